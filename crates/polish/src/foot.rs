//! The foot of the ladder: the pruned graph of the short k-mers, and the errors that it showed.

use crate::{
    Rung, Spectrum,
    budget::{Budget, Shortfall},
    chain::Scale,
    compact,
    count::PieceList,
    graph::Graph,
    noise::Noise,
    prune::Pruner,
    sieve, survey,
    survivors::Survivors,
};

pub(crate) struct Foot {
    pub(crate) graph: Graph,
    pub(crate) noise: Noise,
    pub(crate) rung: Rung,
}

impl Foot {
    /// Nothing if too few k-mers recur for it to be of use.
    pub(crate) fn new(
        mut pieces: PieceList,
        floor: u64,
        spectrum: &mut Spectrum,
        budget: Budget,
    ) -> Result<Option<Self>, Shortfall> {
        if !survey::is_promising(spectrum) {
            return Ok(None);
        }
        let firm = sieve::firm(spectrum, floor);
        if firm > floor {
            pieces.drop_weak(firm, budget)?;
        }
        let k = spectrum.short_k();
        let (graph, _) = compact::compact(pieces, k, budget)?;
        spectrum.revise(&graph);
        let noise = Noise::learn(&graph, spectrum, firm);
        let is_gone = Pruner::new(&graph, &noise, Scale::of_short_kmers(spectrum)).roughly(floor);
        let (graph, _) = Survivors { graph, is_gone }.compact(budget)?;

        let kmers = graph.all_kmers();
        let rung = Rung { k, kmers, removed: spectrum.kmers_with(1..u64::MAX) - kmers, mended: 0 };
        Ok(Some(Self { graph, noise, rung }))
    }
}

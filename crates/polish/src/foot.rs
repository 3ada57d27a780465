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
    survey,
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
        pieces: PieceList,
        spectrum: &mut Spectrum,
        budget: Budget,
    ) -> Result<Option<Self>, Shortfall> {
        if !survey::is_promising(spectrum) {
            return Ok(None);
        }
        let (k, bytes) = (spectrum.short_k(), pieces.bytes());
        let (graph, _) = compact::compact(pieces, k, budget.less(bytes))?;
        spectrum.revise(&graph);
        let (noise, recurring) = (Noise::learn(&graph, spectrum), graph.all_kmers());
        let is_gone = Pruner::new(&graph, &noise, Scale::of_short_kmers(spectrum)).roughly();
        let (graph, _) = Survivors { graph, is_gone }.compact(budget)?;

        let once =
            spectrum.histogram().find(|&(count, _)| count == 1).map_or(0, |(_, kmers)| kmers);
        let kmers = graph.all_kmers();
        let rung = Rung { k, kmers, removed: once + recurring - kmers, mended: 0 };
        Ok(Some(Self { graph, noise, rung }))
    }
}

//! The pruned graph of the short k-mers, and the errors that it showed.

use super::findings::Rung;
use crate::{
    align::survey,
    budget::{Budget, Shortfall},
    clean::{chain::Scale, error_model::ErrorModel, prune::Pruner},
    count::{piece::PieceList, spectrum::Spectrum},
    graph::{Graph, compact, survivors::Survivors},
    tuning,
};

pub(crate) struct FirstGraph {
    pub(crate) graph: Graph,
    pub(crate) errors: ErrorModel,
    pub(crate) rung: Rung,
}

impl FirstGraph {
    /// Nothing if too few k-mers recur for it to be of use. The reads have so many `bases`.
    pub(crate) fn new(
        pieces: PieceList,
        bases: u64,
        spectrum: &mut Spectrum,
        budget: Budget,
    ) -> Result<Option<Self>, Shortfall> {
        if !survey::is_promising(spectrum) {
            return Ok(None);
        }

        let k = spectrum.short_k();
        let (graph, _) = compact::compact(pieces, k, budget)?;
        spectrum.revise(&graph);
        let errors = ErrorModel::learn(&graph, spectrum);
        // Each read has k − 1 fewer k-mers than bases.
        let reads = bases.saturating_sub(spectrum.occurrences_from(1)) / (k as u64 - 1);
        let are_reads_long = bases >= tuning::LONG_READ as u64 * reads;
        let is_gone = Pruner::new(&graph, &errors, Scale::of_short_kmers(spectrum), budget)?
            .roughly(are_reads_long);
        let (graph, _) = Survivors { graph, is_gone }.compact(budget)?;

        let kmers = graph.all_kmers();
        let rung = Rung { k, kmers, removed: spectrum.kmers_with(1..u64::MAX) - kmers, mended: 0 };
        Ok(Some(Self { graph, errors, rung }))
    }
}

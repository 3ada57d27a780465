//! The steps of learning, in order.

use crate::{
    Abstention, Error, Polisher, ReadSet, Spectrum,
    budget::Budget,
    compact, count,
    crossings::Doubts,
    dna::ShortK,
    polisher::Model,
    prune::Pruner,
    seeds::Seeds,
    short_k,
    survey::Survey,
    table::{Entry, Table},
    thresholds,
};

/// Longer k-mers are treated as if they had this length.
const LONGEST_CONTEXT: usize = 1 << 20;

/// Settings for learning a [`Polisher`], begun by [`Polisher::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    k: usize,
    memory: u64,
}

impl Builder {
    pub(crate) fn new(k: usize) -> Self {
        Self { k: k.min(LONGEST_CONTEXT), memory: u64::MAX }
    }

    /// Sets the most bytes to use, besides the reads. By default there is no limit.
    ///
    /// Less memory means more passes over the reads, or an error, but never another result.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Learns what the reads agree on, using the current rayon pool.
    ///
    /// # Errors
    ///
    /// If the reads cannot be read, or their recurring short k-mers do not fit in memory.
    pub fn learn<R: ReadSet + ?Sized>(&self, reads: &R) -> Result<Polisher, Error<R::Error>> {
        let budget = Budget::new(self.memory);
        let count = |k: ShortK| {
            let counted = count::count(reads, k, budget)?;
            Ok((Spectrum::new(k.len(), counted.histogram), counted.entries))
        };

        let (mut spectrum, mut entries) = count(short_k::first(reads.bases()))?;
        if let Some(shorter) = short_k::second(&spectrum) {
            drop(entries);
            (spectrum, entries) = count(shorter)?;
        }

        let model = match Abstention::from_spectrum(&spectrum) {
            Some(abstention) => Err(abstention),
            None => self.model(reads, &spectrum, entries, budget)?,
        };
        Ok(Polisher { spectrum, model })
    }

    fn model<R: ReadSet + ?Sized>(
        &self,
        reads: &R,
        spectrum: &Spectrum,
        entries: Vec<Entry>,
        budget: Budget,
    ) -> Result<Result<Model, Abstention>, Error<R::Error>> {
        let short_k = ShortK::new(spectrum.short_k());
        let unitigs = compact::unitigs(&Table::new(entries), short_k, budget)?;

        let graph = unitigs.link(short_k);
        let pruner = Pruner::new(&graph, spectrum);
        let mut graph = pruner.roughly(graph);

        let survey = Survey::new(reads, &graph, self.k)?;

        let census = survey.census;
        if let Some(abstention) = Abstention::from_graph(&graph, spectrum, census, reads.bases()) {
            return Ok(Err(abstention));
        }
        graph.set_entries(move |node| survey.entries(node));
        let graph = pruner.finely(graph);

        let seeds = Seeds::new(&graph);
        let budget = budget.less(graph.bytes() + seeds.bytes());
        let doubts = Doubts::learn(reads, &graph, &seeds, self.k, spectrum.error_rate(), budget)?;

        let thresholds = thresholds::choose(&graph, spectrum, census, self.k);
        Ok(Ok(Model { graph, seeds, doubts, thresholds }))
    }
}

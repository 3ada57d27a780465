//! Learning from a read set.

use hashbrown::HashSet;
use lomex_consensus::{Fraction, Thresholds};
use rayon::prelude::*;

use crate::{
    Abstention, Error, Mender, ReadSet, Spectrum,
    align::Alignment,
    compact, count,
    crossings::{self, Crossing, Tally},
    dna::ShortK,
    graph::Graph,
    prune,
    seeds::Seeds,
    table::Table,
};

/// Settings for learning a [`Polisher`].
#[derive(Clone, Debug)]
pub struct Builder {
    k: usize,
    memory: u64,
}

impl Builder {
    /// Sets the most bytes to use, besides the reads. By default there is no limit.
    ///
    /// Less memory means more passes over the reads, or an error, but never another result.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Learns what the reads agree on, using the current rayon pool.
    pub fn learn<R: ReadSet + ?Sized>(&self, reads: &R) -> Result<Polisher, Error<R::Error>> {
        let short_k = ShortK::new(21);
        let (histogram, entries) = count::count(reads, short_k, self.memory)?;
        let spectrum = Spectrum::new(short_k.len(), histogram);
        if spectrum.coverage() < 4 {
            return Ok(Polisher { spectrum, model: Err(Abstention::LowCoverage) });
        }
        let graph = compact::unitigs(&Table::new(entries), short_k).link(short_k);
        let graph = prune::prune(graph, &spectrum);
        let seeds = Seeds::new(&graph);
        let tally = Tally::default();
        (0..reads.parts())
            .into_par_iter()
            .try_for_each(|part| {
                let (mut alignment, mut found) = (Alignment::default(), Vec::new());
                reads.for_each_read(part, &mut |read| {
                    alignment.align(&graph, &seeds, read);
                    for segment in alignment.segments() {
                        crossings::for_each(&graph, alignment.path(segment), self.k, |c, _| {
                            found.push(c)
                        });
                    }
                })?;
                tally.add(&mut found);
                Ok(())
            })
            .map_err(Error::Reads)?;
        let doubtful = tally.doubtful(spectrum.error_rate());
        let max_unchecked = (0.7 / spectrum.error_rate()) as usize;
        let thresholds = Thresholds::default()
            .with_min_count(2)
            .with_min_base_count(1)
            .with_min_base_fraction(Fraction::percent(10));
        let model = Model { k: self.k, graph, seeds, doubtful, max_unchecked, thresholds };
        Ok(Polisher { spectrum, model: Ok(model) })
    }
}

/// All that mending needs.
pub(crate) struct Model {
    pub(crate) k: usize,
    pub(crate) graph: Graph,
    pub(crate) seeds: Seeds,
    pub(crate) doubtful: HashSet<Crossing>,
    pub(crate) max_unchecked: usize,
    thresholds: Thresholds,
}

/// What was learnt from a read set.
pub struct Polisher {
    spectrum: Spectrum,
    model: Result<Model, Abstention>,
}

impl Polisher {
    /// Prepares to polish reads from which k-mers of length `k` will be taken.
    pub fn builder(k: usize) -> Builder {
        Builder { k, memory: u64::MAX }
    }

    /// The counts of the short k-mers.
    pub fn spectrum(&self) -> &Spectrum {
        &self.spectrum
    }

    /// Why there was nothing to learn, if so. Reads then pass unchanged, with default thresholds.
    pub fn abstention(&self) -> Option<Abstention> {
        self.model.as_ref().err().copied()
    }

    /// The thresholds that suit the mended reads.
    pub fn thresholds(&self) -> Thresholds {
        self.model.as_ref().map_or_else(|_| Thresholds::default(), |model| model.thresholds)
    }

    /// A mender for one thread.
    pub fn mender(&self) -> Mender<'_> {
        Mender::new(self.model.as_ref().ok())
    }
}

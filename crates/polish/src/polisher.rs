//! What is learnt from a read set.

use std::fmt;

use lomex_consensus::Thresholds;

use crate::{Abstention, Builder, Mender, Spectrum, crossings::Doubts, graph::Graph, seeds::Seeds};

/// All that mending needs.
pub(crate) struct Model {
    pub(crate) graph: Graph,
    pub(crate) seeds: Seeds,
    pub(crate) doubts: Doubts,
    pub(crate) thresholds: Thresholds,
}

/// What the reads of one set agree on. It can be shared between threads.
pub struct Polisher {
    pub(crate) spectrum: Spectrum,
    pub(crate) model: Result<Model, Abstention>,
}

impl Polisher {
    /// Prepares to polish reads from which k-mers of length `k` will be taken.
    pub fn builder(k: usize) -> Builder {
        Builder::new(k)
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

    /// The memory that the polisher holds until it is dropped.
    pub fn heap_bytes(&self) -> usize {
        let bytes =
            |model: &Model| model.graph.bytes() + model.seeds.bytes() + model.doubts.bytes();
        self.model.as_ref().map_or(0, bytes)
    }

    /// A mender for one thread.
    pub fn mender(&self) -> Mender<'_> {
        Mender::new(self.model.as_ref().ok())
    }
}

impl fmt::Debug for Polisher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Polisher")
            .field("abstention", &self.abstention())
            .field("thresholds", &self.thresholds())
            .finish_non_exhaustive()
    }
}

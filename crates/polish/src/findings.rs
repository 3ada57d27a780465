//! What polishing learnt and did.

use lomex_consensus::Thresholds;

use crate::{Abstention, Spectrum, Totals};

/// One step of the ladder: the graph of the k-mers of one length, and the mending that it did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rung {
    pub(crate) k: usize,
    pub(crate) kmers: u64,
    pub(crate) removed: u64,
    pub(crate) mended: u64,
}

impl Rung {
    /// The length of the k-mers.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The k-mers that the graph kept. Above the first rung this includes those in the gaps between
    /// reads, where the rung below leaves no doubt.
    pub fn kmers(&self) -> u64 {
        self.kmers
    }

    /// The k-mers that were removed as errors.
    pub fn removed(&self) -> u64 {
        self.removed
    }

    /// The bases that were substituted, inserted or deleted.
    pub fn mended(&self) -> u64 {
        self.mended
    }
}

/// What became of read pairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pairing {
    pub(crate) lengths: Option<[usize; 3]>,
    pub(crate) faces_outwards: bool,
    pub(crate) merged: u64,
    pub(crate) bridged: u64,
    pub(crate) left: u64,
}

impl Pairing {
    /// The median length of a fragment, if enough pairs could be measured.
    pub fn median_length(&self) -> Option<usize> {
        self.lengths.map(|[_, median, _]| median)
    }

    /// The least and the greatest length that a bridged fragment may have.
    pub fn plausible_lengths(&self) -> Option<(usize, usize)> {
        self.lengths.map(|[least, _, greatest]| (least, greatest))
    }

    /// Whether most mates point away from each other, so that no pair was joined.
    pub fn faces_outwards(&self) -> bool {
        self.faces_outwards
    }

    /// The pairs whose mates overlap, and were made one.
    pub fn merged(&self) -> u64 {
        self.merged
    }

    /// The pairs whose gap was filled, as far as it is beyond doubt.
    pub fn bridged(&self) -> u64 {
        self.bridged
    }

    /// The pairs that stay two reads.
    pub fn left(&self) -> u64 {
        self.left
    }
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Findings {
    pub spectrum: Spectrum,
    pub abstention: Option<Abstention>,
    pub thresholds: Thresholds,
    pub rungs: Vec<Rung>,
    pub pairing: Option<Pairing>,
    pub totals: Totals,
}

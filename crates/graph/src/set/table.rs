//! The two hash tables that lead from a k-mer to the places where it may be.
//!
//! Most k-mers are found by their [core](crate::anchor). Those without one, and those whose core is
//! at too many places, are found by all their bases.

use super::layout::Section;

/// Bits of a key that an entry repeats, so that few wrong places are compared.
const CHECK_BITS: u32 = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Table {
    pub(super) buckets: Section,
    pub(super) entries: Section,
}

impl Table {
    pub(super) const CORES: Self =
        Self { buckets: Section::CoreBuckets, entries: Section::CoreEntries };
    pub(super) const KMERS: Self =
        Self { buckets: Section::KmerBuckets, entries: Section::KmerEntries };
}

/// The bucket of a key among a power of two of them.
#[inline]
pub(super) fn bucket(key: u64, buckets: u64) -> u64 {
    key.unbounded_shr(u64::BITS - buckets.ilog2())
}

/// The boundary between bases at which a core or a k-mer starts, and the strand that it runs along.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct Origin(pub(super) u64);

impl Origin {
    /// Stands for all the places of a crowded core. No real one runs backwards from the start.
    pub(super) const CROWDED: Self = Self::new(0, true);

    #[inline]
    pub(super) const fn new(position: u64, is_reverse: bool) -> Self {
        Self(2 * position + is_reverse as u64)
    }

    #[inline]
    pub(super) fn position(self) -> u64 {
        self.0 / 2
    }

    #[inline]
    pub(super) fn is_reverse(self) -> bool {
        self.0 % 2 == 1
    }

    pub(super) fn to_entry(self, key: u64) -> u64 {
        (self.0 << CHECK_BITS) | (key % (1 << CHECK_BITS))
    }

    /// The origin in an entry that may be for this key.
    #[inline]
    pub(super) fn from_entry(entry: u64, key: u64) -> Option<Self> {
        (entry ^ key).is_multiple_of(1 << CHECK_BITS).then_some(Self(entry >> CHECK_BITS))
    }
}

//! A super-k-mer: the k-mers in a row that go to one bucket.

use std::ops::Range;

use crate::dna::word;

/// Some bases, their number, which of their end junctions are another bucket's, how many more
/// copies it stands for, and a tag.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct SuperKmer(u128);

impl SuperKmer {
    pub(super) const TAGS: u32 = 1 << 12;
    const MOST_COPIES: u32 = 16;
    /// The bases after the first k-mer must fit a word.
    pub(super) const MOST_KMERS: usize = 33;
    const MOST_BASES: usize = 52;
    const LEN_AT: usize = 2 * Self::MOST_BASES;
    const FOREIGN_AT: usize = Self::LEN_AT + 6;
    const COPIES_AT: usize = Self::FOREIGN_AT + 2;
    const TAG_AT: usize = Self::COPIES_AT + Self::MOST_COPIES.ilog2() as usize;
    /// The bits of each number of bases.
    const MASKS: &[u128; 64] = &{
        let (mut masks, mut len) = ([0; 64], 0);
        while len < 64 {
            masks[len] = (1 << (2 * len)) - 1;
            len += 1;
        }
        masks
    };

    #[inline(always)]
    pub(super) fn most_bases(k: usize) -> usize {
        Self::MOST_BASES.min(k - 1 + Self::MOST_KMERS)
    }

    #[inline(always)]
    pub(super) fn new(codes: &[u8], bases: Range<usize>, foreign: [bool; 2]) -> Self {
        let bytes = codes[bases.start / 4..].first_chunk::<16>().expect("codes are padded");
        let word =
            |at: usize| u64::from_le_bytes(*bytes[at..].first_chunk().expect("it is inside"));
        // Wide shifts are slow, and the upper word has bits to spare.
        let (shift, len) = (2 * (bases.start % 4), bases.end - bases.start);
        let (low, high) = (word(0) >> shift | word(1) << (8 - shift), word(8) >> shift);
        let notes = len | usize::from(foreign[0]) << 6 | usize::from(foreign[1]) << 7;
        let all = u128::from(low) | u128::from(high) << 64;
        Self(all & Self::MASKS[len % 64] | (notes as u128) << Self::LEN_AT)
    }

    #[inline(always)]
    pub(super) fn tagged(self, tag: u32) -> Self {
        Self(self.0 | u128::from(tag) << Self::TAG_AT)
    }

    #[inline(always)]
    pub(super) fn tag(self) -> usize {
        (self.0 >> Self::TAG_AT) as usize
    }

    #[inline(always)]
    pub(super) fn copies(self) -> u32 {
        (self.0 >> Self::COPIES_AT) as u32 % Self::MOST_COPIES + 1
    }

    /// One copy, without a tag.
    #[inline(always)]
    pub(super) fn single(self) -> Self {
        Self(self.0 & ((1 << Self::COPIES_AT) - 1))
    }

    /// What to hold on to once another super-k-mer has come, and whether that includes this one.
    #[inline(always)]
    pub(super) fn meet(self, other: Self) -> (Self, bool) {
        let is_merged = (self.single() == other) & (self.copies() < Self::MOST_COPIES);
        let high = |super_kmer: Self| (super_kmer.0 >> 64) as u64;
        let more = high(self) + (1 << (Self::COPIES_AT - 64));
        let high = std::hint::select_unpredictable(is_merged, more, high(other));
        (Self(u128::from(high) << 64 | u128::from(other.0 as u64)), is_merged)
    }

    #[inline(always)]
    pub(super) fn bases(self) -> u128 {
        self.0
    }

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        (self.0 >> Self::LEN_AT) as usize & 63
    }

    /// Bit 0 for the first junction, and bit 1 for the last.
    #[inline(always)]
    pub(super) fn foreign(self) -> u64 {
        (self.0 >> Self::FOREIGN_AT) as u64 & 3
    }

    #[inline(always)]
    pub(super) fn hash(self) -> u64 {
        (self.0 as u64 ^ ((self.0 >> 64) as u64).rotate_left(7)).wrapping_mul(word::GOLDEN)
    }
}

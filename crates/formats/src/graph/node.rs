//! The name of a k-mer on one strand.

/// A k-mer's number and a strand. It leaves the high bits of a word free for other uses.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(super) struct Node(u64);

impl Node {
    pub(super) const BITS: u32 = 40;
    pub(super) const MAX_KMERS: u64 = 1 << (Self::BITS - 1);

    /// A k-mer on the strand on which it was given.
    pub(super) fn forward(kmer: usize) -> Self {
        Self(2 * kmer as u64)
    }

    /// The node in the low bits of `word`.
    pub(super) fn from_word(word: u64) -> Self {
        Self(word % (1 << Self::BITS))
    }

    pub(super) fn to_word(self) -> u64 {
        self.0
    }

    /// The place of the node in an array with two items for each k-mer.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn kmer(self) -> usize {
        (self.0 / 2) as usize
    }

    pub(super) fn is_reverse(self) -> bool {
        self.0 % 2 == 1
    }

    /// The same k-mer on the other strand.
    pub(super) fn flip(self) -> Self {
        Self(self.0 ^ 1)
    }
}

//! Spaced k-mers, and where a read has them.

use std::{convert::Infallible, fmt};

use crate::{
    Pattern,
    hash::Hasher,
    packed::{LETTERS, PackedBuf, reverse_bases},
    scan::{Reads, Scanner},
};

/// The bases at a window's fixed positions, on the strand where they are alphabetically first.
///
/// It prints without gaps. Spaced k-mers of one pattern compare alphabetically.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SpacedKmer {
    // Two bits a base, the first base highest.
    bits: u128,
    weight: u8,
}

impl SpacedKmer {
    pub(crate) fn new(bits: u128, weight: usize) -> Self {
        Self { bits, weight: weight as u8 }
    }

    pub(crate) fn bits(self) -> u128 {
        self.bits
    }

    pub(crate) fn other_strand(self) -> Self {
        let [low, high] = [!self.bits, !self.bits >> 64].map(|word| reverse_bases(word as u64));
        let turned = u128::from(low) << 64 | u128::from(high);
        Self { bits: turned >> (128 - 2 * self.weight), ..self }
    }

    /// Whether this is the strand that the scanner reports: the one with A or C in the middle.
    fn leads(self) -> bool {
        self.bits >> self.weight & 1 == 0
    }

    /// The bases in the layout of `packed`.
    #[doc(hidden)]
    pub fn packed(self) -> [u8; 16] {
        (!self.other_strand().bits).to_le_bytes()
    }

    /// The bases, as upper-case letters.
    pub fn bases(self) -> impl ExactSizeIterator<Item = u8> {
        (0..self.weight).rev().map(move |at| LETTERS[(self.bits >> (2 * at)) as usize & 3])
    }
}

impl fmt::Display for SpacedKmer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.bases().map(char::from).collect::<String>())
    }
}

impl fmt::Debug for SpacedKmer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SpacedKmer({self})")
    }
}

/// One window of a read, as an occurrence of its spaced k-mer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Occurrence {
    spaced_kmer: SpacedKmer,
    start: usize,
    is_reverse: bool,
}

impl Occurrence {
    /// The canonical spaced k-mer.
    pub fn spaced_kmer(&self) -> SpacedKmer {
        self.spaced_kmer
    }

    /// Where the window starts in the read, counted from zero.
    pub fn start(&self) -> usize {
        self.start
    }

    /// Whether it is the window's reverse complement that shows the spaced k-mer.
    pub fn is_reverse(&self) -> bool {
        self.is_reverse
    }
}

impl Pattern {
    /// The windows of `read`, in order, except those with an unknown base at a fixed position.
    pub fn occurrences(&self, read: &[u8]) -> Vec<Occurrence> {
        // The scanner takes 32-bit lengths, and small pieces stay in the cache.
        const STEP: usize = 1 << 16;
        let (k, hasher) = (self.k(), Hasher::new(self));
        let mut scanner = Scanner::new(self);
        let mut packed = PackedBuf::default();
        let mut found = Vec::new();
        for offset in (0..read.len()).step_by(STEP) {
            let piece = &read[offset..read.len().min(offset + STEP + k - 1)];
            packed.clear();
            packed.push(piece);
            let mirror = 2 * piece.len();
            let reads = Reads::new(packed.view(), 0, mirror as u64);
            let Ok(()) = scanner.scan(reads, &[piece.len() as u32], 0..=u64::MAX, |hits| {
                found.extend(hits.hashes(hasher).zip(hits.starts()).map(|(hash, &start)| {
                    let (spaced_kmer, start) = (hasher.unhash(hash), start as usize);
                    let is_mirrored = start >= piece.len();
                    let start = offset + if is_mirrored { mirror - k - start } else { start };
                    Occurrence {
                        spaced_kmer,
                        start,
                        is_reverse: is_mirrored == spaced_kmer.leads(),
                    }
                }));
                Ok::<(), Infallible>(())
            });
        }
        found
    }
}

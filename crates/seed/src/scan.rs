//! The hashed spaced k-mers of many windows at once.

mod kernel;

use std::ops::RangeInclusive;

use fearless_simd::{Level, dispatch};

use crate::{
    Pattern, SpacedKmer, cpu,
    hash::Hasher,
    packed::{Packed, Window},
};

/// The windows scanned in one go. With their words and hits they fit in the first-level cache.
const SEGMENT: usize = 1024;

/// Vector loops run past the end of a segment by less than this many windows.
const OVERRUN: usize = 64;

/// Where packed reads lie.
#[derive(Clone, Copy, Debug)]
pub struct Reads<'a> {
    bases: Packed<'a>,
    first: u64,
    mirror: u64,
}

impl<'a> Reads<'a> {
    /// Reads that follow each other from position `first` of `bases`, each starting on a byte.
    ///
    /// Windows are reported on their canonical strand, as if the complement of the base at `p`
    /// were stored at `mirror - 1 - p`.
    pub fn new(bases: Packed<'a>, first: u64, mirror: u64) -> Self {
        Self { bases, first, mirror }
    }

    pub fn bases(&self) -> Packed<'a> {
        self.bases
    }

    /// The position and length of each read, given the lengths.
    #[inline]
    pub fn spans(&self, lengths: &[u32]) -> impl Iterator<Item = (u64, usize)> {
        lengths.iter().scan(self.first, |next, &len| {
            let start = *next;
            *next += u64::from(len).next_multiple_of(4);
            Some((start, len as usize))
        })
    }
}

/// Some windows whose lead is in the wanted range, in the order of the reads.
#[derive(Clone, Debug)]
pub struct Hits {
    leads: Vec<u64>,
    tails: Vec<u64>,
    starts: Vec<u64>,
    len: usize,
}

impl Hits {
    #[inline]
    pub fn leads(&self) -> &[u64] {
        &self.leads[..self.len]
    }

    /// Where each window starts, on its canonical strand.
    #[inline]
    pub fn starts(&self) -> &[u64] {
        &self.starts[..self.len]
    }

    /// The whole hash of each window.
    #[inline]
    pub fn hashes(&self, hasher: Hasher) -> impl Iterator<Item = u128> {
        self.leads().iter().zip(&self.tails).map(move |(&lead, &tail)| hasher.join(lead, tail))
    }
}

/// Fixed positions that one masked load moves to their place in a word of the spaced k-mer.
#[derive(Clone, Copy, Debug)]
struct Piece {
    offset: usize,
    mask: u64,
}

/// Finds the spaced k-mers of packed reads.
#[derive(Clone, Debug)]
pub struct Scanner {
    level: Level,
    k: usize,
    hasher: Hasher,
    // For the first 32 fixed positions, and for the rest.
    pieces: [Vec<Piece>; 2],
    // The 32 bases at each offset of a segment, and their marks.
    words: Vec<u64>,
    unknown_words: Vec<u64>,
    hits: Hits,
}

impl Scanner {
    pub fn new(pattern: &Pattern) -> Self {
        Self::with_level(pattern, cpu::level())
    }

    pub fn with_level(pattern: &Pattern, level: Level) -> Self {
        let mut pieces: [Vec<Piece>; 2] = Default::default();
        for (rank, position) in pattern.fixed_positions().enumerate() {
            let (offset, mask) = (position - rank % 32, 3 << (2 * (rank % 32)));
            match pieces[rank / 32].last_mut() {
                Some(piece) if piece.offset == offset => piece.mask |= mask,
                _ => pieces[rank / 32].push(Piece { offset, mask }),
            }
        }
        let hits = || vec![0; 2 * SEGMENT + OVERRUN];
        let words = || vec![0; SEGMENT + pattern.k() + OVERRUN];
        Self {
            level,
            k: pattern.k(),
            hasher: Hasher::new(pattern),
            pieces,
            words: words(),
            unknown_words: words(),
            hits: Hits { leads: hits(), tails: hits(), starts: hits(), len: 0 },
        }
    }

    /// Hands over the windows whose lead is in `leads`, some at a time, until `visit` fails.
    pub fn scan<E>(
        &mut self,
        reads: Reads<'_>,
        lengths: &[u32],
        leads: RangeInclusive<u64>,
        mut visit: impl FnMut(&Hits) -> Result<(), E>,
    ) -> Result<(), E> {
        self.hits.len = 0;
        for (start, len) in reads.spans(lengths) {
            let windows = (len + 1).saturating_sub(self.k);
            for done in (0..windows).step_by(SEGMENT) {
                self.scan_segment(&reads, start + done as u64, SEGMENT.min(windows - done), &leads);
                if self.hits.len >= SEGMENT / 2 {
                    visit(&self.hits)?;
                    self.hits.len = 0;
                }
            }
        }
        visit(&self.hits)
    }

    fn scan_segment(
        &mut self,
        reads: &Reads<'_>,
        start: u64,
        windows: usize,
        leads: &RangeInclusive<u64>,
    ) {
        let segment = kernel::Segment { reads, start, windows, leads };
        if self.pieces[1].is_empty() {
            dispatch!(self.level, simd => kernel::scan::<_, false>(simd, self, segment));
        } else {
            dispatch!(self.level, simd => kernel::scan::<_, true>(simd, self, segment));
        }
    }
}

/// The hash of one window that is on its canonical strand, computed base by base.
pub fn hash_of(pattern: &Pattern, window: Window<'_>) -> u128 {
    let codes = pattern.fixed_positions().map(|at| window.base(at).unwrap_or_default());
    let bits = codes.fold(0, |bits, code| bits << 2 | u128::from(code));
    Hasher::new(pattern).hash(SpacedKmer::new(bits, pattern.weight()))
}

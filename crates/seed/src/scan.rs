//! The hashed spaced k-mers of many windows at once.

mod kernel;
mod ranks;

use std::ops::RangeInclusive;

use fearless_simd::{Level, dispatch};

use self::kernel::Kernel;
pub use self::ranks::Ranker;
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
    /// Windows are reported on their leading strand, as if the complement of the base at `p`
    /// were stored at `mirror - 1 - p`.
    pub fn new(bases: Packed<'a>, first: u64, mirror: u64) -> Self {
        Self { bases, first, mirror }
    }

    pub fn bases(&self) -> Packed<'a> {
        self.bases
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

    /// Where each window starts, on its leading strand.
    #[inline]
    pub fn starts(&self) -> &[u64] {
        &self.starts[..self.len]
    }

    /// The whole hash of each window.
    #[inline]
    pub fn hashes(&self, hasher: Hasher) -> impl Iterator<Item = u128> {
        self.leads().iter().zip(&self.tails).map(move |(&lead, &tail)| hasher.join(lead, tail))
    }

    /// Replaces `kmers` with the canonical spaced k-mer of each window, from the top of two words
    /// down, so that they compare alphabetically.
    #[inline]
    pub fn spaced_kmers(&self, hasher: Hasher, kmers: &mut Vec<[u64; 2]>) {
        kmers.resize(self.len, [0; 2]);
        if hasher.bits() <= u64::BITS {
            dispatch!(cpu::level(), _ => for (kmer, &lead) in kmers.iter_mut().zip(self.leads()) {
                *kmer = [hasher.unhash_lead(lead), 0];
            });
        } else {
            for (kmer, hash) in kmers.iter_mut().zip(self.hashes(hasher)) {
                let bits = hasher.unhash(hash).bits() << (u128::BITS - 1 - hasher.bits());
                *kmer = [(bits >> 64) as u64, bits as u64];
            }
        }
    }

    #[cold]
    fn retain(&mut self, leads: &RangeInclusive<u64>) {
        for index in 0..std::mem::take(&mut self.len) {
            if leads.contains(&self.leads[index]) {
                for column in [&mut self.leads, &mut self.tails, &mut self.starts] {
                    column[self.len] = column[index];
                }
                self.len += 1;
            }
        }
    }
}

/// Finds the spaced k-mers of packed reads.
#[derive(Clone, Debug)]
pub struct Scanner {
    level: Level,
    k: usize,
    kernel: Kernel,
    hits: Hits,
}

impl Scanner {
    pub fn new(pattern: &Pattern) -> Self {
        Self::with_level(pattern, cpu::level())
    }

    pub fn with_level(pattern: &Pattern, level: Level) -> Self {
        let column = || vec![0; 2 * SEGMENT];
        let hits = Hits { leads: column(), tails: column(), starts: column(), len: 0 };
        Self { level, k: pattern.k(), kernel: Kernel::new(pattern), hits }
    }

    /// Hands over the windows whose lead is in `leads`, some at a time, until `visit` fails.
    /// The reads have less than 2²⁹ bases in all.
    pub fn scan<E>(
        &mut self,
        reads: Reads<'_>,
        lengths: &[u32],
        leads: RangeInclusive<u64>,
        mut visit: impl FnMut(&Hits) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut cursor = Cursor { lengths, offset: 0, done: 0 };
        while !cursor.lengths.is_empty() {
            self.fill(&reads, &mut cursor, &leads);
            visit(&self.hits)?;
        }
        Ok(())
    }

    /// Scans until there are enough hits to hand over, or no more reads.
    fn fill(&mut self, reads: &Reads<'_>, cursor: &mut Cursor<'_>, leads: &RangeInclusive<u64>) {
        let Self { level, k, kernel, hits } = self;
        dispatch!(*level, simd => {
            while let (Some(&len), ..SEGMENT) = (cursor.lengths.first(), kernel.len()) {
                let left = (len as usize + 1).saturating_sub(*k + cursor.done);
                let offset = cursor.offset + cursor.done as u32;
                let bases = reads.bases.window(reads.first + u64::from(offset));
                kernel.scan(simd, bases, offset, left.min(SEGMENT), leads);
                cursor.done += SEGMENT;
                if left <= SEGMENT {
                    *cursor = Cursor { lengths: &cursor.lengths[1..], offset: cursor.offset + len.next_multiple_of(4), done: 0 };
                }
            }
            kernel.drain(reads.first, reads.mirror.wrapping_sub(reads.first + *k as u64), leads, hits);
        });
    }
}

/// The reads that are left, where the first starts, and how many of its windows are done.
struct Cursor<'a> {
    lengths: &'a [u32],
    offset: u32,
    done: usize,
}

/// The hash of one window, computed base by base.
pub fn hash_of(pattern: &Pattern, window: Window<'_>) -> u128 {
    let codes = pattern.fixed_positions().map(|at| window.base(at).unwrap_or_default());
    let bits = codes.fold(0, |bits, code| bits << 2 | u128::from(code));
    Hasher::new(pattern).hash(SpacedKmer::new(bits, pattern.weight()))
}

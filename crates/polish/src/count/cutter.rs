//! Cutting reads into super-k-mers.
//!
//! Each lane of a vector has a read of its own. So a minimizer rolls on from the one before, the
//! least of a window takes three comparisons, and what another pass wants is never looked at alone.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*, u32x16};

use super::{buckets::Buckets, super_kmer::SuperKmer};
use crate::dna::word;

const LANES: usize = 16;
/// The most k-mers in a lane, so that the ranks of all stay in the first-level cache.
const MOST_KMERS: usize = 320;
/// The bases of a lane, and room to work in whole words and windows.
const ROWS: usize = MOST_KMERS + 96;

/// Without it, a homopolymer of A would win wherever it occurs.
const RANK_OFFSET: u32 = 0x2b_51d3;
const RANK_FACTOR: u32 = (word::GOLDEN >> 32) as u32;
/// The least ranks are all small, and this spreads them again.
const BUCKET_FACTOR: u32 = word::GOLDEN as u32;

pub(super) struct Cutter {
    k: usize,
    buckets: Buckets,
    level: Level,
    lanes: Box<[Lane; LANES]>,
    filled: usize,
    /// Making these apart from taking them keeps both loops short.
    made: Vec<(u32, SuperKmer)>,
    /// For each base the rank of the minimizer that ends there. From the first whole one on, these
    /// then give way to the bucket of each junction.
    rows: Box<[Row; ROWS]>,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([u32; LANES]);

#[derive(Clone, Copy)]
struct Lane {
    codes: [u8; ROWS / 4],
    junctions: usize,
    /// A bit for each junction that starts a stretch of one bucket.
    starts: [u8; ROWS / 8],
    /// Those of them whose bucket is wanted.
    wanted: [u8; ROWS / 8],
}

impl Cutter {
    pub(super) fn new(k: usize, buckets: Buckets, level: Level) -> Self {
        let lane = Lane { codes: [0; _], junctions: 0, starts: [0; _], wanted: [0; _] };
        let (lanes, rows) = (Box::new([lane; _]), Box::new([Row([0; _]); _]));
        Self { k, buckets, level, lanes, filled: 0, made: Vec::new(), rows }
    }

    /// Calls `emit` with each super-k-mer of the `wanted` buckets, now or by the next
    /// [`flush`](Self::flush).
    #[inline]
    pub(super) fn cut(
        &mut self,
        codes: &[u8],
        len: usize,
        wanted: &Range<u32>,
        emit: &mut impl FnMut(u32, SuperKmer),
    ) {
        let (kmers, mut start) = ((len + 1).saturating_sub(self.k), 0);
        // All lanes take as long as the longest, so a long read is shared evenly.
        let each = match kmers {
            ..=MOST_KMERS => kmers,
            _ => kmers.div_ceil(kmers.div_ceil(MOST_KMERS)).next_multiple_of(4),
        };
        while start < kmers {
            let (lane, own) = (&mut self.lanes[self.filled], each.min(kmers - start));
            let bytes = (own + self.k - 1).div_ceil(4);
            lane.codes[..bytes].copy_from_slice(&codes[start / 4..][..bytes]);
            (lane.junctions, start) = (own + 1, start + own);
            self.filled += 1;
            if self.filled == LANES {
                self.flush(wanted, emit);
            }
        }
    }

    #[inline(never)]
    pub(super) fn flush(&mut self, wanted: &Range<u32>, emit: &mut impl FnMut(u32, SuperKmer)) {
        let filled = std::mem::take(&mut self.filled);
        let junctions = self.lanes[..filled].iter().map(|lane| lane.junctions).max().unwrap_or(0);
        dispatch!(self.level, simd => {
            self.rank(simd, junctions + self.k - 2);
            self.choose_buckets(simd, junctions);
            self.mark_stretches(simd, junctions, wanted);
            for lane in 0..filled {
                self.make_super_kmers(lane);
            }
        });
        self.made.drain(..).for_each(|(bucket, super_kmer)| emit(bucket, super_kmer));
    }

    /// Ranks the minimizers, alike on both strands.
    #[inline(always)]
    fn rank<S: Simd>(&mut self, simd: S, bases: usize) {
        let unused = u32::BITS - 2 * self.buckets.minimizer() as u32;
        let [mut forward, mut reverse] = [u32x16::splat(simd, 0); 2];
        let words = &mut self.rows.as_chunks_mut::<16>().0[..bases.div_ceil(16)];
        for (index, rows) in words.iter_mut().enumerate() {
            let word =
                |lane: usize| u32::from_le_bytes(self.lanes[lane].codes.as_chunks().0[index]);
            let mut codes = u32x16::from_fn(simd, word);
            for Row(row) in rows {
                (forward, reverse) = (forward >> 2 | codes << 30, reverse << 2 | !codes & 3);
                let least = (forward >> unused).min(reverse & (u32::MAX >> unused));
                ((least ^ RANK_OFFSET) * RANK_FACTOR).store_slice(row);
                codes >>= 2;
            }
        }
    }

    /// A window is the end of one block of its length and the start of the next.
    #[inline(always)]
    fn choose_buckets<S: Simd>(&mut self, simd: S, junctions: usize) {
        let (minimizer, bits) = (self.buckets.minimizer(), self.buckets.bits());
        let (factor, shift) = if bits == 0 { (0, 0) } else { (BUCKET_FACTOR, u32::BITS - bits) };
        let (window, none) = (self.k - minimizer, u32x16::splat(simd, u32::MAX));
        for start in (0..junctions).step_by(window) {
            let (block, next) = self.rows[minimizer - 1 + start..].split_at_mut(window);
            let [mut to_end, mut from_start] = [none; 2];
            for Row(row) in block.iter_mut().rev() {
                to_end = to_end.min(u32x16::from_slice(simd, row));
                to_end.store_slice(row);
            }
            for (Row(row), Row(ahead)) in block.iter_mut().zip(next) {
                ((u32x16::from_slice(simd, row).min(from_start) * factor) >> shift)
                    .store_slice(row);
                from_start = from_start.min(u32x16::from_slice(simd, ahead));
            }
        }
    }

    #[inline(always)]
    fn mark_stretches<S: Simd>(&mut self, simd: S, junctions: usize, wanted: &Range<u32>) {
        let (mut last, zero) = (u32x16::splat(simd, u32::MAX), u32x16::splat(simd, 0));
        let rows = self.rows[self.buckets.minimizer() - 1..].as_chunks::<32>().0;
        for (index, rows) in rows[..junctions.div_ceil(32)].iter().enumerate() {
            let ([mut same, mut inside], mut bit) = ([zero; 2], 1);
            for Row(row) in rows {
                let (bucket, mark) = (u32x16::from_slice(simd, row), u32x16::splat(simd, bit));
                same |= bucket.simd_eq(last).select(mark, zero);
                inside |= (bucket - wanted.start).simd_lt(wanted.len() as u32).select(mark, zero);
                (last, bit) = (bucket, bit << 1);
            }
            for (at, lane) in self.lanes.iter_mut().enumerate() {
                lane.starts.as_chunks_mut().0[index] = (!same[at]).to_le_bytes();
                lane.wanted.as_chunks_mut().0[index] = (!same[at] & inside[at]).to_le_bytes();
            }
        }
    }

    #[inline(always)]
    fn make_super_kmers(&mut self, lane: usize) {
        let (k, Lane { codes, junctions, starts, wanted }) = (self.k, &mut self.lanes[lane]);
        let (rows, most) = (&self.rows[self.buckets.minimizer() - 1..], SuperKmer::most_bases(k));
        let (junctions, mut made) = (*junctions, std::mem::take(&mut self.made));
        starts[junctions / 8] |= 1 << (junctions % 8);
        for base in (0..junctions).step_by(64) {
            let mut firsts = bits_from(wanted, base) & u64::MAX >> (64 - 64.min(junctions - base));
            while firsts != 0 {
                let first = base + firsts.trailing_zeros() as usize;
                firsts &= firsts - 1;
                let end = next_bit(starts, first + 1);
                let (bucket, foreign) = (rows[first].0[lane], [first > 0, end < junctions]);
                let bases = first - usize::from(foreign[0])..end + k - 2 + usize::from(foreign[1]);
                if bases.end - bases.start <= most {
                    made.push((bucket, SuperKmer::new(codes, bases, foreign)));
                } else {
                    for part in split(codes, bases, foreign, k) {
                        made.push((bucket, part));
                    }
                }
            }
        }
        self.made = made;
    }
}

/// The super-k-mers of a stretch that is too long for one.
#[cold]
fn split(codes: &[u8], bases: Range<usize>, foreign: [bool; 2], k: usize) -> Vec<SuperKmer> {
    let most = SuperKmer::most_bases(k);
    let part = |start: usize| {
        let end = bases.end.min(start + most);
        let foreign = [foreign[0] && start == bases.start, foreign[1] && end == bases.end];
        SuperKmer::new(codes, start..end, foreign)
    };
    (bases.start..=bases.end - k).step_by(most + 1 - k).map(part).collect()
}

/// At least 57 bits, and all 64 from a whole byte.
#[inline(always)]
fn bits_from(bytes: &[u8], bit: usize) -> u64 {
    u64::from_le_bytes(*bytes[bit / 8..].first_chunk().expect("a lane has room")) >> (bit % 8)
}

/// The first that is set, `from` one on. There is one.
#[inline(always)]
fn next_bit(bytes: &[u8], mut from: usize) -> usize {
    while bits_from(bytes, from) == 0 {
        from += 32;
    }
    from + bits_from(bytes, from).trailing_zeros() as usize
}

/// All the super-k-mers of some reads, with their buckets.
#[cfg(test)]
pub(super) fn cut_all<'a>(
    mut cutter: Cutter,
    reads: impl IntoIterator<Item = &'a [u8]>,
    wanted: Range<u32>,
) -> Vec<(u32, SuperKmer)> {
    let mut all = Vec::new();
    let mut emit = |bucket, super_kmer| all.push((bucket, super_kmer));
    for read in reads {
        let mut packed = lomex_seed::packed::PackedBuf::default();
        packed.push(read);
        cutter.cut(packed.codes(), read.len(), &wanted, &mut emit);
    }
    cutter.flush(&wanted, &mut emit);
    all
}

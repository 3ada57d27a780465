//! One window per vector lane.
//!
//! `words[i]` holds the 32 bases from offset `i`. Loading it a little before a block of fixed
//! positions puts that block where the spaced k-mer wants it, so a block costs a load and a mask.

use std::ops::RangeInclusive;

use fearless_simd::{prelude::*, u64x8};

use super::{Piece, Reads, Scanner};
use crate::{
    hash::{Hasher, TAIL_MULTIPLIER},
    packed::{reverse_in_words, word_at},
};

/// Vectors in flight, to spread the cost of looping over the pieces.
const UNROLL: usize = 4;

/// Neighbouring windows of one read. The first starts on a byte.
pub(super) struct Segment<'a> {
    pub(super) reads: &'a Reads<'a>,
    pub(super) start: u64,
    pub(super) windows: usize,
    pub(super) leads: &'a RangeInclusive<u64>,
}

/// Appends the segment's hits to the scanner's. `WIDE` is for weights over 32.
#[inline(always)]
pub(super) fn scan<S: Simd, const WIDE: bool>(
    simd: S,
    scanner: &mut Scanner,
    segment: Segment<'_>,
) {
    let Scanner { k, hasher, pieces, words, unknown_words, hits, .. } = scanner;
    let Segment { reads, start, windows, leads: wanted } = segment;
    let (lanes, hasher) = (S::u64s::LEN, *hasher);
    let bases = reads.bases.window(start);
    let offsets = windows + pieces[usize::from(WIDE)].last().map_or(0, |piece| piece.offset);
    spread(simd, bases.codes, offsets, words);
    if let Some(marks) = bases.unknown {
        spread(simd, marks, offsets, unknown_words);
    }

    let zero = S::u64s::splat(simd, 0);
    let (lowest, width) = (*wanted.start(), wanted.end() - wanted.start());
    let end = (start + windows as u64).cast_signed();
    let mirror = S::u64s::splat(simd, reads.mirror.wrapping_sub(*k as u64));
    let mut starts = S::u64s::from_fn(simd, |lane| start + lane as u64);
    let (leads_out, starts_out) = (&mut hits.leads[..], &mut hits.starts[..]);
    let mut len = hits.len;

    for first in (0..windows).step_by(UNROLL * lanes) {
        let low = gather(simd, &pieces[0], &words[first..]);
        let high = if WIDE { gather(simd, &pieces[1], &words[first..]) } else { [zero; UNROLL] };
        // A window with an unknown fixed base is moved past the end.
        let mut places = [zero; UNROLL];
        for place in &mut places {
            *place = starts;
            starts += lanes as u64;
        }
        if bases.unknown.is_some() {
            for pieces in pieces.iter() {
                let marks = gather(simd, pieces, &unknown_words[first..]);
                for (place, marks) in places.iter_mut().zip(marks) {
                    *place = marks.simd_eq(zero).select(*place, zero + end.cast_unsigned());
                }
            }
        }
        for index in 0..UNROLL {
            let (lead, tail, is_reverse) =
                canonical::<S, WIDE>(simd, hasher, low[index], high[index]);
            let place = places[index];
            let keep = (lead - lowest).simd_le(width) & place.cast_signed().simd_lt(end);
            let place = is_reverse.select(mirror - place, place);
            lead.compress(keep).store_slice(&mut leads_out[len..len + lanes]);
            place.compress(keep).store_slice(&mut starts_out[len..len + lanes]);
            if WIDE {
                tail.compress(keep).store_slice(&mut hits.tails[len..len + lanes]);
            }
            len += keep.to_bitmask().count_ones() as usize;
        }
    }
    hits.len = len;
}

/// Fills `words[i]` with the 32 bases from base `i` of `plane`, for at least `offsets` of them.
#[inline(always)]
fn spread<S: Simd>(simd: S, plane: &[u8], offsets: usize, words: &mut [u64]) {
    let right = u64x8::from_fn(simd, |lane| 2 * lane as u64);
    let left = u64x8::splat(simd, 16) - right;
    let (chunks, _) = words.as_chunks_mut::<8>();
    let mut near = u64x8::splat(simd, word_at(plane, 0));
    for (index, chunk) in chunks[..offsets.div_ceil(8)].iter_mut().enumerate() {
        let far = u64x8::splat(simd, word_at(plane, 2 * index + 2));
        (near >> right | far << left).store_slice(chunk);
        near = far;
    }
}

/// One word of the fixed bases of the next windows, first base lowest.
#[inline(always)]
fn gather<S: Simd>(simd: S, pieces: &[Piece], words: &[u64]) -> [S::u64s; UNROLL] {
    let lanes = S::u64s::LEN;
    let mut gathered = [S::u64s::splat(simd, 0); UNROLL];
    for piece in pieces {
        let words = &words[piece.offset..piece.offset + UNROLL * lanes];
        for (index, word) in gathered.iter_mut().enumerate() {
            *word |= S::u64s::from_slice(simd, &words[index * lanes..][..lanes]) & piece.mask;
        }
    }
    gathered
}

/// The lead and tail of the canonical spaced k-mer's hash, and whether it is on the other strand.
///
/// To compare alphabetically the first base must be highest. For the reverse strand that is just
/// the complement of the gathered bases; the forward strand has to be turned round.
#[inline(always)]
fn canonical<S: Simd, const WIDE: bool>(
    simd: S,
    hasher: Hasher,
    low: S::u64s,
    high: S::u64s,
) -> (S::u64s, S::u64s, S::mask64s) {
    let splat = |value: u32| S::u64s::splat(simd, u64::from(value));
    let spare = if WIDE { 128 } else { 64 } - hasher.bits();
    let turned = reverse_in_words(simd, low);
    let (forward_top, reverse_top) =
        (turned >> splat(spare), if WIDE { high } else { low } ^ u64::MAX >> spare);
    let is_less = reverse_top.cast_signed().simd_lt(forward_top.cast_signed());
    let (key, tail, is_reverse) = if WIDE {
        let forward = reverse_in_words(simd, high) >> splat(spare) | turned << splat(64 - spare);
        let is_reverse = is_less | reverse_top.simd_eq(forward_top) & (!low).simd_lt(forward);
        let tail = is_reverse.select(reverse_top, forward_top);
        (is_reverse.select(!low, forward) ^ (tail * TAIL_MULTIPLIER), tail, is_reverse)
    } else {
        (is_less.select(reverse_top, forward_top), high, is_less)
    };
    ((key ^ key >> splat(hasher.fold())) * hasher.multiplier(), tail, is_reverse)
}

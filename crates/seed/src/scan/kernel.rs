//! One window per 32-bit lane.
//!
//! `words[i]` holds the 16 bases from offset `i`. Loading it a little before a block of fixed
//! positions puts that block where a half wants it, so a block costs a load and a mask.
//!
//! Most windows are outside the wanted range, so each step does as little as it can for them.

use std::ops::RangeInclusive;

use fearless_simd::{prelude::*, u32x8};

use super::{Hits, OVERRUN, SEGMENT};
use crate::{
    Pattern,
    hash::{Hasher, TAIL},
    packed::{Window, reverse_in_words},
};

/// Vectors in flight, to spread the cost of looping over the pieces.
const UNROLL: usize = 4;

/// More than the offset of any piece.
const REACH: usize = Pattern::MAX_K + 1;

/// The place of a window with an unknown fixed base: after the end of any read.
const NOWHERE: u32 = i32::MAX as u32;

/// Fixed positions that one masked load moves to their place in a word.
#[derive(Clone, Copy, Debug)]
struct Piece {
    offset: u16,
    mask: u32,
}

/// Where up to 16 bases of each half come from.
#[derive(Clone, Debug)]
struct Recipe {
    forward: Vec<Piece>,
    // The mirror positions, which still have to be turned round and complemented.
    mirrored: Vec<Piece>,
    unused_bits: u32,
}

impl Recipe {
    fn new(positions: &[usize], k: usize) -> Self {
        Self {
            forward: pieces(positions.iter().copied()),
            mirrored: pieces(positions.iter().rev().map(|at| k - 1 - at)),
            unused_bits: 32 - 2 * positions.len() as u32,
        }
    }
}

fn pieces(positions: impl Iterator<Item = usize>) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = Vec::new();
    for (rank, position) in positions.enumerate() {
        let (offset, mask) = ((position - rank) as u16, 3 << (2 * rank));
        match pieces.last_mut() {
            Some(piece) if piece.offset == offset => piece.mask |= mask,
            _ => pieces.push(Piece { offset, mask }),
        }
    }
    pieces
}

// The columns of a table of windows. A place is twice the window's offset, plus one if it is the
// other strand that leads. Only wide patterns have tails.
const TOP: usize = 0;
const LOW: usize = 1;
const PLACE: usize = 2;
const TAILS: [usize; 2] = [3, 4];

type Table<const ROWS: usize> = Box<[[u32; ROWS]; 5]>;

#[derive(Clone, Debug)]
pub(super) struct Kernel {
    hasher: Hasher,
    recipes: Vec<Recipe>,
    last_offset: usize,
    words: Vec<u32>,
    unknown_words: Vec<u32>,
    hashed: Table<{ SEGMENT + OVERRUN }>,
    kept: Table<{ 2 * SEGMENT + OVERRUN }>,
    len: usize,
}

impl Kernel {
    pub(super) fn new(pattern: &Pattern) -> Self {
        let half: Vec<usize> = pattern.fixed_positions().take(pattern.weight() / 2 + 1).collect();
        let recipes: Vec<_> =
            half.chunks(16).map(|positions| Recipe::new(positions, pattern.k())).collect();
        let offsets = recipes
            .iter()
            .flat_map(|recipe| &recipe.mirrored)
            .map(|piece| usize::from(piece.offset));
        let words = vec![0; SEGMENT + REACH + OVERRUN];
        Self {
            hasher: Hasher::new(pattern),
            last_offset: offsets.fold(0, usize::max),
            recipes,
            unknown_words: words.clone(),
            words,
            hashed: Box::new([[0; _]; _]),
            kept: Box::new([[0; _]; _]),
            len: 0,
        }
    }

    /// How many windows are kept.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Keeps those of `windows` windows whose lead may be in `leads`. The first starts on a byte,
    /// `offset` bases after the origin. Less than a segment may be kept already.
    #[inline(always)]
    pub(super) fn scan<S: Simd>(
        &mut self,
        simd: S,
        bases: Window<'_>,
        offset: u32,
        windows: usize,
        leads: &RangeInclusive<u64>,
    ) {
        spread(simd, bases.codes, windows + self.last_offset, &mut self.words);
        if self.recipes.len() == 1 {
            self.hash::<S, false>(simd, offset, windows);
        } else {
            self.hash::<S, true>(simd, offset, windows);
        }
        if let Some(marks) = bases.unknown {
            self.skip_unknown(simd, marks, windows);
        }
        if self.recipes.len() == 1 {
            self.keep::<S, 3>(simd, offset, windows, leads);
        } else {
            self.keep::<S, 5>(simd, offset, windows, leads);
        }
    }

    /// Fills `ranks`, which is at most a segment, with the top word of each window's lead.
    #[inline(always)]
    pub(super) fn rank<S: Simd>(&mut self, simd: S, codes: &[u8], ranks: &mut [u32]) {
        spread(simd, codes, ranks.len() + self.last_offset, &mut self.words);
        self.hash::<S, false>(simd, 0, ranks.len());
        let (shift, [tops, lows, ..]) = (self.hasher.top_bits(), &*self.hashed);
        for ((rank, top), low) in ranks.iter_mut().zip(tops).zip(lows) {
            *rank = top | low >> shift;
        }
    }

    #[inline(always)]
    fn hash<S: Simd, const WIDE: bool>(&mut self, simd: S, offset: u32, windows: usize) {
        let (lanes, hasher) = (S::u32s::LEN, self.hasher);
        let (low_multiplier, top_multiplier) = (hasher.low_multiplier(), hasher.top_multiplier());
        let mut place = S::u32s::from_fn(simd, |lane| 2 * (offset + lane as u32));
        for first in (0..windows).step_by(UNROLL * lanes) {
            let heads = halves(simd, &self.recipes[0], &self.words[first..]);
            let tails =
                if WIDE { halves(simd, &self.recipes[1], &self.words[first..]) } else { heads };
            for (index, ([forward, reverse], [forward_tail, reverse_tail])) in
                heads.into_iter().zip(tails).enumerate()
            {
                let rows = first + index * lanes..first + (index + 1) * lanes;
                // The middle base is the highest of the last word.
                let small_tail = forward_tail.min(reverse_tail);
                let is_forward = small_tail.simd_eq(forward_tail);
                let small = if WIDE { is_forward.select(forward, reverse) } else { small_tail };
                let mut low = small * low_multiplier;
                if WIDE {
                    let large_tail = forward_tail.max(reverse_tail) & hasher.tail_mask();
                    low += small_tail * TAIL[0] + large_tail * TAIL[1];
                    small_tail.store_slice(&mut self.hashed[TAILS[0]][rows.clone()]);
                    large_tail.store_slice(&mut self.hashed[TAILS[1]][rows.clone()]);
                }
                let large = if WIDE { forward ^ reverse ^ small } else { forward.max(reverse) };
                let top = (large ^ low >> hasher.low_shift()) * top_multiplier;
                top.store_slice(&mut self.hashed[TOP][rows.clone()]);
                low.store_slice(&mut self.hashed[LOW][rows.clone()]);
                is_forward.select(place, place | 1).store_slice(&mut self.hashed[PLACE][rows]);
                place += 2 * lanes as u32;
            }
        }
    }

    #[inline(always)]
    fn skip_unknown<S: Simd>(&mut self, simd: S, marks: &[u8], windows: usize) {
        let lanes = S::u32s::LEN;
        spread(simd, marks, windows + self.last_offset, &mut self.unknown_words);
        for first in (0..windows).step_by(UNROLL * lanes) {
            for pieces in self.recipes.iter().flat_map(|recipe| [&recipe.forward, &recipe.mirrored])
            {
                let marks = gather(simd, pieces, &self.unknown_words[first..]);
                for (marks, places) in
                    marks.into_iter().zip(self.hashed[PLACE][first..].chunks_exact_mut(lanes))
                {
                    let place = S::u32s::from_slice(simd, places);
                    marks
                        .simd_eq(0)
                        .select(place, S::u32s::splat(simd, NOWHERE))
                        .store_slice(places);
                }
            }
        }
    }

    /// Judges by the top word alone, so a few windows just outside the range are kept too.
    #[inline(always)]
    fn keep<S: Simd, const COLUMNS: usize>(
        &mut self,
        simd: S,
        offset: u32,
        windows: usize,
        leads: &RangeInclusive<u64>,
    ) {
        let lanes = S::u32s::LEN;
        let lowest =
            (leads.start() >> 32) as u32 & u32::MAX.unbounded_shl(32 - self.hasher.top_bits());
        let width = (leads.end() >> 32) as u32 - lowest;
        let end = 2 * (offset + windows as u32).cast_signed();
        let mut len = self.len;
        for first in (0..windows.min(SEGMENT)).step_by(lanes) {
            let mut row = [S::u32s::splat(simd, 0); COLUMNS];
            for (value, column) in row.iter_mut().zip(self.hashed.iter()) {
                *value = S::u32s::from_slice(simd, &column[first..first + lanes]);
            }
            let keep = (row[TOP] - lowest).simd_le(width) & row[PLACE].cast_signed().simd_lt(end);
            // The mask changes nothing, but shows the compiler that the stores are in bounds.
            let at = len & (2 * SEGMENT - 1);
            for value in &mut row {
                *value = value.compress(keep);
            }
            for (value, column) in row.into_iter().zip(self.kept.iter_mut()) {
                value.store_slice(&mut column[at..at + lanes]);
            }
            len += keep.to_bitmask().count_ones() as usize;
        }
        self.len = len;
    }

    /// Moves the kept windows that are in `leads` to `hits`. A window at `offset` starts at
    /// `origin + offset`, and its reverse complement at `mirrored - offset`.
    #[inline(always)]
    pub(super) fn drain(
        &mut self,
        origin: u64,
        mirrored: u64,
        leads: &RangeInclusive<u64>,
        hits: &mut Hits,
    ) {
        let (hasher, len) = (self.hasher, std::mem::take(&mut self.len));
        let [tops, lows, places, small_tails, large_tails] =
            self.kept.each_ref().map(|column| &column[..len]);
        let (lowest, width) = (*leads.start(), leads.end() - leads.start());
        let mut strays = 0;
        for ((lead, &top), &low) in hits.leads.iter_mut().zip(tops).zip(lows) {
            *lead = hasher.lead_of(top, low);
            strays |= u64::from(lead.wrapping_sub(lowest) > width);
        }
        for (start, &place) in hits.starts.iter_mut().zip(places) {
            let offset = u64::from(place / 2);
            *start = std::hint::select_unpredictable(
                place % 2 == 0,
                origin + offset,
                mirrored.wrapping_sub(offset),
            );
        }
        if self.recipes.len() > 1 {
            for ((tail, &small), &large) in hits.tails.iter_mut().zip(small_tails).zip(large_tails)
            {
                *tail = hasher.tail_of([small, large]);
            }
        }
        hits.len = len;
        if strays != 0 {
            hits.retain(leads);
        }
    }
}

/// Fills `words[i]` with the 16 bases from base `i` of `plane`, for at least `offsets` of them.
#[inline(always)]
fn spread<S: Simd>(simd: S, plane: &[u8], offsets: usize, words: &mut [u32]) {
    let right = u32x8::from_fn(simd, |lane| 2 * lane as u32);
    let left = u32x8::splat(simd, 16) - right;
    let (chunks, _) = words.as_chunks_mut::<16>();
    for (chunk, bytes) in
        chunks[..offsets.div_ceil(16)].iter_mut().zip(plane.array_windows::<8>().step_by(4))
    {
        let word = |at: usize| {
            u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])
        };
        let (near, middle, far) =
            (u32x8::splat(simd, word(0)), u32x8::splat(simd, word(2)), u32x8::splat(simd, word(4)));
        (near >> right | middle << left).store_slice(&mut chunk[..8]);
        (middle >> right | far << left).store_slice(&mut chunk[8..]);
    }
}

/// One word of the forward half and of the reverse half, for the next windows.
#[inline(always)]
fn halves<S: Simd>(simd: S, recipe: &Recipe, words: &[u32]) -> [[S::u32s; 2]; UNROLL] {
    let (forward, mirrored) =
        (gather(simd, &recipe.forward, words), gather(simd, &recipe.mirrored, words));
    let mut halves = [[forward[0]; 2]; UNROLL];
    for (index, pair) in halves.iter_mut().enumerate() {
        *pair = [forward[index], !reverse_in_words(simd, mirrored[index]) >> recipe.unused_bits];
    }
    halves
}

#[inline(always)]
fn gather<S: Simd>(simd: S, pieces: &[Piece], words: &[u32]) -> [S::u32s; UNROLL] {
    let lanes = S::u32s::LEN;
    // One check of the bounds here spares one for each piece.
    let words = &words[..REACH + UNROLL * lanes];
    let mut gathered = [S::u32s::splat(simd, 0); UNROLL];
    // Three at a time, as that is all that a half of the default pattern has.
    let (threes, rest) = pieces.as_chunks::<3>();
    for three in threes {
        for piece in three {
            add_piece(simd, piece, words, &mut gathered);
        }
    }
    for piece in rest {
        add_piece(simd, piece, words, &mut gathered);
    }
    gathered
}

#[inline(always)]
fn add_piece<S: Simd>(simd: S, piece: &Piece, words: &[u32], gathered: &mut [S::u32s; UNROLL]) {
    let lanes = S::u32s::LEN;
    let words = &words[usize::from(piece.offset) % REACH..][..UNROLL * lanes];
    for (index, word) in gathered.iter_mut().enumerate() {
        *word |= S::u32s::from_slice(simd, &words[index * lanes..][..lanes]) & piece.mask;
    }
}

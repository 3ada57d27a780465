//! Votes counted for a whole vector of positions at once.
//!
//! A window becomes two bit vectors with one bit per position and base. Those are summed
//! bit-sliced: one vector holds the ones of all counts, the next the twos, and so on. Every count
//! starts so far below a power of two that it overflows just when its base becomes solid, which
//! saves both the upper digits and the comparison.

use fearless_simd::prelude::*;
use lomex_hints::prefetch;
use lomex_seed::packed::{PADDING, Packed};

use crate::rule::{Ambiguity, Columns};

/// The low bit of every position.
const LOW: u64 = 0x5555_5555_5555_5555;

/// How many windows ahead to prefetch: enough to cover a trip to memory. A busy processor drops
/// some prefetches, above all those that come in bursts, so each is made twice.
const AHEAD: [usize; 2] = [36, 16];

/// The positions in the narrowest vector.
const NARROWEST: usize = 64;

/// Room for the widest vector.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Slot([u64; 8]);

impl Slot {
    #[inline(always)]
    fn get<S: Simd>(&self, simd: S) -> S::u64s {
        S::u64s::from_slice(simd, &self.0[..S::u64s::LEN])
    }

    #[inline(always)]
    fn set<S: Simd>(&mut self, vector: S::u64s) {
        vector.store_slice(&mut self.0[..S::u64s::LEN]);
    }
}

/// The codes of one window, ready to be loaded.
#[derive(Clone, Copy)]
struct Operand<'a> {
    codes: &'a [u8],
    shifts: &'static [Slot; 2],
}

impl<'a> Operand<'a> {
    #[inline(always)]
    fn new(bases: Packed<'a>, start: u64, span: usize) -> Self {
        const fn shifts(bits: u64) -> [Slot; 2] {
            [Slot([bits; 8]), Slot([8 - bits; 8])]
        }
        static SHIFTS: [[Slot; 2]; 4] = [shifts(0), shifts(2), shifts(4), shifts(6)];
        let first = (start / 4) as usize;
        Self { codes: &bases.codes()[first..first + span], shifts: &SHIFTS[start as usize % 4] }
    }
}

/// The counts for one vector of positions. Of each pair of slots, the first has C in the low bit
/// of a position and G in the high one; the second has T and A.
#[derive(Clone, Debug, Default)]
struct Stripe {
    ones: [Slot; 2],
    twos: [Slot; 2],
    higher: Vec<[Slot; 2]>,
    solid: [Slot; 2],
    // The bits that some window has, and that every window has.
    some: Slot,
    every: Slot,
}

/// The counts for a whole window.
#[derive(Debug)]
pub(super) struct Counters {
    pub(super) k: usize,
    stripes: Vec<Stripe>,
    // Both bits of every position, and of every fixed one.
    inside: Vec<u64>,
    fixed: Vec<u64>,
}

impl Counters {
    pub(super) fn new(k: usize, fixed: impl IntoIterator<Item = usize>) -> Self {
        let stripes = vec![Stripe::default(); k.div_ceil(NARROWEST)];
        Self { k, stripes, inside: mask(k, 0..k), fixed: mask(k, fixed) }
    }

    /// Counts the windows at `starts[..size]` until a base has `enough` votes.
    #[inline(always)]
    pub(super) fn count<S: Simd>(
        &mut self,
        simd: S,
        bases: Packed<'_>,
        starts: &[u64],
        size: usize,
        enough: u64,
    ) {
        let stripes = &mut self.stripes[..self.k.div_ceil(32 * S::u64s::LEN)];
        for stripe in stripes.iter_mut() {
            stripe.reset(simd, enough);
        }
        // The bytes that are loaded of each window.
        let span = S::u8s::LEN * stripes.len() + 1;
        let operand = |start: u64| Operand::new(bases, start, span);
        let (fours, rest) = starts[..size].as_chunks::<4>();
        for (batch, four) in fours.iter().enumerate() {
            fetch_ahead::<4>(bases.codes(), &starts[4 * batch..], span);
            let windows = [operand(four[0]), operand(four[1]), operand(four[2]), operand(four[3])];
            if bases.has_unknown()
                && four.iter().any(|&start| bases.window(start).unknown.is_some())
            {
                let marks = four.map(|start| bases.window(start).unknown);
                for (index, stripe) in stripes.iter_mut().enumerate() {
                    stripe.add_four(simd, windows, marks, S::u8s::LEN * index);
                }
            } else {
                for (index, stripe) in stripes.iter_mut().enumerate() {
                    stripe.add_four(simd, windows, [None; 4], S::u8s::LEN * index);
                }
            }
        }
        for (index, &start) in rest.iter().enumerate() {
            fetch_ahead::<1>(bases.codes(), &starts[4 * fours.len() + index..], span);
            let (window, marks) = (operand(start), bases.window(start).unknown);
            for (index, stripe) in stripes.iter_mut().enumerate() {
                stripe.add_one(simd, window, marks, S::u8s::LEN * index);
            }
        }
    }

    /// Reads off the solid bases, and says whether the windows agree at the fixed positions.
    #[inline(always)]
    pub(super) fn solid_bases<S: Simd>(&self, simd: S, columns: &mut Columns) -> bool {
        let lanes = S::u64s::LEN;
        let zero = S::u64s::splat(simd, 0);
        let (mut undecided, mut mixed) = (zero, zero);
        columns.ambiguous.clear();
        for (index, stripe) in self.stripes[..self.k.div_ceil(32 * lanes)].iter().enumerate() {
            let words = index * lanes..(index + 1) * lanes;
            let inside = S::u64s::from_slice(simd, &self.inside[words.clone()]) & LOW;
            let fixed = S::u64s::from_slice(simd, &self.fixed[words.clone()]);
            let (cg, ta) = (stripe.solid[0].get(simd), stripe.solid[1].get(simd));
            let (a, c, g, t) = (ta >> 1 & inside, cg & inside, cg >> 1 & inside, ta & inside);

            mixed |= (stripe.some.get(simd) ^ stripe.every.get(simd)) & fixed;
            undecided |= (a | c | g | t) ^ inside;
            let kmer = (c | t) | (g | t) << 1;
            kmer.to_bytes().store_slice(&mut columns.kmer[8 * words.start..8 * words.end]);
            let several = (a & c) | (g & t) | ((a | c) & (g | t));
            if several.simd_ne(zero).any_true() {
                stripe.list_ambiguous(several.as_slice(), 32 * words.start, &mut columns.ambiguous);
            }
        }
        columns.is_undecided = undecided.simd_ne(zero).any_true();
        mixed.simd_eq(zero).all_true()
    }
}

impl Stripe {
    #[inline(always)]
    fn reset<S: Simd>(&mut self, simd: S, enough: u64) {
        let digits = enough.next_power_of_two().ilog2().max(2);
        let start = (1 << digits) - enough;
        self.higher.resize(digits as usize - 2, Default::default());
        fill(simd, &mut self.ones, start);
        fill(simd, &mut self.twos, start >> 1);
        for (digit, pair) in self.higher.iter_mut().enumerate() {
            fill(simd, pair, start >> (digit + 2));
        }
        fill(simd, &mut self.solid, 0);
        self.some.set::<S>(S::u64s::splat(simd, 0));
        self.every.set::<S>(S::u64s::splat(simd, u64::MAX));
    }

    #[inline(always)]
    fn add_four<S: Simd>(
        &mut self,
        simd: S,
        windows: [Operand<'_>; 4],
        marks: [Option<&[u8]>; 4],
        byte: usize,
    ) {
        let mut seen = (self.some.get(simd), self.every.get(simd));
        let mut ones = [self.ones[0].get(simd), self.ones[1].get(simd)];
        let mut twos = [ones; 2];
        for (pair, twos) in twos.iter_mut().enumerate() {
            let first = votes(simd, windows[2 * pair], marks[2 * pair], byte, &mut seen);
            let second = votes(simd, windows[2 * pair + 1], marks[2 * pair + 1], byte, &mut seen);
            for side in 0..2 {
                (ones[side], twos[side]) = add_three::<S>(ones[side], first[side], second[side]);
            }
        }
        let mut fours = ones;
        for side in 0..2 {
            let (sum, carry) =
                add_three::<S>(self.twos[side].get(simd), twos[0][side], twos[1][side]);
            self.ones[side].set::<S>(ones[side]);
            self.twos[side].set::<S>(sum);
            fours[side] = carry;
        }
        self.finish_adding(simd, fours, seen);
    }

    #[inline(always)]
    fn add_one<S: Simd>(
        &mut self,
        simd: S,
        window: Operand<'_>,
        marks: Option<&[u8]>,
        byte: usize,
    ) {
        let mut seen = (self.some.get(simd), self.every.get(simd));
        let ones = votes(simd, window, marks, byte, &mut seen);
        let twos = add_to(simd, &mut self.ones, ones);
        let fours = add_to(simd, &mut self.twos, twos);
        self.finish_adding(simd, fours, seen);
    }

    #[inline(always)]
    fn finish_adding<S: Simd>(&mut self, simd: S, fours: [S::u64s; 2], seen: (S::u64s, S::u64s)) {
        let mut carry = fours;
        for digit in &mut self.higher {
            carry = add_to(simd, digit, carry);
        }
        for (solid, carry) in self.solid.iter_mut().zip(carry) {
            solid.set::<S>(solid.get(simd) | carry);
        }
        self.some.set::<S>(seen.0);
        self.every.set::<S>(seen.1);
    }

    fn list_ambiguous(&self, several: &[u64], first: usize, ambiguous: &mut Vec<Ambiguity>) {
        for (lane, mut rest) in several.iter().copied().enumerate() {
            while rest != 0 {
                let bit = rest.trailing_zeros() as usize;
                let [cg, ta] = self.solid.map(|slot| slot.0[lane] >> bit);
                let solid = [ta & 2 != 0, cg & 1 != 0, cg & 2 != 0, ta & 1 != 0];
                ambiguous.push(Ambiguity { at: first + 32 * lane + bit / 2, solid });
                rest &= rest - 1;
            }
        }
    }
}

/// The votes of one stripe of a window, laid out like a [`Stripe`]'s counts.
#[inline(always)]
fn votes<S: Simd>(
    simd: S,
    window: Operand<'_>,
    marks: Option<&[u8]>,
    byte: usize,
    seen: &mut (S::u64s, S::u64s),
) -> [S::u64s; 2] {
    let codes = load(simd, window.codes, byte, window.shifts);
    *seen = (seen.0 | codes, seen.1 & codes);
    // C and G are the codes whose bits differ, and are their own votes.
    let differ = (codes ^ codes >> 1) & LOW;
    let differ = differ | differ << 1;
    let votes = [codes & differ, (codes ^ !LOW) & !differ];
    match marks {
        Some(marks) => {
            let known = !load(simd, marks, byte, window.shifts);
            [votes[0] & known, votes[1] & known]
        }
        None => votes,
    }
}

/// One vector of a plane, moved so that the window's first base is lowest.
#[inline(always)]
fn load<S: Simd>(simd: S, plane: &[u8], byte: usize, shifts: &[Slot; 2]) -> S::u64s {
    let bytes = &plane[byte..byte + S::u8s::LEN + 1];
    let near: S::u64s = S::u8s::from_slice(simd, &bytes[..S::u8s::LEN]).bitcast();
    let far: S::u64s = S::u8s::from_slice(simd, &bytes[1..]).bitcast();
    near >> shifts[0].get(simd) | far << shifts[1].get(simd)
}

/// Prefetches `span` bytes of the windows that come some way after the first `N`.
#[inline(always)]
fn fetch_ahead<const N: usize>(codes: &[u8], starts: &[u64], span: usize) {
    let Some(starts) = starts.get(..AHEAD[0] + N) else { return };
    for ahead in AHEAD {
        let firsts = starts[ahead..ahead + N].iter().map(|start| (start / 4) as usize);
        for first in firsts.clone() {
            prefetch(codes, first);
            prefetch(codes, first + span - 1);
        }
        let mut offset = 64;
        while offset < span - 1 {
            firsts.clone().for_each(|first| prefetch(codes, first + offset));
            offset += 64;
        }
    }
}

/// Sets one digit of every count to the lowest bit of `value`.
#[inline(always)]
fn fill<S: Simd>(simd: S, digit: &mut [Slot; 2], value: u64) {
    let bits = S::u64s::splat(simd, (value & 1).wrapping_neg());
    digit[0].set::<S>(bits);
    digit[1].set::<S>(bits);
}

/// A full adder: the sum and the carry.
#[inline(always)]
fn add_three<S: Simd>(a: S::u64s, b: S::u64s, c: S::u64s) -> (S::u64s, S::u64s) {
    (a ^ b ^ c, (a & b) | ((a ^ b) & c))
}

/// Adds to one digit, and returns the carry.
#[inline(always)]
fn add_to<S: Simd>(simd: S, digit: &mut [Slot; 2], bits: [S::u64s; 2]) -> [S::u64s; 2] {
    let before = [digit[0].get(simd), digit[1].get(simd)];
    digit[0].set::<S>(before[0] ^ bits[0]);
    digit[1].set::<S>(before[1] ^ bits[1]);
    [before[0] & bits[0], before[1] & bits[1]]
}

fn mask(k: usize, positions: impl IntoIterator<Item = usize>) -> Vec<u64> {
    let mut words = vec![0; k / 32 + PADDING / 8];
    for at in positions {
        words[at / 32] |= 3 << (2 * (at % 32));
    }
    words
}

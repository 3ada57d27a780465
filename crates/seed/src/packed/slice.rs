//! Any stretch of a plane of codes, read along either strand.

use std::{cmp::Ordering, ops::Range};

use fearless_simd::{Level, dispatch, prelude::*, u8x32, u64x4};

use super::{LETTERS, PADDING, code_at, pack, spell};
use crate::cpu;

/// The bytes that must follow the last base of a [`Slice`], whatever they hold.
pub const SLACK: usize = size_of::<u64>();

const BASES_PER_WORD: usize = 32;
const BASES_PER_VECTOR: usize = 4 * BASES_PER_WORD;
const NIBBLES: u64 = 0x0f0f_0f0f_0f0f_0f0f;
const PAIRS: u64 = 0x3333_3333_3333_3333;

/// Known bases. Slices compare as their letters would.
#[derive(Clone, Copy, Debug)]
pub struct Slice<'a> {
    codes: &'a [u8],
    start: usize,
    len: usize,
    is_reverse: bool,
}

impl<'a> Slice<'a> {
    #[inline(always)]
    pub fn new(codes: &'a [u8], start: usize, len: usize) -> Self {
        Self { codes, start, len, is_reverse: false }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The reverse complement.
    #[inline(always)]
    pub fn flip(self) -> Self {
        self.flip_if(true)
    }

    #[inline(always)]
    pub fn flip_if(self, yes: bool) -> Self {
        Self { is_reverse: self.is_reverse != yes, ..self }
    }

    /// The strand that comes first in the alphabet.
    #[inline]
    pub fn canonical(self) -> Self {
        self.flip_if(self.flip() < self)
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        debug_assert!(range.start <= range.end && range.end <= self.len);
        let skipped = if self.is_reverse { self.len - range.end } else { range.start };
        Self { start: self.start + skipped, len: range.end - range.start, ..self }
    }

    /// The code of one base.
    #[inline(always)]
    pub fn base(self, at: usize) -> u8 {
        code_at(self.codes, self.part(at..at + 1).start) ^ if self.is_reverse { 3 } else { 0 }
    }

    #[inline]
    pub fn letters(self) -> impl DoubleEndedIterator<Item = u8> {
        (0..self.len).map(move |at| LETTERS[usize::from(self.base(at))])
    }

    /// The bases, 32 to a word with the first lowest, and zeros after the last.
    #[inline(always)]
    pub fn words(self) -> impl Iterator<Item = u64> {
        (0..self.len.div_ceil(BASES_PER_WORD)).map(move |index| self.word(index * BASES_PER_WORD))
    }

    /// The same with the first base highest, so that words compare as letters do.
    #[inline(always)]
    pub fn sortable_words(self) -> impl Iterator<Item = u64> {
        self.words().map(reverse_bases)
    }

    #[inline(always)]
    fn word(self, at: usize) -> u64 {
        let count = BASES_PER_WORD.min(self.len - at);
        let (from, unused) = (self.part(at..at + count).start, 2 * (BASES_PER_WORD - count));
        let &[low @ .., high] =
            self.codes[from / 4..].first_chunk::<{ SLACK + 1 }>().expect("slices end in slack");
        let both = u128::from(u64::from_le_bytes(low)) | u128::from(high) << 64;
        let word = (both >> (2 * (from % 4))) as u64;
        (if self.is_reverse { !reverse_bases(word << unused) } else { word }) & u64::MAX >> unused
    }

    /// How many bases the two start with in common.
    #[inline]
    pub fn common_prefix(self, other: Slice<'_>) -> usize {
        let (len, mut at) = (self.len.min(other.len), 0);
        if len >= BASES_PER_VECTOR {
            return self.long_common_prefix(other, cpu::level());
        }
        while at < len {
            let differences = self.word(at) ^ other.word(at);
            if differences != 0 {
                return len.min(at + differences.trailing_zeros() as usize / 2);
            }
            at += BASES_PER_WORD;
        }
        len
    }

    #[inline]
    fn long_common_prefix(self, other: Slice<'_>, level: Level) -> usize {
        let last = self.len.min(other.len) - BASES_PER_VECTOR;
        dispatch!(level, simd => {
            let mut at = 0;
            loop {
                let differences = self.vector(simd, at) ^ other.vector(simd, at);
                let bytes = differences.simd_ne(0).to_bitmask();
                if bytes != 0 {
                    let byte = bytes.trailing_zeros() as usize;
                    break at + 4 * byte + differences[byte].trailing_zeros() as usize / 2;
                } else if at == last {
                    break last + BASES_PER_VECTOR;
                }
                at = last.min(at + BASES_PER_VECTOR);
            }
        })
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S, at: usize) -> u8x32<S> {
        let from = self.part(at..at + BASES_PER_VECTOR).start;
        let (bytes, skip) =
            (&self.codes[from / 4..][..=BASES_PER_VECTOR / 4], 2 * (from % 4) as u32);
        let low: u64x4<S> = u8x32::from_slice(simd, &bytes[..BASES_PER_VECTOR / 4]).bitcast();
        let high: u64x4<S> = u8x32::from_slice(simd, &bytes[1..]).bitcast();
        let codes: u8x32<S> = (low >> skip | high << (8 - skip)).bitcast();
        if !self.is_reverse {
            return codes;
        }
        let words: u64x4<S> = (!codes.reverse()).bitcast();
        let words = (words & NIBBLES) << 4 | (words >> 4) & NIBBLES;
        ((words & PAIRS) << 2 | (words >> 2) & PAIRS).bitcast()
    }

    /// Appends the [`words`](Self::words), little-endian.
    #[inline]
    pub fn copy_to(self, out: &mut Vec<u8>) {
        self.words().for_each(|word| out.extend_from_slice(&word.to_le_bytes()));
    }

    /// Writes the bases into `plane` from base `at` on, where it must hold zeros or the same
    /// bases. Twice the [`SLACK`] must follow.
    #[inline]
    pub fn write_into(self, plane: &mut [u8], at: usize) {
        let (targets, _) = plane[at / 4..].as_chunks_mut();
        let mut carry = 0;
        for (index, word) in self.words().chain([0]).enumerate() {
            carry |= u128::from(word) << (2 * (at % 4));
            targets[index] = (u64::from_le_bytes(targets[index]) | carry as u64).to_le_bytes();
            carry >>= 64;
        }
    }

    /// Replaces `text` with the letters. `scratch` is any buffer.
    pub fn spell(self, scratch: &mut Vec<u8>, text: &mut Vec<u8>) {
        scratch.clear();
        self.copy_to(scratch);
        spell(scratch, self.len, text);
    }
}

impl Ord for Slice<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.common_prefix(*other) {
            at if at < self.len.min(other.len) => self.base(at).cmp(&other.base(at)),
            _ => self.len.cmp(&other.len),
        }
    }
}

impl PartialOrd for Slice<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Slice<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.common_prefix(*other) == self.len
    }
}

impl Eq for Slice<'_> {}

/// The 32 bases of a word in the opposite order.
#[inline(always)]
pub fn reverse_bases(word: u64) -> u64 {
    let word = word.swap_bytes();
    let word = (word & NIBBLES) << 4 | (word >> 4) & NIBBLES;
    (word & PAIRS) << 2 | (word >> 2) & PAIRS
}

/// One growing sequence of known bases.
#[derive(Clone, Debug, Default)]
pub struct SliceBuf {
    // Zeros follow the bases.
    codes: Vec<u8>,
    len: usize,
}

impl SliceBuf {
    /// Replaces the bases with `letters`, and says whether all of those were bases.
    #[inline]
    pub fn pack(&mut self, letters: &[u8]) -> bool {
        self.clear();
        self.grow(letters.len());
        pack::codes(cpu::level(), letters, &mut self.codes)
    }

    #[inline]
    pub fn push(&mut self, bases: Slice<'_>) {
        let at = self.grow(bases.len);
        bases.write_into(&mut self.codes, at);
    }

    #[inline]
    pub fn push_base(&mut self, code: u8) {
        let at = self.grow(1);
        self.codes[at / 4] |= code << (2 * (at % 4));
    }

    #[inline]
    fn grow(&mut self, bases: usize) -> usize {
        self.len += bases;
        if self.codes.len() < self.len / 4 + PADDING {
            self.codes.resize(self.len / 4 + 2 * PADDING, 0);
        }
        self.len - bases
    }

    #[inline]
    pub fn clear(&mut self) {
        self.codes[..self.len.div_ceil(4)].fill(0);
        self.len = 0;
    }

    /// Removes the bases that fill whole bytes, after handing those to `take`.
    pub fn drain_bytes<T>(&mut self, take: impl FnOnce(&[u8]) -> T) -> T {
        let taken = take(&self.codes[..self.len / 4]);
        self.codes.drain(..self.len / 4);
        self.len %= 4;
        taken
    }

    /// The codes, without padding.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.codes[..self.len.div_ceil(4)]
    }

    /// The codes and their padding.
    #[inline]
    pub fn plane(&self) -> &[u8] {
        &self.codes
    }

    #[inline]
    pub fn as_slice(&self) -> Slice<'_> {
        Slice::new(&self.codes, 0, self.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_behave_as_their_letters() {
        let mut rng = fastrand::Rng::with_seed(1);
        // Mostly one base, so that slices share long prefixes.
        let letters: Vec<u8> =
            (0..1000).map(|_| *LETTERS.get(rng.usize(..400)).unwrap_or(&b'A')).collect();
        let complement = |&base: &u8| b"TGAC"[usize::from(base >> 1 & 3)];
        let letters = [letters.iter().rev().map(complement).collect(), letters].concat();
        let mut whole = SliceBuf::default();
        assert!(whole.pack(&letters));
        let mut draw = || {
            let (start, len) = (rng.usize(..1600), rng.usize(..=400));
            let (slice, text) =
                (whole.as_slice().part(start..start + len), &letters[start..][..len]);
            let other = text.iter().rev().map(complement);
            if rng.bool() { (slice.flip(), other.collect()) } else { (slice, text.to_vec()) }
        };
        let (mut joined, mut text, levels) = (SliceBuf::default(), Vec::new(), cpu::levels());
        for _ in 0..2000 {
            let ((a, a_text), (b, b_text)) = (draw(), draw());
            assert_eq!(a.cmp(&b), a_text.cmp(&b_text));
            let common = a_text.iter().zip(&b_text).take_while(|(a, b)| a == b).count();
            assert_eq!(a.common_prefix(b), common);
            for &level in levels.iter().filter(|_| a.len.min(b.len) >= BASES_PER_VECTOR) {
                assert_eq!(a.long_common_prefix(b, level), common);
            }

            joined.clear();
            joined.push(a);
            joined.push_base(2);
            joined.push(b.part(common..b.len()));
            joined.as_slice().spell(&mut Vec::new(), &mut text);
            assert_eq!(text, [&a_text[..], b"G", &b_text[common..]].concat());
        }
    }
}

//! A read, or the bases of a walk, packed for comparing with a graph.

use std::ops::Range;

use lomex_seed::packed::{Slice, Window};

use super::letters;

const BASES_PER_WORD: usize = 32;

/// Two planes in the layout of [`lomex_seed::packed`]. All that follows the last base is marked as
/// unknown, so a comparison stops there by itself.
#[derive(Default)]
pub(crate) struct Sequence {
    codes: Vec<u8>,
    marks: Vec<u8>,
    len: usize,
}

impl Sequence {
    /// Takes codes and marks, a word of each at a time.
    #[inline(always)]
    fn set(&mut self, len: usize, words: impl Iterator<Item = [u64; 2]>) {
        let whole = len / BASES_PER_WORD;
        self.len = len;
        // The widest load takes two words.
        self.codes.resize(8 * (whole + 3), 0);
        self.marks.resize(8 * (whole + 3), 0);
        let (codes, marks) = (self.codes.as_chunks_mut().0, self.marks.as_chunks_mut().0);
        for (index, word) in words.take(len.div_ceil(BASES_PER_WORD)).enumerate() {
            [codes[index], marks[index]] = word.map(u64::to_le_bytes);
        }
        let beyond = u64::MAX << (2 * (len % BASES_PER_WORD));
        marks[whole] = (u64::from_le_bytes(marks[whole]) | beyond).to_le_bytes();
        marks[whole + 1..].fill([u8::MAX; 8]);
    }

    pub(crate) fn set_letters(&mut self, read: &[u8]) {
        let mark =
            |marks: u64, &letter: &u8| marks << 2 | (3 * u64::from(!letters::is_known(letter)));
        let marks = |chunk: &[u8]| match letters::are_known(chunk) {
            true => 0,
            false => chunk.iter().rev().fold(0, mark),
        };
        let chunks = read.chunks(BASES_PER_WORD);
        self.set(read.len(), chunks.map(|chunk| [letters::pack(chunk), marks(chunk)]));
    }

    #[inline]
    pub(crate) fn set_packed(&mut self, read: Window<'_>, len: usize) {
        self.set(len, (0..).map(|index| read.words_at(index)));
    }

    #[inline]
    pub(crate) fn set_known(&mut self, bases: Slice<'_>) {
        self.set(bases.len(), bases.words().map(|codes| [codes, 0]));
    }

    /// Takes the other strand of a `part` of another.
    #[inline]
    pub(crate) fn set_flipped(&mut self, other: &Self, part: Range<usize>) {
        let [codes, marks] = [&other.codes, &other.marks]
            .map(|plane| Slice::new(plane, part.start, part.len()).flip().words());
        self.set(part.len(), codes.zip(marks).map(|(codes, marks)| [codes, !marks]));
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The codes and the marks from a base on. At least 29 bases of each are right.
    #[inline(always)]
    pub(crate) fn word(&self, at: usize) -> [u64; 2] {
        let load = |plane: &[u8]| *plane[at / 4..].first_chunk().expect("planes are padded");
        [load(&self.codes), load(&self.marks)].map(|all| u64::from_le_bytes(all) >> (2 * (at % 4)))
    }

    /// The same with at least 61.
    #[inline(always)]
    pub(crate) fn wide_word(&self, at: usize) -> [u128; 2] {
        let load = |plane: &[u8]| *plane[at / 4..].first_chunk().expect("planes are padded");
        [load(&self.codes), load(&self.marks)].map(|all| u128::from_le_bytes(all) >> (2 * (at % 4)))
    }

    /// Some of the bases, with any in the place of one that is unknown.
    #[inline(always)]
    pub(crate) fn part(&self, range: Range<usize>) -> Slice<'_> {
        Slice::new(&self.codes, range.start, range.len())
    }

    pub(crate) fn is_known(&self, range: Range<usize>) -> bool {
        Slice::new(&self.marks, range.start, range.len()).words().all(|marks| marks == 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(sequence: &Sequence) -> Vec<u8> {
        let letter = |at| match sequence.word(at) {
            [codes, marks] if marks % 4 == 0 => b"ACGT"[codes as usize % 4],
            _ => b'N',
        };
        (0..=sequence.len()).map(letter).collect()
    }

    #[test]
    fn unknown_bases_and_the_end_are_marked_on_either_strand() {
        let (mut rng, [mut read, mut flipped]) =
            (fastrand::Rng::with_seed(1), <[Sequence; 2]>::default());
        for len in (0..100).rev() {
            let text: Vec<_> = (0..len).map(|_| b"ACGTACGTN"[rng.usize(..9)]).collect();
            read.set_letters(&text);
            assert_eq!(spelled(&read), [&text[..], b"N"].concat());
            flipped.set_flipped(&read, len / 3..len);
            let other = lomex_seed::packed::letters::other_strand(&text[len / 3..]);
            assert!(other.chain([b'N']).eq(spelled(&flipped)));
        }
    }
}

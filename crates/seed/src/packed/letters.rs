//! From codes to letters, and from letters to those of the other strand.

use std::hint::select_unpredictable;

use fearless_simd::{Level, dispatch, prelude::*, u8x32, u64x4};

use super::{reverse_bases, word_at};
use crate::cpu;

/// For each strand: the letters, and the byte and bits of a word that each of 32 letters is from.
/// A base is masked where it lies in its half byte, so its code c is looked up as c or as 4 c.
static TABLES: [[[u8; 32]; 3]; 2] = {
    let (forward, reverse) =
        (*b"ACGTC   G   T   ACGTC   G   T   ", *b"TGCAG   C   A   TGCAG   C   A   ");
    let mut tables = [[forward; 3], [reverse; 3]];
    let mut base = 0;
    while base < 32 {
        (tables[0][1][base], tables[0][2][base]) = (base as u8 / 4, 3 << (2 * (base % 4)));
        (tables[1][1][31 - base], tables[1][2][31 - base]) =
            (tables[0][1][base], tables[0][2][base]);
        base += 1;
    }
    tables
};

/// The reverse complement of some letters, in upper case and with N for unknown bases.
pub fn other_strand(letters: &[u8]) -> impl ExactSizeIterator<Item = u8> {
    letters.iter().rev().map(|&letter| match letter.to_ascii_uppercase() {
        b'A' => b'T',
        b'C' => b'G',
        b'G' => b'C',
        b'T' | b'U' => b'A',
        _ => b'N',
    })
}

/// Turns upper-case A, C, G and T into their reverse complement, many at a time.
#[inline]
pub fn turn(letters: &mut [u8]) {
    letters.reverse();
    // C and G have this bit, and A and T do not.
    letters
        .iter_mut()
        .for_each(|letter| *letter ^= if *letter & 2 == 0 { b'A' ^ b'T' } else { b'C' ^ b'G' });
}

/// Replaces `text` with the first `len` bases of `codes`, which ends in padding.
#[inline]
pub fn spell(codes: &[u8], len: usize, text: &mut Vec<u8>) {
    spell_at(cpu::level(), codes, len, false, text);
}

/// The first `len` bases of `codes` or their reverse complement, whichever is alphabetically
/// first, spelt in `text`.
#[inline]
pub fn spell_canonical<'t>(codes: &[u8], len: usize, text: &'t mut Vec<u8>) -> &'t [u8] {
    let (whole, reverse) = (len.next_multiple_of(32), is_reverse_first(codes, len));
    spell_at(cpu::level(), codes, whole, reverse, text);
    &text[select_unpredictable(reverse, whole - len, 0)..][..len]
}

/// Compares the strands some bases at a time, as each single base would be a toss-up to predict.
#[inline]
fn is_reverse_first(codes: &[u8], len: usize) -> bool {
    const STEP: usize = 16;
    let bases = |at: usize| (word_at(codes, at / 4) >> (2 * (at % 4))) as u32;
    for at in (0..len).step_by(STEP) {
        let count = STEP.min(len - at);
        // Both have their first base highest, and nothing after the last.
        let forward = (reverse_bases(bases(at).into()) >> (64 - 2 * count)) as u32;
        let reverse = !bases(len - at - count) & u32::MAX >> (2 * (STEP - count));
        if forward != reverse {
            return reverse < forward;
        }
    }
    false
}

#[inline]
fn spell_at(level: Level, codes: &[u8], len: usize, reverse: bool, text: &mut Vec<u8>) {
    text.resize(len.next_multiple_of(32), 0);
    let (chunks, _) = text.as_chunks_mut::<32>();
    dispatch!(level, simd => {
        let [letters, bytes, masks] = &TABLES[usize::from(reverse)];
        let (table, bytes, masks) = (u8x32::from_slice(simd, letters), u8x32::from_slice(simd, bytes), u8x32::from_slice(simd, masks));
        let words = chunks.len();
        for (index, chunk) in chunks.iter_mut().enumerate() {
            let word = word_at(codes, 8 * select_unpredictable(reverse, words - 1 - index, index));
            let all: u8x32<_> = u64x4::splat(simd, word).bitcast();
            let own = all.swizzle_dyn_within_blocks(bytes) & masks;
            table.swizzle_dyn_within_blocks((own | own >> 4) & 15).store_slice(chunk);
        }
    });
    text.truncate(len);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::packed::{LETTERS, PackedBuf, code_at};

    #[test]
    fn every_level_spells_base_by_base() {
        let mut rng = fastrand::Rng::with_seed(1);
        let codes: Vec<u8> = (0..64).map(|_| rng.u8(..)).collect();
        let letter = |at, flip: u8| LETTERS[usize::from(code_at(&codes, at) ^ flip)];
        let mut text = Vec::new();
        for level in cpu::levels() {
            for len in [0, 1, 31, 32, 33, 63, 64, 65, 221] {
                spell_at(level, &codes, len, false, &mut text);
                assert!(text.iter().copied().eq((0..len).map(|at| letter(at, 0))));
            }
            spell_at(level, &codes, 96, true, &mut text);
            assert!(text.iter().copied().eq((0..96).rev().map(|at| letter(at, 3))));
        }
    }

    #[test]
    fn the_canonical_strand_is_found_however_late_the_strands_differ() {
        let mut rng = fastrand::Rng::with_seed(2);
        let other = |bases: &[u8]| -> Vec<u8> {
            bases.iter().rev().map(|&base| b"TGAC"[usize::from(base >> 1 & 3)]).collect()
        };
        for arm in 0..70 {
            for middle in 0..6 {
                let mut random =
                    |len| (0..len).map(|_| LETTERS[rng.usize(..4)]).collect::<Vec<u8>>();
                let arm = random(arm);
                let hairpin = [&arm[..], &random(middle), &other(&arm)].concat();
                let mut packed = PackedBuf::default();
                packed.push(&[&hairpin[..], b"GT"].concat());
                let expected = other(&hairpin).min(hairpin);
                assert_eq!(
                    spell_canonical(packed.view().codes(), expected.len(), &mut vec![]),
                    expected
                );
            }
        }
    }
}

//! From codes to letters.

use fearless_simd::{Level, dispatch, prelude::*, u8x16, u8x32, u64x4};

use super::word_at;
use crate::cpu;

/// Replaces `text` with the first `len` bases of `codes`, which ends in padding.
#[inline]
pub fn spell(codes: &[u8], len: usize, text: &mut Vec<u8>) {
    spell_at(cpu::level(), codes, len, false, text);
}

/// The reverse complement of the first `len` bases of `codes`, spelt in `text`.
#[inline]
pub fn spell_reverse_complement<'t>(codes: &[u8], len: usize, text: &'t mut Vec<u8>) -> &'t [u8] {
    let whole = len.next_multiple_of(32);
    spell_at(cpu::level(), codes, whole, true, text);
    &text[whole - len..]
}

#[inline]
fn spell_at(level: Level, codes: &[u8], len: usize, reverse: bool, text: &mut Vec<u8>) {
    text.resize(len.next_multiple_of(32), 0);
    let (chunks, _) = text.as_chunks_mut::<32>();
    dispatch!(level, simd => {
        // Each base is masked where it lies in its half byte, so a code c reads as c or 4c.
        let table = if reverse { b"TGCAG   C   A   " } else { b"ACGTC   G   T   " };
        let table = u8x32::block_splat(u8x16::from_slice(simd, table));
        let source = |lane: usize| if reverse { 31 - lane } else { lane };
        let bytes = u8x32::from_fn(simd, |lane| source(lane) as u8 / 4);
        let masks = u8x32::from_fn(simd, |lane| 3 << (2 * (source(lane) % 4)));
        let words = chunks.len();
        for (index, chunk) in chunks.iter_mut().enumerate() {
            let word = word_at(codes, 8 * if reverse { words - 1 - index } else { index });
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
    use crate::packed::{LETTERS, code_at};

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
                let other = spell_reverse_complement(&codes, len, &mut text);
                assert!(other.iter().copied().eq((0..len).rev().map(|at| letter(at, 3))));
            }
            spell_at(level, &codes, 96, true, &mut text);
            assert!(text.iter().copied().eq((0..96).rev().map(|at| letter(at, 3))));
        }
    }
}

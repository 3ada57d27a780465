//! From letters to codes, 32 at a time.

use fearless_simd::{Level, dispatch, mask8x32, prelude::*, u8x16, u8x32, u32x8};

use crate::cpu;

/// Whether any letter is not a base.
#[inline]
pub fn has_unknown(letters: &[u8]) -> bool {
    dispatch!(cpu::level(), simd => {
        let mut known = mask8x32::splat(simd, true);
        for_each_vector(simd, letters, #[inline(always)] |_, vector| known &= is_base(simd, vector));
        known.any_false()
    })
}

/// Writes the codes, and says whether all letters were bases. `out` ends in padding.
#[inline]
pub(super) fn codes(level: Level, letters: &[u8], out: &mut [u8]) -> bool {
    dispatch!(level, simd => {
        let mut known = mask8x32::splat(simd, true);
        for_each_vector(simd, letters, #[inline(always)] |index, vector| {
            known &= is_base(simd, vector);
            // In ASCII these bits happen to number A, C, G and T or U, in either case.
            let wide: u32x8<_> = vector.bitcast();
            squeeze(((wide >> 1) ^ (wide >> 2)) & 0x0303_0303, &mut out[8 * index..]);
        });
        known.all_true()
    })
}

/// Writes the marks of unknown bases. `out` ends in padding.
pub(super) fn unknown(level: Level, letters: &[u8], out: &mut [u8]) {
    dispatch!(level, simd => for_each_vector(simd, letters, #[inline(always)] |index, vector| {
        let marks = is_base(simd, vector).select(u8x32::splat(simd, 0), u8x32::splat(simd, 3));
        squeeze(marks.bitcast(), &mut out[8 * index..]);
    }));
}

#[inline(always)]
fn for_each_vector<S: Simd>(simd: S, letters: &[u8], mut visit: impl FnMut(usize, u8x32<S>)) {
    let (whole, rest) = letters.as_chunks::<32>();
    for (index, chunk) in whole.iter().enumerate() {
        visit(index, u8x32::from_slice(simd, chunk));
    }
    if !rest.is_empty() {
        let mut last = [b'A'; 32];
        last[..rest.len()].copy_from_slice(rest);
        visit(whole.len(), u8x32::from_slice(simd, &last));
    }
}

#[inline(always)]
fn is_base<S: Simd>(simd: S, letters: u8x32<S>) -> mask8x32<S> {
    // The bases differ in their low four bits. A space equals nothing once case is cleared.
    let by_low_bits = u8x32::block_splat(u8x16::from_slice(simd, b" A CTU G        "));
    by_low_bits.swizzle_dyn_within_blocks(letters & 15).simd_eq(letters & !0x20)
}

/// Packs 32 bytes of two bits each into eight.
#[inline(always)]
fn squeeze<S: Simd>(pairs: u32x8<S>, out: &mut [u8]) {
    const TOP_BYTES: [u8; 16] = [3, 7, 11, 15, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    let order = u8x32::block_splat(u8x16::from_slice(pairs.simd, &TOP_BYTES));
    // The product gathers the four pairs of each lane in its top byte.
    let halves = (pairs * 0x0104_1040).swizzle_dyn_within_blocks(order);
    let word = u64::from(halves[0]) | u64::from(halves[4]) << 32;
    out[..8].copy_from_slice(&word.to_le_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::packed::{PADDING, code_at};

    fn plain_code(letter: u8) -> Option<u8> {
        b"ACGTU"
            .iter()
            .position(|&base| base == letter.to_ascii_uppercase())
            .map(|at| at.min(3) as u8)
    }

    #[test]
    fn every_level_packs_every_byte_like_the_plain_table() {
        for level in cpu::levels() {
            for len in [1, 31, 32, 33, 63, 64, 65] {
                for byte in 0..=255 {
                    let mut letters: Vec<u8> =
                        b"ACGTuacgtU".iter().copied().cycle().take(len).collect();
                    letters[usize::from(byte) % len] = byte;
                    let (mut packed, mut marks) = (vec![0; PADDING], vec![0; PADDING]);
                    assert_eq!(codes(level, &letters, &mut packed), plain_code(byte).is_some());
                    assert_eq!(has_unknown(&letters), plain_code(byte).is_none());
                    unknown(level, &letters, &mut marks);
                    for (at, &letter) in letters.iter().enumerate() {
                        let code = (code_at(&marks, at) == 0).then(|| code_at(&packed, at));
                        assert_eq!(code, plain_code(letter), "{level:?}, byte {byte}");
                    }
                }
            }
        }
    }
}

//! Packed bases in the opposite order.

use fearless_simd::{Level, dispatch, prelude::*, u8x16};

use crate::cpu;

/// Fills `out` with the reverse complement of `codes`, which is as long.
pub fn reverse_complement(codes: &[u8], out: &mut [u8]) {
    mirror(cpu::level(), codes, 0xff, out);
}

/// Fills `out` with `marks`, which is as long, in the opposite order.
pub fn reverse(marks: &[u8], out: &mut [u8]) {
    mirror(cpu::level(), marks, 0, out);
}

fn mirror(level: Level, plane: &[u8], flip: u8, out: &mut [u8]) {
    assert_eq!(plane.len(), out.len());
    dispatch!(level, simd => mirror_with(simd, plane, flip, out));
}

#[inline(always)]
fn mirror_with<S: Simd>(simd: S, plane: &[u8], flip: u8, out: &mut [u8]) {
    let mut sources = plane.rchunks_exact(S::u8s::LEN);
    let mut targets = out.chunks_exact_mut(S::u8s::LEN);
    for (source, target) in sources.by_ref().zip(targets.by_ref()) {
        (reverse_in_bytes(simd, S::u8s::from_slice(simd, source).reverse()) ^ flip)
            .store_slice(target);
    }
    for (source, target) in sources.remainder().iter().rev().zip(targets.into_remainder()) {
        *target = ((source & 0x33) << 2 | (source >> 2 & 0x33)).rotate_left(4) ^ flip;
    }
}

/// Reverses the 16 bases of each lane.
#[inline(always)]
pub(crate) fn reverse_in_words<S: Simd>(simd: S, words: S::u32s) -> S::u32s {
    reverse_in_bytes(simd, words.swap_bytes().bitcast()).bitcast()
}

#[inline(always)]
fn reverse_in_bytes<S: Simd>(simd: S, bytes: S::u8s) -> S::u8s {
    const SWAPPED: [u8; 16] = [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15];
    let to_low = S::u8s::block_splat(u8x16::from_slice(simd, &SWAPPED));
    let to_high = to_low << 4;
    to_high.swizzle_dyn_within_blocks(bytes & 15) | to_low.swizzle_dyn_within_blocks(bytes >> 4)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::packed::code_at;

    #[test]
    fn every_level_mirrors_base_by_base() {
        let mut rng = fastrand::Rng::with_seed(1);
        for level in cpu::levels() {
            for len in [0, 1, 15, 16, 31, 32, 33, 63, 64, 65, 200] {
                let plane: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
                let mut out = vec![0; len];
                mirror(level, &plane, 0xff, &mut out);
                for at in 0..4 * len {
                    assert_eq!(code_at(&out, at), 3 - code_at(&plane, 4 * len - 1 - at));
                }
            }
        }
    }
}

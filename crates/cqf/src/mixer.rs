//! The invertible hash.

use crate::key::{Key, max_key};

/// Odd, hence invertible modulo any power of two. The low halves are those of SplitMix64.
const MULTIPLIERS: [u128; 2] =
    [0x9e37_79b9_7f4a_7c15_bf58_476d_1ce4_e5b9, 0xd1b5_4a32_d192_ed03_94d0_49bb_1331_11eb];
const INVERSES: [u128; 2] = [inverse(MULTIPLIERS[0]), inverse(MULTIPLIERS[1])];

/// A fixed permutation of the keys of one width that spreads them evenly.
///
/// It depends on the width alone, not on the machine or on `K`. It has no secret seed, so it is no
/// defence against keys chosen to collide.
///
/// ```
/// let mixer = lomex_cqf::Mixer::<u64>::new(50);
/// let hash = mixer.mix(42);
/// assert!(hash < 1 << 50);
/// assert_eq!(mixer.unmix(hash), 42);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mixer<K> {
    mask: K,
    /// At least half the width, which makes `fold` its own inverse.
    shift: u32,
}

impl<K: Key> Mixer<K> {
    /// The mixer for keys of `key_bits` bits.
    ///
    /// # Panics
    ///
    /// If `key_bits` is zero or more than `K` holds.
    #[track_caller]
    pub fn new(key_bits: u32) -> Self {
        Self { mask: max_key(key_bits), shift: key_bits.div_ceil(2) }
    }

    /// The hash of `key`. Bits beyond the key width are ignored.
    #[inline(always)]
    pub fn mix(&self, key: K) -> K {
        self.scramble(key, MULTIPLIERS[0], MULTIPLIERS[1])
    }

    /// The key whose hash is `hash`. Bits beyond the key width are ignored.
    #[inline(always)]
    pub fn unmix(&self, hash: K) -> K {
        self.scramble(hash, INVERSES[1], INVERSES[0])
    }

    #[inline(always)]
    fn scramble(&self, value: K, first: u128, second: u128) -> K {
        let value = self.fold(value).modular_mul(K::truncated(first));
        let value = self.fold(value).modular_mul(K::truncated(second));
        self.fold(value)
    }

    #[inline(always)]
    fn fold(&self, value: K) -> K {
        let value = value & self.mask;
        value ^ (value >> self.shift)
    }
}

/// Newton's iteration modulo 2^128, which doubles the correct bits at each step.
const fn inverse(odd: u128) -> u128 {
    let mut inverse = odd;
    while odd.wrapping_mul(inverse) != 1 {
        inverse = inverse.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(inverse)));
    }
    inverse
}

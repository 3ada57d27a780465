//! The integers that can be counted.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Shl, Shr, Sub};

/// An integer that holds a key: `u64`, or the slower `u128` for keys of more than 64 bits.
///
/// This trait is sealed.
pub trait Key: Copy + Debug + Default + Hash + Ord + Send + Sync + 'static + Word {}

impl Key for u64 {}
impl Key for u128 {}

/// The arithmetic behind [`Key`]. It cannot be named outside the crate, which seals `Key`.
pub trait Word:
    Copy
    + From<u64>
    + Into<u128>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const WIDTH: u32;

    /// The low bits of `value`.
    fn truncated(value: u128) -> Self;
    /// The little-endian integer that starts at `bytes[at]`.
    fn read(bytes: &[u8], at: usize) -> Self;
    fn modular_mul(self, other: Self) -> Self;
    fn modular_sub(self, other: Self) -> Self;

    /// A mask of the lowest `bits` bits.
    #[inline(always)]
    fn low_ones(bits: u32) -> Self {
        Self::truncated(u128::MAX.unbounded_shr(128 - bits))
    }

    #[inline(always)]
    fn low_u64(self) -> u64 {
        Into::<u128>::into(self) as u64
    }
}

macro_rules! impl_word {
    ($($integer:ty),*) => {$(
        impl Word for $integer {
            const WIDTH: u32 = Self::BITS;

            #[inline(always)]
            fn truncated(value: u128) -> Self {
                value as Self
            }

            #[inline(always)]
            fn read(bytes: &[u8], at: usize) -> Self {
                Self::from_le_bytes(bytes[at..at + size_of::<Self>()].try_into().unwrap())
            }

            #[inline(always)]
            fn modular_mul(self, other: Self) -> Self {
                self.wrapping_mul(other)
            }

            #[inline(always)]
            fn modular_sub(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    )*};
}

impl_word!(u64, u128);

/// The largest key of `key_bits` bits. Panics if `K` has no such width.
#[track_caller]
pub(crate) fn max_key<K: Key>(key_bits: u32) -> K {
    assert!((1..=K::WIDTH).contains(&key_bits), "keys take 1 to {} bits, not {key_bits}", K::WIDTH);
    K::low_ones(key_bits)
}

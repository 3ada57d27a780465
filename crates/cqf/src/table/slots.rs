//! An array of integers of any width, packed without gaps.

use crate::key::Key;

/// Slots over little-endian bytes, which start on a word and have two words to spare at the end.
pub(super) struct Slots<B, K> {
    pub(super) bytes: B,
    pub(super) width: u32,
    /// The lowest `width` bits.
    pub(super) mask: K,
}

impl<B: AsRef<[u8]>, K: Key> Slots<B, K> {
    #[inline(always)]
    pub(super) fn get(&self, slot: usize) -> K {
        let bit = slot * self.width as usize;
        K::read(self.bytes.as_ref(), bit / 8) >> (bit % 8) as u32 & self.mask
    }

    /// Up to four slots from `start` on, for one bounds check. Near the end there may be none.
    #[inline(always)]
    pub(super) fn get_several<const N: usize>(&self, start: usize) -> Option<[K; N]> {
        const { assert!(N <= 4) };
        let (width, bit) = (self.width as usize, start * self.width as usize);
        let window: &[u8; 64 + 16] = self.bytes.as_ref().get(bit / 8..)?.first_chunk()?;
        let mut values = [K::default(); N];
        for (index, value) in values.iter_mut().enumerate() {
            // Widths are under 128. Saying so proves to the compiler that the read is in bounds.
            let bit = bit % 8 + index * (width % 128);
            *value = K::read(window, bit / 8) >> (bit % 8) as u32 & self.mask;
        }
        Some(values)
    }
}

// Writes go by aligned words: a load that overlaps part of a recent store would have to wait.
impl<K: Key> Slots<&mut [u8], K> {
    #[inline(always)]
    pub(super) fn set(&mut self, slot: usize, value: K) {
        let bit = slot * self.width as usize;
        let (value, mask): (u128, u128) = (value.into(), self.mask.into());
        self.set_word(bit, value as u64, mask as u64);
        if K::WIDTH > 64 {
            self.set_word(bit + 64, (value >> 64) as u64, (mask >> 64) as u64);
        }
    }

    #[inline(always)]
    fn set_word(&mut self, bit: usize, value: u64, mask: u64) {
        let words = &mut self.bytes.as_chunks_mut().0[bit / 64..bit / 64 + 2];
        let (value, mask) = (u128::from(value) << (bit % 64), u128::from(mask) << (bit % 64));
        blend(&mut words[0], value as u64, mask as u64);
        blend(&mut words[1], (value >> 64) as u64, (mask >> 64) as u64);
    }

    /// Moves the slots `start..end` up by one, and leaves any value in `start`.
    #[inline(always)]
    pub(super) fn shift_up(&mut self, start: usize, end: usize) {
        let width = self.width as usize;
        let (first_bit, last_bit) = (start * width, (end + 1) * width - 1);
        let words = &mut self.bytes.as_chunks_mut().0[first_bit / 64..=last_bit / 64];
        let last = words.len() - 1;
        let (bottom, top) = (u64::from_le_bytes(words[0]), u64::from_le_bytes(words[last]));

        if K::WIDTH > 64 && width >= 64 {
            words.copy_within(..last, 1);
        }
        let mut carry = 0;
        for word in words.iter_mut() {
            let shifted = u128::from(u64::from_le_bytes(*word)) << (width % 64);
            *word = (shifted as u64 | carry).to_le_bytes();
            carry = (shifted >> 64) as u64;
        }

        blend(&mut words[0], bottom, !(u64::MAX << (first_bit % 64)));
        blend(&mut words[last], top, u64::MAX << (last_bit % 64) << 1);
    }
}

/// Takes the bits under `mask` from `value`.
#[inline(always)]
fn blend(word: &mut [u8; 8], value: u64, mask: u64) {
    *word = (u64::from_le_bytes(*word) & !mask | value & mask).to_le_bytes();
}

#[cfg(test)]
mod tests {
    use bitvec::prelude::*;

    use super::*;

    fn agrees_with_a_bit_vector<K: Key>() {
        let mut rng = fastrand::Rng::with_seed(2);
        for width in 8..=K::WIDTH - 7 {
            let mut bytes = vec![0; 1024];
            let mut slots = Slots { bytes: &mut bytes[..], width, mask: K::low_ones(width) };
            let mut model = bitvec![u8, Lsb0; 0; 8 * 1024];
            let bits = |start: usize, end: usize| start * width as usize..end * width as usize;
            for _ in 0..100 {
                let start = rng.usize(..40);
                let end = rng.usize(start..60);
                let value = K::truncated(rng.u128(..)) & slots.mask;
                slots.shift_up(start, end);
                slots.set(start, value);
                model.copy_within(bits(start, end), bits(start, start + 1).end);
                model[bits(start, start + 1)].store_le::<u128>(value.into());

                assert_eq!(slots.bytes, model.as_raw_slice());
                assert_eq!(slots.get(end), K::truncated(model[bits(end, end + 1)].load_le()));
            }
        }
    }

    #[test]
    fn every_width_agrees_with_a_bit_vector() {
        agrees_with_a_bit_vector::<u64>();
        agrees_with_a_bit_vector::<u128>();
    }
}

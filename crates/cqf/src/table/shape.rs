//! The size of a table, and how it cuts a key into quotient and remainder.

use super::block::{BLOCK_BYTES, BLOCK_SLOTS};
use crate::key::Key;

const PAGE: usize = 4 << 10;

/// Beyond this load an insertion shifts too many slots.
const MAX_LOAD_PERCENT: usize = 90;
/// Narrower slots would make counters long.
const MIN_SLOT_BITS: u32 = 8;
/// Room for the runs that are pushed past the last quotient.
const DEFAULT_SPILL: usize = 3 * BLOCK_SLOTS;

/// Where a key belongs, and what is stored there.
#[derive(Clone, Copy, Default)]
pub(crate) struct Home<K> {
    pub(super) quotient: usize,
    pub(super) remainder: K,
}

/// A map from the keys `0..=max_key` to slots that keeps their order.
///
/// Each *stripe* of `2^stripe_bits` consecutive keys shares 8 to 15 slots. With 8 this is the
/// usual cut into high and low bits; the others give seven sizes between two powers of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape<K> {
    max_key: K,
    stripe_bits: u32,
    stripe_mask: K,
    stripe_slots: u64,
    spill: usize,
}

impl<K: Key> Shape<K> {
    /// The smallest shape that `slots` slots in use do not overload.
    pub(crate) fn holding(max_key: K, slots: usize) -> Self {
        Self::holding_within(max_key, slots, usize::MAX)
    }

    /// Like [`Self::holding`], but no larger than `max_bytes` if any shape is that small.
    pub(crate) fn holding_within(max_key: K, slots: usize, max_bytes: usize) -> Self {
        Self::smallest(max_key).enlarged(slots, max_bytes)
    }

    fn smallest(max_key: K) -> Self {
        // At most 2^(WIDTH - 4) keys to a stripe, so that `home` cannot overflow.
        let key_bits = 128 - Into::<u128>::into(max_key).leading_zeros();
        let stripe_bits = key_bits.saturating_sub(4);
        let stripe_mask = K::low_ones(stripe_bits);
        Self { max_key, stripe_bits, stripe_mask, stripe_slots: 8, spill: DEFAULT_SPILL }
    }

    /// The next larger shape, unless each possible key has 15 slots already.
    fn next_size(self) -> Option<Self> {
        if self.stripe_slots < 15 {
            return Some(Self { stripe_slots: self.stripe_slots + 1, ..self });
        }
        let stripe_bits = self.stripe_bits.checked_sub(1)?;
        Some(Self { stripe_bits, stripe_mask: self.stripe_mask >> 1, stripe_slots: 8, ..self })
    }

    /// The shape to move to from this one, with `used` slots in use and no room for an entry.
    ///
    /// Small steps waste less memory and large ones less time. The step is cut short, though not
    /// below a fifth, to stay within `max_bytes`.
    pub(crate) fn grown(self, used: usize, max_bytes: usize) -> Self {
        if used < self.capacity() {
            return self.with_more_spill();
        }
        // Small tables double: their slack costs little.
        let most = if self.bytes() < 1 << 20 { 2 * used } else { used + used / 2 };
        self.enlarged(used + used / 5 + 1, usize::MAX).enlarged(most, max_bytes)
    }

    fn enlarged(mut self, slots: usize, max_bytes: usize) -> Self {
        while self.capacity() < slots
            && let Some(next) = self.next_size().filter(|next| next.bytes() <= max_bytes)
        {
            self = next;
        }
        self
    }

    /// For keys that crowd the top of the range, which more quotients would not help.
    pub(crate) fn with_more_spill(self) -> Self {
        Self { spill: 4 * self.spill, ..self }
    }

    #[inline(always)]
    pub(crate) fn max_key(&self) -> K {
        self.max_key
    }

    #[inline(always)]
    pub(crate) fn home(&self, key: K) -> Home<K> {
        let stripe = (key >> self.stripe_bits).low_u64();
        let scaled = (key & self.stripe_mask) * K::from(self.stripe_slots);
        let quotient = stripe * self.stripe_slots + (scaled >> self.stripe_bits).low_u64();
        // Scaled keys lie at least 8 apart, so their last three bits tell nothing.
        Home { quotient: quotient as usize, remainder: (scaled & self.stripe_mask) >> 3 }
    }

    /// The inverse of [`Self::home`].
    #[inline(always)]
    pub(super) fn key(&self, home: Home<K>) -> K {
        let (quotient, slots) = (home.quotient as u64, self.stripe_slots);
        let scaled = K::from(quotient % slots) << self.stripe_bits | home.remainder << 3;
        K::from(quotient / slots) << self.stripe_bits
            | ((scaled + K::from(slots - 1)) / slots.into())
    }

    /// At most `K::WIDTH - 7`, so that one unaligned load reads a slot.
    pub(super) fn slot_bits(&self) -> u32 {
        self.stripe_bits.saturating_sub(3).max(MIN_SLOT_BITS)
    }

    pub(super) fn quotients(&self) -> usize {
        self.home(self.max_key).quotient + 1
    }

    /// How many slots may be in use before the table must grow.
    pub(super) fn capacity(&self) -> usize {
        match self.next_size() {
            Some(_) => self.quotients().saturating_mul(MAX_LOAD_PERCENT) / 100,
            // An entry takes at most 9 of its key's 15 slots.
            None => usize::MAX,
        }
    }

    /// The blocks that may hold entries.
    pub(super) fn blocks(&self) -> usize {
        (self.quotients() + self.spill).div_ceil(BLOCK_SLOTS)
    }

    /// Where the slots start. Spare blocks, always empty, end every scan and let reads overshoot.
    pub(super) fn metadata_bytes(&self) -> usize {
        (self.blocks() + 2) * BLOCK_BYTES
    }

    pub(crate) fn bytes(&self) -> usize {
        let slot_bytes = (self.blocks() + 1) * self.slot_bits() as usize * (BLOCK_SLOTS / 8);
        (self.metadata_bytes() + slot_bytes).next_multiple_of(PAGE)
    }
}

//! The quotient filter proper: a table of fixed size for keys that are spread evenly already.
//!
//! An *entry* is the digits of `count - 1`, most significant first, then the key's remainder. So a
//! key seen once has no digit. Entries lie in key order, each run at its quotient or as soon after
//! as there is room.

mod block;
mod build;
mod entries;
mod find;
mod insert;
mod lookahead;
mod shape;
mod slots;

use std::fmt;

use lomex_hints::{pages::Pages, prefetch};

use self::block::{BLOCK_BYTES, BLOCK_SLOTS, Block};
pub(crate) use self::find::get_batch;
pub(crate) use self::shape::Shape;
use self::slots::Slots;
use crate::key::Key;

pub(crate) struct Table<K> {
    /// The blocks, then the slots.
    // An allocator might keep the ever larger tables that growth frees, though none can be reused.
    pages: Pages<u8>,
    shape: Shape<K>,
    len: usize,
    used_slots: usize,
    // These follow from the shape, and are kept for the inner loops.
    capacity: usize,
    last_block_start: usize,
    metadata_bytes: usize,
    slot_bits: u32,
    slot_mask: K,
}

/// A table's memory, ready for reading.
struct View<'a, K> {
    blocks: &'a [Block],
    slots: Slots<&'a [u8], K>,
}

/// A table's memory, ready for writing.
struct ViewMut<'a, K> {
    blocks: &'a mut [Block],
    slots: Slots<&'a mut [u8], K>,
}

impl<K: Key> Table<K> {
    pub(crate) fn new(shape: Shape<K>) -> Self {
        Self {
            pages: Pages::zeroed(shape.bytes()),
            shape,
            len: 0,
            used_slots: 0,
            capacity: shape.capacity(),
            last_block_start: (shape.blocks() - 1) * BLOCK_SLOTS,
            metadata_bytes: shape.metadata_bytes(),
            slot_bits: shape.slot_bits(),
            slot_mask: K::low_ones(shape.slot_bits()),
        }
    }

    #[inline(always)]
    pub(crate) fn shape(&self) -> &Shape<K> {
        &self.shape
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn used_slots(&self) -> usize {
        self.used_slots
    }

    pub(crate) fn bytes(&self) -> usize {
        self.shape.bytes()
    }

    pub(crate) fn load(&self) -> f64 {
        self.used_slots as f64 / self.shape.quotients().max(self.used_slots) as f64
    }

    /// The slots that an entry with this count takes.
    #[inline(always)]
    pub(crate) fn slots_for(&self, count: u64) -> usize {
        1 + digits(count, self.slot_bits) as usize
    }

    /// Fetches what a look-up of `quotient` reads unless its run was pushed unusually far.
    #[inline(always)]
    fn prefetch(&self, quotient: usize) {
        let block = quotient / BLOCK_SLOTS * BLOCK_BYTES;
        let slot = self.metadata_bytes + quotient * self.slot_bits as usize / 8;
        prefetch(&self.pages, block);
        prefetch(&self.pages, block + BLOCK_BYTES);
        prefetch(&self.pages, slot);
        prefetch(&self.pages, slot + 64);
    }

    #[inline(always)]
    fn view(&self) -> View<'_, K> {
        let (blocks, bytes) = self.pages.split_at(self.metadata_bytes);
        let slots = Slots { bytes, width: self.slot_bits, mask: self.slot_mask };
        View { blocks: bytemuck::cast_slice(blocks), slots }
    }

    #[inline(always)]
    fn view_mut(&mut self) -> ViewMut<'_, K> {
        let (blocks, bytes) = self.pages.split_at_mut(self.metadata_bytes);
        let slots = Slots { bytes, width: self.slot_bits, mask: self.slot_mask };
        ViewMut { blocks: bytemuck::cast_slice_mut(blocks), slots }
    }
}

/// How many digits a count, which is not zero, takes in slots of `slot_bits` bits.
#[inline(always)]
fn digits(count: u64, slot_bits: u32) -> u32 {
    match (count - 1).unbounded_shr(slot_bits) {
        0 => u32::from(count > 1),
        _ => (count - 1).ilog2() / slot_bits + 1,
    }
}

impl<K: Key> Clone for Table<K> {
    fn clone(&self) -> Self {
        let bytes = self.bytes();
        let mut pages = Pages::zeroed(bytes);
        pages[..bytes].copy_from_slice(&self.pages[..bytes]);
        Self { pages, ..*self }
    }
}

impl<K: fmt::Debug> fmt::Debug for Table<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("len", &self.len)
            .field("used_slots", &self.used_slots)
            .field("shape", &self.shape)
            .finish_non_exhaustive()
    }
}

//! A buffer that starts on a page.
//!
//! On AMD processors the kernel's copy from the page cache is several times slower into an address
//! just past a page boundary, which is where allocators put large buffers.

use std::ops::{Deref, DerefMut};

const PAGE: usize = 4096;

pub(super) struct PageAligned {
    storage: Vec<u8>,
    start: usize,
}

impl PageAligned {
    pub(super) fn zeroed(size: usize) -> Self {
        let mut storage = vec![0; size + PAGE];
        let start = storage.as_ptr().addr().wrapping_neg() % PAGE;
        storage.truncate(start + size);
        Self { storage, start }
    }
}

impl Deref for PageAligned {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.storage[self.start..]
    }
}

impl DerefMut for PageAligned {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.storage[self.start..]
    }
}

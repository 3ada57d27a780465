//! Large arrays that are read in random order.

use std::{
    alloc::{Layout, handle_alloc_error},
    io,
    marker::PhantomData,
    ops::{Deref, DerefMut},
};

use bytemuck::Pod;
use memmap2::MmapMut;

pub const HUGE_PAGE: usize = 2 << 20;

/// Asks for huge pages wherever they fit inside `items`, so that no more than it becomes resident.
/// Without them, nearly every random access has to walk the page tables.
pub fn prefer_huge_pages<T>(items: &mut [T]) {
    let start = items.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let len = size_of_val(items).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        #[cfg(target_os = "linux")]
        // SAFETY: the range is inside the slice, and this advice keeps its contents.
        unsafe {
            libc::madvise(start.wrapping_add(skipped).cast(), len, libc::MADV_HUGEPAGE);
        }
    }
}

/// An array straight from the system. It takes no memory until it is written, and gives all of it
/// back the moment it is dropped.
#[derive(Debug)]
pub struct Pages<T> {
    map: MmapMut,
    bytes: usize,
    item: PhantomData<T>,
}

impl<T: Pod> Pages<T> {
    /// Aborts, as a vector would, if the system refuses.
    pub fn zeroed(len: usize) -> Self {
        Self::try_zeroed(len).unwrap_or_else(|_| {
            handle_alloc_error(Layout::array::<T>(len).expect("capacity overflow"))
        })
    }

    pub fn try_zeroed(len: usize) -> io::Result<Self> {
        let bytes = Layout::array::<T>(len).map_err(|_| io::ErrorKind::OutOfMemory)?.size();
        // Linux aligns a mapping for huge pages if its length is a multiple of theirs.
        let mut map = MmapMut::map_anon(if bytes < HUGE_PAGE {
            bytes
        } else {
            bytes.next_multiple_of(HUGE_PAGE)
        })?;
        // Where huge pages are the default, the padding would otherwise become resident too.
        #[cfg(target_os = "linux")]
        if map.len() > bytes {
            let _ = map.advise_range(memmap2::Advice::NoHugePage, map.len() - HUGE_PAGE, HUGE_PAGE);
        }
        prefer_huge_pages(&mut map[..bytes]);
        Ok(Self { map, bytes, item: PhantomData })
    }
}

impl<T: Pod> From<Vec<T>> for Pages<T> {
    fn from(items: Vec<T>) -> Self {
        let mut pages = Self::zeroed(items.len());
        pages.copy_from_slice(&items);
        pages
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[..self.bytes])
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map[..self.bytes])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_have_the_length_asked_for() {
        for len in [0, 1, HUGE_PAGE / 8, HUGE_PAGE / 8 + 1] {
            let mut pages = Pages::<u64>::zeroed(len);
            pages.iter_mut().for_each(|item| *item += 1);
            assert_eq!(pages.iter().sum::<u64>(), len as u64);
        }
        assert!(Pages::<u64>::try_zeroed(usize::MAX / 4).is_err());
    }
}

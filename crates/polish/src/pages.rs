//! Large arrays straight from the operating system.
//!
//! They take no memory until written, give it back the moment they are dropped, and can ask for
//! huge pages, without which nearly every random access would miss the TLB.

use std::{
    alloc::{Layout, handle_alloc_error},
    marker::PhantomData,
    ops::{Deref, DerefMut},
};

use bytemuck::Pod;
use memmap2::MmapMut;

/// In smaller arrays, a huge page's unused end would matter.
#[cfg(target_os = "linux")]
const HUGE_FROM: usize = 4 << 20;

pub(crate) struct Pages<T>(MmapMut, PhantomData<T>);

impl<T: Pod> Pages<T> {
    pub(crate) fn zeroed(len: usize) -> Self {
        Self::try_zeroed(len).unwrap_or_else(|| handle_alloc_error(Layout::new::<T>()))
    }

    pub(crate) fn try_zeroed(len: usize) -> Option<Self> {
        let map = MmapMut::map_anon(len.checked_mul(size_of::<T>())?).ok()?;
        #[cfg(target_os = "linux")]
        if map.len() >= HUGE_FROM {
            // Refused advice costs only speed.
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        Some(Self(map, PhantomData))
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
        bytemuck::cast_slice(&self.0)
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

//! Arrays that are too large for the cache. Without huge pages, nearly every random access to one
//! has to walk the page tables.

use lomex_hints::pages;
use rayon::prelude::*;

pub(crate) fn with_capacity<T>(len: usize) -> Vec<T> {
    let mut all = Vec::with_capacity(len);
    pages::prefer_huge_pages(all.spare_capacity_mut());
    all
}

/// Its pages are cleared by whichever thread comes to them first.
pub(crate) fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Vec<T> {
    let mut all = bytemuck::zeroed_vec(len);
    pages::prefer_huge_pages(&mut all);
    all
}

pub(crate) fn collect<T: Send>(items: impl IndexedParallelIterator<Item = T>) -> Vec<T> {
    let mut all = with_capacity(items.len());
    all.par_extend(items);
    all
}

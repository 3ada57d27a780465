//! When the keys of a batch are fetched from memory.

/// How many keys have their homes worked out before any of them is handled.
pub(super) const STAGE: usize = 256;

/// Prefetches go out in small groups, so that their TLB misses overlap. Large groups are slower:
/// the processor drops the prefetches that it has no buffer for.
const GROUP: usize = 4;
/// How far the prefetches run ahead.
const DISTANCE: usize = 12;

/// The items to prefetch just before handling the one at `index`.
#[inline(always)]
pub(super) fn due<T>(items: &[T], index: usize) -> &[T] {
    if !index.is_multiple_of(GROUP) {
        return &[];
    }
    let start = if index == 0 { 0 } else { index + DISTANCE };
    items.get(start..items.len().min(index + DISTANCE + GROUP)).unwrap_or_default()
}

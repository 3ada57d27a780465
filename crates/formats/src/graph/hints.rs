//! Hints to the processor and the kernel. Building a graph reads large arrays in random order, so
//! its time goes to cache misses and page tables. No hint changes a result.

#![allow(unsafe_code)]

/// Asks for the cache line of `item`.
#[inline(always)]
#[allow(unused_variables)]
pub(super) fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
}

/// An empty vector that asks for huge pages. Its capacity takes no real memory until it is used,
/// and if the system refuses that much, the vector grows as usual.
pub(super) fn large_vec<T>(capacity: usize) -> Vec<T> {
    let mut vec = Vec::<T>::new();
    let _ = vec.try_reserve_exact(capacity);

    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = vec.as_mut_ptr().cast::<u8>();
        // Small sets of k-mers stay on small pages.
        let skipped = start.align_offset(HUGE_PAGE).saturating_add(HUGE_PAGE);
        let len = size_of_val(vec.spare_capacity_mut()).saturating_sub(skipped);
        if len >= HUGE_PAGE {
            let (start, len) = (start.wrapping_add(skipped).cast(), len - len % HUGE_PAGE);
            // SAFETY: the range is inside the vector's allocation, and this advice keeps contents.
            let _ = unsafe { rustix::mm::madvise(start, len, rustix::mm::Advice::LinuxHugepage) };
        }
    }
    vec
}

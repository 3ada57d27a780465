//! Hints to the processor and the kernel, for memory that is read in random order. No hint changes
//! a result.

#![allow(unsafe_code, unused_variables)]

/// Asks for the cache line of `bytes[offset]`. An offset past the end is harmless.
#[inline(always)]
pub(crate) fn prefetch(bytes: &[u8], offset: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(bytes.as_ptr().wrapping_add(offset).cast());
    }
}

/// Asks for huge pages wherever they fit inside `words`.
pub(crate) fn prefer_huge_pages(words: &mut [u64]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(words);
        let skipped = bytes.as_ptr().align_offset(HUGE_PAGE).min(bytes.len());
        let (start, len) = (bytes[skipped..].as_mut_ptr(), bytes.len() - skipped);
        if len >= HUGE_PAGE {
            let advice = rustix::mm::Advice::LinuxHugepage;
            // SAFETY: the range is inside the slice, and this advice keeps its contents.
            let _ = unsafe { rustix::mm::madvise(start.cast(), len - len % HUGE_PAGE, advice) };
        }
    }
}

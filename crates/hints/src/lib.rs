//! Cache, paging and allocator hints for the other lomex crates. No hint changes a result.
//!
//! This crate has no public API. The lomex crates pin its exact version.

#![allow(unsafe_code)]

#[cfg(feature = "system")]
#[doc(hidden)]
pub mod allocator;
#[cfg(feature = "system")]
#[doc(hidden)]
pub mod pages;

#[doc(hidden)]
pub const CACHE_LINE: usize = 64;

/// Starts to fetch `items[index]` into the cache. An index out of bounds is harmless.
#[doc(hidden)]
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is harmless.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every AArch64 processor has PRFM, and a prefetch of any address is harmless.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

//! The choice of vector instructions, and cache hints.

use std::sync::LazyLock;

pub use fearless_simd::Level;

/// The widest instructions that this processor has and `LOMEX_SIMD` allows.
#[inline]
pub fn level() -> Level {
    static CHOSEN: LazyLock<Level> = LazyLock::new(|| {
        let wanted = std::env::var("LOMEX_SIMD").unwrap_or_default();
        levels().into_iter().find(|&level| name(level) == wanted).unwrap_or_else(Level::new)
    });
    *CHOSEN
}

/// Every level that this processor can run, so that tests can compare them.
pub fn levels() -> Vec<Level> {
    #[allow(unused_mut, reason = "only x86 has several levels")]
    let mut levels = vec![Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    {
        levels.extend(Level::new().as_avx2().map(Level::Avx2));
        levels.extend(Level::new().as_avx512().map(Level::Avx512));
    }
    levels
}

/// The name of a level, as `LOMEX_SIMD` spells it.
pub fn name(level: Level) -> &'static str {
    match level {
        #[cfg(target_arch = "x86_64")]
        Level::Avx512(_) => "avx512",
        #[cfg(target_arch = "x86_64")]
        Level::Avx2(_) => "avx2",
        _ => "portable",
    }
}

/// Starts to fetch `items[index]` into the cache. An index out of bounds is harmless.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

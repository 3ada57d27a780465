//! The choice of vector instructions.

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

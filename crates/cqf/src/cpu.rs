//! The instructions that are chosen at run time.
//!
//! Whatever is generic over [`Cpu`] is `#[inline(always)]`, so that it is compiled inside
//! [`dispatch!`] with `popcnt` and BMI2 at hand.

/// A set of instructions that this processor has.
pub(crate) trait Cpu: Copy {
    /// The position of the set bit that has `rank` set bits below it, or 64 if there is none.
    /// `rank` is under 64.
    fn select(self, word: u64, rank: u32) -> u32;
}

/// What every processor can do.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Cpu for Portable {
    #[inline(always)]
    fn select(self, mut word: u64, rank: u32) -> u32 {
        // Ranks count the runs that were pushed past a slot, which are few.
        for _ in 0..rank {
            word &= word.wrapping_sub(1);
        }
        word.trailing_zeros()
    }
}

/// Evaluates `$body` with `$cpu` bound to the best [`Cpu`] there is.
macro_rules! dispatch {
    ($cpu:ident => $body:expr) => {
        'dispatch: {
            #[cfg(target_arch = "x86_64")]
            if let Some($cpu) = fearless_simd::Level::new().as_avx2() {
                break 'dispatch fearless_simd::Simd::vectorize(
                    $cpu,
                    #[inline(always)]
                    || $body,
                );
            }
            let $cpu = $crate::cpu::Portable;
            break 'dispatch $body;
        }
    };
}
pub(crate) use dispatch;

#[cfg(target_arch = "x86_64")]
mod x86 {
    use fearless_simd::Avx2;

    fearless_simd::kernel!(
        #[inline(always)]
        fn deposit(cpu: Avx2, bits: u64, mask: u64) -> u64 {
            std::arch::x86_64::_pdep_u64(bits, mask)
        }
    );

    impl super::Cpu for Avx2 {
        #[inline(always)]
        fn select(self, word: u64, rank: u32) -> u32 {
            deposit(self, 1 << rank, word).trailing_zeros()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn select_finds_each_set_bit() {
        let mut rng = fastrand::Rng::with_seed(1);
        for word in [0, 1, 1 << 63, u64::MAX].into_iter().chain((0..500).map(|_| rng.u64(..))) {
            for rank in 0..64 {
                let expected = (0..64).filter(|bit| word >> bit & 1 == 1).nth(rank as usize);
                assert_eq!(Portable.select(word, rank), expected.unwrap_or(64));
                assert_eq!(dispatch!(cpu => cpu.select(word, rank)), expected.unwrap_or(64));
            }
        }
    }
}

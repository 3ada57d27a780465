//! Random numbers that stay the same on every platform and in every release.

use lomex_seed::splitmix::{STEP, scramble};

pub(crate) struct Rng(u64);

/// Keeps a genome and its reads independent when both are made from one seed.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Genome = 1,
    Reads = 2,
}

impl Rng {
    pub(crate) fn new(seed: u64, purpose: Purpose) -> Self {
        Self(scramble(seed) ^ scramble(purpose as u64).rotate_left(32))
    }

    pub(crate) fn next(&mut self) -> u64 {
        let bits = scramble(self.0);
        self.0 = self.0.wrapping_add(STEP);
        bits
    }

    pub(crate) fn below(&mut self, limit: usize) -> usize {
        ((u128::from(self.next()) * limit as u128) >> 64) as usize
    }

    /// Uniform in [0, 1).
    pub(crate) fn fraction(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1_u64 << 53) as f64
    }
}

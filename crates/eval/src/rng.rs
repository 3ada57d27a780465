//! Random numbers that stay the same on every platform and in every release.

/// SplitMix64 (Steele, Lea and Flood, 2014). Libraries keep the right to change their streams.
pub(crate) struct Rng(u64);

/// Keeps a genome and its reads independent when both are made from one seed.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Genome = 1,
    Reads = 2,
}

impl Rng {
    pub(crate) fn new(seed: u64, purpose: Purpose) -> Self {
        Self(Self(seed).next() ^ Self(purpose as u64).next().rotate_left(32))
    }

    pub(crate) fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = self.0;
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    }

    pub(crate) fn below(&mut self, limit: usize) -> usize {
        ((u128::from(self.next()) * limit as u128) >> 64) as usize
    }

    /// Uniform in [0, 1).
    pub(crate) fn fraction(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1_u64 << 53) as f64
    }
}

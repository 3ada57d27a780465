//! The fixed order of spaced k-mers.
//!
//! Groups are written in the order of a bijective hash of their spaced k-mer. A bucket, a pass and
//! a shard are then one thing, a range of that hash, and the output is the same however the work
//! is cut.
//!
//! A hash has as many bits as a spaced k-mer. Its top 64, padded with zeros, are its *lead*, which
//! is what ranges are made of. Only weights over 32 have more, the *tail*.

use crate::{Pattern, SpacedKmer};

const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
const INVERSE: u64 = 0xf1de_83e1_9937_733d;
const _: () = assert!(MULTIPLIER.wrapping_mul(INVERSE) == 1);
pub(crate) const TAIL_MULTIPLIER: u64 = 0xd6e8_feb8_6659_fd93;

/// The hash for the spaced k-mers of one pattern.
#[derive(Clone, Copy, Debug)]
pub struct Hasher {
    bits: u32,
}

impl Hasher {
    pub fn new(pattern: &Pattern) -> Self {
        Self { bits: 2 * pattern.weight() as u32 }
    }

    /// The width of a hash.
    pub fn bits(self) -> u32 {
        self.bits
    }

    /// The whole hash with this lead and tail.
    #[inline]
    pub fn join(self, lead: u64, tail: u64) -> u128 {
        match self.bits {
            ..=64 => u128::from(lead >> (64 - self.bits)),
            _ => u128::from(lead) << (self.bits - 64) | u128::from(tail),
        }
    }

    /// The hashes below this one are exactly those with a lead below `lead`, which may be 2⁶⁴.
    pub fn first_from(self, lead: u128) -> u128 {
        match self.bits {
            ..=64 => lead.div_ceil(1 << (64 - self.bits)),
            _ => lead << (self.bits - 64),
        }
    }

    /// The lead of a whole hash.
    #[inline]
    pub fn lead(self, hash: u128) -> u64 {
        (hash << (128 - self.bits) >> 64) as u64
    }

    pub fn hash(self, kmer: SpacedKmer) -> u128 {
        let tail = (kmer.bits() >> 64) as u64;
        let low = kmer.bits() as u64 ^ tail.wrapping_mul(TAIL_MULTIPLIER);
        self.join((low ^ (low >> self.fold())).wrapping_mul(self.multiplier()), tail)
    }

    pub fn unhash(self, hash: u128) -> SpacedKmer {
        let padding = 64 - self.lead_bits();
        let tail = (hash & ((1 << (self.bits - self.lead_bits())) - 1)) as u64;
        let folded = self.lead(hash).wrapping_mul(INVERSE) >> padding;
        let low = folded ^ (folded >> self.fold()) ^ tail.wrapping_mul(TAIL_MULTIPLIER);
        SpacedKmer::new(u128::from(tail) << 64 | u128::from(low), self.bits as usize / 2)
    }

    fn lead_bits(self) -> u32 {
        self.bits.min(64)
    }

    /// Folding by half the width undoes itself.
    pub(crate) fn fold(self) -> u32 {
        self.lead_bits() / 2
    }

    /// Multiplies, and moves the product to the top of the word.
    pub(crate) fn multiplier(self) -> u64 {
        MULTIPLIER << (64 - self.lead_bits())
    }
}

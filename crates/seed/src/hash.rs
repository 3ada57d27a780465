//! The fixed order of spaced k-mers.
//!
//! Groups are written in the order of a bijective hash of their spaced k-mer. A bucket, a pass and
//! a shard are then one thing, a range of that hash, and the output is the same however the work
//! is cut.
//!
//! The hash is made for 32-bit vector lanes. A *half* is a strand's fixed bases from the first to
//! the middle one, first base lowest. The strands' middle bases are complements, so one half is
//! always the smaller: that strand *leads*. The smaller half is multiplied into `low`, and the
//! larger one, scrambled by `low`, into `top`.
//!
//! The top 64 bits of a hash, padded with zeros, are its *lead*, which is what ranges are made of.
//! Only weights over 31 have more, the *tail*: whatever the halves have beyond 16 bases.

use crate::{Pattern, SpacedKmer, packed::reverse_bases};

const LOW: u32 = 0x9e37_79b1;
const TOP: u32 = 0x85eb_ca6b;
pub(crate) const TAIL: [u32; 2] = [0xc2b2_ae35, 0x27d4_eb2f];

/// The hash for the spaced k-mers of one pattern.
#[derive(Clone, Copy, Debug)]
pub struct Hasher {
    // The bits of a half without its middle base.
    half: u32,
}

impl Hasher {
    pub fn new(pattern: &Pattern) -> Self {
        Self { half: pattern.weight() as u32 - 1 }
    }

    /// The width of a hash: one bit less than a spaced k-mer, as both strands have the same.
    #[inline]
    pub fn bits(self) -> u32 {
        2 * self.half + 1
    }

    /// The whole hash with this lead and tail.
    #[inline]
    pub fn join(self, lead: u64, tail: u64) -> u128 {
        match self.bits() {
            bits @ ..=64 => u128::from(lead >> (64 - bits)),
            bits => u128::from(lead) << (bits - 64) | u128::from(tail),
        }
    }

    /// The hashes below this one are exactly those with a lead below `lead`, which may be 2⁶⁴.
    pub fn first_from(self, lead: u128) -> u128 {
        match self.bits() {
            bits @ ..=64 => lead.div_ceil(1 << (64 - bits)),
            bits => lead << (bits - 64),
        }
    }

    /// The lead of a whole hash.
    #[inline]
    pub fn lead(self, hash: u128) -> u64 {
        (hash << (128 - self.bits()) >> 64) as u64
    }

    pub fn hash(self, kmer: SpacedKmer) -> u128 {
        // Written first base highest, a strand ends in the complement of the other strand's half.
        let half_of = |other: SpacedKmer| !other.bits() as u64 & ones(self.half + 2);
        let halves = [half_of(kmer), half_of(kmer.other_strand())];
        let (small, large) = (halves[0].min(halves[1]), halves[0].max(halves[1]) & ones(self.half));
        let tails = [small, large].map(|half| (half >> 32) as u32);
        let low = (small as u32).wrapping_mul(self.low_multiplier()).wrapping_add(stir(tails));
        let top = (large as u32 ^ low >> self.low_shift()).wrapping_mul(self.top_multiplier());
        self.join(self.lead_of(top, low), self.tail_of(tails))
    }

    /// The canonical spaced k-mer with this hash.
    pub fn unhash(self, hash: u128) -> SpacedKmer {
        let (lead, extra) = (self.lead(hash), self.half - self.top_bits());
        let tail = hash as u64 & ones(self.bits().saturating_sub(64));
        let tails = [(tail >> extra) as u32, (tail & ones(extra)) as u32];
        let top = (lead >> 32 & !ones(32 - self.top_bits())) as u32;
        let low = (lead << self.top_bits() >> 32) as u32;

        let small = low.wrapping_sub(stir(tails)).wrapping_mul(const { inverse(LOW) })
            >> (32 - self.low_bits());
        let large = u64::from(top.wrapping_mul(const { inverse(TOP) })) >> (32 - self.top_bits());
        let large = (large ^ u64::from(low >> self.low_shift()) | u64::from(tails[1]) << 32)
            & ones(self.half);
        let small = u64::from(small) | u64::from(tails[0]) << 32;

        let bases = self.half as usize / 2 + 1;
        let front = SpacedKmer::new(u128::from(!small & ones(self.half + 2)), bases).other_strand();
        let kmer = SpacedKmer::new(
            front.bits() << self.half | u128::from(!large & ones(self.half)),
            2 * bases - 1,
        );
        kmer.min(kmer.other_strand())
    }

    /// The same from the top of a word down, for a hash that is all in its lead. This form has no
    /// wide numbers, so that a loop of it becomes vectors.
    #[inline(always)]
    pub(crate) fn unhash_lead(self, lead: u64) -> u64 {
        let top = (lead >> 32 & !ones(32 - self.top_bits())) as u32;
        let low = (lead << self.top_bits() >> 32) as u32;
        let small = u64::from(low.wrapping_mul(const { inverse(LOW) })) >> (32 - self.low_bits());
        let large = u64::from(top.wrapping_mul(const { inverse(TOP) })) >> (32 - self.top_bits());
        let large = (large ^ u64::from(low >> self.low_shift())) & ones(self.half);
        // The leading strand with its first base lowest, whose complement read from the top is the
        // other strand.
        let leading = small
            | (reverse_bases(large) >> (62 - 2 * self.half) ^ ones(self.half) << (self.half + 2));
        reverse_bases(leading).min(!leading << (62 - 2 * self.half))
    }

    /// Whether a spaced k-mer, from the top of two words down, is on the strand that leads.
    #[inline(always)]
    pub fn is_leading(self, [high, _]: [u64; 2]) -> bool {
        // The higher bit of the middle base.
        high << self.half >> 63 == 0
    }

    // Both products are moved to the top of their words, which drops the larger half's middle base.

    #[inline(always)]
    pub(crate) fn top_bits(self) -> u32 {
        self.half.min(32)
    }

    #[inline(always)]
    fn low_bits(self) -> u32 {
        (self.half + 1).min(32)
    }

    pub(crate) fn low_multiplier(self) -> u32 {
        LOW << (32 - self.low_bits())
    }

    #[inline(always)]
    pub(crate) fn low_shift(self) -> u32 {
        (32 - self.top_bits()).min(31)
    }

    pub(crate) fn top_multiplier(self) -> u32 {
        TOP.unbounded_shl(32 - self.top_bits())
    }

    /// The bits of the larger half's second word that count.
    pub(crate) fn tail_mask(self) -> u32 {
        ones(self.half - self.top_bits()) as u32
    }

    #[inline(always)]
    pub(crate) fn lead_of(self, top: u32, low: u32) -> u64 {
        u64::from(top) << 32 | u64::from(low) << (32 - self.top_bits())
    }

    #[inline(always)]
    pub(crate) fn tail_of(self, [small, large]: [u32; 2]) -> u64 {
        u64::from(small) << (self.half - self.top_bits()) | u64::from(large)
    }
}

fn stir(tails: [u32; 2]) -> u32 {
    tails[0].wrapping_mul(TAIL[0]).wrapping_add(tails[1].wrapping_mul(TAIL[1]))
}

#[inline(always)]
fn ones(bits: u32) -> u64 {
    u64::MAX.unbounded_shr(64 - bits)
}

/// The odd numbers form a group of order 2³¹ under wrapping multiplication.
const fn inverse(odd: u32) -> u32 {
    odd.wrapping_pow((1 << 31) - 1)
}

//! Supports as a set keeps them, and their code.
//!
//! Along a unitig the support changes only where a read starts or ends, and then by little. So a
//! block of k-mers is written as runs of equal supports, with the step from each run to the next.

use lomex_consensus::Support;

use super::bits::{BitReader, BitWriter, bit_len};

/// How many k-mers are coded together.
pub(super) const BLOCK: usize = 128;
/// No block that can be decoded needs more bytes than this.
pub(super) const MAX_BLOCK_SIZE: u64 = 32 * BLOCK as u64;

const FRACTION_BITS: u32 = 8;
const PARTS: u64 = 200;
const MAX_WHOLE: u64 = (1 << 48) - 1;
const LENGTH_ORDER_BITS: u32 = 3;
const STEP_ORDER_BITS: u32 = 6;
/// The order of the code for a block's first support, which suits ordinary depths.
const FIRST_ORDER: u32 = 5;

/// A support as it prints, to two decimals. It is a whole part above a fraction in 200ths.
///
/// The fraction is even, except that 99 stands for the supports that print as one half and yet round
/// down. Every format can thus be written from a set as it would have been from the reads.
#[derive(Clone, Copy, Debug, Default, Eq, Ord, PartialEq, PartialOrd)]
pub struct Stored(pub u64);

impl Stored {
    pub(super) const MAX: Self = Self(MAX_WHOLE << FRACTION_BITS | (PARTS - 2));

    fn new(whole: u64, fraction: u64) -> Self {
        if whole > MAX_WHOLE { Self::MAX } else { Self(whole << FRACTION_BITS | fraction) }
    }

    #[inline]
    fn whole(self) -> u64 {
        self.0 >> FRACTION_BITS
    }

    #[inline]
    fn fraction(self) -> u64 {
        self.0 % (1 << FRACTION_BITS)
    }

    /// The value that is printed, times 100.
    #[inline]
    pub fn hundredths(self) -> u64 {
        100 * self.whole() + self.fraction().div_ceil(2)
    }

    /// The support that prints as this value, or the greatest that can be stored.
    pub fn from_hundredths(hundredths: u64) -> Self {
        Self::new(hundredths / 100, 2 * (hundredths % 100))
    }
}

impl From<Support> for Stored {
    #[inline]
    fn from(support: Support) -> Self {
        let (whole, hundredths) = support.to_hundredths();
        let is_under_half = hundredths == 50 && support.rounded() == whole;
        Self::new(whole, 2 * u64::from(hundredths) - u64::from(is_under_half))
    }
}

impl From<Stored> for Support {
    #[inline]
    fn from(stored: Stored) -> Self {
        Self::shared(stored.whole(), stored.fraction(), PARTS)
    }
}

/// Appends 1 to [`BLOCK`] supports, in whole bytes.
pub(super) fn encode(block: &[u64], out: &mut BitWriter) {
    // Finding the runs without a branch is quicker than guessing where they end.
    let (mut starts, mut count) = ([0u16; BLOCK + 1], 1);
    for (at, pair) in (1..).zip(block.windows(2)) {
        starts[count] = at;
        count += usize::from(pair[0] != pair[1]);
    }
    starts[count] = block.len() as u16;
    let has_fractions = block.iter().fold(0, |any, &it| any | Stored(it).fraction()) != 0;

    let support = |run: usize| Stored(block[usize::from(starts[run])]);
    let length = |run: usize| u64::from(starts[run + 1] - starts[run] - 1);
    // Without fractions, runs must differ in their whole parts, so no step is zero.
    let step = |run: usize| {
        let step = support(run).whole() as i64 - support(run - 1).whole() as i64;
        (step << 1 ^ step >> 63) as u64 - u64::from(!has_fractions)
    };
    let length_order = order_for((0..count).map(length)).min((1 << LENGTH_ORDER_BITS) - 1);
    let step_order = order_for((1..count).map(step));

    out.push(has_fractions.into(), 1);
    out.push(length_order.into(), LENGTH_ORDER_BITS);
    out.push(step_order.into(), STEP_ORDER_BITS);
    for run in 0..count {
        match run {
            0 => out.push_golomb(support(0).whole(), FIRST_ORDER),
            _ => out.push_golomb(step(run), step_order),
        }
        match support(run).fraction() {
            0 => out.push(0, has_fractions.into()),
            fraction => out.push(fraction << 1 | 1, FRACTION_BITS + 1),
        }
        out.push_golomb(length(run), length_order);
    }
    out.align();
}

/// The mean number of bits, which an outlier moves less than it would the mean.
fn order_for(numbers: impl ExactSizeIterator<Item = u64>) -> u32 {
    let count = numbers.len().max(1) as u32;
    numbers.map(bit_len).sum::<u32>() / count
}

/// Fills `block` with the first supports in `bytes`, which end in slack, unless they are garbled.
pub(super) fn decode(bytes: &[u8], block: &mut [Stored]) -> Option<()> {
    let mut bits = BitReader::new(bytes);
    let has_fractions = bits.take(1)? == 1;
    let length_order = bits.take(LENGTH_ORDER_BITS)? as u32;
    let step_order = bits.take(STEP_ORDER_BITS)? as u32;
    let (mut whole, mut rest) = (bits.take_golomb(FIRST_ORDER)?, block);
    loop {
        let fraction =
            if has_fractions && bits.take(1)? == 1 { bits.take(FRACTION_BITS)? } else { 0 };
        if whole > MAX_WHOLE || fraction >= PARTS {
            return None;
        }
        let length = (bits.take_golomb(length_order)? + 1).min(rest.len() as u64) as usize;
        let support = Stored::new(whole, fraction);
        // Most runs are short, and a fill of fixed length needs no branch.
        match rest.first_chunk_mut::<8>() {
            Some(some) if length <= some.len() => some.fill(support),
            _ => rest[..length].fill(support),
        }
        rest = &mut rest[length..];
        if rest.is_empty() {
            return Some(());
        }
        let step = bits.take_golomb(step_order)? + u64::from(!has_fractions);
        whole = whole.wrapping_add(step >> 1 ^ (step & 1).wrapping_neg());
    }
}

#[cfg(test)]
mod tests {
    use lomex_seed::packed::SLACK;

    use super::*;

    #[test]
    fn blocks_of_any_supports_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (bits, repeats, parts) = (rng.u32(..64), rng.u8(..), rng.u64(1..3).pow(9));
            let mut support = Stored(0);
            let mut next = |rng: &mut fastrand::Rng| {
                if rng.u8(..) >= repeats {
                    support = Support::shared(rng.u64(..1 << bits), rng.u64(..parts), parts).into();
                }
                support
            };
            let block: Vec<_> = (0..rng.usize(1..=BLOCK)).map(|_| next(&mut rng)).collect();
            let mut out = BitWriter::default();
            encode(&block.iter().map(|support| support.0).collect::<Vec<_>>(), &mut out);
            assert!(out.bytes.len() as u64 <= MAX_BLOCK_SIZE);
            out.bytes.extend([0; SLACK]);
            let mut decoded = vec![Stored::MAX; block.len()];
            assert_eq!(decode(&out.bytes, &mut decoded).map(|()| decoded), Some(block));
        }
    }

    #[test]
    fn a_stored_support_prints_and_rounds_as_the_exact_one() {
        for part in 0..1000 {
            let exact = Support::shared(7, part, 1000);
            let stored = Support::from(Stored::from(exact));
            assert_eq!(
                (stored.to_string(), stored.rounded()),
                (exact.to_string(), exact.rounded())
            );
        }
    }
}

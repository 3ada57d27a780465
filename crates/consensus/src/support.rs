//! How strongly the reads back a k-mer.

use std::{cmp::Ordering, fmt};

/// The support of a k-mer: an exact number of occurrences, not always a whole one.
///
/// It prints rounded half up to two decimals, without trailing zeros.
///
/// ```
/// use lomex_consensus::Support;
///
/// assert_eq!(Support::from(7).to_string(), "7");
/// assert_eq!(Support::shared(2, 1, 2).to_string(), "2.5");
/// assert_eq!(Support::shared(3, 1, 3).to_string(), "3.33");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Support {
    whole: u64,
    // The fraction `part / parts` is below one.
    part: u64,
    parts: u64,
}

impl Support {
    /// The support of a k-mer that `matching` occurrences show, and that is one of `kmers`
    /// k-mers sharing `leftover` other occurrences equally.
    ///
    /// # Panics
    ///
    /// If `kmers` is zero.
    #[inline]
    pub fn shared(matching: u64, leftover: u64, kmers: u64) -> Self {
        Self { whole: matching + leftover / kmers, part: leftover % kmers, parts: kmers }
    }

    /// The exact value as a numerator and a denominator, not always in lowest terms.
    pub fn as_ratio(self) -> (u128, u64) {
        (u128::from(self.whole) * u128::from(self.parts) + u128::from(self.part), self.parts)
    }

    /// The nearest whole number, with halves rounded up.
    #[inline]
    pub fn rounded(self) -> u64 {
        self.whole + u64::from(self.part >= self.parts - self.part)
    }

    /// The whole part and the hundredths (0 to 99) after rounding half up to two decimals.
    #[inline]
    pub fn to_hundredths(self) -> (u64, u8) {
        if self.part == 0 {
            return (self.whole, 0);
        }
        let parts = u128::from(self.parts);
        let hundredths = ((200 * u128::from(self.part) + parts) / (2 * parts)) as u8;
        (self.whole + u64::from(hundredths / 100), hundredths % 100)
    }

    /// The value as a float.
    pub fn to_f64(self) -> f64 {
        self.whole as f64 + self.part as f64 / self.parts as f64
    }
}

impl From<u64> for Support {
    #[inline]
    fn from(count: u64) -> Self {
        Self { whole: count, part: 0, parts: 1 }
    }
}

impl Ord for Support {
    fn cmp(&self, other: &Self) -> Ordering {
        let scaled = |a: &Self, b: &Self| (a.whole, u128::from(a.part) * u128::from(b.parts));
        scaled(self, other).cmp(&scaled(other, self))
    }
}

impl PartialOrd for Support {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Support {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Support {}

impl fmt::Display for Support {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_hundredths() {
            (whole, 0) => write!(f, "{whole}"),
            (whole, hundredths) if hundredths % 10 == 0 => write!(f, "{whole}.{}", hundredths / 10),
            (whole, hundredths) => write!(f, "{whole}.{hundredths:02}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_round_up() {
        assert_eq!(Support::shared(2, 1, 8).to_string(), "2.13");
        assert_eq!(Support::shared(2, 1, 20).to_string(), "2.05");
        assert_eq!(Support::shared(2, 199, 200).to_string(), "3");
        assert_eq!(Support::shared(2, 1, 2).rounded(), 3);
        assert_eq!(Support::shared(2, 99, 200).rounded(), 2);
    }

    #[test]
    fn compares_by_value() {
        assert_eq!(Support::shared(2, 2, 4), Support::shared(1, 3, 2));
        assert!(Support::shared(2, 1, 3) < Support::shared(2, 1, 2));
    }

    #[test]
    fn holds_counts_past_32_bits() {
        assert_eq!(Support::shared(1 << 40, 1, 4).to_string(), "1099511627776.25");
    }
}

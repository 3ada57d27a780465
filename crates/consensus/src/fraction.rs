//! Exact decimals from 0 to 1.

use std::{fmt, str::FromStr};

const DECIMALS: usize = 18;
const ONE: u64 = 10_u64.pow(DECIMALS as u32);

/// An exact decimal from 0 to 1, with up to 18 places.
///
/// A float would not do: 0.1 × 30 has to be 3, not a little more.
///
/// ```
/// use lomex_consensus::Fraction;
///
/// assert_eq!("0.25".parse(), Ok(Fraction::percent(25)));
/// assert!("1.5".parse::<Fraction>().is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fraction(u64);

/// Text that is not a [`Fraction`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected a decimal from 0 to 1 with at most {DECIMALS} places, such as 0.1, got {0:?}")]
pub struct FractionError(String);

impl Fraction {
    /// This many hundredths.
    ///
    /// # Panics
    ///
    /// If `percent` is over 100.
    pub const fn percent(percent: u8) -> Self {
        assert!(percent <= 100, "a fraction is at most 100 percent");
        Self(percent as u64 * (ONE / 100))
    }

    /// The value as a float.
    pub fn to_f64(self) -> f64 {
        self.0 as f64 / ONE as f64
    }

    /// This share of `total`, rounded up.
    #[doc(hidden)]
    #[inline]
    pub fn ceil_of(self, total: u64) -> u64 {
        // Every group comes here, and 128-bit division is slow.
        match self.0.checked_mul(total) {
            Some(product) => product.div_ceil(ONE),
            None => (u128::from(self.0) * u128::from(total)).div_ceil(u128::from(ONE)) as u64,
        }
    }
}

impl FromStr for Fraction {
    type Err = FractionError;

    fn from_str(text: &str) -> Result<Self, FractionError> {
        parse(text).ok_or_else(|| FractionError(text.to_owned()))
    }
}

fn parse(text: &str) -> Option<Fraction> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{decimals}");
    if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let exponent = i64::from(exponent.parse::<i32>().ok()?);
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Some(Fraction(0));
    }
    let zeros = (DECIMALS + whole.len()) as i64 + exponent - significant.len() as i64;
    let scale = 10_u64.checked_pow(zeros.try_into().ok()?)?;
    let units = significant.parse::<u64>().ok()?.checked_mul(scale)?;
    (units <= ONE).then_some(Fraction(units))
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = format!("{}.{:0DECIMALS$}", self.0 / ONE, self.0 % ONE);
        f.pad(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fraction(text: &str) -> Fraction {
        text.parse().unwrap()
    }

    #[test]
    fn products_are_exact() {
        assert_eq!(fraction("0.1").ceil_of(30), 3);
        assert_eq!(fraction("0.100000001").ceil_of(30), 4);
        assert_eq!(fraction("0.1").ceil_of(50_000_000_001), 5_000_000_001);
        assert_eq!(fraction("1").ceil_of(u64::MAX), u64::MAX);
    }

    #[test]
    fn reads_the_usual_spellings() {
        for (text, shown) in [(".5", "0.5"), ("0", "0"), ("1.000", "1"), ("1e-05", "0.00001")] {
            assert_eq!(fraction(text).to_string(), shown);
        }
    }

    #[test]
    fn refuses_the_rest() {
        for text in ["", ".", "-0.1", "1.01", "10", "0,1", "1e-19", "1e99", "nan", "0.1.2"] {
            assert!(text.parse::<Fraction>().is_err(), "{text}");
        }
    }
}

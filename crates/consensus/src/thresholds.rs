//! The three numbers that steer the rule.

use crate::Fraction;

/// The thresholds S, N and p. The default is S = 2, N = 2, p = 0.1.
///
/// ```
/// use lomex_consensus::Thresholds;
///
/// let strict = Thresholds::default().with_min_count(3).with_min_base_fraction("0.25".parse()?);
/// assert_eq!(strict.solid_count(30), 8);
/// # Ok::<(), lomex_consensus::FractionError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thresholds {
    min_count: u64,
    min_base_count: u64,
    min_base_fraction: Fraction,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self { min_count: 2, min_base_count: 2, min_base_fraction: Fraction::percent(10) }
    }
}

impl Thresholds {
    /// Sets S: smaller groups are dropped. Zero acts as one.
    #[must_use]
    pub fn with_min_count(self, min_count: u64) -> Self {
        Self { min_count: min_count.max(1), ..self }
    }

    /// Sets N: a solid base is seen at least this often. Zero acts as one.
    #[must_use]
    pub fn with_min_base_count(self, min_base_count: u64) -> Self {
        Self { min_base_count: min_base_count.max(1), ..self }
    }

    /// Sets p: a solid base is seen in at least this share of its group.
    #[must_use]
    pub fn with_min_base_fraction(self, min_base_fraction: Fraction) -> Self {
        Self { min_base_fraction, ..self }
    }

    /// S, the size of the smallest group that is kept.
    #[inline]
    pub fn min_count(&self) -> u64 {
        self.min_count
    }

    /// N, the least number of votes for a solid base.
    pub fn min_base_count(&self) -> u64 {
        self.min_base_count
    }

    /// p, the least share of a group's votes for a solid base.
    pub fn min_base_fraction(&self) -> Fraction {
        self.min_base_fraction
    }

    /// The votes that make a base solid in a group of this size: max(N, ⌈p · size⌉).
    #[inline]
    pub fn solid_count(&self, group_size: u64) -> u64 {
        self.min_base_count.max(self.min_base_fraction.ceil_of(group_size))
    }
}

//! Seeded random patterns.

use super::{
    Pattern, PatternError,
    check::{self, Fault},
};
use crate::splitmix::scramble;

impl Pattern {
    /// A valid pattern drawn evenly from all those with this `k` and `weight`.
    ///
    /// A seed gives the same pattern on every machine and in every release.
    ///
    /// ```
    /// let pattern = lomex_seed::Pattern::random(221, 31, 7)?;
    /// assert_eq!((pattern.k(), pattern.weight()), (221, 31));
    /// # Ok::<(), lomex_seed::PatternError>(())
    /// ```
    pub fn random(k: usize, weight: usize, seed: u64) -> Result<Self, PatternError> {
        check::length(k)?;
        // Both ends and the middle are always fixed.
        let (least, most) = (k.min(3), k.min(Self::MAX_WEIGHT));
        if weight.is_multiple_of(2) || !(least..=most).contains(&weight) {
            return Err(Fault::NoSuchWeight { k, weight, least, most }.into());
        }
        let mut inner: Vec<usize> = (1..k / 2).collect();
        let stream = scramble(seed);
        inner.sort_by_key(|&at| scramble(stream.wrapping_add(scramble(at as u64))));
        Ok(check::mirrored(k, [0].into_iter().chain(inner).take(weight / 2)))
    }
}

//! Distributions of counts, as tables.

/// Relative to the most likely count.
const NEGLIGIBLE: f64 = 1e-12;

/// Counts with their chances, which add up to one.
pub(super) struct Distribution(Vec<(u64, f64)>);

impl Distribution {
    pub(super) fn poisson(mean: f64) -> Self {
        Self::around(mean as u64, u64::MAX, |count| mean / (count + 1) as f64)
    }

    pub(super) fn binomial(trials: u64, chance: f64) -> Self {
        let chance = chance.clamp(0.0, 1.0);
        let mode = (((trials + 1) as f64 * chance) as u64).min(trials);
        let odds = chance / (1.0 - chance);
        Self::around(mode, trials, |count| odds * (trials - count) as f64 / (count + 1) as f64)
    }

    /// Walks outward from the mode, where nothing underflows and no factorial is needed.
    /// `ratio(n)` is the chance of n + 1 over the chance of n.
    fn around(mode: u64, most: u64, ratio: impl Fn(u64) -> f64) -> Self {
        let upward = (mode..most).scan(1.0, |weight, count| {
            *weight *= ratio(count);
            (*weight > NEGLIGIBLE).then_some((count + 1, *weight))
        });
        let downward = (0..mode).rev().scan(1.0, |weight, count| {
            *weight /= ratio(count);
            (*weight > NEGLIGIBLE).then_some((count, *weight))
        });
        let mut weights: Vec<_> = downward.collect();
        weights.reverse();
        weights.extend([(mode, 1.0)].into_iter().chain(upward));
        Self::normalized(weights)
    }

    /// Returns `None` if the weights add up to nothing. Otherwise also returns their sum.
    pub(super) fn from_weights(weights: Vec<(u64, f64)>) -> Option<(Self, f64)> {
        let sum: f64 = weights.iter().map(|&(_, weight)| weight).sum();
        (sum > 0.0).then(|| (Self::normalized(weights), sum))
    }

    fn normalized(mut weights: Vec<(u64, f64)>) -> Self {
        let sum: f64 = weights.iter().map(|&(_, weight)| weight).sum();
        weights.iter_mut().for_each(|(_, weight)| *weight /= sum);
        Self(weights)
    }

    /// Keeps at most so many counts, evenly spaced.
    pub(super) fn thinned(self, most: usize) -> Self {
        let step = self.0.len().div_ceil(most);
        Self::normalized(self.0.into_iter().step_by(step).collect())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, f64)> {
        self.0.iter().copied()
    }

    pub(super) fn mean_of(&self, value: impl Fn(u64) -> f64) -> f64 {
        self.iter().map(|(count, chance)| chance * value(count)).sum()
    }

    pub(super) fn at_least(&self, least: u64) -> f64 {
        self.mean_of(|count| f64::from(count >= least))
    }
}

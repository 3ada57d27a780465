//! What the counts of the short k-mers say about coverage and errors.

use std::collections::BTreeMap;

/// The number of distinct k-mers by count, while it is being gathered.
#[derive(PartialEq, Eq)]
pub(crate) struct Histogram {
    low: [u64; 1024],
    high: BTreeMap<u64, u64>,
}

impl Default for Histogram {
    fn default() -> Self {
        Self { low: [0; _], high: BTreeMap::new() }
    }
}

impl Histogram {
    #[inline]
    pub(crate) fn add(&mut self, count: u64) {
        match usize::try_from(count).ok().and_then(|count| self.low.get_mut(count)) {
            Some(kmers) => *kmers += 1,
            None => *self.high.entry(count).or_default() += 1,
        }
    }
}

/// How often the short k-mers of the reads occur.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spectrum {
    short_k: usize,
    histogram: Vec<(u64, u64)>,
    cutoff: u64,
    coverage: u64,
}

impl Spectrum {
    pub(crate) fn new(short_k: usize, Histogram { low, high }: Histogram) -> Self {
        let valley = (2..low.len() - 1).find(|&count| low[count] <= low[count + 1]);
        let valley = valley.unwrap_or(low.len()) as u64;
        let histogram: Vec<_> = (0..).zip(low).chain(high).filter(|&(_, n)| n > 0).collect();
        // Without a peak, the first rise is a ripple far out in the tail.
        let cutoff = valley.min(median_count(&histogram, 2) / 2).max(2);
        Self { short_k, cutoff, coverage: median_count(&histogram, cutoff), histogram }
    }

    /// The length of the k-mers that were counted.
    pub fn short_k(&self) -> usize {
        self.short_k
    }

    /// Each count that occurs, in rising order, with the number of distinct k-mers that have it.
    pub fn histogram(&self) -> impl Iterator<Item = (u64, u64)> + '_ {
        self.histogram.iter().copied()
    }

    /// The count at which errors give way to real k-mers.
    ///
    /// It describes the bulk of the data. Whether one k-mer is trusted depends on its neighbours.
    pub fn cutoff(&self) -> u64 {
        self.cutoff
    }

    /// The typical count of a real short k-mer, or 0 if none occurs twice.
    pub fn coverage(&self) -> u64 {
        self.coverage
    }

    /// The errors per base that would explain the k-mers below the cut-off.
    pub fn error_rate(&self) -> f64 {
        1.0 - self.intact_share().powf(1.0 / self.short_k as f64)
    }

    /// The errors per base if only this many occurrences of short k-mers are free of them.
    pub(crate) fn error_rate_given(&self, intact: f64) -> f64 {
        let all = occurrences(&self.histogram, 1).max(1);
        1.0 - (intact / all as f64).powf(1.0 / self.short_k as f64)
    }

    /// The share of the reads' short k-mers that are free of errors.
    pub(crate) fn intact_share(&self) -> f64 {
        match occurrences(&self.histogram, 1) {
            0 => 1.0,
            all => occurrences(&self.histogram, self.cutoff) as f64 / all as f64,
        }
    }

    pub(crate) fn genome_size(&self) -> f64 {
        occurrences(&self.histogram, self.cutoff) as f64 / self.coverage.max(1) as f64
    }
}

/// The occurrences of k-mers whose count is at least `least`.
fn occurrences(histogram: &[(u64, u64)], least: u64) -> u64 {
    histogram.iter().filter(|&&(count, _)| count >= least).map(|(count, n)| count * n).sum()
}

/// The median count of those occurrences.
fn median_count(histogram: &[(u64, u64)], least: u64) -> u64 {
    let (total, mut seen) = (occurrences(histogram, least), 0);
    let median = histogram.iter().filter(|&&(count, _)| count >= least).find(|&(count, n)| {
        seen += count * n;
        2 * seen >= total
    });
    median.map_or(0, |&(count, _)| count)
}

//! Which rungs to climb, and how high.

use super::findings::Findings;
use crate::{
    align::{store::WalkStore, walk::Part},
    count::spectrum::Spectrum,
    error::Error,
    graph::Graph,
    tuning,
};

/// What the top of the ladder is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    /// K-mers of this length.
    Given(usize),
    /// The longest k-mers that leave next to no gaps.
    Kmers,
    /// A graph to assemble from. Longer k-mers would cost thin genomes and small circles, and the
    /// forks that they would part are parted later.
    Contigs,
}

impl Aim {
    /// The highest that k can turn out.
    pub(crate) fn most(self) -> usize {
        match self {
            Self::Given(k) => k,
            Self::Kmers => tuning::LONGEST_CHOSEN_K,
            Self::Contigs => tuning::LONGEST_ASSEMBLY_K,
        }
    }

    /// The k for walks that are in a graph of `below`-mers.
    pub(crate) fn k(self, reach: &Reach, below: usize) -> usize {
        match self {
            Self::Given(k) => k,
            Self::Kmers => reach.suitable_k().max(below),
            // Joined pairs are in a graph already. The mates that a tandem repeat kept apart have
            // no k-mers on a further rung, which would take the few joined wrongly for the truth.
            Self::Contigs if below > tuning::FIRST_K => below,
            Self::Contigs => {
                let depth = tuning::ASSEMBLY_DEPTH_SHARE * reach.depth(tuning::FIRST_K);
                reach.longest(depth, self.most()).max(below)
            }
        }
    }
}

/// The depth that the reads, or the joined pairs, give to k-mers of each length.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Reach {
    /// For each k, up to the length at which the walks are taken to go on as they are.
    pub(super) windows: Vec<u64>,
    pub(super) depth_per_window: f64,
}

/// No k that is asked of the pipeline is longer.
const LONGEST_MEASURED: usize = 4095;

impl Reach {
    /// The most that [`suitable_k`](Self::suitable_k) gives.
    pub const LONGEST_K: usize = tuning::LONGEST_CHOSEN_K;

    pub(crate) fn measure<E: Send>(
        graph: &Graph,
        store: &WalkStore<E>,
        spectrum: &Spectrum,
    ) -> Result<Self, Error<E>> {
        let count = |(lengths, beyond): &mut (Vec<u64>, u64), walks: Part<'_>| {
            for len in walks.reads().flat_map(|read| read.walks()).map(|walk| walk.len(graph)) {
                lengths[len.min(LONGEST_MEASURED)] += 1;
                *beyond += len.saturating_sub(LONGEST_MEASURED) as u64;
            }
            Ok(())
        };
        let each = store.for_each(|| (vec![0; LONGEST_MEASURED + 1], 0), count)?;
        let (mut walks, mut all) = (0, each.iter().map(|(_, beyond)| beyond).sum::<u64>());
        let mut windows = vec![0; LONGEST_MEASURED + 1];
        for k in (0..=LONGEST_MEASURED).rev() {
            walks += each.iter().map(|(lengths, _)| lengths[k]).sum::<u64>();
            all += walks;
            windows[k] = all;
        }
        Ok(Self { windows, depth_per_window: coverage(spectrum, 1) })
    }

    /// The reads that hold a k-mer which the genome has once.
    pub fn depth(&self, k: usize) -> f64 {
        self.windows[k.min(LONGEST_MEASURED)] as f64 * self.depth_per_window
    }

    /// The share of the genome's k-mers that chance leaves in no read.
    pub fn unread(&self, k: usize) -> f64 {
        (-self.depth(k)).exp()
    }

    /// The longest k that leaves next to no gaps, or next to no more than a short one does.
    pub fn suitable_k(&self) -> usize {
        let (all, [least, most]) = (self.depth(tuning::FIRST_K), tuning::CHOSEN_DEPTH_SHARES);
        self.longest(tuning::GAPLESS_DEPTH.clamp(least * all, most * all), tuning::LONGEST_CHOSEN_K)
    }

    fn longest(&self, depth: f64, most: usize) -> usize {
        let lengths = (tuning::FIRST_K..=most).step_by(2);
        let deep = lengths.take_while(|&k| self.windows[k] > 0 && self.depth(k) >= depth);
        deep.last().unwrap_or(tuning::SHORTEST_FIRST_K)
    }
}

/// The depth of what the genome has once, where the reads have so many windows.
pub(super) fn coverage(spectrum: &Spectrum, windows: u64) -> f64 {
    spectrum.coverage() as f64 * windows as f64
        / spectrum.occurrences_from(spectrum.cutoff()).max(1) as f64
}

/// The longest k that has this depth in reads of this length, but at least that of the first rung.
pub(super) fn longest_with_depth(spectrum: &Spectrum, depth: f64, length: usize) -> usize {
    let short_depth = coverage(spectrum, spectrum.occurrences_from(1));
    let windows = (length + 1).saturating_sub(spectrum.short_k()) as f64 * depth / short_depth;
    length.saturating_sub(windows as usize).max(tuning::FIRST_RUNG)
}

/// Short reads take small steps, and the first is the dearest. Those that are deep and accurate
/// need not take it.
pub(super) fn can_skip_first(
    findings: &Findings,
    steps: &[usize],
    k: usize,
    length: usize,
) -> bool {
    let &[tuning::FIRST_RUNG, second, .., last] = steps else { return false };
    let first = findings.rungs[0];
    let is_accurate = first.mended as f64 <= tuning::FEW_ERRORS * first.kmers as f64;
    let highest = longest_with_depth(&findings.spectrum, tuning::JUDGING_DEPTH, length)
        .min(length / 2 + length / 32);
    is_accurate && last == k && second <= highest.min(3 * tuning::FIRST_RUNG)
}

/// The lengths of the rungs above `below`, for k-mers of length `k` from reads of this `length`.
pub(super) fn steps(below: usize, k: usize, length: usize) -> Vec<usize> {
    // An error shows as a fork only in a read that has a k-mer beside it, so short reads take
    // smaller steps.
    let after = |rung: usize| (4 * rung + 3).min((2 * rung + 1).max(length / 2) | 1);
    let first = tuning::FIRST_RUNG.min((tuning::RUNG_SHARE_OF_READ * length as f64) as usize | 1);
    let top = k.max(tuning::LEAST_TOP_RUNG.min(length / 2));
    let all = std::iter::successors(Some(first), |&rung| Some(after(rung)));
    let in_reach = all.take_while(|&rung| rung <= top.max(first));
    // A rung next to k would see nothing that k does not.
    let mut steps: Vec<_> =
        in_reach.filter(|rung| rung.abs_diff(k) > k / 5 || k <= below).chain([k]).collect();
    if top > 2 * k {
        steps.push(top | 1);
    }
    steps.retain(|&rung| rung > below);
    steps.sort_unstable();
    steps.dedup();
    steps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ladder_suits_the_reads_and_reaches_k() {
        assert_eq!(steps(31, 221, 250), [63, 127, 221]);
        assert_eq!(steps(31, 221, 10_000), [63, 221]);
        assert_eq!(steps(31, 4095, 20_000), [63, 255, 1023, 4095]);
        assert_eq!(steps(31, 21, 10_000), [63, 127]);
        assert_eq!(steps(31, 21, 50), [35]);
        assert_eq!(steps(31, 21, 36), []);
    }
}

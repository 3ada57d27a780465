//! Mending all the reads, by graphs of ever longer k-mers.

use lomex_hints::allocator;

use crate::{
    Error, Findings, Pairing, Rung, Totals, bridge,
    budget::{Budget, Meter},
    causes::Causes,
    chain::Scale,
    faint,
    graph::Graph,
    level::Level,
    noise::Noise,
    progress::Progress,
    prune::Pruner,
    shelf::Shelf,
    strips,
    survivors::Survivors,
    tally, thresholds,
};

/// Long enough to leave most short repeats behind, and short enough for what errors are left in
/// them to be far apart.
const FIRST: usize = 63;
/// Even if shorter k-mers are wanted, the ladder reaches this high.
const LEAST_TOP: usize = 127;
/// A rung of short reads has k-mers of at most this share of their length.
const OF_A_READ: f64 = 0.7;
/// With this depth, a first rung tells alleles from errors nearly as well as a shorter one does.
const JUDGING_DEPTH: f64 = 20.0;
/// For each base of the genome. An error makes more passages on a higher rung, and they take memory.
const FEW_ERRORS: f64 = 1.0 / 3.0;
/// Pairs are bridged in the highest graph that has at least this depth.
const BRIDGING_DEPTH: f64 = 10.0;

pub(crate) struct Ladder<'a, E> {
    /// The graph of the short k-mers. Unless levels are kept, each rung's graph takes its place.
    pub(crate) ground: &'a mut Graph,
    pub(crate) noise: &'a Noise,
    pub(crate) shelf: &'a mut Shelf<E>,
    pub(crate) findings: &'a mut Findings,
    pub(crate) budget: Budget,
    pub(crate) progress: Progress<'a>,
    /// The length of the k-mers that are wanted.
    pub(crate) k: usize,
    /// The levels so far, if they are to be kept.
    pub(crate) levels: Option<Vec<Level>>,
    /// A guess at the passages of the next rung.
    pub(crate) passages: usize,
    /// Fitted on the first rung, where each variant is a branch of its own.
    pub(crate) causes: Option<Causes>,
}

impl<E: Send> Ladder<'_, E> {
    /// Climbs with reads of this typical length. Returns the levels that are kept.
    pub(crate) fn climb(
        mut self,
        mut length: usize,
        is_paired: bool,
    ) -> Result<Vec<Level>, Error<E>> {
        let mut below = self.ground.k();
        if is_paired {
            let (pairing, reached) = self.bridge(length)?;
            (length, below) = (pairing.median_length().unwrap_or(length), reached);
            self.findings.pairing = Some(pairing);
        }
        let mut rest = steps(below, self.k, length);
        if self.can_skip_first(&rest, length) {
            rest.remove(0);
            self.passages += self.passages / 2;
        }
        for (index, &k) in rest.iter().enumerate() {
            let is_last = rest.get(index + 1).is_none_or(|&next| next > length);
            self.step(k, is_last, 1.0 / (rest.len() - index) as f64)?;
        }
        self.choose_thresholds()?;
        Ok(self.levels.unwrap_or_default())
    }

    /// Short reads take small steps, and the first is the dearest. Those that are deep and accurate
    /// need not take it.
    fn can_skip_first(&self, steps: &[usize], length: usize) -> bool {
        let &[FIRST, second, .., last] = steps else { return false };
        let ground = self.findings.rungs[0];
        let is_accurate = ground.mended as f64 <= FEW_ERRORS * ground.kmers as f64;
        let highest = self.longest_with_depth(JUDGING_DEPTH, length).min(length / 2 + length / 32);
        is_accurate && last == self.k && second <= highest.min(3 * FIRST)
    }

    /// By the last rung that is not above k, or else by the first.
    fn choose_thresholds(&mut self) -> Result<(), Error<E>> {
        if let [_, .., last] = self.findings.rungs[..]
            && (last.k <= self.k || self.findings.rungs.len() == 2)
        {
            let graph = top(self.ground, &self.levels);
            self.findings.thresholds = thresholds::choose(graph, self.shelf)?;
        }
        Ok(())
    }

    /// Climbs as far as mates of this length allow, and joins them on the way. Also returns the k.
    fn bridge(&mut self, length: usize) -> Result<(Pairing, usize), Error<E>> {
        let highest = (OF_A_READ * length as f64) as usize;
        let highest = self.longest_with_depth(BRIDGING_DEPTH, length).min(highest) | 1;
        let mut pairing = bridge::measure(self.ground, self.shelf)?;
        for k in steps(self.ground.k(), highest, length).into_iter().filter(|&k| k <= highest) {
            bridge::join_all(top(self.ground, &self.levels), Some(k), self.shelf, &mut pairing)?;
            self.step(k, false, 0.2)?;
        }
        let graph = top(self.ground, &self.levels);
        bridge::join_all(graph, None, self.shelf, &mut pairing)?;
        self.progress.take(0.3).tell(1, 1);
        Ok((pairing, graph.k()))
    }

    /// The depth of what the genome has once, where the reads have so many windows.
    fn coverage(&self, windows: u64) -> f64 {
        let spectrum = &self.findings.spectrum;
        spectrum.coverage() as f64 * windows as f64
            / spectrum.occurrences_from(spectrum.cutoff()).max(1) as f64
    }

    fn longest_with_depth(&self, depth: f64, length: usize) -> usize {
        let short_depth = self.coverage(self.findings.spectrum.occurrences_from(1));
        let windows = (length + 1).saturating_sub(self.findings.spectrum.short_k()) as f64 * depth
            / short_depth;
        length.saturating_sub(windows as usize).max(FIRST)
    }

    /// Builds and cleans one graph, and mends the walks by it. It is this `share` of the work left.
    fn step(&mut self, k: usize, is_last: bool, share: f64) -> Result<(), Error<E>> {
        if k > self.k {
            self.choose_thresholds()?;
        }
        let (below, progress) = (top(self.ground, &self.levels), self.progress.take(share));
        let levels = self.levels.iter().flatten().map(Level::bytes).sum::<usize>();
        let budget = self.budget.less(self.shelf.allowance() + self.ground.bytes() + levels);
        let meter = Meter::new(budget);
        let mut tally = tally::tally(below, self.shelf, k, self.passages, &meter)?;
        progress.tell(1, 2);
        if tally.walks == 0 {
            return Ok(());
        }

        let scale = Scale {
            coverage: self.coverage(tally.windows),
            windows_per_read: tally.windows as f64 / tally.walks as f64,
        };
        // Later rungs have few errors, and judge them better whole.
        let dropped = match self.findings.rungs.len() {
            1 => faint::drop_all(&mut tally, below, k, scale.coverage, &meter),
            _ => 0,
        };
        let (graph, sources) = strips::into_graph(tally, below, k, &meter)?;
        allocator::release_freed();
        let pruner = Pruner::new(&graph, self.noise, scale);
        let causes = self.causes.get_or_insert_with(|| pruner.fit_causes());
        let (is_gone, before) = (pruner.finely(causes, is_last), graph.all_kmers() + dropped);
        let level = Level::new(below, Survivors { graph, is_gone }, sources, k <= self.k, budget)?;

        let new_state = || (level.bench(below), 0);
        let each = self.shelf.rewrite(new_state, |(bench, edits), walks, out| {
            walks.reads().for_each(|read| *edits += level.mend(below, read, bench, out));
        })?;
        let (kmers, mended) = (level.graph.all_kmers(), each.iter().map(|(_, edits)| edits).sum());
        self.findings.rungs.push(Rung { k, kmers, removed: before - kmers, mended });
        self.findings.totals += Totals { mended, ..Totals::default() };
        // Two for each node, and forks make more.
        self.passages = 8 * level.graph.runs();
        match &mut self.levels {
            Some(levels) => levels.push(level),
            None => *self.ground = level.graph,
        }
        progress.tell(1, 1);
        Ok(())
    }
}

/// The graph that the walks are in.
fn top<'a>(ground: &'a Graph, levels: &'a Option<Vec<Level>>) -> &'a Graph {
    levels.iter().flatten().last().map_or(ground, |level| &level.graph)
}

/// The lengths of the rungs above `below`, for k-mers of length `k` from reads of this `length`.
fn steps(below: usize, k: usize, length: usize) -> Vec<usize> {
    // An error shows as a fork only in a read that has a k-mer beside it, so short reads take
    // smaller steps.
    let after = |rung: usize| (4 * rung + 3).min((2 * rung + 1).max(length / 2) | 1);
    let first = FIRST.min((OF_A_READ * length as f64) as usize | 1);
    let top = k.max(LEAST_TOP.min(length / 2));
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

//! Mending all the reads, by graphs of ever longer k-mers.

use lomex_hints::allocator;

use super::{
    ascent::{Course, Ground},
    findings::{Findings, Rung},
    jobs::keeping::Done,
    learner::Kept,
    plan::{self, Aim, Reach, steps},
    records::Saved,
    thresholds,
    totals::Totals,
};
use crate::{
    align::store::WalkStore,
    budget::{Budget, Meter},
    clean::{
        chain::Scale,
        prune::{Pruner, Turn},
    },
    error::Error,
    graph::{Graph, survivors::Survivors},
    progress::Progress,
    rung::{faint, lift::Lift, strips, tally},
    tuning,
};

pub(crate) struct Ladder<'a, E> {
    /// The graph of the short k-mers. Unless lifts are kept, each rung's graph takes its place.
    pub(crate) first: &'a mut Graph,
    pub(crate) ground: &'a Ground,
    pub(crate) store: &'a mut WalkStore<E>,
    pub(crate) findings: &'a mut Findings,
    pub(crate) budget: Budget,
    pub(crate) progress: Progress<'a>,
    pub(crate) aim: Aim,
    /// The length of the k-mers that are wanted, or the most that it can be until it is chosen.
    pub(crate) k: usize,
    /// The lifts so far, if they are to be kept.
    pub(crate) lifts: Option<Vec<Lift>>,
    pub(crate) course: Course,
    pub(crate) kept: Kept<'a>,
}

impl<E: Send> Ladder<'_, E> {
    /// Climbs on from wherever the walks are. Returns the lifts that are kept.
    pub(crate) fn climb(mut self, is_paired: bool) -> Result<Vec<Lift>, Error<E>> {
        self.keep(Done::Closing)?;
        let length = self.ground.survey.typical_length();
        if is_paired && self.findings.pairing.is_none() {
            self.bridge(length)?;
        }
        let median = self.findings.pairing.and_then(|pairing| pairing.median_length());
        let length = length.max(median.unwrap_or(0));
        if self.findings.reach.is_none() {
            self.plan(length)?;
        }
        let rest = self.course.rungs.clone();
        let mut turn = Turn { has_fragments: median == Some(length), ..Turn::default() };
        for (index, &k) in rest.iter().enumerate() {
            let fits =
                |times: usize| rest.get(index + 1).is_some_and(|next| times * next <= length);
            turn = Turn {
                is_last: !fits(1),
                can_wait: length >= tuning::LONG_READ && fits(tuning::KMERS_IN_LONG_READ),
                has_waited: turn.can_wait,
                ..turn
            };
            self.take_rung(k, turn, 1.0 / (rest.len() - index) as f64)?;
        }
        self.choose_thresholds()?;
        Ok(self.lifts.unwrap_or_default())
    }

    /// What the graphs so far and the walks leave.
    fn spare(&self) -> Budget {
        let lifts = self.lifts.iter().flatten().map(Lift::bytes).sum::<usize>();
        self.budget.less(self.store.allowance() + self.first.bytes() + lifts)
    }

    /// Chooses k and the rungs up to it, for reads of this typical length.
    fn plan(&mut self, length: usize) -> Result<(), Error<E>> {
        let graph = self.top();
        let (below, reach) =
            (graph.k(), Reach::measure(graph, self.store, &self.findings.spectrum)?);
        self.k = self.aim.k(&reach, below);
        (self.findings.k, self.findings.reach) = (Some(self.k), Some(reach));
        self.course.rungs = steps(below, self.k, length);
        if plan::can_skip_first(self.findings, &self.course.rungs, self.k, length) {
            self.course.rungs.remove(0);
            self.course.passages += self.course.passages / 2;
        }
        Ok(())
    }

    pub(super) fn top(&self) -> &Graph {
        top(self.first, &self.lifts)
    }

    /// Unless an earlier run has.
    pub(super) fn take_rung(&mut self, k: usize, turn: Turn, share: f64) -> Result<(), Error<E>> {
        if k > self.top().k() {
            self.step(k, turn, share)?;
            self.keep(Done::Rung(k))?;
        }
        Ok(())
    }

    /// Saves all that a later run needs, if this one keeps its work and the walks have changed.
    pub(super) fn keep(&mut self, done: Done) -> Result<(), Error<E>> {
        let save = |parcel: &mut _| {
            done.save(parcel)?;
            self.ground.save(parcel)?;
            self.course.save(parcel)?;
            self.findings.save(parcel)?;
            self.first.save(parcel)
        };
        self.store.keep(save, || (self.kept)(done))
    }

    /// By the last rung that is not above k, or else by the first.
    fn choose_thresholds(&mut self) -> Result<(), Error<E>> {
        if let [_, .., last] = self.findings.rungs[..]
            && (last.k <= self.k || self.findings.rungs.len() == 2)
        {
            let graph = top(self.first, &self.lifts);
            self.findings.thresholds = thresholds::choose(graph, self.store, self.spare())?;
        }
        Ok(())
    }

    /// Builds and cleans one graph, and mends the walks by it. It is this `share` of the work left.
    fn step(&mut self, k: usize, turn: Turn, share: f64) -> Result<(), Error<E>> {
        if k > self.k {
            self.choose_thresholds()?;
        }
        let (below, progress) = (top(self.first, &self.lifts), self.progress.take(share));
        let budget = self.spare();
        let meter = Meter::new(budget);
        let mut tally = tally::tally(below, self.store, k, self.course.passages, &meter)?;
        progress.tell(1, 2);
        if tally.walks == 0 {
            return Ok(());
        }

        let scale = Scale {
            coverage: plan::coverage(&self.findings.spectrum, tally.windows),
            windows_per_read: tally.windows as f64 / tally.walks as f64,
        };
        // Later rungs have few errors, and judge them better whole.
        let dropped = match self.findings.rungs.len() {
            1 => faint::drop_all(&mut tally, below, k, scale.coverage, &meter),
            _ => 0,
        };
        let (graph, sources) = strips::into_graph(tally, below, k, &meter)?;
        allocator::release_freed();
        let for_pruning = budget.less(size_of_val(&sources[..]));
        let pruner = Pruner::new(&graph, &self.ground.errors, scale, for_pruning)?;
        let causes = match &mut self.course.causes {
            Some(causes) => causes,
            none => none.insert(pruner.fit_causes(for_pruning)?),
        };
        let (is_gone, before) = (pruner.finely(causes, turn), graph.all_kmers() + dropped);
        let lift = Lift::new(below, Survivors { graph, is_gone }, sources, k <= self.k, budget)?;

        let new_state = || (lift.scratch(below), 0);
        let each = self.store.rewrite(new_state, |(scratch, edits), walks, out| {
            walks.reads().for_each(|read| *edits += lift.mend(below, read, scratch, out));
        })?;
        let (kmers, mended) = (lift.graph.all_kmers(), each.iter().map(|(_, edits)| edits).sum());
        self.findings.rungs.push(Rung { k, kmers, removed: before - kmers, mended });
        self.findings.totals += Totals { mended, ..Totals::default() };
        // Two for each node, and forks make more.
        self.course.passages = 16 * lift.graph.segments();
        match &mut self.lifts {
            Some(lifts) => lifts.push(lift),
            None => *self.first = lift.graph,
        }
        progress.tell(1, 1);
        Ok(())
    }
}

/// The graph that the walks are in.
pub(super) fn top<'a>(first: &'a Graph, lifts: &'a Option<Vec<Lift>>) -> &'a Graph {
    lifts.iter().flatten().last().map_or(first, |lift| &lift.graph)
}

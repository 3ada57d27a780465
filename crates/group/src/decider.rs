//! From the windows of one group to k-mers in the output.

use lomex_consensus::packed::{Unfit, Voter};
use lomex_seed::{packed::Packed, scan};

use crate::{
    Groups, Result,
    job::Job,
    large_group::{self, Replay},
    relay::Outlet,
};

/// Decides groups on one thread.
pub(crate) struct Decider<'a> {
    job: &'a Job<'a>,
    voter: Voter,
    groups: Groups,
}

impl<'a> Decider<'a> {
    pub(crate) fn new(job: &'a Job<'a>) -> Self {
        let k = job.pattern.k();
        let voter = Voter::new(k, job.pattern.fixed_positions(), job.thresholds)
            .with_memory(job.budget.tally());
        Self { job, voter, groups: Groups::default() }
    }

    pub(crate) fn groups(&self) -> Groups {
        self.groups
    }

    /// Decides the windows at `starts[..size]`, which are at least S and probably one group.
    /// The later starts are only prefetched.
    #[inline]
    pub(crate) fn decide(
        &mut self,
        bases: Packed<'_>,
        starts: &mut [u64],
        size: usize,
        outlet: &mut Outlet<'_>,
    ) -> Result<()> {
        match self.voter.decide(bases, starts, size) {
            Ok(case) => {
                self.groups.add(case, size as u64);
                self.voter.try_for_each_kmer(|codes, support| outlet.push(codes, support))
            }
            Err(Unfit::Mixed) => self.decide_mixed(bases, &mut starts[..size], outlet),
            Err(Unfit::TooVaried) => {
                let starts = &starts[..size];
                self.decide_large(
                    &|visit| starts.iter().try_for_each(|&start| visit(bases.window(start), 1)),
                    outlet,
                )
            }
        }
    }

    /// Equal hash bits do not prove equal spaced k-mers. This sorts out the rare exceptions.
    #[cold]
    fn decide_mixed(
        &mut self,
        bases: Packed<'_>,
        starts: &mut [u64],
        outlet: &mut Outlet<'_>,
    ) -> Result<()> {
        let pattern = self.job.pattern;
        let hash = |start: &u64| scan::hash_of(pattern, bases.window(*start));
        starts.sort_unstable_by_key(hash);
        for group in starts.chunk_by_mut(|a, b| hash(a) == hash(b)) {
            if group.len() as u64 >= self.job.thresholds.min_count() {
                self.decide(bases, group, group.len(), outlet)?;
            }
        }
        Ok(())
    }

    /// Decides a group of at least S windows without holding it.
    #[cold]
    pub(crate) fn decide_large(
        &mut self,
        replay: &Replay<'_>,
        outlet: &mut Outlet<'_>,
    ) -> Result<()> {
        let (case, size) =
            large_group::decide(self.job, replay, |codes, support| outlet.push(codes, support))?;
        self.groups.add(case, size);
        Ok(())
    }
}

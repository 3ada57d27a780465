//! From the windows of one group to k-mers in the output.

use lomex_consensus::packed::{PackedVoter, Unfit};
use lomex_seed::{packed::Packed, scan};

use super::large_group::{self, Windows};
use crate::{Groups, Result, job::Job, relay::Outlet};

/// Decides groups on one thread.
pub(super) struct Decider<'a> {
    job: &'a Job<'a>,
    voter: PackedVoter,
    groups: Groups,
}

impl<'a> Decider<'a> {
    pub(super) fn new(job: &'a Job<'a>) -> Self {
        let k = job.pattern.k();
        let voter = PackedVoter::new(k, job.pattern.fixed_positions(), job.thresholds)
            .with_memory(job.budget.tally());
        Self { job, voter, groups: Groups::default() }
    }

    pub(super) fn groups(&self) -> Groups {
        self.groups
    }

    /// Decides the windows at `starts[..size]`, which are at least S and probably one group.
    /// The later starts are only prefetched.
    #[inline]
    pub(super) fn decide(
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
        starts.sort_by_cached_key(hash);
        for group in starts.chunk_by_mut(|a, b| hash(a) == hash(b)) {
            if group.len() as u64 >= self.job.thresholds.min_count() {
                self.decide(bases, group, group.len(), outlet)?;
            }
        }
        Ok(())
    }

    /// Decides windows that are probably one group, without holding them.
    #[cold]
    pub(super) fn decide_large(
        &mut self,
        windows: &Windows<'_>,
        outlet: &mut Outlet<'_>,
    ) -> Result<()> {
        self.groups += large_group::decide(self.job, windows, outlet)?;
        Ok(())
    }
}

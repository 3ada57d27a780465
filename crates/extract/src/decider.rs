//! From the windows of one group to canonical k-mers in the output.

use lomex_consensus::{
    Case, Support, Thresholds,
    packed::{Unfit, Voter},
};
use lomex_seed::{
    packed::{self, Packed},
    scan,
};

use crate::{
    error::Result,
    job::Job,
    large_group::{self, Replay},
    relay::{Outlet, Output},
    summary::Groups,
};

/// The passes of one run, and what they add up to.
pub(crate) struct Run<'a, 'w> {
    pub(crate) job: &'a Job<'a>,
    pub(crate) output: &'a Output<'w>,
    pub(crate) thresholds: Thresholds,
    /// In all the reads, whatever the shard.
    pub(crate) windows: u64,
    pub(crate) groups: Groups,
    pub(crate) passes: u64,
    pub(crate) used_disk: bool,
}

/// Decides groups on one thread.
pub(crate) struct Decider<'a> {
    job: &'a Job<'a>,
    thresholds: Thresholds,
    voter: Voter,
    speller: Speller,
    groups: Groups,
}

impl<'a> Decider<'a> {
    pub(crate) fn new(job: &'a Job<'a>, thresholds: Thresholds) -> Self {
        let k = job.pattern.k();
        let voter = Voter::new(k, job.pattern.fixed_positions(), thresholds)
            .with_memory(job.budget.tally());
        Self {
            job,
            thresholds,
            voter,
            speller: Speller { k, text: Vec::new() },
            groups: Groups::default(),
        }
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
        outlet: &mut Outlet<'_, '_>,
    ) -> Result<()> {
        match self.voter.decide(bases, starts, size) {
            Ok(case) => {
                self.groups.add(case, size as u64);
                self.voter
                    .try_for_each_kmer(|codes, support| self.speller.write(codes, support, outlet))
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
        outlet: &mut Outlet<'_, '_>,
    ) -> Result<()> {
        let pattern = self.job.pattern;
        let hash = |start: &u64| scan::hash_of(pattern, bases.window(*start));
        starts.sort_unstable_by_key(hash);
        for group in starts.chunk_by_mut(|a, b| hash(a) == hash(b)) {
            if group.len() as u64 >= self.thresholds.min_count() {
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
        outlet: &mut Outlet<'_, '_>,
    ) -> Result<()> {
        let emit = |codes: &[u8], support: Support| self.speller.write(codes, support, outlet);
        let (case, size): (Case, u64) =
            large_group::decide(self.job, &self.thresholds, replay, emit)?;
        self.groups.add(case, size);
        Ok(())
    }
}

struct Speller {
    k: usize,
    text: Vec<u8>,
}

impl Speller {
    #[inline]
    fn write(&mut self, codes: &[u8], support: Support, outlet: &mut Outlet<'_, '_>) -> Result<()> {
        outlet.push(packed::spell_canonical(codes, self.k, &mut self.text), support)
    }
}

//! What a run saw and did.

use std::time::Duration;

use lomex_consensus::{Case, Pattern, Thresholds};
use lomex_formats::Histogram;
use lomex_group::Groups;

use crate::{Advice, Plan, Polishing, Shard, Stage, advice, reading::Input};

/// The figures of a finished run.
///
/// Those about reads and windows cover the whole input; those about groups and k-mers cover the
/// shard.
#[derive(Clone, Debug)]
pub struct Summary {
    pub(crate) pattern: Pattern,
    pub(crate) thresholds: Thresholds,
    pub(crate) shard: Shard,
    pub(crate) plan: Plan,
    pub(crate) memory_budget: u64,
    pub(crate) input: Input,
    pub(crate) windows: u64,
    /// Absent when only counting.
    pub(crate) groups: Option<Groups>,
    pub(crate) is_exact: bool,
    pub(crate) histogram: Histogram,
    pub(crate) polishing: Option<Polishing>,
    pub(crate) times: Vec<(Stage, Duration)>,
}

impl Summary {
    /// The pattern.
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    /// The thresholds that were applied, whether set, learnt or default.
    pub fn thresholds(&self) -> Thresholds {
        self.thresholds
    }

    /// Whether windows were counted exactly, so that of the thresholds only S was applied.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// The part of the job that was done.
    pub fn shard(&self) -> Shard {
        self.shard
    }

    /// How it was done.
    pub fn plan(&self) -> Plan {
        self.plan
    }

    /// The memory budget, in bytes.
    pub fn memory_budget(&self) -> u64 {
        self.memory_budget
    }

    /// The number of reads.
    pub fn reads(&self) -> u64 {
        self.input.totals.records()
    }

    /// The number of reads shorter than k.
    pub fn short_reads(&self) -> u64 {
        self.input.short_reads
    }

    /// The length of all reads together.
    pub fn bases(&self) -> u64 {
        self.input.totals.bases()
    }

    /// The number of windows of k bases, after polishing if there was any.
    pub fn windows(&self) -> u64 {
        self.windows
    }

    /// Each case that a vote can have, with its number of groups. Nothing when only counting.
    pub fn groups(&self) -> impl Iterator<Item = (Case, u64)> {
        self.groups.into_iter().flat_map(Groups::by_case)
    }

    /// The number of k-mers found.
    pub fn kmers(&self) -> u64 {
        self.histogram.iter().map(|(_, kmers)| kmers).sum()
    }

    /// The number of k-mers for each rounded support.
    pub fn histogram(&self) -> &Histogram {
        &self.histogram
    }

    /// What polishing did, if it was asked for.
    pub fn polishing(&self) -> Option<&Polishing> {
        self.polishing.as_ref()
    }

    /// The wall time of each stage that ran, over all passes, in the order they first began.
    pub fn times(&self) -> impl Iterator<Item = (Stage, Duration)> {
        self.times.iter().copied()
    }

    /// What the user should know about this run, the most important first.
    pub fn advice(&self) -> Vec<Advice> {
        advice::about(self)
    }
}

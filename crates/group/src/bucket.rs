//! Deciding the groups of one bucket, wherever its windows came from.
//!
//! A bucket is a narrow range of leads. Its windows are *entries* of eight bytes: a *tag*, which
//! is the next bits of the lead, above a position.

mod crowd;
mod decider;
mod large_group;
mod sort;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use lomex_seed::packed::{Packed, Window};

use self::{decider::Decider, sort::Grouper};
use crate::{
    Groups, Result,
    job::Job,
    relay::{self, Outlet},
    span::Span,
};

/// The most memory that sorting takes for each entry.
pub(crate) const BYTES_PER_ENTRY: usize = 32;

/// A sorted bucket counts its entries in 32 bits, with room to spare.
pub(crate) const MOST_ENTRIES: usize = 1 << 30;

/// Shows the windows of a bucket whose tags, cut to 32 bits, are in a range, as often as it is
/// called. With each come that tag and its number of copies.
pub(crate) type Replay<'a> = dyn Fn(RangeInclusive<u32>, &mut Visit<'_>) -> Result<()> + 'a;
pub(crate) type Visit<'a> = dyn FnMut(u32, Window<'_>, u64) -> Result<()> + 'a;

/// How a lead and a position become a bucket and an entry.
///
/// The top bits of the lead's offset in the span choose the bucket. An entry has as many of the
/// next bits as fit above the position, so entries sort as their leads do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Split {
    first_lead: u64,
    last_lead: u64,
    bucket_shift: u32,
    pub(crate) position_bits: u32,
}

impl Split {
    /// Cuts a span into at most `buckets`, a power of two, and into more than half as many.
    pub(crate) fn new(span: Span, buckets: usize, positions: u64) -> Self {
        let lead_bits = span.width().next_power_of_two().ilog2();
        Self {
            first_lead: span.start as u64,
            last_lead: (span.end - 1) as u64,
            bucket_shift: lead_bits.saturating_sub(buckets.max(2).ilog2()).max(1),
            position_bits: positions.next_power_of_two().ilog2(),
        }
    }

    #[inline(always)]
    pub(crate) fn apply(self, lead: u64, position: u64) -> (usize, u64) {
        let offset = lead - self.first_lead;
        let tag = offset << (64 - self.bucket_shift) & u64::MAX << self.position_bits;
        ((offset >> self.bucket_shift) as usize, tag | position)
    }

    pub(crate) fn leads(self) -> RangeInclusive<u64> {
        self.first_lead..=self.last_lead
    }

    pub(crate) fn buckets(self) -> usize {
        self.apply(self.last_lead, 0).0 + 1
    }

    /// The leads of one bucket.
    pub(crate) fn span(self, bucket: usize) -> Span {
        let start = u128::from(self.first_lead) + ((bucket as u128) << self.bucket_shift);
        Span { start, end: (start + (1 << self.bucket_shift)).min(u128::from(self.last_lead) + 1) }
    }
}

/// Calls `work` for each bucket, on all threads, and writes the k-mers in the order of the buckets.
/// There are `entries` in all, and each thread has a state of its own.
pub(crate) fn decide_all<S: Default + Send>(
    job: &Job<'_>,
    split: Split,
    entries: usize,
    work: impl Fn(&mut S, &mut Judge<'_>, usize, &mut Outlet<'_>) -> Result<()> + Sync,
) -> Result<Groups> {
    // Enough for every thread to be a bucket ahead, if a k-mer comes of every few windows.
    let backlog = job.budget.threads * (entries / split.buckets()) * job.pattern.k() / 2;
    let new_state = || (S::default(), Judge::new(job));
    let states = relay::in_order(
        job,
        split.buckets(),
        backlog,
        new_state,
        |(state, judge), bucket, outlet| {
            job.reached(split.span(bucket).start as u64);
            work(state, judge, bucket, outlet)
        },
    )?;
    Ok(states.iter().map(|(_, judge)| judge.decider.groups()).sum())
}

/// Sorts and decides buckets on one thread.
pub(crate) struct Judge<'a> {
    job: &'a Job<'a>,
    grouper: Grouper,
    decider: Decider<'a>,
}

impl<'a> Judge<'a> {
    fn new(job: &'a Job<'a>) -> Self {
        Self { job, grouper: Grouper::new(job.thresholds.min_count()), decider: Decider::new(job) }
    }

    /// Decides the windows of `bases` that some pages of entries point to.
    pub(crate) fn decide<'p>(
        &mut self,
        bases: Packed<'_>,
        pages: impl Iterator<Item = &'p [u64]> + Clone,
        position_bits: u32,
        outlet: &mut Outlet<'_>,
    ) -> Result<()> {
        let (mut starts, sizes) = self.grouper.group(pages, position_bits);
        for &size in sizes {
            self.decider.decide(bases, starts, size as usize, outlet)?;
            starts = &mut starts[size as usize..];
        }
        Ok(())
    }

    /// Decides a bucket that is too large to sort in `memory` bytes.
    #[cold]
    pub(crate) fn decide_crowd(
        &mut self,
        replay: &Replay<'_>,
        memory: usize,
        outlet: &mut Outlet<'_>,
    ) -> Result<()> {
        self.grouper = Grouper::new(self.job.thresholds.min_count());
        crowd::decide(self, replay, memory, outlet)
    }
}

//! Counting spaced k-mers, one range of hashes after another.

use std::ops::RangeInclusive;

use lomex_cqf::{Counts, Partitioned};

use super::Hash;
use crate::{Error, error::Result, job::Job, span::Span, strands::Source, workers};

/// Walks through a range in steps that fit. The filter sheds the top of a step that is too long,
/// so no size has to be known beforehand.
pub(super) struct Passes<'a> {
    job: &'a Job<'a>,
    source: Source<'a>,
    memory: usize,
    left: Span,
    step: u128,
    keys_per_hash: f64,
}

impl<'a> Passes<'a> {
    pub(super) fn new(job: &'a Job<'a>, source: Source<'a>, leads: Span, memory: usize) -> Self {
        let left = Span {
            start: job.hasher.first_from(leads.start),
            end: job.hasher.first_from(leads.end),
        };
        Self { job, source, memory, left, step: left.width(), keys_per_hash: 0.0 }
    }

    pub(super) fn is_done(&self) -> bool {
        self.left.is_empty()
    }

    /// Counts as much of the start of what is left as fits.
    pub(super) fn count<H: Hash>(&mut self) -> Result<Counts<H>> {
        let (job, source) = (self.job, self.source);
        let step = self.step.min(self.left.width());
        let counter = Partitioned::builder(job.hasher.bits())
            .range(H::narrow(self.left.start)..=H::narrow(self.left.start + step - 1))
            .expected_keys((self.keys_per_hash * step as f64) as usize)
            .threads(job.budget.threads)
            .memory(self.memory)
            .build();
        workers::share(source.blocks(), |tasks| {
            let (mut inserter, mut hashes) = (counter.inserter(), Vec::new());
            source.scan(job, tasks, leads(job, span(counter.range())), |_, hits| {
                hashes.clear();
                hashes.extend(hits.hashes(job.hasher).map(H::narrow));
                inserter.insert_all(&hashes);
                Ok::<(), Error>(())
            })
        })?;
        let counts = counter.finish();
        self.keys_per_hash = counts.len() as f64 / counted(&counts).width() as f64;
        Ok(counts)
    }

    /// Moves past the hashes that a pass has dealt with.
    pub(super) fn finish(&mut self, hashes: Span) {
        self.left.start = hashes.end;
        // A step that was cut short shows what fits. One that was not may have been too timid.
        self.step = if hashes.width() < self.step {
            hashes.width()
        } else {
            hashes.width() + hashes.width().div_ceil(4)
        };
    }
}

pub(super) fn counted<H: Hash>(counts: &Counts<H>) -> Span {
    span(counts.range())
}

/// The leads of some hashes, which are not empty.
pub(super) fn leads(job: &Job<'_>, hashes: Span) -> RangeInclusive<u64> {
    job.hasher.lead(hashes.start)..=job.hasher.lead(hashes.end - 1)
}

fn span<H: Hash>(range: RangeInclusive<H>) -> Span {
    Span { start: (*range.start()).into(), end: (*range.end()).into() + 1 }
}

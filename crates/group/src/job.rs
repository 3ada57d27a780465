//! What all passes of one run share.

use std::io;

use lomex_consensus::Thresholds;
use lomex_seed::{Pattern, hash::Hasher};

use crate::{Context, Error, Sink, budget::Budget, span::Span};

/// What becomes of the windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// Each group of at least S windows votes on its k-mers.
    Vote,
    /// Each spaced k-mer of at least S windows comes out, without its gaps.
    Spaced,
    /// Each window without an unknown base that is seen at least S times comes out, with its count.
    /// Only the length of the pattern matters.
    Exact,
}

pub(crate) struct Job<'a> {
    pub(crate) context: &'a Context,
    pub(crate) sink: &'a dyn Sink,
    pub(crate) budget: Budget,
    pub(crate) pattern: &'a Pattern,
    pub(crate) hasher: Hasher,
    pub(crate) thresholds: Thresholds,
    /// The leads of the shard.
    pub(crate) leads: Span,
    /// The shard's fair share of the windows.
    pub(crate) windows: u64,
    pub(crate) iterations: Option<u64>,
    pub(crate) buffer_size: Option<u64>,
}

impl Job<'_> {
    /// Reports that the groups up to this lead are under way.
    pub(crate) fn reached(&self, lead: u64) {
        let done = u128::from(lead).saturating_sub(self.leads.start);
        self.context.observer().progress(done as f64 / self.leads.width() as f64);
    }

    /// The most records that one thread holds before it writes them.
    pub(crate) fn records_per_buffer(&self) -> usize {
        self.buffer_size.map_or(usize::MAX, |size| (size as usize / self.budget.threads).max(1))
    }

    pub(crate) fn temporary(&self, source: impl Into<io::Error>) -> Error {
        self.context.temporary(source)
    }
}

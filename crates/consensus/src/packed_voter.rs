//! The rule on packed windows, group after group, with no allocation once it is warm.

mod kernel;
mod tally;

use fearless_simd::dispatch;
use lomex_seed::{
    cpu::{self, Level},
    packed::Packed,
};

use self::{kernel::Counters, tally::Tally};
use crate::{Case, Support, Thresholds, rule::Columns};

/// Why a [`PackedVoter`] hands a group back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfit {
    /// The windows differ at a fixed position, so they are several groups.
    Mixed,
    /// The windows are one group, but show more choices than fit in the voter's memory.
    TooVaried,
}

/// Decides groups of packed windows, in time linear in their size.
#[derive(Debug)]
pub struct PackedVoter {
    level: Level,
    thresholds: Thresholds,
    counters: Counters,
    columns: Columns,
    tally: Tally,
    choice: Vec<u8>,
    group_size: u64,
}

impl PackedVoter {
    /// A voter for windows of `k` bases that should agree at the `fixed` positions.
    pub fn new(k: usize, fixed: impl IntoIterator<Item = usize>, thresholds: Thresholds) -> Self {
        Self {
            level: cpu::level(),
            thresholds,
            counters: Counters::new(k, fixed),
            columns: Columns::new(k),
            tally: Tally::new(usize::MAX),
            choice: Vec::new(),
            group_size: 0,
        }
    }

    /// The length of its windows.
    pub fn k(&self) -> usize {
        self.counters.k
    }

    /// Bounds the memory for the choices of one group.
    #[must_use]
    pub fn with_memory(self, bytes: usize) -> Self {
        Self { tally: Tally::new(bytes), ..self }
    }

    /// Chooses the instructions, so that tests can compare them.
    #[must_use]
    pub fn with_level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Decides the group of the windows at `starts[..size]`, which is not empty, whatever S is.
    /// The windows at the later starts are fetched into the cache meanwhile.
    #[inline]
    pub fn decide(
        &mut self,
        bases: Packed<'_>,
        starts: &[u64],
        size: usize,
    ) -> Result<Case, Unfit> {
        self.group_size = size as u64;
        // Any more than the group has would only need deeper counters.
        let enough = self.thresholds.solid_count(self.group_size).min(self.group_size + 1);
        let Self { level, counters, columns, tally, choice, .. } = self;
        let agree = dispatch!(*level, simd => {
            counters.count(simd, bases, starts, size, enough);
            counters.solid_bases(simd, columns)
        });
        if !agree {
            return Err(Unfit::Mixed);
        }
        if let Case::Simple | Case::Complex = columns.case() {
            tally.clear();
            for &start in &starts[..size] {
                if let Some(choice) = columns.choice(bases.window(start), choice) {
                    tally.add(choice)?;
                }
            }
            tally.keep_in_order(|matching| columns.accepts(matching));
        }
        Ok(columns.case())
    }

    /// Lends the packed k-mers of the group just decided, in the byte order of their choices.
    #[inline]
    pub fn try_for_each_kmer<E>(
        &mut self,
        visit: impl FnMut(&[u8], Support) -> Result<(), E>,
    ) -> Result<(), E> {
        self.columns.try_for_each_kmer(
            self.group_size,
            |each| self.tally.iter().try_for_each(|(choice, matching)| each(choice, matching)),
            visit,
        )
    }
}

//! The way in: settings, and the choice between memory and disk.

use lomex_consensus::Thresholds;
use lomex_hints::allocator;
use lomex_seed::{Pattern, hash::Hasher};

use crate::{
    Context, Counted, Outcome, Result, Rule, Sink, Step, Store,
    budget::Budget,
    disk, exact,
    job::Job,
    memory::{self, Layout},
    spaced,
    span::Span,
    strands::{BothStrands, Source},
};

/// Turns stored reads into k-mers. Only the first four fields change what comes out.
#[derive(Clone, Debug)]
pub struct Engine {
    pub pattern: Pattern,
    pub rule: Rule,
    pub thresholds: Thresholds,
    /// Which part of the result to compute, counted from zero, and of how many.
    pub shard: (u32, u32),
    /// In bytes, of which the store should hold at most half.
    pub memory: usize,
    pub open_files: usize,
    /// The least number of passes.
    pub iterations: Option<u64>,
    /// Go through the disk, with this many windows in memory before it writes them.
    pub buffer_size: Option<u64>,
}

impl Engine {
    /// The shortest k-mers that can come [counted](Self::run_with).
    pub const LEAST_COUNTED_K: usize = exact::LEAST_K;

    /// An engine for the whole result, in `memory` bytes.
    pub fn new(pattern: Pattern, rule: Rule, thresholds: Thresholds, memory: usize) -> Self {
        // Half of the lowest limit that systems commonly set.
        let open_files = 128;
        let (shard, iterations, buffer_size) = ((0, 1), None, None);
        Self { pattern, rule, thresholds, shard, memory, open_files, iterations, buffer_size }
    }

    /// Hands the k-mers of the reads in `store` to `sink`, each once.
    pub fn run(&self, store: Store, sink: &dyn Sink) -> Result<Outcome> {
        self.run_with(&Counted::new(self.pattern.k(), store.context(), 0), store, sink)
    }

    /// The same, as if the reads of some `counted` k-mers were in the store too. Only the exact
    /// rule can do without those reads.
    pub fn run_with(
        &self,
        counted: &Counted,
        mut store: Store,
        sink: &dyn Sink,
    ) -> Result<Outcome> {
        let context = &store.context().clone();
        let (pattern, rule) = match (self.rule, self.pattern.k()) {
            // So short a default pattern has no gaps.
            (Rule::Exact, k @ ..exact::LEAST_K) => {
                (&Pattern::for_k(k).expect("a pattern has this length"), Rule::Spaced)
            }
            _ => (&self.pattern, self.rule),
        };
        assert!(rule == Rule::Exact || counted.blocks() == 0, "counted k-mers cannot vote");
        let job = &self.job(context, pattern, store.windows(pattern.k()), sink);
        if rule == Rule::Vote
            && self.buffer_size.is_none()
            && let Some(layout) = Layout::fit(job, &store)
        {
            context.observer().planned(false, Some(layout.passes));
            let strands = context.step(Step::Grouping, || BothStrands::new(store))?;
            return memory::extract(job, &strands, layout);
        }

        if store.spooled() > 0 {
            // The reads come from the disk anyway, and there is better use for the memory.
            store.spill(0)?;
            allocator::release_freed();
        }
        let memory = job.budget.grouping() - store.resident() - counted.resident();
        match rule {
            Rule::Vote => disk::extract(job, &store, memory),
            Rule::Exact => exact::count(job, store, counted, memory),
            Rule::Spaced => {
                let used_disk = store.spooled() > 0;
                context.observer().planned(used_disk, None);
                let passes = spaced::count(job, Source::Store(&store), memory)?;
                Ok(Outcome { passes, used_disk, ..Outcome::default() })
            }
        }
    }

    pub(crate) fn job<'a>(
        &self,
        context: &'a Context,
        pattern: &'a Pattern,
        windows: u64,
        sink: &'a dyn Sink,
    ) -> Job<'a> {
        let (index, shards) = self.shard;
        Job {
            context,
            sink,
            budget: Budget::new(self.memory, self.open_files),
            pattern,
            hasher: Hasher::new(pattern),
            thresholds: self.thresholds,
            leads: Span::LEADS.part(index.into(), shards.into()),
            windows: windows / u64::from(shards),
            iterations: self.iterations,
            buffer_size: self.buffer_size,
        }
    }
}

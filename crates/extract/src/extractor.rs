//! A run from start to end.

use std::{io::Write, path::Path};

use lomex_consensus::{Pattern, Thresholds};
use lomex_group::{Engine, Filler, Rule, Store};
use lomex_hints::allocator;
use lomex_reads::{Reads, Totals};

use crate::{
    Builder, Plan, Stage, Summary,
    budget::Budget,
    depth::DepthSample,
    error::{Error, Result},
    job::Job,
    output::Output,
    polishing,
};

/// Extracts k-mers from files of reads. It can be used for any number of runs.
#[derive(Debug)]
pub struct Extractor {
    pub(crate) settings: Builder,
    pub(crate) budget: Budget,
}

impl Extractor {
    /// Starts setting up an extractor for this pattern.
    pub fn builder(pattern: Pattern) -> Builder {
        Builder::new(pattern)
    }

    /// Writes the canonical consensus k-mers of the reads in `paths`, with their supports.
    ///
    /// The files are FASTA, FASTQ or BAM, compressed or not; `-` is standard input. The
    /// destination needs no buffer. Unless sorting is asked for, k-mers come in an order that
    /// looks random, but is the same whenever the reads and the settings are.
    pub fn extract(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
        mut destination: impl Write + Send,
    ) -> Result<Summary> {
        let rule = if self.settings.exact { Rule::Exact } else { Rule::Vote };
        self.run(rule, self.open(paths)?, &mut destination)
    }

    /// Writes the canonical spaced k-mers, without gaps, that occur at least S times, with their
    /// exact counts. Otherwise it is like [`extract`](Self::extract).
    pub fn count(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
        mut destination: impl Write + Send,
    ) -> Result<Summary> {
        self.run(Rule::Spaced, self.open(paths)?, &mut destination)
    }

    /// The memory budget that was set or chosen, in bytes.
    pub fn memory_budget(&self) -> u64 {
        self.budget.total
    }

    fn open(&self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Reads> {
        let reads =
            Reads::builder().threads(self.budget.threads).overlap(self.settings.pattern.k() - 1);
        Ok(reads
            .memory(self.budget.reader() as u64)
            .decoder_memory(self.budget.decoders() as u64)
            .open(paths)?)
    }

    fn run(
        &self,
        rule: Rule,
        reads: Reads,
        destination: &mut (dyn Write + Send),
    ) -> Result<Summary> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.budget.threads).build();
        let pool = pool.map_err(|error| Error::System(std::io::Error::other(error)))?;
        pool.install(|| run(&Job::new(&self.settings, self.budget), rule, reads, destination))
    }
}

fn run(
    job: &Job<'_>,
    rule: Rule,
    reads: Reads,
    destination: &mut (dyn Write + Send),
) -> Result<Summary> {
    let (settings, budget) = (job.settings, job.budget);
    let pattern = &settings.pattern;
    let length = if rule == Rule::Spaced { pattern.weight() } else { pattern.k() };
    let output = Output::new(job, length, destination)?;

    let (mut store, input, short_reads, suitable_k) =
        job.stage(Stage::Reading, || read(job, reads))?;
    let mut polishing = None;
    if settings.polish {
        let (mended, what) = job.stage(Stage::Polishing, || polishing::polish(job, store))?;
        (store, polishing) = (mended, Some(what));
    }
    let thresholds = settings
        .thresholds(polishing.as_ref().map_or_else(Thresholds::default, |what| what.thresholds()));
    let windows = store.windows(pattern.k());

    let engine = Engine {
        pattern: pattern.clone(),
        rule,
        thresholds,
        shard: (settings.shard.index() - 1, settings.shard.count()),
        memory: budget.work,
        open_files: budget.files,
        iterations: settings.iterations,
        buffer_size: settings.buffer_size,
    };
    let outcome = engine.run(store, &output)?;
    let plan = Plan {
        uses_disk: outcome.used_disk,
        passes: Some(outcome.passes),
        threads: budget.threads,
    };
    let groups = (rule == Rule::Vote).then_some(outcome.groups);
    allocator::release_freed();
    let histogram = job.stage(Stage::Writing, || output.finish())?;

    Ok(Summary {
        pattern: engine.pattern,
        thresholds,
        shard: settings.shard,
        plan,
        memory_budget: budget.total,
        input,
        short_reads,
        suitable_k,
        windows,
        groups,
        is_exact: rule == Rule::Exact,
        histogram,
        polishing,
        times: job.times(),
    })
}

/// Packs the input. Also returns its totals, the number of reads shorter than k and, if that is
/// all of them, a k that would suit.
fn read(job: &Job<'_>, reads: Reads) -> Result<(Store, Totals, u64, Option<usize>)> {
    let k = job.settings.pattern.k();
    let filler = Filler::new(&job.context, job.budget.store(), reads.total_bytes());
    let (totals, states) = reads.for_each_batch(
        || (filler.packer(), 0, DepthSample::new()),
        |(packer, long_reads, depth), batch| {
            filler.advance(batch.source_bytes());
            batch.pieces().try_for_each(|piece| {
                let is_long = piece.sequence().len() >= k;
                *long_reads += u64::from(is_long && piece.starts_record());
                // Polishing learns from short reads too.
                if is_long || job.settings.polish {
                    packer.push(piece.sequence())?;
                }
                Ok::<(), Error>(())
            })?;
            if *long_reads == 0 {
                depth.add(batch.iter());
            }
            Ok::<(), Error>(())
        },
    )?;
    let short_reads =
        totals.records() - states.iter().map(|(_, long_reads, _)| long_reads).sum::<u64>();
    let mut depth = DepthSample::new();
    for (packer, _, sample) in states {
        packer.finish()?;
        depth = depth.merged(sample);
    }
    let suitable_k = depth.suitable_k().filter(|_| short_reads == totals.records());
    Ok((filler.finish(), totals, short_reads, suitable_k))
}

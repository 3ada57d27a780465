//! A run from start to end.

use std::{io::Write, path::Path};

use lomex_consensus::{Pattern, Thresholds};
use lomex_formats::Writer;
use lomex_hints::allocator;
use lomex_reads::{Reads, Totals};

use crate::{
    Builder, Event, Plan, Stage, Summary,
    budget::Budget,
    decider::Run,
    disk,
    error::{Error, Result},
    job::Job,
    memory, polishing,
    relay::Output,
    store::{Filler, Store},
    strands::{Source, Strands},
    summary::Groups,
};

/// Extracts k-mers from files of reads. It can be used for any number of runs.
#[derive(Debug)]
pub struct Extractor {
    pub(crate) settings: Builder,
    pub(crate) budget: Budget,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Consensus,
    Counts,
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
        self.run(Goal::Consensus, self.open(paths)?, &mut destination)
    }

    /// Writes the canonical spaced k-mers, without gaps, that occur at least S times, with their
    /// exact counts. Otherwise it is like [`extract`](Self::extract).
    pub fn count(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
        mut destination: impl Write + Send,
    ) -> Result<Summary> {
        self.run(Goal::Counts, self.open(paths)?, &mut destination)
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
        goal: Goal,
        reads: Reads,
        destination: &mut (dyn Write + Send),
    ) -> Result<Summary> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.budget.threads).build();
        let pool = pool.map_err(|error| Error::System(std::io::Error::other(error)))?;
        pool.install(|| run(&Job::new(&self.settings, self.budget), goal, reads, destination))
    }
}

fn run(
    job: &Job<'_>,
    goal: Goal,
    reads: Reads,
    destination: &mut (dyn Write + Send),
) -> Result<Summary> {
    let (settings, budget) = (job.settings, job.budget);
    let length = if goal == Goal::Counts { job.pattern.weight() } else { job.pattern.k() };
    let writer =
        Writer::builder(settings.output, length).threads(budget.threads).memory(budget.writer);
    let writer = writer
        .tmp_dir(&settings.tmp_dir)
        .build(destination)
        .map_err(|error| job.writer_error(error))?;
    let output = Output::new(writer);

    let (mut store, input, short_reads) = job.stage(Stage::Reading, || read(job, reads))?;
    let mut polishing = None;
    if settings.polish {
        let (mended, what) = job.stage(Stage::Polishing, || polishing::polish(job, store))?;
        (store, polishing) = (mended, Some(what));
    }
    let thresholds = settings
        .thresholds(polishing.as_ref().map_or_else(Thresholds::default, |what| what.thresholds()));
    let windows = store.windows();

    let mut run = Run {
        job,
        output: &output,
        thresholds,
        windows,
        groups: Groups::default(),
        passes: 0,
        used_disk: false,
    };
    let mut plan = group(&mut run, goal, store)?;
    (plan.uses_disk, plan.passes) = (plan.uses_disk || run.used_disk, Some(run.passes));
    let groups = (goal == Goal::Consensus).then_some(run.groups);
    allocator::release_freed();
    let histogram = job.stage(Stage::Writing, || output.finish(job))?;

    Ok(Summary {
        pattern: job.pattern.clone(),
        thresholds,
        shard: settings.shard,
        plan,
        memory_budget: budget.total,
        input,
        short_reads,
        windows,
        groups,
        histogram,
        polishing,
        times: job.times(),
    })
}

/// Packs the input. Also returns its totals, and the number of reads shorter than k.
fn read(job: &Job<'_>, reads: Reads) -> Result<(Store, Totals, u64)> {
    let k = job.pattern.k();
    let filler = Filler::new(job, job.budget.store(), 0, reads.total_bytes());
    let (totals, states) = reads.for_each_batch(
        || (filler.packer(), 0),
        |(packer, long_reads), batch| {
            filler.advance(batch.source_bytes());
            batch.pieces().try_for_each(|piece| {
                let is_long = piece.sequence().len() >= k;
                *long_reads += u64::from(is_long && piece.starts_record());
                // Polishing learns from short reads too.
                if is_long || job.settings.polish { packer.push(piece.sequence()) } else { Ok(()) }
            })
        },
    )?;
    let short_reads =
        totals.records() - states.iter().map(|(_, long_reads)| long_reads).sum::<u64>();
    states.into_iter().try_for_each(|(packer, _)| packer.finish())?;
    Ok((filler.finish(), totals, short_reads))
}

/// Chooses a plan and follows it.
fn group(run: &mut Run<'_, '_>, goal: Goal, mut store: Store) -> Result<Plan> {
    let job = run.job;
    let (plan, layout) = match goal {
        Goal::Consensus => Plan::choose(job, &store),
        Goal::Counts => (Plan::filter(job, &store), None),
    };
    job.tell(Event::Planned(plan));
    if let Some(layout) = layout {
        let strands = job.stage(Stage::Grouping, || Strands::new(job, store))?;
        return memory::extract(run, &strands, layout).map(|()| plan);
    }
    if store.spooled() > 0 {
        // The reads come from the disk anyway, and the filter has better use for the memory.
        store.spill(job, 0)?;
        allocator::release_freed();
    }
    let (source, memory) = (Source::Store(&store), job.budget.grouping() - store.resident());
    for leads in job.settings.shard.span().parts(job.settings.iterations.unwrap_or(1)) {
        match goal {
            Goal::Consensus => disk::extract(run, source, leads, memory, store.spooled())?,
            Goal::Counts => disk::count(run, source, leads, memory)?,
        }
    }
    Ok(plan)
}

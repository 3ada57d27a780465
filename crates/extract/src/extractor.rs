//! A run from start to end.

use std::{io::Write, path::Path};

use lomex_consensus::{Pattern, Thresholds};
use lomex_group::{Engine, Groups, Rule};
use lomex_hints::allocator;
use lomex_reads::Reads;

use crate::{
    Builder, Correction, Plan, Stage, Summary,
    budget::Budget,
    correction::{self, Extent},
    error::{Error, Result},
    job::Job,
    output::Output,
    polishing, reading,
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
        self.run(self.settings.rule(), self.open(paths)?, &mut destination)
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

    /// Writes the reads as [polishing](Builder::polish) mends them: FASTA, in the order and with the
    /// headers of the input. Trusted bases are upper case, and the others as read, in lower case.
    /// A [pair](Builder::paired) that is joined becomes one record.
    ///
    /// The pattern's k says how much context to aim for. Of the [output](Builder::output) options
    /// only the compression applies.
    pub fn correct(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
        mut destination: impl Write + Send,
    ) -> Result<Correction> {
        let reads = self.open(paths)?;
        self.in_pool(|job| correction::run(job, reads, Extent::Whole, &mut destination))
    }

    /// Likewise, but writes only the stretches that polishing takes its k-mers from.
    #[doc(hidden)]
    pub fn correct_trusted(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
        mut destination: impl Write + Send,
    ) -> Result<Correction> {
        let reads = self.open(paths)?;
        self.in_pool(|job| correction::run(job, reads, Extent::Trusted, &mut destination))
    }

    /// The memory budget that was set or chosen, in bytes.
    pub fn memory_budget(&self) -> u64 {
        self.budget.total
    }

    fn open(&self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Reads> {
        let reads =
            Reads::builder().threads(self.budget.threads).overlap(self.settings.pattern.k() - 1);
        Ok(reads
            .paired(self.settings.paired)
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
        self.in_pool(|job| run(job, rule, reads, destination))
    }

    fn in_pool<T: Send>(&self, work: impl FnOnce(&Job<'_>) -> Result<T> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.budget.threads).build();
        let pool = pool.map_err(|error| Error::System(std::io::Error::other(error)))?;
        pool.install(|| work(&Job::new(&self.settings, self.budget)))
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

    let (mut store, input) = job.stage(Stage::Reading, || reading::read(job, reads))?;
    let mut polishing = None;
    if settings.polishes() {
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
    allocator::release_freed();
    let histogram = job.stage(Stage::Writing, || output.finish())?;
    let groups = match rule {
        Rule::Vote => Some(outcome.groups),
        // A polished run has groups whatever its rule: counted exactly, each k-mer is one.
        Rule::Exact if polishing.is_some() => {
            Some(Groups::unanimous(histogram.iter().map(|(_, kmers)| kmers).sum()))
        }
        _ => None,
    };

    Ok(Summary {
        pattern: engine.pattern,
        thresholds,
        shard: settings.shard,
        plan,
        memory_budget: budget.total,
        input,
        windows,
        groups,
        is_exact: rule == Rule::Exact,
        histogram,
        polishing,
        times: job.times(),
    })
}

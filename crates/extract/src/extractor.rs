//! A run from start to end.

use std::io::{self, Write};

use lomex_consensus::{Pattern, Support, Thresholds};
use lomex_formats::Histogram;
use lomex_group::{Engine, Groups, Outcome, Rule};
use lomex_hints::allocator;
use lomex_reads::Reads;

use crate::{
    Assembly, Builder, Correction, Plan, Polishing, ReadFormat, ReadOutput, Source, Stage, Summary,
    assembly,
    budget::Budget,
    correction,
    error::{Error, Result},
    job::Job,
    learning::{self, Goal, Learnt},
    output::{Outlet, Output},
    polishing,
    reading::{self, Input},
    spelling::Spelled,
    visitor::Visitor,
};

/// Extracts k-mers from reads. It can be used for any number of runs.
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

    /// Starts setting up an extractor that [polishes](Builder::polish), and takes the longest k at
    /// which the reads leave next to no gaps, up to 1001. [`Summary::pattern`] says which that was.
    pub fn choosing_k() -> Builder {
        Builder::choosing_k()
    }

    /// Writes the canonical consensus k-mers of some reads, with their supports.
    ///
    /// The [`Source`] may be a list of paths. The destination needs no buffer. Unless sorting is
    /// asked for, k-mers come in an order that looks random, but is the same whenever the reads
    /// and the settings are.
    pub fn extract<'a>(
        &self,
        source: impl Into<Source<'a>>,
        mut destination: impl Write + Send,
    ) -> Result<Summary> {
        self.write(self.settings.rule(), source.into(), &mut destination)
    }

    /// Calls `visit` with each k-mer that [`extract`](Self::extract) would write, in upper case,
    /// and with its exact support.
    ///
    /// The calls come one at a time and in the unsorted order, whatever the
    /// [output](Builder::output) options. An error ends the run as [`Error::Output`].
    ///
    /// ```
    /// use lomex_extract::{Extractor, Source, Support};
    ///
    /// let reads = ["GACTT", "GACTT", "GTCTT", "GTCTT", "GNCTT"];
    /// let extractor = Extractor::builder("10101".parse()?).build()?;
    /// let mut found = Vec::new();
    /// extractor.for_each_kmer(Source::reads(reads), |kmer, support| {
    ///     found.push((kmer.to_vec(), support));
    ///     Ok(())
    /// })?;
    /// let half = Support::shared(0, 5, 2);
    /// assert_eq!(found, [(b"AAGTC".to_vec(), half), (b"AAGAC".to_vec(), half)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn for_each_kmer<'a>(
        &self,
        source: impl Into<Source<'a>>,
        mut visit: impl FnMut(&[u8], Support) -> io::Result<()> + Send,
    ) -> Result<Summary> {
        self.with_job(source.into(), |job, reads| {
            run(job, self.settings.rule(), reads, || Ok(Visitor::new(job, &mut visit)))
        })
    }

    /// Writes the canonical spaced k-mers, without gaps, that occur at least S times, with their
    /// exact counts. Otherwise it is like [`extract`](Self::extract).
    pub fn count<'a>(
        &self,
        source: impl Into<Source<'a>>,
        mut destination: impl Write + Send,
    ) -> Result<Summary> {
        self.write(Rule::Spaced, source.into(), &mut destination)
    }

    /// Writes the reads as [polishing](Builder::polish) mends them: FASTA, in the order and with the
    /// headers of the input. Trusted bases are upper case, and the others as read, in lower case.
    /// A [pair](Builder::paired) that is joined becomes one record.
    ///
    /// The pattern's k says how much context to aim for. Of the [output](Builder::output) options
    /// only the compression applies.
    pub fn correct<'a>(
        &self,
        source: impl Into<Source<'a>>,
        destination: impl Write + Send,
    ) -> Result<Correction> {
        let output = ReadOutput::new(destination, self.settings.output.compression_kind());
        self.correct_to(source, ReadFormat::Fasta, output)
    }

    /// Like [`correct`](Self::correct), in either format and to any [`ReadOutput`]. If that has a
    /// place for [mates](ReadOutput::mates), the reads are taken as pairs, and none is joined.
    pub fn correct_to<'a>(
        &self,
        source: impl Into<Source<'a>>,
        format: ReadFormat,
        output: ReadOutput<'_>,
    ) -> Result<Correction> {
        let paired = self.settings.paired || output.has_mates();
        let reader = self.reader().paired(paired).cut_records(true).overlap(correction::OVERLAP);
        source
            .into()
            .read(reader, |reads| self.in_pool(|job| correction::run(job, reads, format, output)))
    }

    /// Assembles the reads into contigs. It takes no k, so start from [`choosing_k`](Self::choosing_k),
    /// and say whether they are [`paired`](Builder::paired).
    ///
    /// ```
    /// use lomex_extract::{Extractor, Source};
    ///
    /// let mut rng = fastrand::Rng::with_seed(1);
    /// let plasmid: Vec<u8> = (0..3000).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    /// let twice = plasmid.repeat(2);
    /// let reads = twice.windows(500).take(3000).step_by(20);
    ///
    /// let assembly = Extractor::choosing_k().build()?.assemble(Source::reads(reads))?;
    /// let [contig] = assembly.contigs() else { panic!("{:?}", assembly.advice()) };
    /// assert!(contig.is_circular());
    /// assert_eq!(contig.bases().len(), 3000);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn assemble<'a>(&self, source: impl Into<Source<'a>>) -> Result<Assembly> {
        self.with_job(source.into(), assembly::run)
    }

    /// The memory budget that was set or chosen, in bytes.
    pub fn memory_budget(&self) -> u64 {
        self.budget.total
    }

    fn write(
        &self,
        rule: Rule,
        source: Source<'_>,
        destination: &mut (dyn Write + Send),
    ) -> Result<Summary> {
        self.with_job(source, |job, reads| {
            run(job, rule, reads, || {
                let pattern = job.pattern();
                let length = if rule == Rule::Spaced { pattern.weight() } else { pattern.k() };
                Output::new(job, length, destination)
            })
        })
    }

    /// Opens the reads, and calls `work` in a pool of its own.
    pub(crate) fn with_job<T: Send>(
        &self,
        source: Source<'_>,
        work: impl FnOnce(&Job<'_>, Reads) -> Result<T> + Send,
    ) -> Result<T> {
        let reader = self.reader().overlap(self.settings.pattern.k() - 1).skip_duplex_parents(true);
        source.read(reader, |reads| self.in_pool(|job| work(job, reads)))
    }

    fn reader(&self) -> lomex_reads::Builder {
        Reads::builder()
            .threads(self.budget.threads)
            .paired(self.settings.paired)
            .memory(self.budget.reader() as u64)
            .decoder_memory(self.budget.decoders() as u64)
    }

    pub(crate) fn in_pool<T: Send>(
        &self,
        work: impl FnOnce(&Job<'_>) -> Result<T> + Send,
    ) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.budget.threads).build();
        let pool = pool.map_err(|error| Error::System(io::Error::other(error)))?;
        pool.install(|| work(&Job::new(&self.settings, self.budget)))
    }
}

/// The output is opened once k is known.
fn run<O: Outlet>(
    job: &Job<'_>,
    rule: Rule,
    reads: Reads,
    open: impl FnOnce() -> Result<O>,
) -> Result<Summary> {
    if !job.settings.polishes() {
        let (store, input) = job.stage(Stage::Reading, || reading::read(job, reads))?;
        return finish(job, rule, input, None, Spelled::as_read(job, store), open()?);
    }
    learning::learn(job, reads, Goal::Kmers, |Learnt { input, polishing, mended, raw }| {
        let spelled =
            job.timed(Stage::Polishing, || polishing::spell(job, &polishing, mended, raw))?;
        finish(job, rule, input, Some(polishing), spelled, open()?)
    })
}

fn finish(
    job: &Job<'_>,
    rule: Rule,
    mut input: Input,
    polishing: Option<Polishing>,
    spelled: Spelled,
    output: impl Outlet,
) -> Result<Summary> {
    let (settings, budget) = (job.settings, job.budget);
    let thresholds = settings.thresholds_or(
        polishing.as_ref().map_or_else(Thresholds::default, |what| what.thresholds()),
    );
    let pattern = job.pattern();
    let windows = spelled.windows(pattern.k());
    input.count_short_reads(pattern.k());

    let (outcome, histogram) = count(job, rule, thresholds, spelled, output)?;
    let plan = Plan {
        uses_disk: outcome.used_disk,
        passes: Some(outcome.passes),
        threads: budget.threads,
    };
    let groups = match rule {
        Rule::Vote => Some(outcome.groups),
        // A polished run has groups whatever its rule: counted exactly, each k-mer is one.
        Rule::Exact if polishing.is_some() => {
            Some(Groups::unanimous(histogram.iter().map(|(_, kmers)| kmers).sum()))
        }
        _ => None,
    };

    Ok(Summary {
        pattern: pattern.clone(),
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

/// Writes the k-mers of what was spelled.
pub(crate) fn count(
    job: &Job<'_>,
    rule: Rule,
    thresholds: Thresholds,
    Spelled { reads, counted }: Spelled,
    output: impl Outlet,
) -> Result<(Outcome, Histogram)> {
    let (settings, budget) = (job.settings, job.budget);
    // A graph has no use for the order of the engine, unless that tells what is in the shard.
    let is_direct = output.takes_pieces() && settings.shard.count() == 1;
    let engine = Engine {
        pattern: job.pattern().clone(),
        rule,
        thresholds,
        shard: (settings.shard.index() - 1, settings.shard.count()),
        memory: budget.work - if is_direct { counted.resident() } else { 0 },
        open_files: budget.files,
        iterations: settings.iterations,
        buffer_size: settings.buffer_size,
    };
    let mut outcome = if is_direct {
        engine.run(reads, &output)
    } else {
        engine.run_with(&counted, reads, &output)
    }?;
    outcome.used_disk |= counted.spooled() > 0;
    let histogram = job.stage(Stage::Writing, || {
        if is_direct {
            output.take_pieces(&counted, thresholds.min_count())?;
        }
        drop(counted);
        allocator::release_freed();
        output.finish()
    })?;
    Ok((outcome, histogram))
}

//! The settings of an extractor.

use std::{fmt, path::PathBuf, sync::Arc};

use lomex_consensus::{Fraction, Pattern, Thresholds};
use lomex_formats::{Format, Options};
use lomex_group::Rule;

use crate::{
    Event, Extractor, Shard,
    budget::Budget,
    error::{Error, Result},
    machine,
};

pub(crate) type Observer = dyn Fn(Event) + Send + Sync;
pub(crate) type Canceller = dyn Fn() -> bool + Send + Sync;

/// Sets up an [`Extractor`].
///
/// The pattern, the thresholds, [`exact`](Self::exact), [`polish`](Self::polish),
/// [`shard`](Self::shard) and [`output`](Self::output) decide what is written. Nothing else changes
/// a byte of it.
#[must_use]
pub struct Builder {
    /// If k is to be chosen, that of the longest that it can be.
    pub(crate) pattern: Pattern,
    pub(crate) chooses_k: bool,
    min_count: Option<u64>,
    min_base_count: Option<u64>,
    min_base_fraction: Option<Fraction>,
    pub(crate) exact: bool,
    polish: bool,
    pub(crate) paired: bool,
    pub(crate) shard: Shard,
    pub(crate) output: Options,
    threads: Option<usize>,
    memory: Option<u64>,
    pub(crate) tmp_dir: PathBuf,
    pub(crate) resume: Option<PathBuf>,
    pub(crate) max_disk: Option<u64>,
    pub(crate) iterations: Option<u64>,
    pub(crate) buffer_size: Option<u64>,
    pub(crate) observer: Arc<Observer>,
    pub(crate) canceller: Arc<Canceller>,
}

impl Builder {
    pub(crate) fn new(pattern: Pattern) -> Self {
        Self {
            pattern,
            chooses_k: false,
            min_count: None,
            min_base_count: None,
            min_base_fraction: None,
            exact: false,
            polish: false,
            paired: false,
            shard: Shard::default(),
            output: Options::new(Format::Tsv),
            threads: None,
            memory: None,
            tmp_dir: std::env::temp_dir(),
            resume: None,
            max_disk: None,
            iterations: None,
            buffer_size: None,
            observer: Arc::new(|_| ()),
            canceller: Arc::new(|| false),
        }
    }

    pub(crate) fn choosing_k() -> Self {
        let longest = Pattern::for_k(lomex_polish::Reach::LONGEST_K).expect("this k is valid");
        Self { chooses_k: true, ..Self::new(longest) }
    }

    /// Sets S, N and p at once.
    ///
    /// ```
    /// use lomex_extract::{Extractor, Pattern, Source, Thresholds};
    ///
    /// let strict = Thresholds::default().with_min_count(3);
    /// let extractor = Extractor::builder(Pattern::for_k(5)?).thresholds(strict).build()?;
    /// let summary = extractor.extract(Source::reads(["GATTAC", "GATTAC", "GATTA"]), std::io::sink())?;
    /// assert_eq!((summary.thresholds(), summary.kmers()), (strict, 1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn thresholds(self, thresholds: Thresholds) -> Self {
        self.min_count(thresholds.min_count())
            .min_base_count(thresholds.min_base_count())
            .min_base_fraction(thresholds.min_base_fraction())
    }

    /// Sets S, the size of the smallest group that is kept. See [`Thresholds`].
    pub fn min_count(self, min_count: u64) -> Self {
        Self { min_count: Some(min_count), ..self }
    }

    /// Sets N, the least number of votes for a solid base.
    pub fn min_base_count(self, min_base_count: u64) -> Self {
        Self { min_base_count: Some(min_base_count), ..self }
    }

    /// Sets p, the least share of a group's votes for a solid base.
    pub fn min_base_fraction(self, min_base_fraction: Fraction) -> Self {
        Self { min_base_fraction: Some(min_base_fraction), ..self }
    }

    /// Whether to count windows exactly instead of putting them to the vote.
    ///
    /// The k-mers are then the canonical windows without an unknown base that are seen at least
    /// S times, and their supports are their counts. N, p and the pattern's gaps play no part.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Whether to mend the reads first, and learn from them the thresholds that were not set.
    /// Mended reads are counted exactly, unless N or p is set.
    pub fn polish(self, polish: bool) -> Self {
        Self { polish, ..self }
    }

    /// Whether the reads are pairs, to be polished and joined into fragments, so that k may be
    /// longer than a read. One file has mates next to each other, and more go two by two.
    pub fn paired(self, paired: bool) -> Self {
        Self { paired, ..self }
    }

    /// Computes only this part of the result.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// Sets the format, order and compression of the output. The default is plain, unsorted tsv.
    pub fn output(self, output: Options) -> Self {
        Self { output, ..self }
    }

    /// Sets the most threads. The default is the number of cores that this process may use.
    /// Fewer run if memory or open files are scarce.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the memory budget, in bytes: at least 32 MiB, and by default half of what this process
    /// may use. It allows for a small program around the extractor.
    ///
    /// By default glibc holds on to some freed memory. Where tens of megabytes matter, call
    /// [`tune_allocator`](crate::tune_allocator), as the `lomex` command does.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Sets an existing folder for temporary files. The default is the system's.
    pub fn tmp_dir(self, folder: impl Into<PathBuf>) -> Self {
        Self { tmp_dir: folder.into(), ..self }
    }

    /// Keeps each finished stage of polishing in `lomex-steps` in this folder, and goes on from the
    /// last one that an earlier run has left there. A run that succeeds removes them.
    ///
    /// The reads, k and pairing must be those of the earlier run, or the error is [`Error::Step`].
    /// Files are known by their paths, sizes and times. Other reads are read again, to compare them.
    /// Runs that do not polish keep nothing, and nor does [`correct`](Extractor::correct).
    pub fn resume(self, folder: impl Into<PathBuf>) -> Self {
        Self { resume: Some(folder.into()), ..self }
    }

    /// Bounds the temporary space for reads and their windows, in bytes, at the price of more
    /// passes. By default passes are planned to fit in half of the free space.
    pub fn max_disk(self, bytes: u64) -> Self {
        Self { max_disk: Some(bytes), ..self }
    }

    /// Sets the number of passes over the packed reads. More are made if the limits on memory or
    /// disk demand it.
    pub fn iterations(self, iterations: u64) -> Self {
        Self { iterations: Some(iterations.max(1)), ..self }
    }

    /// Groups through the disk, and buffers about this many windows before it writes them.
    pub fn buffer_size(self, windows: u64) -> Self {
        Self { buffer_size: Some(windows), ..self }
    }

    /// Calls `observer` as the work goes on, from any thread.
    pub fn on_event(self, observer: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self { observer: Arc::new(observer), ..self }
    }

    /// Ends a run with [`Error::Cancelled`] soon after `is_cancelled` first says so.
    ///
    /// It is asked often, from any thread, but not while the input blocks or a graph is compacted.
    /// The temporary files are removed.
    ///
    /// ```
    /// use std::sync::{Arc, atomic::{AtomicBool, Ordering}};
    ///
    /// use lomex_extract::{Error, Extractor, Pattern, Source};
    ///
    /// let stop = Arc::new(AtomicBool::new(false));
    /// let seen = Arc::clone(&stop);
    /// let builder = Extractor::builder(Pattern::for_k(5)?).memory(64 << 20);
    /// let extractor = builder.cancel_when(move || seen.load(Ordering::Relaxed)).build()?;
    ///
    /// let endless = std::iter::repeat("GATTACA").inspect(|_| stop.store(true, Ordering::Relaxed));
    /// let result = extractor.extract(Source::reads(endless), std::io::sink());
    /// assert!(matches!(result, Err(Error::Cancelled)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cancel_when(self, is_cancelled: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { canceller: Arc::new(is_cancelled), ..self }
    }

    /// Checks the settings.
    ///
    /// # Errors
    ///
    /// If no run could work in the memory budget, or a graph is asked of a shard.
    pub fn build(self) -> Result<Extractor> {
        if self.output.format().is_graph() && self.shard.count() > 1 {
            return Err(Error::GraphOfShard);
        }
        let (memory, threads) = machine::resources(self.memory, self.threads);
        let budget =
            Budget::new(memory, threads, machine::open_files(), self.output, self.pattern.k())?;
        Ok(Extractor { settings: self, budget })
    }

    pub(crate) fn polishes(&self) -> bool {
        self.polish || self.paired || self.chooses_k
    }

    /// Mended reads need no vote, unless one of its thresholds was set.
    pub(crate) fn rule(&self) -> Rule {
        let asks_for_vote = self.min_base_count.is_some() || self.min_base_fraction.is_some();
        if self.exact || self.polishes() && !asks_for_vote { Rule::Exact } else { Rule::Vote }
    }

    /// The thresholds that were set, and for the others those of `otherwise`.
    pub(crate) fn thresholds_or(&self, otherwise: Thresholds) -> Thresholds {
        otherwise
            .with_min_count(self.min_count.unwrap_or(otherwise.min_count()))
            .with_min_base_count(self.min_base_count.unwrap_or(otherwise.min_base_count()))
            .with_min_base_fraction(self.min_base_fraction.unwrap_or(otherwise.min_base_fraction()))
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("pattern", &self.pattern).finish_non_exhaustive()
    }
}

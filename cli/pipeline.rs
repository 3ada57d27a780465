//! What `extract` and `count` share: most flags, and the run from opening to publishing.

use std::{
    env, io,
    path::{Path, PathBuf},
    time::Instant,
};

use anyhow::{Context, anyhow};
use lomex_extract::{Builder, Compression, Error, Extractor, Format, OutputOptions, Shard};

use crate::{
    cleanup::Transient,
    ending, json,
    options::{PatternArgs, Usage, bytes, decoder_remedy, positive, size},
    output::{self, Output, Outputs},
    progress::Progress,
    run::{self, Goal, Run},
    summary,
};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    #[command(flatten)]
    pattern: PatternArgs,

    /// FASTA, FASTQ or BAM files, compressed or not; - is standard input, @FILE a list of files
    #[arg(required = true)]
    reads: Vec<PathBuf>,

    /// Least occurrences of a spaced k-mer [default: 2]
    #[arg(short = 'S', long, value_name = "S", value_parser = positive, help_heading = "Thresholds")]
    min_count: Option<u64>,

    /// Write here instead of to standard output; .gz and .zst compress
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(crate) output: Option<PathBuf>,

    /// Write the k-mers in alphabetical order
    #[arg(long, help_heading = "Output")]
    sorted: bool,

    /// Write the parameters, counts and times, in JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    summary: Option<PathBuf>,

    /// Write the number of k-mers for each support
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    histogram: Option<PathBuf>,

    /// Show only warnings and errors
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,

    /// Threads [default: the cores this process may use]
    #[arg(short, long, value_name = "N", value_parser = positive, help_heading = "Resources")]
    threads: Option<u64>,

    /// Memory budget, such as 64M or 8G; at least 32M [default: half of what this process may use]
    #[arg(short, long, value_name = "SIZE", value_parser = size, help_heading = "Resources")]
    memory: Option<u64>,

    /// Folder for temporary files [default: $TMPDIR, or /tmp]
    #[arg(long, value_name = "DIR", help_heading = "Resources")]
    tmp_dir: Option<PathBuf>,

    /// Most temporary space, kept by making more passes [default: half of the free space]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Resources")]
    max_disk: Option<u64>,

    /// Passes over the packed reads; more if memory or disk demand it [default: chosen]
    #[arg(long, value_name = "I", value_parser = positive, help_heading = "Resources")]
    iterations: Option<u64>,

    /// Do part I of N, from 1; the parts, concatenated, are the whole output
    #[arg(long, value_name = "I/N", help_heading = "Resources")]
    shard: Option<Shard>,
}

impl Args {
    pub(crate) fn builder(&self, format: Format) -> Builder {
        let compression = self.output.as_ref().map_or(Compression::None, Compression::from_path);
        let mut builder = Extractor::builder(self.pattern.pattern())
            .output(OutputOptions::new(format).sorted(self.sorted).compression(compression))
            .shard(self.shard.unwrap_or_default());
        type Setter = fn(Builder, u64) -> Builder;
        let settings: [(Option<u64>, Setter); 5] = [
            (self.min_count, Builder::min_count),
            (self.threads, |builder, threads| builder.threads(threads as usize)),
            (self.memory, Builder::memory),
            (self.max_disk, Builder::max_disk),
            (self.iterations, Builder::iterations),
        ];
        for (value, set) in settings {
            if let Some(value) = value {
                builder = set(builder, value);
            }
        }
        builder
    }

    pub(crate) fn run(
        &self,
        goal: Goal,
        builder: Builder,
        format: Format,
        report_path: Option<&Path>,
    ) -> anyhow::Result<()> {
        let started = Instant::now();
        lomex_hints::allocator::always_return_large_blocks();
        let folder = Transient::temporary_folder(self.tmp_dir.as_deref())?;
        let builder = builder
            .tmp_dir(folder.as_ref().map_or_else(env::temp_dir, |folder| folder.path().to_owned()));
        let progress = Progress::new(self.quiet);
        let extractor = builder
            .on_event(progress.observer())
            .build()
            .map_err(|error| Usage(explain(error, 0).to_string()))?;

        let mut outputs = Outputs::sparing(&self.reads);
        let mut open = |path: Option<&Path>| path.map(|path| outputs.open(Some(path))).transpose();
        let (mut histogram, mut json, mut report) =
            (open(self.histogram.as_deref())?, open(self.summary.as_deref())?, open(report_path)?);
        let mut kmers = outputs.open(self.output.as_deref())?;
        ending::check(self.output.as_deref(), &format.to_string());
        ending::check_uncompressed(self.histogram.as_deref(), "tsv");
        ending::check_uncompressed(self.summary.as_deref(), "json");
        ending::check_uncompressed(report_path, "html");

        let result = match goal {
            Goal::Extract => extractor.extract(&self.reads, &mut kmers),
            Goal::Count => extractor.count(&self.reads, &mut kmers),
        };
        drop(progress);
        let summary = result.map_err(|error| match error {
            Error::Output(error) => anyhow!(error).context(kmers.failure()),
            other => explain(other, extractor.memory_budget()),
        })?;
        let run = Run {
            goal,
            summary,
            inputs: &self.reads,
            output: self.output.as_deref(),
            format,
            sorted: self.sorted,
            time: started.elapsed(),
            peak_memory: run::peak_memory(),
        };

        if let Some(output) = &mut histogram {
            run.summary.histogram().write_to(&mut *output).with_context(|| output.failure())?;
        }
        let put = |output: &mut Option<Output>, text: fn(&Run<'_>) -> String| {
            output.iter_mut().try_for_each(|output| output.put(text(&run)))
        };
        put(&mut json, json::render)?;
        put(&mut report, crate::report::render)?;
        output::publish([Some(kmers), histogram, json, report].into_iter().flatten())?;
        summary::show(&run, self.quiet);
        Ok(())
    }
}

/// Adds the flag that would help a run with this memory budget.
fn explain(error: Error, memory: u64) -> anyhow::Error {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    let remedy = match &error {
        Error::Memory { .. } => "raise --memory",
        Error::Disk { .. } => "raise --max-disk, or --memory so that the reads fit there",
        Error::Temporary { source, .. } => match source.kind() {
            StorageFull | QuotaExceeded | FileTooLarge => {
                "choose another --tmp-dir, or lower --max-disk"
            }
            _ => "choose another --tmp-dir",
        },
        Error::GraphOfShard => "leave out --shard, or write tsv",
        Error::System(_) => "lower --memory or --threads",
        Error::Input(input) => match *input.cause() {
            lomex_reads::Cause::DecoderMemory { needed, allowed, .. } => {
                &decoder_remedy(memory, needed, allowed)
            }
            _ => return error.into(),
        },
        _ => return error.into(),
    };
    anyhow!("{:#}; {remedy}", anyhow!(error))
}

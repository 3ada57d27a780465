//! What `extract` and `count` share: most flags, and the run from opening to publishing.

use std::{
    path::{Path, PathBuf},
    time::Instant,
};

use lomex_extract::{Builder, Compression, Extractor, Format, OutputOptions, Shard, Source};

use crate::{
    ending, json,
    limits::Limits,
    options::{FormatArgs, PatternArgs, positive},
    output::{self, Output, Outputs},
    progress::Progress,
    resume,
    run::{self, Goal, Run},
    summary,
};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(crate) pattern: PatternArgs,

    /// FASTA, FASTQ or BAM files, compressed or not; - is standard input, @FILE a list of files
    #[arg(required = true)]
    reads: Vec<PathBuf>,

    /// Files of single reads, for the command that has a flag for them.
    #[arg(skip)]
    pub(crate) single: Vec<PathBuf>,

    /// Likewise.
    #[arg(skip)]
    pub(crate) resume: resume::Args,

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
    pub(crate) histogram: Option<PathBuf>,

    /// Show only warnings and errors
    #[arg(short, long, help_heading = "Output")]
    pub(crate) quiet: bool,

    #[command(flatten)]
    pub(crate) limits: Limits,

    /// Passes over the packed reads; more if memory or disk demand it [default: chosen]
    #[arg(long, value_name = "I", value_parser = positive, help_heading = "Resources")]
    iterations: Option<u64>,

    /// Do part I of N, from 1; the parts, concatenated, are the whole output
    #[arg(long, value_name = "I/N", help_heading = "Resources")]
    shard: Option<Shard>,
}

impl Args {
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        [&self.reads[..], &self.single].concat()
    }

    pub(crate) fn source(&self) -> Source<'static> {
        Source::paths(&self.reads).with_single_reads(&self.single)
    }

    pub(crate) fn builder(&self, format: Format) -> Builder {
        let compression = self.output.as_ref().map_or(Compression::None, Compression::from_path);
        let mut builder = self
            .pattern
            .given()
            .map_or_else(Extractor::choosing_k, Extractor::builder)
            .output(OutputOptions::new(format).sorted(self.sorted).compression(compression))
            .shard(self.shard.unwrap_or_default());
        if let Some(min_count) = self.min_count {
            builder = builder.min_count(min_count);
        }
        if let Some(iterations) = self.iterations {
            builder = builder.iterations(iterations);
        }
        self.resume.apply(builder)
    }

    pub(crate) fn run(
        &self,
        goal: Goal,
        builder: Builder,
        format: Format,
        report_path: Option<&Path>,
    ) -> anyhow::Result<()> {
        let started = Instant::now();
        let progress = Progress::new(self.quiet);
        let (extractor, _folder) = self.limits.build(builder, &progress)?;

        let mut outputs = Outputs::sparing(self.inputs());
        let mut open = |path: Option<&Path>| path.map(|path| outputs.open(Some(path))).transpose();
        let (mut histogram, mut json, mut report) =
            (open(self.histogram.as_deref())?, open(self.summary.as_deref())?, open(report_path)?);
        let mut kmers = outputs.open(self.output.as_deref())?;
        let choices = FormatArgs::choices().filter(|_| goal == Goal::Extract);
        ending::check_choice(self.output.as_deref(), format.name(), choices);
        ending::check_uncompressed(self.histogram.as_deref(), "tsv");
        ending::check_uncompressed(self.summary.as_deref(), "json");
        ending::check_uncompressed(report_path, "html");

        let result = match goal {
            Goal::Extract => extractor.extract(self.source(), &mut kmers),
            Goal::Count => extractor.count(self.source(), &mut kmers),
        };
        drop(progress);
        let summary = self.resume.explain(result, extractor.memory_budget())?;
        let run = Run {
            goal,
            summary,
            inputs: &self.inputs(),
            output: self.output.as_deref(),
            format,
            sorted: self.sorted,
            time: started.elapsed(),
            peak_memory: run::peak_memory(),
        };

        if let Some(output) = &mut histogram {
            run.summary.histogram().write_to(output)?;
        }
        let put = |output: &mut Option<Output>, text: fn(&Run<'_>) -> String| {
            output.iter_mut().try_for_each(|output| output.put(text(&run)))
        };
        put(&mut json, json::render)?;
        put(&mut report, crate::report::render)?;
        output::publish([Some(kmers), histogram, json, report].into_iter().flatten())?;
        summary::show(summary::rows(&run), run.summary.advice(), self.quiet);
        Ok(())
    }
}

//! `lomex correct`.

use std::{path::PathBuf, time::Instant};

use lomex_extract::{Compression, Extractor, Format, OutputOptions, Pattern};

use crate::{
    ending, json,
    limits::{self, Limits},
    message::count,
    options::Usage,
    output::{self, Outputs},
    progress::Progress,
    summary,
};

const EXAMPLES: &str = "\
Examples:
  lomex correct -k 1001 hifi.bam -o mended.fa.gz
  lomex correct --paired reads_1.fq.gz reads_2.fq.gz -o fragments.fa";

/// Write the reads as --polish mends them, in FASTA
///
/// Records keep their order and headers. Trusted bases are upper case, and what could not be mended
/// stays as it was read, in lower case.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// FASTA, FASTQ or BAM files, compressed or not; - is standard input, @FILE a list of files
    #[arg(required = true)]
    reads: Vec<PathBuf>,

    /// The bases of context to aim for: the length of the k-mers that the reads are meant for
    #[arg(short, default_value_t = 221)]
    k: usize,

    /// Write each pair that can be joined as one record; one file is interleaved, and more go two
    /// by two
    #[arg(long)]
    paired: bool,

    /// Write here instead of to standard output; .gz and .zst compress
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write what was learnt and mended, in JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    summary: Option<PathBuf>,

    /// Show only warnings and errors
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,

    #[command(flatten)]
    limits: Limits,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let started = Instant::now();
    let pattern = Pattern::for_k(args.k).map_err(|error| Usage(error.to_string()))?;
    let compression = args.output.as_ref().map(Compression::from_path).unwrap_or_default();
    let options = OutputOptions::new(Format::Fasta).compression(compression);
    let builder = Extractor::builder(pattern).paired(args.paired).output(options);
    let progress = Progress::new(args.quiet);
    let (extractor, _folder) = args.limits.build(builder, &progress)?;

    let mut outputs = Outputs::sparing(&args.reads);
    let mut json = args.summary.as_deref().map(|path| outputs.open(Some(path))).transpose()?;
    let mut reads = outputs.open(args.output.as_deref())?;
    ending::check(args.output.as_deref(), "fasta");
    ending::check_uncompressed(args.summary.as_deref(), "json");

    let result = extractor.correct(&args.reads, &mut reads);
    drop(progress);
    let correction = result.map_err(|error| limits::explain_run(error, &extractor, &reads))?;
    json.iter_mut().try_for_each(|json| json.put(json::render_correction(&correction, args.k)))?;
    output::publish([Some(reads), json].into_iter().flatten())?;

    let mut rows = vec![
        ("reads", count(correction.reads()).to_string()),
        ("bases", count(correction.bases()).to_string()),
    ];
    rows.extend(summary::polishing_rows(correction.polishing()));
    rows.push(("time", format!("{:.2} s", started.elapsed().as_secs_f64())));
    summary::show(rows, correction.advice(), args.quiet);
    Ok(())
}

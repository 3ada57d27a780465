//! `lomex simulate`.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::Context;
use clap::ArgGroup;
use flate2::write::GzEncoder;
use lomex_eval::{Genome, Sequencing, Simulator};
use lomex_extract::Compression;

use crate::{
    message::{self, count},
    options::{Usage, positive},
    output::{self, Output, Outputs},
};

const EXAMPLES: &str = "\
Examples:
  lomex simulate --reference genome.fa --length 250 --coverage 50 --substitutions 0.005 -o reads.fq
  lomex simulate --genome-size 1M --genome-output genome.fa --length 2000 --coverage 30 \\
      --substitutions 0.01 --indels 0.01 -o reads.fq.gz";

/// Simulate reads from a reference or a random genome
///
/// Reads come from uniformly random places on either strand, with independent errors. The same
/// flags give the same reads on every machine.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("genome").required(true))]
pub(crate) struct Args {
    /// The genome, as FASTA, compressed or not; - is standard input
    #[arg(short, long, value_name = "GENOME", group = "genome")]
    reference: Option<PathBuf>,

    /// Make a random genome of this many bases, such as 50000, 100k or 4.6M
    #[arg(short, long, value_name = "BASES", value_parser = bases, group = "genome")]
    genome_size: Option<usize>,

    /// Let reads run across the ends of each record
    #[arg(long)]
    circular: bool,

    /// Bases of the genome that a read spans
    #[arg(short, long, value_name = "BASES", value_parser = positive)]
    length: u64,

    /// Mean number of reads over a base
    #[arg(short, long, value_name = "DEPTH")]
    coverage: f64,

    /// Chance that a base is replaced by another
    #[arg(long, value_name = "RATE", default_value_t = 0.0)]
    substitutions: f64,

    /// Chance of an insertion or a deletion at a base, half each
    #[arg(long, value_name = "RATE", default_value_t = 0.0)]
    indels: f64,

    /// Seed of the random numbers, for the genome and the reads
    #[arg(long, alias = "seed", value_name = "N", default_value_t = 1)]
    rng_seed: u64,

    /// Write here instead of to standard output; .gz and .zst compress
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Format of the reads
    #[arg(long, default_value = "fastq", help_heading = "Output")]
    format: Format,

    /// Write the random genome, as FASTA
    #[arg(long, value_name = "FILE", conflicts_with = "reference", help_heading = "Output")]
    genome_output: Option<PathBuf>,

    /// Show only warnings and errors
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Fastq,
    Fasta,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let usage = |error: lomex_eval::Error| Usage(error.to_string());
    let sequencing = Sequencing::new(args.length as usize, args.coverage)
        .and_then(|sequencing| sequencing.with_substitution_rate(args.substitutions))
        .and_then(|sequencing| sequencing.with_indel_rate(args.indels))
        .map_err(usage)?;
    let reads_path = args.output.as_deref().unwrap_or("-".as_ref());
    let genome_path = args.genome_output.as_deref();
    if genome_path == Some(reads_path) && reads_path == "-" {
        return Err(Usage("genome and reads cannot both go to standard output".into()).into());
    }
    let mut outputs = Outputs::sparing(&args.reference);
    let mut genome_output = genome_path.map(|path| outputs.open(Some(path))).transpose()?;
    let mut reads_output = outputs.open(Some(reads_path))?;

    let genome = match (&args.reference, args.genome_size) {
        (Some(path), _) => Genome::read(path)?,
        (None, size) => Genome::random(size.expect("clap requires one of them"), args.rng_seed)?,
    };
    genome.warnings().iter().for_each(message::warning);
    let genome = genome.with_circular(args.circular);
    let simulator = Simulator::new(&genome, sequencing).map_err(usage)?.with_seed(args.rng_seed);

    if let Some((output, path)) = genome_output.as_mut().zip(genome_path) {
        write_compressed(output, path, |output| genome.write_fasta(output))?;
    }
    let reads = write_compressed(&mut reads_output, reads_path, |output| match args.format {
        Format::Fastq => simulator.write_fastq(output),
        Format::Fasta => simulator.write_fasta(output),
    })?;
    output::publish(genome_output.into_iter().chain([reads_output]))?;
    if reads == 0 {
        message::warning("the coverage is too low for even one read; raise --coverage");
    } else if !args.quiet {
        message::line(format_args!("  {:<12}{}", "reads", count(reads)));
    }
    Ok(())
}

/// Compresses as the name asks, at the fastest level: simulated reads are seldom kept for long.
fn write_compressed<T>(
    output: &mut Output,
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<T>,
) -> anyhow::Result<T> {
    let failure = output.failure();
    let result = match Compression::from_path(path) {
        Compression::Gzip => {
            let mut encoder = GzEncoder::new(output, flate2::Compression::fast());
            write(&mut encoder).and_then(|value| encoder.finish().map(|_| value))
        }
        Compression::Zstd => zstd::Encoder::new(output, 1).and_then(|mut encoder| {
            encoder.include_checksum(true)?;
            write(&mut encoder).and_then(|value| encoder.finish().map(|_| value))
        }),
        _ => write(output),
    };
    result.context(failure)
}

/// Parses a length such as `100k` or `4.6M`. The units are powers of 1000.
fn bases(text: &str) -> Result<usize, &'static str> {
    let upper = text.to_ascii_uppercase();
    let (number, unit) = [('K', 1e3), ('M', 1e6), ('G', 1e9)]
        .into_iter()
        .find_map(|(suffix, unit)| Some((upper.strip_suffix(suffix)?, unit)))
        .unwrap_or((&upper, 1.0));
    match number.parse().map(|number: f64| (number * unit).round()) {
        Ok(bases @ 1.0..1e15) => Ok(bases as usize),
        _ => Err("expected a number of bases such as 50000, 100k or 4.6M"),
    }
}

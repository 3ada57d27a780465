//! `lomex evaluate`.

use std::path::PathBuf;

use anyhow::Context;
use lomex_eval::{Genome, Score};
use lomex_reads::Reads;
use serde_json::json;

use crate::{message, options::positive, output};

const EXAMPLES: &str = "\
Examples:
  lomex evaluate --reference genome.fa kmers.tsv
  lomex extract -k 221 reads.fq.gz | lomex evaluate --reference plasmid.fa --circular --json -
  jellyfish dump -c counts.jf | lomex evaluate --reference genome.fa.gz -";

/// Score k-mers against a reference: precision, recall and F1
///
/// A k-mer is real if the reference has it on either strand. Each counts once, and k is taken from
/// the file.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The genome, as FASTA, compressed or not
    #[arg(short, long, value_name = "GENOME")]
    reference: PathBuf,

    /// A .lmx set, or k-mers as text from lomex, KMC or Jellyfish, compressed or not; - is standard input
    kmers: PathBuf,

    /// Count the k-mers across the ends of each record as real
    #[arg(long)]
    circular: bool,

    /// Write JSON
    #[arg(long)]
    json: bool,

    /// Threads [default: the cores this process may use]
    #[arg(short, long, value_name = "N", value_parser = positive)]
    threads: Option<u64>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    // Finds a missing file, or one pipe given for both, before a large reference is read.
    Reads::builder().open([&args.reference, &args.kmers])?;
    let genome = Genome::read(&args.reference)?.with_circular(args.circular);
    genome.warnings().iter().for_each(message::warning);

    let pool = rayon::ThreadPoolBuilder::new().num_threads(args.threads.unwrap_or(0) as usize);
    let pool = pool.build().context("cannot start threads")?;
    let score = pool.install(|| lomex_eval::evaluate(&genome, &args.kmers))?;
    match score.k() {
        None => message::warning("the list holds no k-mers; check the step that wrote it"),
        Some(k) if score.real() == 0 => message::warning(format_args!(
            "the reference has no {k} known bases in a row, so nothing is real; check --reference"
        )),
        Some(_) => {}
    }
    output::print(if args.json { as_json(&score) } else { as_text(&score) })
}

fn as_text(score: &Score) -> String {
    let rows = [
        ("k", score.k().map_or("unknown".into(), |k| k.to_string())),
        ("real", score.real().to_string()),
        ("extracted", score.extracted().to_string()),
        ("extracted_real", score.extracted_real().to_string()),
        ("precision", format!("{:.6}", score.precision())),
        ("recall", format!("{:.6}", score.recall())),
        ("f1", format!("{:.6}", score.f1())),
    ];
    rows.map(|(name, value)| format!("{name:<16}{value}\n")).concat()
}

fn as_json(score: &Score) -> String {
    let document = json!({
        "k": score.k(),
        "real": score.real(),
        "extracted": score.extracted(),
        "extracted_real": score.extracted_real(),
        "precision": score.precision(),
        "recall": score.recall(),
        "f1": score.f1(),
    });
    format!("{document}\n")
}

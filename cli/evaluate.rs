//! `lomex evaluate`.

use std::path::PathBuf;

use lomex_eval::{Error, Reference, Score};
use lomex_reads::Reads;
use serde_json::json;

use crate::{
    ending, message,
    options::MachineArgs,
    output::{self, Outputs},
    sets::resources::Budget,
};

const EXAMPLES: &str = "\
Examples:
  lomex evaluate --reference genome.fa kmers.tsv
  lomex evaluate --reference human.fa reads.lmx -m 4G --json -o score.json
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

    /// Write here instead of to standard output; .gz and .zst compress
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write JSON
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Show only warnings and errors
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,

    #[command(flatten)]
    machine: MachineArgs,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let budget = Budget::new(&args.machine, args.quiet)?;
    // Finds a missing file, or one pipe given for both, before either is read.
    Reads::builder().open([&args.reference, &args.kmers])?;
    let mut file = Outputs::sparing([&args.reference, &args.kmers]).open(args.output.as_deref())?;
    ending::check(args.output.as_deref(), if args.json { "json" } else { "text" });

    let reference = Reference::new(args.reference).with_circular(args.circular);
    let scored = budget.watch(|runner| reference.evaluate(&args.kmers, runner));
    let (score, warnings) = scored.map_err(|error| explain(error, &budget))?;
    warnings.iter().for_each(message::warning);
    match score.k() {
        None => message::warning("the list holds no k-mers; check the step that wrote it"),
        Some(k) if score.real() == 0 => message::warning(format_args!(
            "the reference has no {k} known bases in a row, so nothing is real; check --reference"
        )),
        Some(_) => {}
    }
    let mut sink = budget.sink(&mut file, args.output.as_deref());
    let text = if args.json { as_json(&score) } else { as_text(&score) };
    sink.put(text.as_bytes())
        .and_then(|()| sink.finish())
        .map_err(|error| budget.explain(error.into()))?;
    output::publish([file])
}

fn explain(error: Error, budget: &Budget) -> anyhow::Error {
    match error {
        Error::Input(error) => budget.explain(error.into()),
        Error::Temporary(error) => budget.explain(lomex_sets::Error::Temporary(error)),
        Error::Io(error) => match error.downcast::<lomex_reads::Error>() {
            Ok(error) => budget.explain(error.into()),
            Err(error) => error.into(),
        },
        other => other.into(),
    }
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

//! `lomex filter`.

use std::path::PathBuf;

use lomex_extract::Fraction;
use lomex_graph::{Searcher, Tally};
use lomex_reads::Record;

use super::{Compressed, SupportRange, lookup::Lookup, resources::Resources};
use crate::{
    ending,
    message::{self, count},
    output::{self, Outputs},
};

const EXAMPLES: &str = "\
Examples:
  lomex filter plasmid.lmx reads.fq.gz -o plasmid.fq.gz
  lomex filter host.lmx --paired --invert --min-share 0.5 reads_1.fq reads_2.fq -o rest.fq";

/// Keep the reads that have k-mers of a stored set
///
/// Records keep their order, names, bases and qualities. Those with qualities are written as FASTQ,
/// and others as FASTA.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A .lmx file; - is standard input
    set: PathBuf,

    /// FASTA, FASTQ or BAM files, compressed or not; - is standard input, @FILE a list of files
    #[arg(required = true)]
    reads: Vec<PathBuf>,

    /// Keep both mates if either matches, and write them in turn; one file is interleaved, and more
    /// go two by two
    #[arg(long)]
    paired: bool,

    /// Write the records that would be dropped
    #[arg(long)]
    invert: bool,

    /// Least share of a record's windows that the set must have [default: any one window]
    #[arg(long, value_name = "F", help_heading = "Thresholds")]
    min_share: Option<Fraction>,

    /// Write here instead of to standard output; .gz and .zst compress
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    range: SupportRange,
}

/// One thread's output, and its totals.
#[derive(Default)]
struct Kept {
    text: Vec<u8>,
    windows: u64,
    fasta: u64,
    fastq: u64,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let budget = args.resources.budget()?;
    let lookup = Lookup::open((&args.set, &args.range), (&args.reads, args.paired), &budget)?;
    let mut file =
        Outputs::sparing(args.reads.iter().chain([&args.set])).open(args.output.as_deref())?;
    let mut text = Compressed::new(&mut file, args.output.as_deref(), &budget);
    let (totals, states) = lookup.run(
        |kept: &mut Kept, searcher, batch| match args.paired {
            true => batch.pairs().try_for_each(|pair| args.judge(&pair, searcher, kept)),
            false => batch.iter().try_for_each(|record| args.judge(&[record], searcher, kept)),
        },
        |kept| text.drain(&mut kept.text),
    )?;
    text.finish()?;
    output::publish([file])?;

    let sum = |field: fn(&Kept) -> u64| states.iter().map(field).sum::<u64>();
    let (fasta, fastq) = (sum(|kept| kept.fasta), sum(|kept| kept.fastq));
    match (fasta, fastq) {
        (0, 0) => {}
        (0, _) => ending::check(args.output.as_deref(), "fastq"),
        (_, 0) => ending::check(args.output.as_deref(), "fasta"),
        _ => message::warning(
            "the output mixes FASTA and FASTQ, as only some records have qualities",
        ),
    }
    lookup.warn_unless(sum(|kept| kept.windows), &totals);
    budget.report(format_args!(
        "kept {} of {} records",
        count(fasta + fastq),
        count(totals.records())
    ));
    Ok(())
}

impl Args {
    /// Keeps or drops some records together.
    fn judge(
        &self,
        records: &[Record<'_>],
        searcher: &mut Searcher<'_>,
        kept: &mut Kept,
    ) -> Result<(), lomex_graph::Error> {
        let mut matches = false;
        for record in records {
            let tally = searcher.count(record.sequence())?;
            kept.windows += tally.windows;
            matches |= self.is_enough(tally);
        }
        if matches != self.invert {
            records.iter().for_each(|record| kept.add(record));
        }
        Ok(())
    }

    fn is_enough(&self, Tally { windows, found, .. }: Tally) -> bool {
        // A record without windows has a share of zero.
        found >= self.min_share.map_or(1, |share| share.ceil_of(windows.max(1)))
    }
}

impl Kept {
    fn add(&mut self, record: &Record<'_>) {
        let (header, bases) = (record.header(), record.sequence());
        let (parts, count): (&[&[u8]], _) = match record.qualities() {
            Some(qualities) => {
                (&[b"@", header, b"\n", bases, b"\n+\n", qualities, b"\n"], &mut self.fastq)
            }
            None => (&[b">", header, b"\n", bases, b"\n"], &mut self.fasta),
        };
        parts.iter().for_each(|part| self.text.extend_from_slice(part));
        *count += 1;
    }
}

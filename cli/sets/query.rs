//! `lomex query`.

use std::{io::Write, path::PathBuf};

use lomex_graph::{Searcher, Support};
use lomex_reads::Record;

use super::{Compressed, SupportRange, lookup::Lookup, resources::Resources, supports::Supports};
use crate::{
    ending,
    message::count,
    output::{self, Outputs},
};

const EXAMPLES: &str = "\
Examples:
  lomex query reads.lmx genes.fa
  lomex query reads.lmx assembly.fa --bed errors.bed -o contigs.tsv";

const HEADER: &str = "#name\tlength\twindows\tfound\tmedian_support\n";

/// Look up the windows of sequences in a stored set
///
/// Each record gets a line: its name, its length, its windows without an unknown base, how many of
/// those the set has on either strand, and their median support.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A .lmx file; - is standard input
    set: PathBuf,

    /// FASTA, FASTQ or BAM files, compressed or not; - is standard input, @FILE a list of files
    #[arg(required = true)]
    sequences: Vec<PathBuf>,

    /// Write here instead of to standard output; .gz and .zst compress
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write a BED line for each run of absent windows, narrowed to the bases that cause it
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    bed: Option<PathBuf>,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    range: SupportRange,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let budget = args.resources.budget()?;
    let lookup = Lookup::open((&args.set, &args.range), (&args.sequences, false), &budget)?;
    let mut outputs = Outputs::sparing(args.sequences.iter().chain([&args.set]));
    let mut table_file = outputs.open(args.output.as_deref())?;
    let mut bed_file = args.bed.as_deref().map(|path| outputs.open(Some(path))).transpose()?;
    ending::check(args.output.as_deref(), "tsv");
    ending::check(args.bed.as_deref(), "bed");

    let mut table = Compressed::new(&mut table_file, args.output.as_deref(), &budget);
    let mut bed = bed_file.as_mut().map(|file| Compressed::new(file, args.bed.as_deref(), &budget));
    table.drain(&mut HEADER.into())?;
    let (k, wants_bed) = (lookup.k(), bed.is_some());
    let (totals, states) = lookup.run(
        |lines: &mut Lines, searcher, batch| {
            batch.iter().try_for_each(|record| lines.add(record, searcher, k, wants_bed))
        },
        |lines| {
            table.drain(&mut lines.table)?;
            bed.iter_mut().try_for_each(|bed| bed.drain(&mut lines.bed))
        },
    )?;
    [Some(table), bed].into_iter().flatten().try_for_each(Compressed::finish)?;
    output::publish([Some(table_file), bed_file].into_iter().flatten())?;

    let windows = states.iter().map(|lines| lines.windows).sum();
    let found = states.iter().map(|lines| lines.found).sum();
    lookup.warn_unless(windows, &totals);
    let records = count(totals.records());
    budget.report(format_args!(
        "found {} of {} windows in {records} records",
        count(found),
        count(windows)
    ));
    Ok(())
}

/// One thread's output, and its totals.
#[derive(Default)]
struct Lines {
    table: Vec<u8>,
    bed: Vec<u8>,
    supports: Supports,
    windows: u64,
    found: u64,
}

impl Lines {
    fn add(
        &mut self,
        record: Record<'_>,
        searcher: &mut Searcher<'_>,
        k: usize,
        wants_bed: bool,
    ) -> Result<(), lomex_graph::Error> {
        let (name, len) = (record.name(), record.sequence().len());
        // The window after the last that was found, and where that one ends.
        let (mut next, mut found_end) = (0, 0);
        let tally = searcher.search_runs(record.sequence(), |start, supports| {
            if wants_bed && start > next {
                push_interval(name, found_end, start, &mut self.bed);
            }
            next = start + supports.len();
            found_end = next - 1 + k;
            self.supports.add(supports);
        })?;
        if wants_bed && next + k <= len {
            push_interval(name, found_end, len, &mut self.bed);
        }
        self.windows += tally.windows;
        self.found += tally.found;

        push_fields(name, &[len as u64, tally.windows, tally.found], &mut self.table);
        let median = Support::from(self.supports.take_statistics().median);
        writeln!(self.table, "\t{median}").expect("a vector takes any write");
        Ok(())
    }
}

/// The stretch between two found windows, or their overlap if something is missing from it.
fn push_interval(name: &[u8], end_before: usize, start_after: usize, out: &mut Vec<u8>) {
    let start = end_before.min(start_after);
    let end = end_before.max(start_after).max(start + 1);
    push_fields(name, &[start as u64, end as u64], out);
    out.push(b'\n');
}

fn push_fields(name: &[u8], numbers: &[u64], out: &mut Vec<u8>) {
    out.extend_from_slice(name);
    for &number in numbers {
        out.push(b'\t');
        out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    }
}

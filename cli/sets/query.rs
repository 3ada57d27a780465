//! `lomex query`.

use std::path::PathBuf;

use super::{Files, check_files, resources::Resources, warn_about};
use crate::{
    ending,
    message::{self, count},
    output::{self, Outputs},
};

const EXAMPLES: &str = "\
Examples:
  lomex query reads.lmx genes.fa
  lomex query reads.lmx assembly.fa --bed errors.bed -o contigs.tsv";

/// Look up the windows of sequences in a stored set
///
/// Each record gets a line: its name, its length, its windows without an unknown base, how many of
/// those the set has on either strand, and their median support.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    files: Files,

    /// Write a BED line for each run of absent windows, narrowed to the bases that cause it
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    bed: Option<PathBuf>,

    #[command(flatten)]
    resources: Resources,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let budget = args.resources.budget()?;
    check_files(args.files.inputs())?;
    let mut set = budget.open(&args.files.set)?;
    let mut outputs = Outputs::sparing(args.files.inputs());
    let mut table_file = outputs.open(args.files.output.as_deref())?;
    let mut bed_file = args.bed.as_deref().map(|path| outputs.open(Some(path))).transpose()?;
    ending::check(args.files.output.as_deref(), "tsv");
    ending::check(args.bed.as_deref(), "bed");

    let mut table = budget.sink(&mut table_file, args.files.output.as_deref());
    let mut bed = bed_file.as_mut().map(|file| budget.sink(file, args.bed.as_deref()));
    let queried = budget.run(|runner| {
        let queried = runner.query(
            &mut set,
            &args.files.sequences,
            &mut table,
            bed.as_mut().map(|bed| bed as _),
        )?;
        [Some(table), bed].into_iter().flatten().try_for_each(|sink| sink.finish())?;
        Ok(queried)
    })?;
    output::publish([Some(table_file), bed_file].into_iter().flatten())?;

    warn_about(&queried.input, queried.windows, set.k());
    queried.renaming().inspect(|text| message::warning(text));
    let [found, windows, records] =
        [queried.found, queried.windows, queried.input.records()].map(count);
    budget.report(format_args!("found {found} of {windows} windows in {records} records"));
    Ok(())
}

//! `lomex info`.

use std::{collections::BTreeMap, path::PathBuf};

use anyhow::Context;
use lomex_graph::{Combiner, Operation, Set};
use serde_json::{Map, Value};

use super::{
    SupportRange, explain,
    resources::{Budget, Resources},
    supports::{Statistics, Supports, as_json},
};
use crate::{
    ending,
    output::{self, Outputs},
};

const EXAMPLES: &str = "\
Examples:
  lomex info reads.lmx
  lomex info --json --min-support 5 reads.lmx";

/// Check a stored set and describe it: k, k-mers, unitigs and supports
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A .lmx file; - is standard input
    set: PathBuf,

    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write JSON
    #[arg(long, help_heading = "Output")]
    json: bool,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    range: SupportRange,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let budget = args.resources.budget()?;
    let set = args.range.open(&args.set, &budget.tmp_dir)?;
    let mut output = Outputs::sparing([&args.set]).open(args.output.as_deref())?;
    ending::check_uncompressed(args.output.as_deref(), if args.json { "json" } else { "text" });
    set.verify()?;
    let rows =
        describe(&if set.hides_kmers() { shown_part(&set, &budget)? } else { set }, &budget)?;
    output.put(match args.json {
        true => format!("{}\n", Value::Object(rows)),
        false => rows.iter().map(|(name, value)| format!("{name:<16}{value}\n")).collect(),
    })?;
    output::publish([output])
}

/// Hiding k-mers both parts and joins unitigs, so they are found anew.
fn shown_part(set: &Set, budget: &Budget) -> anyhow::Result<Set> {
    let failure = format!("cannot write a temporary file in {}", budget.tmp_dir.display());
    let mut file = tempfile::tempfile_in(&budget.tmp_dir).context(failure.clone())?;
    let combiner = Combiner::new(Operation::Union).threads(budget.threads).memory(budget.memory);
    let meter = budget.meter(Some(set.len()));
    combiner
        .tmp_dir(&budget.tmp_dir)
        .write_each([Ok(set)].into_iter(), &mut file, &|kmers| meter.advance(kmers))
        .map_err(|error| explain(error, &failure))?;
    Ok(Set::from_file(file, set.path().to_owned())?.memory(0))
}

fn describe(set: &Set, budget: &Budget) -> anyhow::Result<Map<String, Value>> {
    let mut lengths = BTreeMap::<u64, u64>::new();
    set.for_each_unitig(|kmers| *lengths.entry(kmers + set.k() as u64 - 1).or_default() += 1)?;
    let bases: u64 = lengths.iter().map(|(length, count)| length * count).sum();
    let mut longer = 0;
    let n50 = lengths.iter().rev().find(|&(length, count)| {
        longer += length * count;
        2 * longer >= bases
    });

    let (meter, mut supports) = (budget.meter(Some(set.len())), Supports::default());
    set.for_each_support(|some| {
        supports.add(some);
        meter.advance(some.len() as u64);
    })?;
    let Statistics { least, median, mean, most } = supports.take_statistics();

    let length = |entry: Option<(&u64, &u64)>| entry.map_or(0, |(&length, _)| length).into();
    let rows = [
        ("k", set.k().into()),
        ("kmers", set.len().into()),
        ("unitigs", lengths.values().sum::<u64>().into()),
        ("bases", bases.into()),
        ("n50", length(n50)),
        ("longest", length(lengths.last_key_value())),
        ("min_support", as_json(least)),
        ("median_support", as_json(median)),
        ("mean_support", as_json(mean)),
        ("max_support", as_json(most)),
        ("bytes", set.file_size().into()),
    ];
    Ok(rows.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
}

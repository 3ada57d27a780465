//! `lomex dump`.

use std::path::PathBuf;

use anyhow::Context;
use lomex_formats::{Compression, Histogram, Options, Writer};
use lomex_graph::{Set, parallel};

use super::{
    SupportRange, explain_writer,
    resources::{Budget, Resources},
};
use crate::{
    ending,
    options::FormatArgs,
    output::{self, Output, Outputs},
};

const EXAMPLES: &str = "\
Examples:
  lomex dump reads.lmx | head
  lomex dump reads.lmx --min-support 5 --format gfa -o graph.gfa
  lomex dump reads.lmx -o /dev/null --histogram supports.txt";

/// Write the k-mers of a stored set in any format
///
/// Unless they are sorted, k-mers come along the unitigs.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A .lmx file; - is standard input
    set: PathBuf,

    /// Write here instead of to standard output; .gz and .zst compress
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    #[command(flatten)]
    format: FormatArgs,

    /// Write the k-mers in alphabetical order
    #[arg(long, help_heading = "Output")]
    sorted: bool,

    /// Write the number of k-mers for each support
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    histogram: Option<PathBuf>,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    range: SupportRange,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let budget = args.resources.budget()?;
    let set = args.range.open(&args.set, &budget.tmp_dir)?;
    let path = args.output.as_deref();
    let mut outputs = Outputs::sparing([&args.set]);
    let mut counts = args.histogram.as_deref().map(|path| outputs.open(Some(path))).transpose()?;
    let mut kmers = outputs.open(path)?;
    let format = args.format.for_output(path);
    ending::check(path, format.name());
    ending::check_uncompressed(args.histogram.as_deref(), "tsv");
    set.verify()?;

    let compression = path.map(Compression::from_path).unwrap_or_default();
    let options = Options::new(format).sorted(args.sorted).compression(compression);
    let histogram = write(&set, options, &mut kmers, &budget)?;
    if let Some(output) = &mut counts {
        histogram.write_to(&mut *output).with_context(|| output.failure())?;
    }
    output::publish([Some(kmers), counts].into_iter().flatten())
}

fn write(
    set: &Set,
    options: Options,
    output: &mut Output,
    budget: &Budget,
) -> anyhow::Result<Histogram> {
    let failure = output.failure();
    let explain = |error| explain_writer(error, &failure);
    let builder = Writer::builder(options, set.k()).threads(budget.threads).memory(budget.memory);
    let mut writer = builder.tmp_dir(&budget.tmp_dir).build(output).map_err(explain)?;
    let (encoder, intake) = (writer.encoder(), writer.intake());
    let (meter, mut total) = (budget.meter(Some(set.len())), Histogram::new());
    // Chunks are used again, since fresh memory would cost more than filling it does.
    let (recycle, spare) = crossbeam_channel::unbounded();
    let encode = |part| {
        let (batch, mut chunk) = (set.read_part(part)?, spare.try_recv().unwrap_or_default());
        let (mut scratch, mut histogram) = (Vec::new(), Histogram::new());
        for (codes, support) in batch.iter() {
            encoder.encode_packed(codes, support.into(), &mut scratch, &mut chunk);
            histogram.add(support.into());
        }
        intake.iter().try_for_each(|intake| intake.take(&mut chunk)).map_err(explain)?;
        meter.advance(batch.iter().len() as u64);
        anyhow::Ok((chunk, histogram))
    };
    parallel::map_in_order(budget.threads, set.parts(), encode, |(mut chunk, histogram)| {
        total.merge(&histogram);
        writer.write_chunk(&chunk).map_err(explain)?;
        chunk.clear();
        Ok(recycle.send(chunk)?)
    })?;
    meter.start_writing();
    writer.finish().map_err(explain)?;
    Ok(total)
}

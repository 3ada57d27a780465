//! `lomex extract`.

use std::path::PathBuf;

use lomex_extract::Fraction;

use crate::{
    options::{FormatArgs, Usage, positive},
    pipeline, resume,
    run::Goal,
    step,
};

const EXAMPLES: &str = "\
Examples:
  lomex extract -k 221 reads_1.fq.gz reads_2.fq.gz -o reads.lmx
  lomex extract -k 521 --polish hifi.bam --format gfa -o graph.gfa --report run.html
  lomex extract --paired reads_1.fq.gz reads_2.fq.gz -o reads.lmx
  lomex extract -k 121 --memory 8G --tmp-dir /scratch --shard 3/16 reads.fq.zst -o part3.tsv
  lomex extract -k 101 --polish --resume /scratch/kept human.fq.gz -o human.lmx
  lomex extract -k 1001 --exact -S 1 assembly.fa -o assembly.lmx
  samtools fastq reads.cram | lomex extract -k 121 - | head";

/// Rebuild the long k-mers of reads by consensus
///
/// Windows of k bases that agree at the fixed positions of a spaced seed form a group and vote on
/// the other positions. Each k-mer is written once, on its canonical strand, with its support.
/// With --polish or --paired, -k may be left out: it is then the longest that leaves next to no gaps.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, mut_group("PatternArgs", |group| group.required(false)))]
pub(crate) struct Args {
    #[command(flatten)]
    shared: pipeline::Args,

    /// Least votes for a solid base [default: 2]
    #[arg(short = 'N', long, value_name = "N", value_parser = positive, help_heading = "Thresholds")]
    min_base_count: Option<u64>,

    /// Least share of a group's votes for a solid base [default: 0.1]
    #[arg(short = 'p', long, value_name = "P", help_heading = "Thresholds")]
    min_base_fraction: Option<Fraction>,

    /// Count windows exactly, with no vote; -S 1 gives the k-mers of an assembly
    #[arg(long, help_heading = "Thresholds")]
    #[arg(conflicts_with_all = ["min_base_count", "min_base_fraction", "seed"])]
    exact: bool,

    /// Mend the reads first, indels too, and count them exactly at a learnt S; -N or -p brings
    /// back the vote
    #[arg(long, help_heading = "Thresholds")]
    polish: bool,

    /// Join read pairs, so that k may exceed the reads; implies --polish. Files are interleaved, or
    /// go two by two
    #[arg(long, help_heading = "Thresholds")]
    paired: bool,

    /// Single reads, short or long, to take beside the pairs; give it once for each file or @list
    #[arg(long, value_name = "FILE", help_heading = "Thresholds")]
    single: Vec<PathBuf>,

    #[command(flatten)]
    format: FormatArgs,

    /// Write a page about the run, in HTML
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,

    /// Group through the disk, buffering about this many windows before they are written
    #[arg(long, value_name = "B", value_parser = positive, help_heading = "Resources")]
    buffer_size: Option<u64>,

    #[command(flatten)]
    resume: resume::Args,

    #[command(flatten)]
    step: step::Args,
}

pub(crate) fn run(mut args: Args) -> anyhow::Result<()> {
    let can_choose = (args.polish || args.paired) && args.step.chosen().is_none();
    if args.shared.pattern.given().is_none() && !can_choose {
        return Err(Usage("give -k or --seed, or --polish to have k chosen".to_owned()).into());
    }
    if args.resume.is_given() && !can_choose {
        return Err(Usage(
            "--resume keeps the stages of --polish or --paired; give one".to_owned(),
        )
        .into());
    }
    (args.shared.single, args.shared.resume) = (args.single, args.resume);
    let format = args.format.for_output(args.shared.output.as_deref());
    let mut builder =
        args.shared.builder(format).exact(args.exact).polish(args.polish).paired(args.paired);
    if let Some(count) = args.min_base_count {
        builder = builder.min_base_count(count);
    }
    if let Some(fraction) = args.min_base_fraction {
        builder = builder.min_base_fraction(fraction);
    }
    if let Some(windows) = args.buffer_size {
        builder = builder.buffer_size(windows);
    }
    if let Some((step, folder)) = args.step.chosen() {
        return step::run(&args.shared, builder.polish(true), step, folder);
    }
    args.shared.run(Goal::Extract, builder, format, args.report.as_deref())
}

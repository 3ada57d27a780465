//! `lomex count`.

use lomex_extract::Format;

use crate::{pipeline, run::Goal};

const EXAMPLES: &str = "\
Examples:
  lomex count -k 221 reads.fq.gz -o spaced.tsv
  lomex count -k 31 -S 1 reads.fq.gz -o /dev/null --histogram spectrum.txt";

/// Count canonical spaced k-mers exactly
///
/// Each line has the bases at the pattern's fixed positions, a tab and the count. Up to k = 31 the
/// default pattern has no gaps, so these are ordinary k-mers.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    shared: pipeline::Args,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    args.shared.run(Goal::Count, args.shared.builder(Format::Tsv), Format::Tsv, None)
}

//! The `lomex` command: it parses flags, shows progress and reports errors.

mod assemble;
mod cleanup;
mod completions;
mod correct;
mod count;
mod ending;
mod evaluate;
mod extract;
mod json;
mod limits;
mod message;
mod options;
mod output;
mod pipeline;
mod progress;
mod read_files;
mod report;
mod resume;
mod run;
mod seed;
mod sets;
mod signals;
mod simulate;
mod step;
mod summary;

use std::{io, process::ExitCode};

use clap::Parser;

use crate::options::Usage;

const EXAMPLES: &str = "\
Examples:
  lomex extract -k 221 --polish reads_1.fq.gz reads_2.fq.gz -o reads.lmx
  lomex verify reads.lmx assembly.fa --vcf repairs.vcf
  lomex assemble hifi.bam -o contigs.fa
  lomex dump reads.lmx --format gfa -o graph.gfa
  lomex seed -k 221 --length 250 --coverage 50 --substitutions 0.005
  lomex evaluate --reference genome.fa reads.lmx

Exit status: 0 done, 1 failed, 2 wrong usage.";

/// Extract long k-mers from sequencing reads by spaced-seed consensus.
#[derive(Debug, Parser)]
#[command(name = "lomex", version, after_help = EXAMPLES, max_term_width = 100)]
enum Command {
    Extract(extract::Args),
    Correct(correct::Args),
    Assemble(assemble::Args),
    Count(count::Args),
    Info(sets::info::Args),
    Dump(sets::dump::Args),
    Combine(sets::combine::Args),
    Query(sets::query::Args),
    Filter(sets::filter::Args),
    Verify(sets::verify::Args),
    Seed(seed::Args),
    Simulate(simulate::Args),
    Evaluate(evaluate::Args),
    Completions(completions::Args),
    /// Write the manual page, in roff
    #[command(after_help = "Example:\n  lomex man > ~/.local/share/man/man1/lomex.1")]
    Man,
}

fn main() -> ExitCode {
    let command = Command::parse();
    lomex_hints::allocator::spare_address_space();
    match signals::watch().and_then(|()| run(command)) {
        Ok(()) => ExitCode::SUCCESS,
        // The reader, `head` perhaps, has all it wants.
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            message::error(format_args!("{error:#}"));
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}

fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Extract(args) => extract::run(args),
        Command::Correct(args) => correct::run(args),
        Command::Assemble(args) => assemble::run(args),
        Command::Count(args) => count::run(args),
        Command::Info(args) => sets::info::run(args),
        Command::Dump(args) => sets::dump::run(args),
        Command::Combine(args) => sets::combine::run(args),
        Command::Query(args) => sets::query::run(args),
        Command::Filter(args) => sets::filter::run(args),
        Command::Verify(args) => sets::verify::run(args),
        Command::Seed(args) => seed::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Evaluate(args) => evaluate::run(args),
        Command::Completions(args) => completions::run(args),
        Command::Man => completions::man_page(),
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

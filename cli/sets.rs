//! The commands that read stored sets, and what they share.

pub(crate) mod combine;
pub(crate) mod dump;
pub(crate) mod filter;
pub(crate) mod info;
pub(crate) mod query;
mod range;
pub(crate) mod resources;
pub(crate) mod verify;

use std::path::PathBuf;

use lomex_reads::{Reads, Totals, list};

use crate::message;

// The files of a command that looks up sequences. A doc comment here would become its help.
#[derive(Debug, clap::Args)]
#[group(skip)]
struct Files {
    /// A .lmx file; - is standard input
    set: PathBuf,

    /// FASTA, FASTQ or BAM files, compressed or not; - is standard input, @FILE a list of files
    #[arg(required = true)]
    sequences: Vec<PathBuf>,

    /// Write here instead of to standard output; .gz and .zst compress
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

impl Files {
    fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.set].into_iter().chain(&self.sequences)
    }
}

/// Finds a missing file, or one pipe given for two, before any is read.
fn check_files<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), lomex_reads::Error> {
    // A list may be a pipe itself, so it is left alone.
    Reads::builder().open(paths.into_iter().filter(|path| list::named_by(path).is_none())).map(drop)
}

/// Passes on the reader's warnings, and says why nothing could be found if there were no windows.
fn warn_about(input: &Totals, windows: u64, k: usize) {
    input.warnings().iter().for_each(message::warning);
    if windows == 0 && input.records() > 0 {
        message::warning(format_args!("no record has {k} known bases in a row, so none can match"));
    }
}

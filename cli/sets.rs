//! The commands that read stored sets, and what they share.

pub(crate) mod combine;
pub(crate) mod dump;
pub(crate) mod filter;
pub(crate) mod info;
mod lookup;
pub(crate) mod query;
mod resources;
mod supports;

use std::{
    fs::File,
    io::{self, Read},
    os::unix::fs::FileExt,
    path::Path,
};

use anyhow::{Context, anyhow};
use lomex_graph::{Set, Support};
use lomex_reads::Decompressed;

use crate::{options::Usage, output::Output};

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Thresholds")]
struct SupportRange {
    /// Hide the k-mers with less support than this
    #[arg(long, value_name = "X", value_parser = support)]
    min_support: Option<Support>,

    /// Hide the k-mers with more support than this
    #[arg(long, value_name = "X", value_parser = support)]
    max_support: Option<Support>,
}

impl SupportRange {
    /// Opens a set, with no memory for look-ups.
    fn open(&self, path: &Path, tmp_dir: &Path) -> anyhow::Result<Set> {
        let (least, most) = (self.min_support.unwrap_or(0.into()), self.max_support);
        if most.is_some_and(|most| most < least) {
            return Err(Usage("--min-support is greater than --max-support".into()).into());
        }
        let file = in_place(path).map_or_else(|| copy_of(path, tmp_dir), Ok)?;
        let name = if path.as_os_str() == "-" { "standard input".as_ref() } else { path };
        let set = Set::from_file(file, name.to_owned())?.memory(0);
        Ok(match most {
            Some(most) => set.supports(least..=most),
            None => set.supports(least..),
        })
    }
}

/// The file itself, if it is a set that can be read at any position.
fn in_place(path: &Path) -> Option<File> {
    let file = (path.as_os_str() != "-" && path.is_file()).then(|| File::open(path).ok())??;
    let mut start = [0; Set::MAGIC.len()];
    (file.read_exact_at(&mut start, 0).is_ok() && start == Set::MAGIC).then_some(file)
}

/// A temporary copy of a pipe or a compressed file. Of anything but a set, it has only the start.
fn copy_of(path: &Path, tmp_dir: &Path) -> anyhow::Result<File> {
    let (mut input, mut start) = (Decompressed::open(path)?, Vec::new());
    input.by_ref().take(Set::MAGIC.len() as u64).read_to_end(&mut start)?;
    let rest = input.take(if start == Set::MAGIC { u64::MAX } else { 0 });
    let copy = || {
        let mut file = tempfile::tempfile_in(tmp_dir)?;
        io::copy(&mut start.chain(rest), &mut file).map(|_| file)
    };
    copy().with_context(|| format!("cannot copy {} to {}", path.display(), tmp_dir.display()))
}

/// Parses a decimal number exactly.
fn support(text: &str) -> Result<Support, &'static str> {
    let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
    let parse = || {
        let digits = format!("{whole}{decimals}").parse().ok()?;
        Some(Support::shared(0, digits, 10_u64.checked_pow(decimals.len() as u32)?))
    };
    parse().ok_or("expected a support such as 3 or 2.5")
}

/// Names the output that failed, or the flag that would help.
fn explain(error: lomex_graph::Error, output: &str) -> anyhow::Error {
    match error {
        lomex_graph::Error::Destination(error) => anyhow!(error).context(output.to_owned()),
        lomex_graph::Error::Temporary(error) => no_temporary(&error),
        other => other.into(),
    }
}

/// The same for a writer of k-mers. `output` is an [`Output::failure`].
fn explain_writer(error: lomex_formats::Error, output: &str) -> anyhow::Error {
    match error {
        lomex_formats::Error::Destination(error) => anyhow!(error).context(output.to_owned()),
        lomex_formats::Error::Temporary(error) => no_temporary(&error),
        other => other.into(),
    }
}

fn no_temporary(error: &io::Error) -> anyhow::Error {
    anyhow!("{error}; choose another --tmp-dir, or raise --memory")
}

/// An output that is compressed if its name asks for that.
struct Compressed<'a> {
    sink: lomex_formats::Sink<'a>,
    failure: String,
}

impl<'a> Compressed<'a> {
    fn new(output: &'a mut Output, path: Option<&Path>, budget: &resources::Budget) -> Self {
        let failure = output.failure();
        let compression = path.map(lomex_formats::Compression::from_path).unwrap_or_default();
        let mut sink = lomex_formats::Sink::new(Box::new(output), compression);
        sink.use_threads(budget.threads, budget.memory / 16);
        Self { sink, failure }
    }

    /// Writes and clears `bytes`.
    fn drain(&mut self, bytes: &mut Vec<u8>) -> anyhow::Result<()> {
        self.sink.put(bytes).map_err(|error| explain_writer(error, &self.failure))?;
        bytes.clear();
        Ok(())
    }

    fn finish(self) -> anyhow::Result<()> {
        self.sink.finish().map_err(|error| explain_writer(error, &self.failure))
    }
}

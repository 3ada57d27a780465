//! The flags for threads, memory, progress and hidden k-mers, and what they come to.

use std::{env, path::Path};

use anyhow::anyhow;
use lomex_extract::{Event, Stage};
use lomex_formats::{Compression, Sink};
use lomex_reads::Cause;
use lomex_sets::{Error, Runner, Set};

use super::range::SupportRange;
use crate::{
    cleanup::Transient,
    message,
    options::{MachineArgs, Usage, decoder_remedy},
    output::Output,
    progress::Progress,
};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(super) struct Resources {
    /// Show only warnings and errors
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,

    #[command(flatten)]
    machine: MachineArgs,

    #[command(flatten)]
    range: SupportRange,
}

impl Resources {
    pub(super) fn budget(&self) -> anyhow::Result<Budget> {
        if !self.range.is_ordered() {
            return Err(Usage("--min-support is greater than --max-support".into()).into());
        }
        Ok(Budget { range: self.range, ..Budget::new(&self.machine, self.quiet)? })
    }
}

pub(crate) struct Budget {
    total: u64,
    threads: usize,
    /// For the work itself.
    memory: usize,
    pub(super) range: SupportRange,
    quiet: bool,
    folder: Option<Transient>,
}

impl Budget {
    pub(crate) fn new(machine: &MachineArgs, quiet: bool) -> anyhow::Result<Self> {
        let threads = machine.threads.map(|threads| threads as usize);
        let (total, threads) = lomex_extract::resources(machine.memory, threads);
        let (threads, memory) = lomex_extract::share_out(total, threads)
            .map_err(|error| Usage(format!("{error}; raise --memory")))?;
        lomex_extract::tune_allocator();
        let folder = Transient::temporary_folder(machine.tmp_dir.as_deref())?;
        Ok(Self { total, threads, memory, range: SupportRange::default(), quiet, folder })
    }

    pub(super) fn open(&self, path: &Path) -> Result<Set, Error> {
        self.range.apply(self.runner().open(path)?, "; `lomex info` gives its supports")
    }

    fn runner(&self) -> Runner {
        let folder = self.folder.as_ref().map_or_else(env::temp_dir, |it| it.path().to_owned());
        Runner::new().threads(self.threads).memory(self.memory).tmp_dir(folder)
    }

    /// Shows the progress of some work, and explains its failure.
    pub(super) fn run<T>(
        &self,
        work: impl FnOnce(&Runner) -> Result<T, Error>,
    ) -> anyhow::Result<T> {
        self.watch(work).map_err(|error| self.explain(error))
    }

    /// Shows the progress of some work.
    pub(crate) fn watch<T>(&self, work: impl FnOnce(&Runner) -> T) -> T {
        let progress = Progress::new(self.quiet);
        let observer = progress.observer();
        observer(Event::Started(Stage::Reading));
        let runner = self.runner().on_progress(move |share| {
            observer(if share < 1.0 {
                Event::Progress(share)
            } else {
                Event::Started(Stage::Writing)
            })
        });
        work(&runner)
    }

    /// Adds the flag that would help.
    pub(crate) fn explain(&self, error: Error) -> anyhow::Error {
        match error {
            Error::Destination(error) => error.into(),
            Error::Temporary(error) => {
                anyhow!("{error}; choose another --tmp-dir, or raise --memory")
            }
            Error::Input(ref input)
                if let Cause::DecoderMemory { needed, allowed, .. } = *input.cause() =>
            {
                anyhow!("{:#}; {}", anyhow!(error), decoder_remedy(self.total, needed, allowed))
            }
            other => other.into(),
        }
    }

    /// An output that is compressed if its name asks for that.
    pub(crate) fn sink<'a>(&self, output: &'a mut Output, path: Option<&Path>) -> Sink<'a> {
        let compression = path.map(Compression::from_path).unwrap_or_default();
        let mut sink = Sink::new(Box::new(output), compression);
        sink.use_threads(self.threads, self.memory / 16);
        sink
    }

    /// Tells how the run went, unless it is quiet.
    pub(super) fn report(&self, text: impl std::fmt::Display) {
        if !self.quiet {
            message::line(format_args!("lomex: {text}"));
        }
    }
}

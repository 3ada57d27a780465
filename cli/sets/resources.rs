//! The flags for threads, memory and progress, and what they come to.

use std::{
    env,
    path::PathBuf,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use lomex_extract::{Event, Stage};

use crate::{
    cleanup::Transient,
    message,
    options::{MachineArgs, Usage},
    progress::Progress,
};

const LEAST_MEMORY: u64 = 32 << 20;
/// The program itself, and small things that nobody counts.
const PROGRAM: usize = 8 << 20;
/// A thread's stack, its part of the input and its output.
const PER_THREAD: usize = 2 << 20;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(super) struct Resources {
    /// Show only warnings and errors
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,

    #[command(flatten)]
    machine: MachineArgs,
}

impl Resources {
    pub(super) fn budget(&self) -> anyhow::Result<Budget> {
        let threads = self.machine.threads.map(|threads| threads as usize);
        let (total, threads) = lomex_extract::resources(self.machine.memory, threads);
        if total < LEAST_MEMORY {
            return Err(
                Usage("this run needs a memory budget of 32M; raise --memory".into()).into()
            );
        }
        lomex_hints::allocator::always_return_large_blocks();
        let usable = usize::try_from(total).unwrap_or(usize::MAX).min(usize::MAX / 16) - PROGRAM;
        let threads = threads.min(usable / 4 / PER_THREAD);

        let folder = Transient::temporary_folder(self.machine.tmp_dir.as_deref())?;
        Ok(Budget {
            total,
            threads,
            // Some of what is freed stays with the allocator.
            memory: (usable - threads * PER_THREAD) / 8 * 7,
            tmp_dir: folder.as_ref().map_or_else(env::temp_dir, |folder| folder.path().to_owned()),
            quiet: self.quiet,
            _folder: folder,
        })
    }
}

pub(super) struct Budget {
    pub(super) total: u64,
    pub(super) threads: usize,
    /// For the work itself.
    pub(super) memory: usize,
    pub(super) tmp_dir: PathBuf,
    quiet: bool,
    _folder: Option<Transient>,
}

impl Budget {
    /// A progress bar for reading `total` of something, if that is known.
    pub(super) fn meter(&self, total: Option<u64>) -> Meter {
        let progress = Progress::new(self.quiet);
        let observer = Box::new(progress.observer());
        observer(Event::Started(Stage::Reading));
        Meter { observer, done: AtomicU64::new(0), total, _progress: progress }
    }

    /// Tells how the run went, unless it is quiet.
    pub(super) fn report(&self, text: impl std::fmt::Display) {
        if !self.quiet {
            message::line(format_args!("lomex: {text}"));
        }
    }
}

pub(super) struct Meter {
    observer: Box<dyn Fn(Event) + Send + Sync>,
    done: AtomicU64,
    total: Option<u64>,
    _progress: Progress,
}

impl Meter {
    pub(super) fn advance(&self, amount: u64) {
        if let Some(total) = self.total {
            let done = self.done.fetch_add(amount, Relaxed) + amount;
            (self.observer)(Event::Progress(done as f64 / total.max(1) as f64));
        }
    }

    pub(super) fn start_writing(&self) {
        (self.observer)(Event::Started(Stage::Writing));
    }
}

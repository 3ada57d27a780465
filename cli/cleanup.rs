//! Files and folders that must not outlive the run, however it ends.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
};

use anyhow::Context;
use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ},
    iterator::Signals,
    low_level::emulate_default_handler,
};

static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A path that is removed on drop, or when a signal ends the process.
#[derive(Debug)]
pub(crate) struct Transient(PathBuf);

impl Transient {
    /// Takes charge of what `create` makes, with no gap for a signal to fall into.
    pub(crate) fn create<T>(
        create: impl FnOnce() -> io::Result<(T, PathBuf)>,
    ) -> io::Result<(T, Self)> {
        let mut paths = paths();
        let (value, path) = create()?;
        paths.push(path.clone());
        Ok((value, Self(path)))
    }

    /// A new folder of this run's own, inside `parent`.
    pub(crate) fn folder_in(parent: &Path) -> io::Result<Self> {
        // The errors of `tempfile` would name a path that never existed.
        fs::read_dir(parent)?;
        let create =
            || Ok(((), tempfile::Builder::new().prefix("lomex-").tempdir_in(parent)?.keep()));
        Self::create(create).map(|((), folder)| folder)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Transient {
    fn drop(&mut self) {
        let mut paths = paths();
        remove(&self.0);
        paths.retain(|path| *path != self.0);
    }
}

/// Runs `work` with no signal ending the process in the middle of it.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _paths = paths();
    work()
}

pub(crate) fn watch_signals() -> anyhow::Result<()> {
    // Catching SIGXFSZ turns a file size limit into an ordinary failed write.
    let mut signals = vec![SIGINT, SIGTERM, SIGXFSZ];
    if !is_ignored(SIGHUP) {
        signals.push(SIGHUP);
    }
    let mut signals = Signals::new(signals).context("cannot watch for signals")?;
    let watch = move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            // The lock is held to the end, so nothing new is made and no output is published.
            let paths = paths();
            paths.iter().for_each(|path| remove(path));
            let _ = emulate_default_handler(signal);
        }
    };
    thread::Builder::new().spawn(watch).context("cannot watch for signals")?;
    Ok(())
}

/// Whether the parent, `nohup` for one, told this process to ignore a signal.
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

fn paths() -> MutexGuard<'static, Vec<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove(path: &Path) {
    if fs::remove_file(path).is_err() {
        // Workers may still be adding files to a folder.
        let is_refilled = |error: io::Error| error.kind() == io::ErrorKind::DirectoryNotEmpty;
        (0..100).find(|_| !fs::remove_dir_all(path).is_err_and(is_refilled));
    }
}

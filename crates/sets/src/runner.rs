//! The resources of work on sets, and how a set is opened.

use std::{
    fs::File,
    io::{self, Read},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use lomex_graph::Set;
use lomex_reads::Decompressed;

use crate::{Error, error::Result};

/// Does the work of a command. Threads, memory and folder change no byte of any output.
#[must_use]
pub struct Runner {
    #[doc(hidden)]
    pub threads: usize,
    #[doc(hidden)]
    pub memory: usize,
    #[doc(hidden)]
    pub tmp_dir: PathBuf,
    pub(crate) progress: Box<dyn Fn(f64) + Send + Sync>,
}

impl Default for Runner {
    fn default() -> Self {
        Self::new()
    }
}

impl Runner {
    /// A runner with one thread, 1 GiB and the system's folder for temporary files.
    pub fn new() -> Self {
        let tmp_dir = std::env::temp_dir();
        Self { threads: 1, memory: 1 << 30, tmp_dir, progress: Box::new(|_| ()) }
    }

    /// The most threads to use.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// The most memory to use, in bytes, from 16 MiB up. Each thread takes 2 MiB besides.
    pub fn memory(self, memory: usize) -> Self {
        Self { memory: memory.clamp(16 << 20, usize::MAX / 16), ..self }
    }

    /// An existing folder for temporary files.
    pub fn tmp_dir(self, tmp_dir: impl Into<PathBuf>) -> Self {
        Self { tmp_dir: tmp_dir.into(), ..self }
    }

    /// Calls `progress`, from any thread, with the share of the input that has been read.
    pub fn on_progress(self, progress: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { progress: Box::new(progress), ..self }
    }

    /// Opens a set; `-` is standard input. A pipe or a compressed file is copied to a temporary one.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Set> {
        let path = path.as_ref();
        match in_place(path) {
            Some(file) => Ok(named(file, path)?),
            None => {
                Ok(self.open_started(path, Decompressed::open(path)?).map_err(Error::Copy)??)
            }
        }
    }

    /// The same, where `contents` has all the bytes of a file that is open already. The outer error
    /// is that of the copy.
    #[doc(hidden)]
    pub fn open_started(
        &self,
        path: &Path,
        contents: impl Read,
    ) -> io::Result<Result<Set, lomex_graph::Error>> {
        Ok(named(in_place(path).map_or_else(|| self.copy_of(path, contents), Ok)?, path))
    }

    /// Of anything but a set, the copy has only the start.
    fn copy_of(&self, path: &Path, mut contents: impl Read) -> io::Result<File> {
        let mut start = Vec::new();
        contents.by_ref().take(Set::MAGIC.len() as u64).read_to_end(&mut start)?;
        let rest = contents.take(if start == Set::MAGIC { u64::MAX } else { 0 });
        let copy = tempfile::tempfile_in(&self.tmp_dir)
            .and_then(|mut file| io::copy(&mut start.chain(rest), &mut file).map(|_| file));
        let (path, folder) = (path.display(), self.tmp_dir.display());
        copy.map_err(|cause| told(&format!("cannot copy {path} to {folder}"), &cause))
    }

    /// Takes amounts that add up to `total`, if that is known.
    #[doc(hidden)]
    pub fn meter(&self, total: Option<u64>) -> impl Fn(u64) + Sync {
        let done = AtomicU64::new(0);
        move |amount| {
            let done = done.fetch_add(amount, Relaxed) + amount;
            total.inspect(|&total| (self.progress)(done as f64 / total.max(1) as f64));
        }
    }
}

/// The same kind of error, which also tells what failed.
pub(crate) fn told(failure: &str, cause: &io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("{failure}: {cause}"))
}

fn named(file: File, path: &Path) -> Result<Set, lomex_graph::Error> {
    let name = if path.as_os_str() == "-" { "standard input".as_ref() } else { path };
    Ok(Set::from_file(file, name.to_owned())?.memory(0))
}

/// The file itself, if it is a set that can be read at any position.
fn in_place(path: &Path) -> Option<File> {
    let file = (path.as_os_str() != "-" && path.is_file()).then(|| File::open(path).ok())??;
    let mut start = [0; Set::MAGIC.len()];
    (file.read_exact_at(&mut start, 0).is_ok() && start == Set::MAGIC).then_some(file)
}

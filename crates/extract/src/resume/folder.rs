//! The folder in which one run at a time keeps its work.

use std::{
    fs::{self, File, TryLockError},
    io,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use lomex_group::Depot;

use crate::{Error, error::Result};

/// The user's folder may hold anything, so the files have one of their own in it.
const NAME: &str = "lomex-steps";
const DRAFTS: &str = "drafts";
const LOCK: &str = "lock";

/// When it is dropped, only finished files are left, or nothing if there are none.
pub(super) struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    pub(super) fn claim(parent: &Path) -> Result<Self> {
        let path = parent.join(NAME);
        let claim = || {
            let folder = Self { _lock: lock(&path)?, path: path.clone() };
            // A run that was killed has left its own.
            let _ = fs::remove_dir_all(path.join(DRAFTS));
            fs::create_dir(path.join(DRAFTS)).map(|()| folder)
        };
        claim().map_err(|source| Error::Step { path: path.clone(), source })
    }

    pub(super) fn depot(&self, settings: String) -> Depot {
        Depot::new(&self.path, settings).drafting_in(self.path.join(DRAFTS))
    }

    /// The error for files that are not for this run.
    pub(super) fn refusal(&self, reason: &str) -> Error {
        let source = io::Error::new(io::ErrorKind::InvalidData, reason);
        Error::Step { path: self.path.clone(), source }
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.path.join(DRAFTS));
        let _ = fs::remove_file(self.path.join(LOCK));
        let _ = fs::remove_dir(&self.path);
    }
}

/// The system lifts the lock however the process ends.
fn lock(folder: &Path) -> io::Result<File> {
    let is_busy = || io::Error::new(io::ErrorKind::ResourceBusy, "another run is using it");
    fs::create_dir_all(folder)?;
    let path = folder.join(LOCK);
    let file = File::options().create(true).append(true).open(&path)?;
    file.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => is_busy(),
        TryLockError::Error(cause) => {
            io::Error::new(cause.kind(), format!("its file system has no locks: {cause}"))
        }
    })?;
    // A run that was just ending may have removed the file.
    let locked = file.metadata()?.ino();
    fs::metadata(path).is_ok_and(|now| now.ino() == locked).then_some(file).ok_or_else(is_busy)
}

//! What can go wrong with a run.

use std::{
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

/// A failure to write a run or to read it back. The message names the file and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("cannot {} {}: {}", .0.action, .0.path.display(), .0.cause)]
pub struct Error(Arc<Details>);

#[derive(Debug)]
struct Details {
    action: &'static str,
    path: PathBuf,
    cause: io::Error,
}

impl Error {
    #[cold]
    pub(crate) fn new(action: &'static str, path: &Path, cause: io::Error) -> Self {
        Self(Arc::new(Details { action, path: path.to_owned(), cause }))
    }

    /// The kind of failure. A damaged or cut run is [`io::ErrorKind::InvalidData`].
    pub fn kind(&self) -> io::ErrorKind {
        self.0.cause.kind()
    }

    /// The file at fault, or the folder if there is no such file.
    pub fn path(&self) -> &Path {
        &self.0.path
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::new(error.kind(), error)
    }
}

//! What can go wrong with a graph or a stored set.

use std::{io, path::PathBuf};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure to read, combine or write sets.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A stored set cannot be read.
    #[error("cannot read {}: {fault}", path.display())]
    #[non_exhaustive]
    Set {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        fault: Fault,
    },

    /// Sets that were to be combined hold k-mers of different lengths.
    #[error(
        "sets must have the same k to be combined, but {} has k = {} and {} has k = {}",
        paths[0].display(), k[0], paths[1].display(), k[1]
    )]
    #[non_exhaustive]
    DifferentK {
        /// Two of the sets.
        paths: [PathBuf; 2],
        /// The k of each.
        k: [usize; 2],
    },

    /// There were no sets to combine, so k is unknown.
    #[error("there are no sets to combine")]
    NoSets,

    /// The destination refused a write. The error is the destination's own.
    #[error(transparent)]
    Destination(io::Error),

    /// A temporary file could not be written or read back. The message names its folder.
    #[error(transparent)]
    Temporary(io::Error),
}

/// Why a stored set cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The system cannot open or read the file.
    #[error(transparent)]
    Io(io::Error),

    /// The file does not start as a set does.
    #[error("it is not a .lmx set, such as `lomex extract -o SET.lmx` writes")]
    NotASet,

    /// The file has a later version of the format, or a section that only later releases know.
    #[error("it is from a newer lomex, as it has {0}: update lomex")]
    Newer(String),

    /// The end of the file is missing.
    #[error("it has been cut short: it has {found} bytes and needs {expected}")]
    #[non_exhaustive]
    Cut {
        /// The size that the file should have, or the size of a header if even that is cut.
        expected: u64,
        /// The size of the file.
        found: u64,
    },

    /// A checksum is wrong, or parts of the file contradict each other.
    #[error("it is damaged: {0}")]
    Damaged(String),
}

impl From<lomex_extsort::Error> for Error {
    fn from(error: lomex_extsort::Error) -> Self {
        Self::Temporary(error.into())
    }
}

//! Why a run fails.

use std::{io, path::PathBuf};

/// A failed run. Whatever it had written to its destination is incomplete.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input file is missing or broken.
    #[error(transparent)]
    Input(lomex_reads::Error),

    /// The destination refused a write. The error is the destination's own.
    #[error(transparent)]
    Output(io::Error),

    /// A temporary file could not be written or read back.
    #[error("temporary files in {} failed", folder.display())]
    #[non_exhaustive]
    Temporary {
        /// The temporary folder.
        folder: PathBuf,
        /// What went wrong.
        source: io::Error,
    },

    /// The memory budget is too small.
    #[error("{task} needs a memory budget of {}, but has {}M", mebibytes(*needed), allowed >> 20)]
    #[non_exhaustive]
    Memory {
        /// What does not fit, in words.
        task: &'static str,
        /// A budget that should do, in bytes.
        needed: u64,
        /// The budget, in bytes.
        allowed: u64,
    },

    /// The limit on temporary space is too small.
    #[error("this run needs about {} of temporary space, but may use {}", mebibytes(*needed), mebibytes(*allowed))]
    #[non_exhaustive]
    Disk {
        /// An estimate of a limit that would do, in bytes.
        needed: u64,
        /// The limit, in bytes.
        allowed: u64,
    },

    /// A graph was asked of one shard.
    #[error("a graph needs all k-mers, so it cannot be built from one shard")]
    GraphOfShard,

    /// The system refused memory or threads.
    #[error("the system cannot provide the memory or threads for this run")]
    System(#[source] io::Error),

    /// The run was [cancelled](crate::Builder::cancel_when).
    #[error("the run was cancelled")]
    Cancelled,

    /// [Kept work](crate::Builder::resume) cannot be written, is in use, or is not for this run.
    #[error("cannot use {}", path.display())]
    #[non_exhaustive]
    Step {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong: [`io::ErrorKind::InvalidData`] if it is damaged or another run's.
        source: io::Error,
    },
}

fn mebibytes(bytes: u64) -> String {
    format!("{}M", bytes.div_ceil(1 << 20))
}

impl From<lomex_reads::Error> for Error {
    fn from(error: lomex_reads::Error) -> Self {
        Self::Input(error)
    }
}

#[doc(hidden)]
impl From<lomex_group::Error> for Error {
    fn from(error: lomex_group::Error) -> Self {
        use lomex_group::Error as Engine;
        match error {
            Engine::Temporary { folder, source } => Self::Temporary { folder, source },
            Engine::Parcel { path, source } => Self::Step { path, source },
            Engine::Disk { needed, allowed } => Self::Disk { needed, allowed },
            Engine::System(error) => Self::System(error),
            Engine::Cancelled => Self::Cancelled,
            Engine::Sink(error) => error
                .downcast()
                .map_or_else(|other| Self::Output(io::Error::other(other)), |own| *own),
        }
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

//! Why the engine stops.

use std::{io, path::PathBuf};

/// A failure of a store or an engine.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A temporary file could not be written or read back.
    #[error("temporary files in {} failed", folder.display())]
    Temporary { folder: PathBuf, source: io::Error },

    /// A file that one job leaves for another could not be written or read.
    #[error("cannot use {}", path.display())]
    Parcel { path: PathBuf, source: io::Error },

    /// The limit on temporary space is too small. Both sizes are in bytes.
    #[error("about {needed} bytes of temporary space are needed, but {allowed} may be used")]
    Disk { needed: u64, allowed: u64 },

    /// The system refused memory.
    #[error("the system cannot provide the memory")]
    System(#[source] io::Error),

    /// The observer asked to stop.
    #[error("the run was cancelled")]
    Cancelled,

    /// The sink failed, for a reason of its own.
    #[error(transparent)]
    Sink(Box<dyn std::error::Error + Send + Sync>),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

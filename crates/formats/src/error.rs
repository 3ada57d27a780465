//! What can go wrong while writing.

use std::io;

/// A failure to write k-mers.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The destination refused a write. The error is the destination's own.
    #[error(transparent)]
    Destination(io::Error),

    /// A temporary file could not be written or read back. The message names the file.
    #[error(transparent)]
    Temporary(io::Error),

    /// The k-mer length is even, or outside 1 to 4095.
    #[error("k must be odd and from 1 to 4095, not {0}")]
    InvalidK(usize),

    /// The memory limit is too low for the options.
    #[error(
        "this output needs {} MiB of memory and may use {} MiB",
        needed.div_ceil(1 << 20),
        allowed >> 20
    )]
    #[non_exhaustive]
    Memory {
        /// A limit that would do, in bytes.
        needed: usize,
        /// The limit that was set, in bytes.
        allowed: usize,
    },

    /// A rounded support is too large for the four bytes that KFF readers accept.
    #[error("a support of {0} is too large for kff, which holds up to 4294967295: use tsv")]
    SupportTooLarge(u64),

    /// A chunk ended inside a record, so it is not as this writer's encoder made it.
    #[error("a chunk of k-mers ends inside a record")]
    PartialRecord,

    /// An earlier call failed, so the output cannot be completed.
    #[error("the output is incomplete after an earlier failure")]
    Incomplete,
}

impl Error {
    pub(crate) fn temporary(error: lomex_extsort::Error) -> Self {
        Self::Temporary(error.into())
    }

    pub(crate) fn graph(error: lomex_graph::Error) -> Self {
        match error {
            lomex_graph::Error::Destination(error) => Self::Destination(error),
            lomex_graph::Error::Temporary(error) => Self::Temporary(error),
            other => Self::Temporary(io::Error::other(other)),
        }
    }

    /// The kind of the underlying I/O error, if there is one.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        match self {
            Self::Destination(error) | Self::Temporary(error) => Some(error.kind()),
            _ => None,
        }
    }
}

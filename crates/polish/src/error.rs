//! Why learning can fail.

use crate::budget::Shortfall;

/// Why nothing could be learnt from a [`ReadSet`](crate::ReadSet) whose own error is `E`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error<E> {
    /// The reads could not be read.
    #[error(transparent)]
    Reads(E),
    /// A graph does not fit.
    #[error(
        "polishing these reads needs about {} MiB of memory, but has {} MiB",
        needed.div_ceil(1 << 20),
        available >> 20
    )]
    #[non_exhaustive]
    Memory {
        /// An estimate of the bytes that would be enough.
        needed: u64,
        /// The bytes that were allowed.
        available: u64,
    },
    /// The graph of the short k-mers has more unitigs than can be numbered.
    #[error("these reads are too many to polish at once: their graph has over two billion parts")]
    TooTangled,
}

impl<E> From<Shortfall> for Error<E> {
    fn from(shortfall: Shortfall) -> Self {
        match shortfall {
            Shortfall::Memory { needed, available } => Self::Memory { needed, available },
            Shortfall::Numbers => Self::TooTangled,
        }
    }
}

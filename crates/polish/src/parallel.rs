//! Containers that all threads fill at once.

pub(crate) mod bloom;
pub(crate) mod gather;
pub(crate) mod large;

/// How many items ahead of their turn to prefetch.
pub(crate) const LOOKAHEAD: usize = 16;

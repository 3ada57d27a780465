//! Spaced seed patterns and canonical spaced k-mers.
//!
//! A long window of a read is rarely free of errors, but a few chosen positions in it often are.
//! A [`Pattern`] says which positions are *fixed*. The bases found there are the window's
//! [`SpacedKmer`], so windows from one place in a genome share it even when they differ elsewhere.
//!
//! ```
//! use lomex_seed::Pattern;
//!
//! let pattern: Pattern = "10010101001".parse()?;
//! assert_eq!(pattern.to_string(), "1-2-1-1-1-1-1-2-1");
//!
//! let found = pattern.occurrences(b"ACTCATAATCA");
//! assert_eq!(found[0].spaced_kmer().to_string(), "ACTAA");
//!
//! // The other strand has the same canonical spaced k-mer.
//! let other = pattern.occurrences(b"TGATTATGAGT");
//! assert_eq!(other[0].spaced_kmer(), found[0].spaced_kmer());
//! assert!(other[0].is_reverse());
//! # Ok::<(), lomex_seed::PatternError>(())
//! ```
//!
//! A, C, G, T and U, in either case, are bases. Every other byte is an unknown base.
//!
//! Vector instructions are chosen at run time. Setting the environment variable `LOMEX_SIMD` to
//! `portable` or `avx2` forbids wider ones.

mod occurrence;
mod pattern;

// The layer below is shared by the lomex crates, which pin each other's exact version.
// It is not public API.
#[doc(hidden)]
pub mod cpu;
#[doc(hidden)]
pub mod hash;
#[doc(hidden)]
pub mod packed;
#[doc(hidden)]
pub mod scan;
#[doc(hidden)]
pub mod splitmix;

pub use occurrence::{Occurrence, SpacedKmer};
pub use pattern::{Pattern, PatternError};

//! Rebuild long k-mers from noisy reads by consensus.
//!
//! Few windows of 200 bases are free of errors, so counting them exactly loses most of a genome's
//! k-mers. But the 31 *fixed* positions of a spaced seed [`Pattern`] often are. Windows that agree
//! there form a *group*, and the group votes on every other position. A base with enough votes is
//! *solid*, and the solid bases spell the k-mer, even if no read has it whole.
//!
//! ```
//! use lomex_consensus::{Case, Pattern, Thresholds, group_reads};
//!
//! // Each read has an error (in lower case), and the last is from the other strand.
//! let reads = ["AgTCATAATCA", "ACTCcTAATCA", "TcATTATGAGT"];
//! let pattern: Pattern = "10010101001".parse()?;
//!
//! let groups = group_reads(&reads, &pattern);
//! let consensus = groups[0].consensus(&Thresholds::default());
//!
//! assert_eq!(consensus.case(), Case::Unambiguous);
//! assert_eq!(consensus.kmers()[0].bases(), b"ACTCATAATCA");
//! assert_eq!(consensus.kmers()[0].support().to_string(), "3");
//! # Ok::<(), lomex_consensus::PatternError>(())
//! ```
//!
//! [`group_reads`] groups reads that are in memory, and [`consensus()`] applies the rule to
//! windows that you have grouped yourself. A [`Voter`] does either for many groups in a row.
//! [`Case`] and [`Thresholds`] describe the rule, which is that of Leinonen and Salmela,
//! *Extraction of long k-mers using spaced seeds* (arXiv:2010.11592).
//!
//! A, C, G, T and U, in either case, are bases. Every other byte is unknown and votes for nothing.
//! The crate does no I/O and starts no threads; `lomex-extract` runs the same rule on whole files.
//!
//! With the `proptest` feature, the module `strategies` generates input for property tests.

mod consensus;
mod fraction;
mod group;
mod packed_voter;
mod rule;
#[cfg(feature = "proptest")]
pub mod strategies;
mod support;
mod thresholds;
mod voter;

pub use consensus::{Consensus, Kmer, WindowError, consensus};
pub use fraction::{Fraction, FractionError};
pub use group::{Group, Origin, group_reads};
pub use lomex_seed::{Pattern, PatternError, SpacedKmer};
pub use rule::Case;
pub use support::Support;
pub use thresholds::Thresholds;
pub use voter::Voter;

/// The rule on packed windows, for the lomex crates, which pin each other's exact version.
/// It is not public API.
#[doc(hidden)]
pub mod packed {
    pub use crate::{
        packed_voter::{PackedVoter, Unfit},
        rule::{Columns, Votes},
    };
}

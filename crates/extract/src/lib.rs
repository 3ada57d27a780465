//! Reads in, long k-mers out, on all cores and in fixed memory.
//!
//! An [`Extractor`] does the whole job of the `lomex` command. It packs the reads, groups their
//! windows by a spaced seed, rebuilds each k-mer by consensus and writes it. Reads that fit in the
//! memory budget are grouped there, and others through temporary files; the bytes that come
//! out are the same.
//!
//! ```
//! use lomex_extract::{Extractor, Pattern};
//!
//! # let folder = tempfile::tempdir()?;
//! # let reads = folder.path().join("reads.fa");
//! // Each read has an error, in lower case.
//! std::fs::write(&reads, ">1\nAgTCATAATCA\n>2\nACTCcTAATCA\n>3\nACTCATAATgA\n")?;
//!
//! let pattern: Pattern = "10010101001".parse()?;
//! let extractor = Extractor::builder(pattern).memory(64 << 20).build()?;
//! let mut tsv = Vec::new();
//! let summary = extractor.extract([&reads], &mut tsv)?;
//!
//! assert_eq!(tsv, b"ACTCATAATCA\t3\n");
//! assert_eq!((summary.reads(), summary.kmers()), (3, 1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Extractor::for_each_kmer`] hands the k-mers to a closure instead, [`Source::reads`] takes reads
//! from memory, and [`Builder::cancel_when`] stops a run. The crate runs on Unix.

mod advice;
mod assembly;
mod budget;
mod builder;
mod choice;
mod correction;
mod depth;
mod error;
mod extractor;
mod job;
mod learning;
mod machine;
mod oddities;
mod output;
mod plan;
mod polishing;
mod progress;
mod reading;
mod resume;
mod shard;
mod source;
mod spelling;
mod steps;
mod summary;
mod visitor;

pub use advice::Advice;
pub use assembly::Assembly;
#[doc(hidden)]
pub use budget::share_out;
pub use builder::Builder;
pub use correction::{Correction, ReadFormat};
pub use error::Error;
pub use extractor::Extractor;
pub use lomex_consensus::{
    Case, Fraction, FractionError, Pattern, PatternError, Support, Thresholds,
};
pub use lomex_formats::{
    Compression, Format, Histogram, Options as OutputOptions, ParseFormatError, ReadOutput,
};
pub use lomex_polish::{Abstention, Contig, Pairing, Rung, Spectrum};
pub use lomex_reads::{Cause as InputCause, Error as InputError};
pub use lomex_seed::{Occurrence, SpacedKmer};
#[doc(hidden)]
pub use machine::resources;
pub use plan::Plan;
pub use polishing::Polishing;
pub use progress::{Checkpoint, Event, Stage};
pub use shard::{Shard, ShardError};
pub use source::Source;
pub use steps::Step;
pub use summary::Summary;

/// Makes glibc's allocator give freed memory back to the system, for the whole process and for good.
///
/// Left alone, it holds on to tens of megabytes for each thread, which a small
/// [budget](Builder::memory) cannot allow for. Until this is called, lomex does not touch it.
///
/// ```
/// lomex_extract::tune_allocator();
/// ```
pub fn tune_allocator() {
    lomex_hints::allocator::always_return_large_blocks();
}

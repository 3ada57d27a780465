//! Mend sequencing errors in reads, so that long k-mers can be taken from them.
//!
//! Few reads hold a given 221-mer, but many hold each 31-mer in it. A [`Polisher`] builds the graph
//! of those short k-mers, prunes the branches that errors explain, and rewrites each read as the
//! closest walk through it. From the walks it builds a graph of longer k-mers, where more repeats
//! have come apart, and does the same again, in [rungs](Rung) up to k. A [`Mender`] takes any read up
//! that ladder. Alleles, repeat copies and rare genomes stay apart.
//!
//! There is nothing to tune, and the result depends only on the reads and k: not on their order,
//! the threads or the memory. Reads come from a [`ReadSet`].
//!
//! ```
//! use lomex_polish::Polisher;
//!
//! let mut rng = fastrand::Rng::with_seed(1);
//! let genome: Vec<u8> = (0..5000).map(|_| b"ACGT"[rng.usize(..4)]).collect();
//! let mut reads: Vec<Vec<u8>> = genome.windows(200).step_by(10).map(Vec::from).collect();
//! reads[100].remove(50);
//! reads[100][120] = b'N';
//!
//! let polisher = Polisher::builder(121).memory(1 << 30).learn(&reads)?;
//! assert_eq!(polisher.abstention(), None);
//!
//! let (mut mender, mut mended) = (polisher.mender(), Vec::new());
//! mender.mend(&reads[100], &mut mended);
//! assert_eq!(mended, genome[1000..1200]);
//! assert_eq!(mender.totals().mended(), 2);
//! # Ok::<(), lomex_polish::Error<std::convert::Infallible>>(())
//! ```

mod abstention;
mod align;
mod branch;
mod bridge;
mod budget;
mod builder;
mod causes;
mod chain;
mod compact;
mod count;
mod depths;
mod error;
mod faint;
mod filter;
mod findings;
#[cfg(test)]
mod fixture;
mod foot;
mod gaps;
mod gather;
mod graph;
mod ground;
mod jobs;
mod junction;
mod ladder;
mod learner;
mod letters;
mod level;
mod mended;
mod mender;
mod noise;
mod odds;
mod passage;
mod path;
mod polisher;
mod progress;
mod prune;
mod read_set;
mod scout;
mod seeds;
mod shelf;
mod sieve;
mod slip;
mod spectrum;
mod strips;
mod survey;
mod survivors;
mod table;
mod tally;
mod thresholds;
mod totals;
mod trails;
mod unforked;
mod walk;
mod wavefront;
mod word;

pub use abstention::Abstention;
pub use builder::Builder;
pub use error::Error;
pub use findings::{Findings, Pairing, Rung};
pub use jobs::Jobs;
pub use mended::{Mended, MendedRead, Polished};
pub use mender::Mender;
pub use polisher::Polisher;
pub use read_set::ReadSet;
pub use spectrum::Spectrum;
pub use totals::Totals;

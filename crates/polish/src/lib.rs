//! Mend sequencing errors in reads, so that long k-mers can be taken from them.
//!
//! Few reads hold a given 221-mer, but many hold each 21-mer in it. A [`Polisher`] builds the graph
//! of those short k-mers and prunes the branches that errors explain, by rates that it learns from
//! the reads. A [`Mender`] then rewrites each read as the walk through the graph that is fewest
//! substitutions and indels away. Alleles, repeat copies and rare genomes stay apart.
//!
//! There is nothing to tune, and the result depends only on the reads and k: not on their order,
//! the threads or the memory. The crate does no I/O; reads come from a [`ReadSet`].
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
mod budget;
mod builder;
mod causes;
mod compact;
mod count;
mod crossings;
mod dna;
mod error;
mod graph;
mod mender;
mod noise;
mod odds;
mod polisher;
mod prune;
mod read_set;
mod seeds;
mod short_k;
mod spectrum;
mod survey;
mod table;
mod thresholds;
mod wavefront;

pub use abstention::Abstention;
pub use builder::Builder;
pub use error::Error;
pub use mender::{Mender, Totals};
pub use polisher::Polisher;
pub use read_set::ReadSet;
pub use spectrum::Spectrum;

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
//!
//! # How the types relate
//!
//! A [`Builder`] learns a [`Polisher`] from a [`ReadSet`]. The polisher tells what it found: the
//! [`Spectrum`] of the short k-mers and a [`Rung`] for each graph, or else an [`Abstention`]. Each
//! thread takes a [`Mender`] from it, which keeps [`Totals`] of what it changed.
//!
//! # The stages
//!
//! ```text
//! reads ─ count ─▶ graph ─ clean ─ align ─▶ walks ─ (pairs) ─ rung ─ rung ─▶ mended reads
//! ```
//!
//! The source has a folder for each, and each imports only those above it in this table.
//!
//! | Folder | Job |
//! |---|---|
//! | `graph` | the compacted de Bruijn graph, and paths through it |
//! | `count` | counts the short k-mers, and makes pieces of those that recur |
//! | `clean` | learns the error model, and removes the tips, bubbles and islands that it explains |
//! | `align` | turns each read into *walks*: the nodes of its closest paths through a graph |
//! | `rung` | builds the graph of the walks' longer k-mers, and lifts the walks into it |
//! | `pairs` | joins the walks of two mates |
//! | `assemble` | resolves the top graph's forks by the walks that span them, and spells contigs |
//! | `pipeline` | takes the stages in order, in one process or in jobs |
//!
//! Every number that changes a result is in `tuning.rs`, with its reason.

mod align;
mod assemble;
mod budget;
mod builder;
mod clean;
mod count;
mod dna;
mod error;
#[cfg(test)]
mod fixture;
mod graph;
mod mender;
mod pairs;
mod parallel;
mod pipeline;
mod polisher;
mod progress;
mod read_set;
mod rung;
mod tuning;

pub use assemble::contigs::{Contig, Contigs};
pub use builder::Builder;
pub use count::spectrum::Spectrum;
pub use error::Error;
pub use mender::Mender;
pub use pairs::{adapters::without_adapters, pairing::Pairing};
pub use pipeline::{
    abstention::Abstention,
    findings::{Findings, Rung},
    jobs::{Jobs, keeping::Done},
    mended::{Mended, MendedRead, Polished},
    plan::Reach,
    totals::Totals,
};
pub use polisher::Polisher;
pub use read_set::ReadSet;

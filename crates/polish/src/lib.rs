//! Mend sequencing errors in reads by their short k-mer spectrum.

mod abstention;
mod align;
mod compact;
mod count;
mod crossings;
mod dna;
mod error;
mod graph;
mod mender;
mod noise;
mod polisher;
mod prune;
mod read_set;
mod seeds;
mod spectrum;
mod table;
mod wavefront;

pub use abstention::Abstention;
pub use error::Error;
pub use mender::{Mender, Totals};
pub use polisher::{Builder, Polisher};
pub use read_set::ReadSet;
pub use spectrum::Spectrum;

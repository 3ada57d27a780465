//! Mend sequencing errors in reads by their short k-mer spectrum.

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
mod pages;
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

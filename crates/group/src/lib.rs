//! The engine of lomex: packed reads in, packed k-mers and their supports out.
//!
//! Reads are packed into a `Store`. An `Engine` brings their windows together, in memory or
//! through the disk, and hands the k-mers to a `Sink` in an order that depends only on the k-mers.
//! Everything runs on the threads of the current rayon pool.
//!
//! This crate has no public API. The lomex crates pin its exact version.

#![doc(hidden)]

mod bucket;
mod budget;
mod context;
mod counted;
mod disk;
mod engine;
mod error;
mod exact;
mod job;
mod memory;
mod outcome;
mod parcel;
mod passes;
mod relay;
mod sink;
mod spaced;
mod span;
mod store;
mod strands;
mod totals;
pub mod workers;

pub use lomex_extsort::spill::{Kept, Spooled};

pub use self::{
    budget::FILES_PER_THREAD,
    context::{Context, Observer, Spool, Step},
    counted::{Counted, CountedPacker, Stretch},
    engine::Engine,
    error::{Error, Result},
    job::Rule,
    outcome::{Groups, Outcome},
    parcel::{Depot, Parcel, ParcelWriter, Records},
    sink::{Encoder, Sink},
    store::{Block, Clustering, Filler, Packer, Store},
};

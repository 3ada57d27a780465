//! Counting the short k-mers, and keeping those that recur as pieces of their graph.
//!
//! A junction, which is a (k − 1)-mer, belongs to the bucket of its minimizer. A k-mer is counted
//! in the buckets of both its junctions. So each bucket sees every way into and out of its own
//! junctions, and can join k-mers across them without asking any other.

mod bucket;
mod buckets;
pub(crate) mod census;
mod cutter;
mod kmers;
mod pass;
pub(crate) mod piece;
mod scatter;
pub(crate) mod short_k;
pub(crate) mod spectrum;
mod super_kmer;

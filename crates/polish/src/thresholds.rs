//! Thresholds for the k-mers of mended reads.
//!
//! Mended reads are so clean that one is enough to vouch for a k-mer, and where windows are thin
//! one must be. Where they are deep, asking for more costs nothing and stops the last errors.

use lomex_consensus::{Fraction, Thresholds};
use rayon::prelude::*;

use crate::{
    chain::Chain,
    depths::{self, Depths},
    graph::Graph,
};

/// The depth that matters is that of the thinnest part, if it holds this share of the k-mers.
const THIN_SHARE: f64 = 0.02;
/// From this depth on, chance leaves two windows in a million with a single read.
const DEEP: f64 = 16.0;
/// What is this many times thinner than the genome is a trace, such as of another sample.
const TRACE: f64 = 32.0;
/// A rare genome is no trace: it makes long chains. They hold less than this share of a trace.
const MOST_IN_LONG_CHAINS: f64 = 0.1;
/// Low enough for a minor strain, whose alleles the graph has already told from errors.
const MIN_BASE_FRACTION: Fraction = Fraction::percent(2);

/// `graph` is the cleaned graph of the k-mers that are wanted.
pub(crate) fn choose(graph: &Graph) -> Thresholds {
    let depths = Depths::of(graph);
    let limit = depths.coverage() / TRACE;
    let sources = graph.nodes().filter(|&node| graph.ways_in(node) == 0);
    let scraps = sources.filter_map(|node| Chain::short(graph, node)).map(|chain| {
        // An island is found from both of its ends.
        (chain.depth(), chain.kmers / if graph.ways_out(chain.last) == 0 { 2 } else { 1 })
    });
    let (in_scraps, in_all) = (Depths::new(scraps).kmers_below(limit), depths.kmers_below(limit));
    let has_traces = in_scraps > (1.0 - MOST_IN_LONG_CHAINS) * in_all;
    let is_deep = depths::quantile(&depths.kmers(), THIN_SHARE) >= DEEP;
    with_min_count((1 + u64::from(is_deep)).max(if has_traces { limit as u64 } else { 0 }))
}

pub(crate) fn with_min_count(min_count: u64) -> Thresholds {
    Thresholds::default()
        .with_min_count(min_count)
        .with_min_base_count(min_count)
        .with_min_base_fraction(MIN_BASE_FRACTION)
}

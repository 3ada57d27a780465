//! Thresholds for the k-mers of mended reads.
//!
//! Mended reads are so clean that one is enough to vouch for a k-mer, and where windows are thin
//! one must be. Where they are deep, asking for more costs nothing and stops the last errors.

use std::{
    ops::Range,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use lomex_consensus::{Fraction, Thresholds};
use rayon::prelude::*;

use crate::{
    Error,
    chain::Chain,
    depths::{self, Depths},
    graph::{Graph, Node},
    shelf::Shelf,
    walk::Walks,
};

/// The depth that matters is that of the thinnest part, if it holds this share of the k-mers.
const THIN_SHARE: f64 = 0.02;
/// Depth is averaged over this many k-mers, which is less than an amplicon has.
const BIN: usize = 64;
/// From this depth on, chance leaves two windows in a million with a single read.
const DEEP: f64 = 16.0;
/// What is this many times thinner than the genome is a trace, such as of another sample.
const TRACE: f64 = 32.0;
/// A rare genome is no trace: it makes long chains. They hold less than this share of a trace.
const MOST_IN_LONG_CHAINS: f64 = 0.1;
/// Low enough for a minor strain, whose alleles the graph has already told from errors.
const MIN_BASE_FRACTION: Fraction = Fraction::percent(2);

/// `graph` is the cleaned graph of the k-mers that are wanted, and the walks are in it.
pub(crate) fn choose<E: Send>(graph: &Graph, shelf: &Shelf<E>) -> Result<Thresholds, Error<E>> {
    let depths = measure(graph, shelf)?;
    let limit = depths.coverage() / TRACE;
    let sources = graph.nodes().filter(|&node| graph.ways_in(node) == 0);
    let scraps = sources.filter_map(|node| Chain::short(graph, node)).map(|chain| {
        // An island is found from both of its ends.
        (chain.depth(), chain.kmers / if graph.ways_out(chain.last) == 0 { 2 } else { 1 })
    });
    let (in_scraps, in_all) = (Depths::new(scraps).kmers_below(limit), depths.kmers_below(limit));
    let has_traces = in_scraps > (1.0 - MOST_IN_LONG_CHAINS) * in_all;
    let is_deep = depths::quantile(&depths.kmers(), THIN_SHARE) >= DEEP;
    Ok(with_min_count((1 + u64::from(is_deep)).max(if has_traces { limit as u64 } else { 0 })))
}

/// The graph has only the mean depth of each unitig, which may be a whole chromosome.
fn measure<E: Send>(graph: &Graph, shelf: &Shelf<E>) -> Result<Depths, Error<E>> {
    let kmers = |run: usize| graph.kmers_apart(Node::new(run, false)) as usize;
    let mut bins = 0;
    let first_bins: Vec<_> = (0..graph.runs())
        .map(|run| {
            let first = bins;
            bins += kmers(run).div_ceil(BIN);
            first
        })
        .collect();
    let weights: Vec<AtomicU64> = bytemuck::zeroed_vec(bins);
    let add = |(node, part): (Node, Range<usize>)| {
        let (run, all) = (node.run(), kmers(node.run()));
        let part = if node.strand() == 0 { part } else { all - part.end..all - part.start };
        for bin in part.start / BIN..part.end.div_ceil(BIN) {
            let shared = part.end.min((bin + 1) * BIN) - part.start.max(bin * BIN);
            weights[first_bins[run] + bin].fetch_add(shared as u64, Relaxed);
        }
    };
    let add_all = |(): &mut (), walks: &Walks| {
        walks.paths().flat_map(|path| path.parts(graph)).for_each(add);
        Ok(())
    };
    shelf.for_each(|| (), add_all)?;
    Ok(Depths::new(first_bins.par_iter().enumerate().flat_map_iter(|(run, &first)| {
        let lens = (0..kmers(run)).step_by(BIN).map(move |start| BIN.min(kmers(run) - start));
        lens.zip(&weights[first..])
            .map(|(len, weight)| (weight.load(Relaxed) as f64 / len as f64, len))
    })))
}

pub(crate) fn with_min_count(min_count: u64) -> Thresholds {
    Thresholds::default()
        .with_min_count(min_count)
        .with_min_base_count(min_count)
        .with_min_base_fraction(MIN_BASE_FRACTION)
}

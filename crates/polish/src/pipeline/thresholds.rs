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
    align::{store::WalkStore, walk::Part},
    budget::Budget,
    clean::chain::Chain,
    error::Error,
    graph::{
        Graph,
        depths::{self, Depths},
        node::Node,
    },
    parallel::large,
    tuning,
};

/// `graph` is the cleaned graph of the k-mers that are wanted, and the walks are in it.
pub(crate) fn choose<E: Send>(
    graph: &Graph,
    store: &WalkStore<E>,
    budget: Budget,
) -> Result<Thresholds, Error<E>> {
    let bins = graph.all_kmers() as usize / tuning::DEPTH_BIN + graph.segments();
    budget.check(size_of::<u64>() * (bins + graph.segments()))?;
    let depths = measure(graph, store)?;
    let limit = depths.coverage() / tuning::TRACE_THINNESS;
    let sources = graph.nodes().filter(|&node| graph.ways_in(node) == 0);
    let scraps = sources.filter_map(|node| Chain::short(graph, node)).map(|chain| {
        // An island is found from both of its ends.
        (chain.depth(), chain.kmers / if graph.ways_out(chain.last) == 0 { 2 } else { 1 })
    });
    let (in_scraps, in_all) = (Depths::new(scraps).kmers_below(limit), depths.kmers_below(limit));
    let has_traces = in_scraps > (1.0 - tuning::TRACE_IN_LONG_CHAINS) * in_all;
    let is_deep = depths::quantile(&depths.kmers(), tuning::THIN_SHARE) >= tuning::DEPTH_FOR_TWO;
    Ok(with_min_count((1 + u64::from(is_deep)).max(if has_traces { limit as u64 } else { 0 })))
}

/// The graph has only the mean depth of each unitig, which may be a whole chromosome.
fn measure<E: Send>(graph: &Graph, store: &WalkStore<E>) -> Result<Depths, Error<E>> {
    let kmers = |segment: usize| graph.kmers_apart(Node::new(segment, false)) as usize;
    let mut bins = 0;
    let first_bins: Vec<_> = (0..graph.segments())
        .map(|segment| {
            let first = bins;
            bins += kmers(segment).div_ceil(tuning::DEPTH_BIN);
            first
        })
        .collect();
    let weights: Vec<AtomicU64> = large::zeroed(bins);
    let add = |(node, part): (Node, Range<usize>)| {
        let (segment, all) = (node.segment(), kmers(node.segment()));
        let part = if node.strand() == 0 { part } else { all - part.end..all - part.start };
        for bin in part.start / tuning::DEPTH_BIN..part.end.div_ceil(tuning::DEPTH_BIN) {
            let shared = part.end.min((bin + 1) * tuning::DEPTH_BIN)
                - part.start.max(bin * tuning::DEPTH_BIN);
            weights[first_bins[segment] + bin].fetch_add(shared as u64, Relaxed);
        }
    };
    let add_all = |(): &mut (), walks: Part<'_>| {
        walks.paths().flat_map(|path| path.parts(graph)).for_each(add);
        Ok(())
    };
    store.for_each(|| (), add_all)?;
    Ok(Depths::new(first_bins.par_iter().enumerate().flat_map_iter(|(segment, &first)| {
        let lens = (0..kmers(segment))
            .step_by(tuning::DEPTH_BIN)
            .map(move |start| tuning::DEPTH_BIN.min(kmers(segment) - start));
        lens.zip(&weights[first..])
            .map(|(len, weight)| (weight.load(Relaxed) as f64 / len as f64, len))
    })))
}

pub(crate) fn with_min_count(min_count: u64) -> Thresholds {
    Thresholds::default()
        .with_min_count(min_count)
        .with_min_base_count(min_count)
        .with_min_base_fraction(Fraction::percent(tuning::VOTE_PERCENT))
}

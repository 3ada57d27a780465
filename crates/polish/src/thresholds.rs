//! Thresholds for the consensus of mended reads.
//!
//! Mended reads are so clean that one is enough to vouch for a k-mer, and where windows are thin
//! one must be. Where they are deep, asking for a few costs nothing and stops the last errors.

use lomex_consensus::{Fraction, Thresholds};

use crate::{Spectrum, graph::Graph, survey::Census};

/// The depth that matters is that of the thinnest part, if it holds this share of the k-mers.
const THIN_SHARE: f64 = 0.02;
/// Low enough for a minor strain, whose alleles the graph has already told from errors.
const MIN_BASE_FRACTION: Fraction = Fraction::percent(2);

pub(crate) fn choose(graph: &Graph, spectrum: &Spectrum, census: Census, k: usize) -> Thresholds {
    let long_per_short = census.long_windows as f64 / census.short_windows as f64;
    let depth = thin_depth(graph, k) / spectrum.intact_share() * long_per_short;
    // 2 from a depth of 16, where chance leaves two windows in a million with a single read.
    let affordable = depth.sqrt() / 2.0;
    // Reads with next to no errors have none to stop, and the ends of contigs are thin at any depth.
    let useful = 2.0 + 10.0 * depth * spectrum.error_rate();
    let min_count = affordable.min(useful) as u64;
    Thresholds::default()
        .with_min_count(min_count)
        .with_min_base_count(min_count)
        .with_min_base_fraction(MIN_BASE_FRACTION)
}

/// A low quantile, over the long k-mers, of the count of their short ones.
fn thin_depth(graph: &Graph, k: usize) -> f64 {
    let long_kmers = |node| {
        let open_ends =
            [graph.sources(node), graph.successors(node)].map(|way| usize::from(!way.is_empty()));
        (graph.bases(node).len() + (open_ends[0] + open_ends[1]) * k).saturating_sub(k)
    };
    // Shorter unitigs lie in tangles, and their depths are too noisy.
    let unitigs = graph.unitigs().filter(|&node| graph.kmers(node) >= graph.k().len());
    let mut depths: Vec<_> = unitigs.map(|node| (graph.depth(node), long_kmers(node))).collect();
    depths.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (total, mut seen) = (depths.iter().map(|&(_, kmers)| kmers).sum::<usize>(), 0);
    let quantile = depths.into_iter().find(|&(_, kmers)| {
        seen += kmers;
        seen as f64 > THIN_SHARE * total as f64
    });
    quantile.map_or(0.0, |(depth, _)| depth)
}

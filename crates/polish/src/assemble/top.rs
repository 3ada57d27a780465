//! The first layout: the segments of the top graph, and the distinct walks among them.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashMap;
use rayon::prelude::*;

use super::{
    layout::{self, Layout, Route, Unitig},
    links::{Link, Links},
};
use crate::{
    align::{store::WalkStore, walk::Part},
    budget::{Budget, Meter},
    error::Error,
    graph::{Graph, depths::Depths, node::Node, path::Path},
    tuning,
};

/// While a round lasts: a unitig with its links, and a route's node with its own links and span.
const BYTES_PER_UNITIG: usize = 256;
const BYTES_PER_ROUTE_NODE: usize = 96;

pub(super) fn layout<'a, E: Send>(
    graph: &'a Graph,
    store: &WalkStore<E>,
    budget: Budget,
) -> Result<Layout<'a>, Error<E>> {
    let meter = Meter::new(budget);
    // The contigs take a byte a base.
    meter.take(graph.segments() * BYTES_PER_UNITIG + 4 * graph.codes().len())?;

    // The graph's own numbers depend on the order of the reads, and ties go by these.
    let lesser_strand = |segment| {
        let node = Node::new(segment, false);
        std::cmp::min_by_key(node, node.flipped(), |&node| graph.bases(node))
    };
    let mut order: Vec<_> = (0..graph.segments()).map(lesser_strand).collect();
    order.par_sort_unstable_by_key(|&node| graph.bases(node));
    let mut names = vec![Node::NONE; 2 * order.len()];
    for (unitig, node) in order.iter().enumerate() {
        names[node.index()] = Node::new(unitig, false);
        names[node.flipped().index()] = Node::new(unitig, true);
    }
    let (weights, walks) = weigh(graph, store)?;
    let windows = weights.iter().sum::<u64>().max(1) as f64;
    let reads_per_depth = 1.0 + walks as f64 * (graph.k() - 1) as f64 / windows;
    let unitig = |&node: &Node| Unitig {
        path: vec![node],
        kmers: graph.kmers(node) as usize,
        depth: weights[node.segment()] as f64 / f64::from(graph.kmers(node)),
    };
    let unitigs: Vec<_> = order.iter().map(unitig).collect();
    let depths = Depths::new(unitigs.par_iter().map(|unitig| (unitig.depth, unitig.kmers)));

    let routes = routes(graph, store, &meter)?;
    // The graph was built before the last pairs were joined.
    let of_mates =
        order.par_iter().map(|&node| (graph.depth(node).into(), graph.kmers(node) as usize));
    let coverage = depths.coverage();
    let least_coverage = coverage.min(Depths::new(of_mates).coverage());
    let mut layout = Layout { graph, coverage, least_coverage, reads_per_depth, unitigs, routes };
    layout.rewrite(|nodes, out| out.extend(nodes.iter().map(|node| names[node.index()])));

    // A link that no read takes is wanted only where it saves a dead end.
    let links = Links::new(&layout);
    let is_unread = |node: Node| links.after(node).iter().all(|link: &Link| link.reads == 0);
    for node in order.iter().flat_map(|&node| [node, node.flipped()]) {
        let from = names[node.index()];
        let onward = graph.successors(node).map(|next| names[next.index()]);
        let needed = onward.filter(|_| is_unread(from));
        layout.routes.extend(needed.map(|to| Route { nodes: vec![from, to], reads: 0 }));
    }
    Ok(layout)
}

/// The occurrences of each segment's k-mers, and the walks. The graph's own depths are from before
/// the last walks were mended or joined.
fn weigh<E: Send>(graph: &Graph, store: &WalkStore<E>) -> Result<(Vec<u64>, u64), Error<E>> {
    let weights: Vec<AtomicU64> = bytemuck::zeroed_vec(graph.segments());
    let add = |count: &mut u64, walks: Part<'_>| {
        for (node, part) in
            walks.paths().inspect(|_| *count += 1).flat_map(|path| path.parts(graph))
        {
            weights[node.segment()].fetch_add(part.len() as u64, Relaxed);
        }
        Ok(())
    };
    let walks = store.for_each(|| 0, add)?.iter().sum();
    Ok((weights.into_iter().map(AtomicU64::into_inner).collect(), walks))
}

/// In the nodes of the graph. Several threads may each have found the same one.
fn routes<E: Send>(
    graph: &Graph,
    store: &WalkStore<E>,
    meter: &Meter,
) -> Result<Vec<Route>, Error<E>> {
    let count = |counts: &mut HashMap<Vec<Node>, u64>, walks: Part<'_>| {
        for nodes in walks.paths().map(|path| firm_nodes(graph, path)) {
            if nodes.len() > 1 {
                let reads = counts.entry(layout::canonical(nodes)).or_default();
                *reads += 1;
                if *reads == 1 {
                    meter.take(nodes.len() * BYTES_PER_ROUTE_NODE)?;
                }
            }
        }
        Ok(())
    };
    let each = store.for_each(HashMap::new, count)?;
    Ok(each.into_iter().flatten().map(|(nodes, reads)| Route { nodes, reads }).collect())
}

/// The nodes of a path, less those that only its outermost bases reach.
fn firm_nodes<'a>(graph: &Graph, path: Path<'a>) -> &'a [Node] {
    let firm = tuning::FOOTHOLD..(path.kmers as usize).saturating_sub(tuning::FOOTHOLD);
    let (mut passed, mut first, mut end) = (0, 0, 0);
    for (_, kmers) in path.parts(graph) {
        end += usize::from(passed < firm.end);
        passed += kmers.len();
        first += usize::from(passed <= firm.start);
    }
    path.nodes.get(first..end).unwrap_or_default()
}

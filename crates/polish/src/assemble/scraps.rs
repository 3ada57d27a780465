//! Short contigs that are no new sequence.
//!
//! A few reads that share errors in a repeat make one on some rung. It has no rival beside it to
//! lose to, so it is looked for in the other contigs.

use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

use super::{layout::Layout, links::Links};
use crate::{dna::letters, graph::node::Node, tuning};

/// Removes them, and joins nothing in their place: that they are gone is no proof of another way.
pub(super) fn drop_all(layout: &mut Layout<'_>) {
    let links = Links::new(layout);
    let is_thin = |&node: &Node| {
        let unitig = layout.unitig(node);
        unitig.kmers <= tuning::LARGEST_SCRAP
            && unitig.depth <= tuning::SCRAP_SHARE * layout.least_coverage
    };
    let (islands, thin) = (islands(layout, &links), layout.nodes().filter(is_thin));
    let suspects: HashSet<_> = islands.iter().flatten().copied().chain(thin.clone()).collect();
    let depths = depths_elsewhere(layout, &suspects);
    let is_known = |part: &[Node], depth: f64| {
        let words = || part.iter().flat_map(|&node| words(layout, node));
        let known = words().filter(|word| depths[word] > depth).count();
        known as f64 >= tuning::KNOWN_SCRAP_SHARE * words().count() as f64
    };

    let is_scrap = |island: &&Vec<Node>| {
        let unitigs = || island.iter().map(|&node| layout.unitig(node));
        let kmers: usize = unitigs().map(|unitig| unitig.kmers).sum();
        let weight: f64 = unitigs().map(|unitig| unitig.depth * unitig.kmers as f64).sum();
        let (depth, k) = (weight / kmers as f64, layout.graph.k());
        let is_open = island.iter().any(|&node| links.after(node).is_empty());
        // A circle has no bases but one for each k-mer, and may be mostly an insertion sequence.
        kmers + usize::from(is_open) * k <= tuning::SHORTEST_ISLAND
            || depth * layout.reads_per_depth < tuning::LEAST_ISLAND_DEPTH
            || kmers < k && is_known(island, 0.0)
            || is_open && is_known(island, depth)
    };
    // One between two others may be real, and without it their link would seem the only one.
    let leads_on = |end: Node| {
        let mut onward = links.after(end).iter().map(|link| Node::new(link.to.segment(), false));
        onward.any(|next| !suspects.contains(&next))
    };
    let is_misread = |&node: &Node| {
        let is_held = links.is_circle(node) || leads_on(node) && leads_on(node.flipped());
        !is_held && is_known(&[node], 2.0 * layout.unitig(node).depth)
    };
    let in_islands = islands.iter().filter(is_scrap).flatten().copied();
    let scraps = in_islands.chain(thin.filter(is_misread)).map(Node::segment).collect();
    layout.remove(&scraps);
}

/// For each word of the suspects, the greatest depth of another unitig that has it.
fn depths_elsewhere(layout: &Layout<'_>, suspects: &HashSet<Node>) -> HashMap<u64, f64> {
    let mut depths: HashMap<_, _> =
        suspects.iter().flat_map(|&node| words(layout, node)).map(|word| (word, 0.0)).collect();
    let is_other = |node: &Node| !suspects.is_empty() && !suspects.contains(node);
    let others: Vec<_> = layout.nodes().filter(is_other).collect();
    let found = others.into_par_iter().flat_map_iter(|node| {
        let depth = layout.unitig(node).depth;
        words(layout, node).filter(|word| depths.contains_key(word)).map(move |word| (word, depth))
    });
    for (word, depth) in found.collect::<Vec<_>>() {
        depths.entry(word).and_modify(|most| *most = depth.max(*most));
    }
    depths
}

/// The unitigs of each connected part that is small.
fn islands(layout: &Layout<'_>, links: &Links) -> Vec<Vec<Node>> {
    let mut is_seen = vec![false; layout.unitigs.len()];
    let part_of = |start: Node| {
        let mut is_new = |node: &Node| !std::mem::replace(&mut is_seen[node.segment()], true);
        let (mut part, mut done) = (vec![Some(start).filter(&mut is_new)?], 0);
        while let Some(&node) = part.get(done) {
            let around = links.after(node).iter().chain(links.after(node.flipped()));
            part.extend(around.map(|link| Node::new(link.to.segment(), false)).filter(&mut is_new));
            done += 1;
        }
        let kmers: usize = part.iter().map(|&node| layout.unitig(node).kmers).sum();
        (kmers <= tuning::LARGEST_SCRAP).then_some(part)
    };
    layout.nodes().filter_map(part_of).collect()
}

/// The codes of a unitig's words, each on its lesser strand.
fn words(layout: &Layout<'_>, node: Node) -> impl Iterator<Item = u64> {
    const BITS: usize = 2 * tuning::SCRAP_WORD;
    let code = |base| letters::code(base) as u64;
    let roll = move |[forward, reverse]: &mut [u64; 2], base| {
        *forward = (*forward << 2 | code(base)) % (1 << BITS);
        *reverse = *reverse >> 2 | code(letters::complement(base)) << (BITS - 2);
        Some(*forward.min(reverse))
    };
    let bases = layout.overlap(node).chain(layout.new_bases(node));
    bases.scan([0; 2], roll).skip(tuning::SCRAP_WORD - 1)
}

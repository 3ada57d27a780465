//! The graph that is being resolved: unitigs, and the walks that pass from one to another.
//!
//! It has no links of its own. They are whatever the walks do, so a step need only rewrite those.
//! A [`Node`] is here a unitig on one strand, except in a unitig's path.

use hashbrown::HashSet;
use rayon::prelude::*;

use super::links::Links;
use crate::graph::{Graph, node::Node};

#[derive(Clone, Default)]
pub(super) struct Unitig {
    /// Nodes of the top graph. Each copy of a repeat has the same ones.
    pub(super) path: Vec<Node>,
    pub(super) kmers: usize,
    pub(super) depth: f64,
}

/// Two or more unitigs in a row, and the reads that pass through just those.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Route {
    pub(super) nodes: Vec<Node>,
    pub(super) reads: u64,
}

pub(super) struct Layout<'a> {
    pub(super) graph: &'a Graph,
    /// The depth of what the genome has once.
    pub(super) coverage: f64,
    /// The same where pairs could not be joined, as in a tandem repeat. Only what has far less is thin.
    pub(super) least_coverage: f64,
    /// The reads over a base, for each one that holds a k-mer there.
    pub(super) reads_per_depth: f64,
    /// One that is removed stays, without a path, until they are compacted.
    pub(super) unitigs: Vec<Unitig>,
    pub(super) routes: Vec<Route>,
}

impl Unitig {
    pub(super) fn is_gone(&self) -> bool {
        self.path.is_empty()
    }
}

impl Layout<'_> {
    pub(super) fn unitig(&self, node: Node) -> &Unitig {
        &self.unitigs[node.segment()]
    }

    /// Each unitig on its own strand.
    pub(super) fn nodes(&self) -> impl Iterator<Item = Node> + Clone + use<> {
        (0..self.unitigs.len()).map(|unitig| Node::new(unitig, false))
    }

    /// The last base of each k-mer.
    pub(super) fn new_bases(&self, node: Node) -> impl Iterator<Item = u8> {
        self.path(node).flat_map(|node| self.graph.new_bases(node).letters())
    }

    /// The k − 1 bases before those.
    pub(super) fn overlap(&self, node: Node) -> impl Iterator<Item = u8> {
        let first = self.path(node).next().expect("the unitig is there");
        self.graph.overlap(first).letters()
    }

    pub(super) fn path(&self, node: Node) -> impl Iterator<Item = Node> {
        on_strand(&self.unitig(node).path, node.strand())
    }

    /// Replaces each route with the nodes that `rewrite` lists. [`Node::NONE`] cuts it.
    pub(super) fn rewrite(&mut self, rewrite: impl Fn(&[Node], &mut Vec<Node>) + Sync) {
        let pieces = |route: Route| {
            let mut nodes = Vec::with_capacity(route.nodes.len());
            rewrite(&route.nodes, &mut nodes);
            let pieces = nodes.split(|&node| node == Node::NONE).filter(|piece| piece.len() > 1);
            pieces.map(|piece| Route { nodes: canonical(piece), ..route }).collect::<Vec<_>>()
        };
        let mut routes: Vec<_> = self.routes.par_drain(..).flat_map_iter(pieces).collect();
        routes.par_sort_unstable();
        routes.dedup_by(|next, first| {
            let is_same = next.nodes == first.nodes;
            first.reads += if is_same { next.reads } else { 0 };
            is_same
        });
        self.routes = routes;
    }

    /// Removes some unitigs, and cuts the routes through them.
    pub(super) fn remove(&mut self, unitigs: &HashSet<usize>) {
        unitigs.iter().for_each(|&unitig| self.unitigs[unitig] = Unitig::default());
        let kept = |&node: &Node| if unitigs.contains(&node.segment()) { Node::NONE } else { node };
        self.rewrite(|nodes, out| out.extend(nodes.iter().map(kept)));
    }

    /// Joins unitigs wherever there is no other way in or out. A circle becomes one that follows
    /// itself.
    pub(super) fn compact(&mut self) {
        let links = Links::new(self);
        // The node that each has become part of, and whether it comes first there.
        let mut places = vec![(Node::NONE, false); 2 * self.unitigs.len()];
        let mut joined = Vec::new();
        for node in self.nodes() {
            if self.unitig(node).is_gone() || places[node.index()].0 != Node::NONE {
                continue;
            }
            let (row, whole) = (links.row_of(node), Node::new(joined.len(), false));
            let (mut unitig, mut weight) = (Unitig::default(), 0.0);
            for (index, &part) in row.iter().enumerate() {
                places[part.index()] = (whole, index == 0);
                places[part.flipped().index()] = (whole.flipped(), index == row.len() - 1);
                let Unitig { path, kmers, depth } =
                    std::mem::take(&mut self.unitigs[part.segment()]);
                unitig.path.extend(on_strand(&path, part.strand()));
                unitig.kmers += kmers;
                weight += depth * kmers as f64;
            }
            joined.push(Unitig { depth: weight / unitig.kmers as f64, ..unitig });
        }
        self.unitigs = joined;
        self.rewrite(|nodes, out| {
            let places = nodes.iter().map(|node| places[node.index()]).enumerate();
            let entered = places.filter(|&(index, (_, is_first))| index == 0 || is_first);
            out.extend(entered.map(|(_, (whole, _))| whole));
        });
    }
}

/// The nodes as they are, or as the other strand passes them.
pub(super) fn on_strand(nodes: &[Node], strand: usize) -> impl Iterator<Item = Node> {
    let last = nodes.len().saturating_sub(1);
    (0..nodes.len()).map(move |at| if strand == 0 { nodes[at] } else { nodes[last - at].flipped() })
}

/// The lesser of the two strands.
pub(super) fn canonical(nodes: &[Node]) -> Vec<Node> {
    on_strand(nodes, on_strand(nodes, 1).lt(on_strand(nodes, 0)).into()).collect()
}

//! Cutting a read into the stretches that follow the graph.

use std::ops::Range;

use crate::{
    dna,
    graph::{Graph, Node},
    seeds::{Seed, Seeds},
    wavefront::Wavefront,
};

/// How far an alignment may reach back into the one before, which keeps the work linear.
const MAX_OVERLAP: usize = 128;
/// An error just before a dead end stops an alignment up to this many bases short of it.
const MAX_SHORTFALL: usize = 8;

/// A stretch of a read, and the walk that it follows.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub(crate) in_read: Range<usize>,
    path: Range<usize>,
    /// The bases of the first node before the walk, and of the last node after it.
    pub(crate) margins: [usize; 2],
    pub(crate) edits: usize,
}

/// The segments of one read, in order. Neighbours may overlap.
#[derive(Default)]
pub(crate) struct Alignment {
    segments: Vec<Segment>,
    nodes: Vec<Node>,
    wavefront: Wavefront,
    reversed: Vec<u8>,
}

impl Alignment {
    pub(crate) fn align(&mut self, graph: &Graph, seeds: &Seeds, read: &[u8]) {
        self.align_from(graph, seeds, read, seeds.first(graph, read, 0));
    }

    /// As [`Self::align`], but passes over a read that plainly lies inside one unitig, and then
    /// returns false.
    pub(crate) fn align_near_forks(&mut self, graph: &Graph, seeds: &Seeds, read: &[u8]) -> bool {
        let reach = |bases: usize| bases + bases / 8;
        let is_inside = |seed: Seed| {
            let ahead = graph.bases(seed.node).len() - seed.in_node;
            reach(seed.in_read) <= seed.in_node && reach(read.len() - seed.in_read) <= ahead
        };
        let seed = seeds.first(graph, read, 0);
        let is_wanted = !seed.is_some_and(is_inside);
        self.align_from(graph, seeds, read, seed.filter(|_| is_wanted));
        is_wanted
    }

    fn align_from(&mut self, graph: &Graph, seeds: &Seeds, read: &[u8], mut next: Option<Seed>) {
        self.segments.clear();
        self.nodes.clear();
        let mut covered = 0_usize;
        while let Some(seed) = next {
            let segment = self.grow(graph, read, seed, covered.saturating_sub(MAX_OVERLAP));
            // An error can make a k-mer from elsewhere, whose alignment soon ends.
            while self.segments.pop_if(|last| last.in_read.start >= segment.in_read.start).is_some()
            {
            }
            covered = segment.in_read.end;
            self.segments.push(segment);
            next = seeds.first(graph, read, covered - graph.k().overlap());
        }
    }

    /// Extends a seed to the left, no further than `floor`, and to the right.
    fn grow(&mut self, graph: &Graph, read: &[u8], seed: Seed, floor: usize) -> Segment {
        let Self { nodes, wavefront, reversed, .. } = self;
        let first = nodes.len();
        reversed.clear();
        reversed.extend(dna::reverse_complement(&read[floor..seed.in_read]));
        let behind = graph.bases(seed.node).len() - seed.in_node;
        let left = wavefront.extend(graph, reversed, seed.node.flipped(), behind, nodes);
        nodes[first..].reverse();
        nodes[first..].iter_mut().for_each(|node| *node = node.flipped());
        nodes.push(seed.node);

        let (in_read, in_node) = (seed.in_read + graph.k().len(), seed.in_node + graph.k().len());
        let right = wavefront.extend(graph, &read[in_read..], seed.node, in_node, nodes);
        let len = |node| graph.bases(node).len();
        Segment {
            in_read: seed.in_read - left.in_read..in_read + right.in_read,
            path: first..nodes.len(),
            margins: [
                len(nodes[first]) - left.in_node,
                len(nodes[nodes.len() - 1]) - right.in_node,
            ],
            edits: left.edits + right.edits,
        }
    }

    pub(crate) fn segments(&self) -> &[Segment] {
        &self.segments
    }

    pub(crate) fn path(&self, segment: &Segment) -> &[Node] {
        &self.nodes[segment.path.clone()]
    }

    /// Whether the graph ends about where the segment starts, and where it ends.
    pub(crate) fn dead_ends(&self, graph: &Graph, segment: &Segment) -> [bool; 2] {
        let path = self.path(segment);
        let beyond = [graph.sources(path[0]), graph.successors(path[path.len() - 1])];
        [0, 1].map(|side| beyond[side].is_empty() && segment.margins[side] <= MAX_SHORTFALL)
    }

    /// Appends the bases of a segment's walk.
    pub(crate) fn spell(&self, graph: &Graph, segment: &Segment, out: &mut Vec<u8>) {
        let (path, [before, after]) = (self.path(segment), segment.margins);
        for (i, &node) in path.iter().enumerate() {
            let bases = graph.bases(node);
            let start = if i == 0 { before } else { graph.k().overlap() };
            let end = if i + 1 == path.len() { bases.len() - after } else { bases.len() };
            out.extend_from_slice(&bases[start..end]);
        }
    }
}

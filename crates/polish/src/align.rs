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
        self.segments.clear();
        self.nodes.clear();
        let mut covered = 0_usize;
        while let Some(seed) = seeds.first(graph, read, covered.saturating_sub(graph.k().overlap()))
        {
            let segment = self.grow(graph, read, seed, covered.saturating_sub(MAX_OVERLAP));
            // An error can make a k-mer from elsewhere, whose alignment soon ends.
            while self.segments.pop_if(|last| last.in_read.start >= segment.in_read.start).is_some()
            {
            }
            covered = segment.in_read.end;
            self.segments.push(segment);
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

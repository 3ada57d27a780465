//! Covering a sequence with walks through a graph.

use std::ops::Range;

use crate::{
    graph::{Graph, Node, Spot},
    letters,
    path::Path,
    wavefront::{Beam, Wavefront},
};

/// One stretch of a sequence, and the walk that is closest to it.
pub(crate) struct Segment<'a> {
    pub(crate) covers: Range<usize>,
    pub(crate) path: Path<'a>,
    pub(crate) edits: usize,
}

/// Room for aligning, kept from read to read.
#[derive(Default)]
pub(crate) struct Aligner {
    wavefront: Wavefront,
    flipped: Vec<u8>,
    nodes: Vec<Node>,
}

impl Aligner {
    /// Visits the segments from left to right. They overlap by less than k, so share no k-mer.
    ///
    /// `anchor` finds the first k-mer, from some offset on, that the sequence shares with the graph.
    #[inline]
    pub(crate) fn align(
        &mut self,
        graph: &Graph,
        beam: Beam,
        sequence: &[u8],
        mut anchor: impl FnMut(usize) -> Option<(usize, Spot)>,
        mut visit: impl FnMut(Segment<'_>),
    ) {
        let Self { wavefront, flipped, nodes } = self;
        let (k, mut from) = (graph.k(), 0);
        while let Some((at, spot)) = anchor(from) {
            flipped.clear();
            flipped.extend_from_slice(&sequence[from..at]);
            letters::flip(flipped);
            nodes.clear();
            let left = wavefront.extend(graph, beam, flipped, graph.flip(spot), nodes);
            nodes.iter_mut().for_each(|node| *node = node.flipped());
            nodes.push(spot.node);
            let middle = nodes.len();
            let right = wavefront.extend(graph, beam, &sequence[at + k..], spot, nodes);
            nodes[middle..].reverse();

            let (offset, kmers) = (graph.flip(left.last).offset, left.kmers + 1 + right.kmers);
            let covers = at - left.in_read..at + k + right.in_read;
            from = covers.end + 1 - k;
            let path = Path { nodes, offset, kmers };
            visit(Segment { covers, path, edits: left.edits + right.edits });
        }
    }
}

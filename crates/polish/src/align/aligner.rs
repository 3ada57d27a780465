//! Covering a sequence with walks through a graph.

use std::ops::Range;

use super::wavefront::{Beam, Reach, Wavefront};
use crate::{
    dna::sequence::Sequence,
    graph::{
        Graph,
        node::{Node, Position},
        path::Path,
    },
};

/// One stretch of a sequence, and the walk that is closest to it.
pub(crate) struct Alignment<'a> {
    pub(crate) covers: Range<usize>,
    pub(crate) path: Path<'a>,
    pub(crate) edits: usize,
}

/// Room for aligning, kept from read to read.
#[derive(Default)]
pub(crate) struct Aligner {
    wavefront: Wavefront,
    flipped: Sequence,
    nodes: Vec<Node>,
}

impl Aligner {
    /// Visits the segments from left to right. They overlap by less than k, so share no k-mer.
    ///
    /// `anchor` finds the sequence's first k-mer, from some offset on, that the graph has.
    #[inline]
    pub(crate) fn align(
        &mut self,
        graph: &Graph,
        beam: Beam,
        sequence: &Sequence,
        mut anchor: impl FnMut(usize) -> Option<(usize, Position)>,
        mut visit: impl FnMut(Alignment<'_>),
    ) {
        let Self { wavefront, flipped, nodes } = self;
        let (k, mut from) = (graph.k(), 0);
        while from + k <= sequence.len()
            && let Some((at, position)) = anchor(from)
        {
            nodes.clear();
            let mut left = Reach { in_read: 0, kmers: 0, last: graph.flip(position), edits: 0 };
            if at > from {
                flipped.set_flipped(sequence, from..at);
                left = wavefront.extend(graph, beam, flipped, 0, left.last, nodes);
            }
            nodes.iter_mut().for_each(|node| *node = node.flipped());
            nodes.push(position.node);
            let middle = nodes.len();
            let right = wavefront.extend(graph, beam, sequence, at + k, position, nodes);
            nodes[middle..].reverse();

            let (offset, kmers) = (graph.flip(left.last).offset, left.kmers + 1 + right.kmers);
            let covers = at - left.in_read..at + k + right.in_read;
            from = covers.end + 1 - k;
            let path = Path { nodes, offset, kmers };
            visit(Alignment { covers, path, edits: left.edits + right.edits });
        }
    }
}

//! Covering a sequence with walks through a graph.

use std::ops::Range;

use crate::{
    graph::{Graph, Spot},
    letters,
    wavefront::{Beam, Wavefront},
};

/// One stretch of a sequence, and the walk that is closest to it.
pub(crate) struct Segment<'a> {
    pub(crate) covers: Range<usize>,
    pub(crate) bases: &'a [u8],
    /// The walk's first k-mer, on the other strand: where it would go on backwards.
    pub(crate) back: Spot,
    pub(crate) edits: usize,
}

/// Room for aligning, kept from read to read.
#[derive(Default)]
pub(crate) struct Aligner {
    pub(crate) wavefront: Wavefront,
    flipped: Vec<u8>,
    bases: Vec<u8>,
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
        let Self { wavefront, flipped, bases } = self;
        let (k, mut from) = (graph.k(), 0);
        while let Some((at, spot)) = anchor(from) {
            flipped.clear();
            flipped.extend_from_slice(&sequence[from..at]);
            letters::flip(flipped);
            bases.clear();
            let left = wavefront.extend(graph, beam, flipped, graph.flip(spot), bases);
            letters::flip(bases);
            bases.extend_from_slice(&sequence[at..at + k]);
            let right = wavefront.extend(graph, beam, &sequence[at + k..], spot, bases);
            let covers = at - left.in_read..at + k + right.in_read;
            from = covers.end + 1 - k;
            visit(Segment { covers, bases, back: left.last, edits: left.edits + right.edits });
        }
    }
}

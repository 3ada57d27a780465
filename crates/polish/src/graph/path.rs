//! Some k-mers of a graph in a row, as the nodes that hold them.

use std::ops::Range;

use lomex_seed::packed::{Slice, SliceBuf};

use super::{
    Graph,
    node::{Node, Position},
};
use crate::dna::{Bases, letters};

#[derive(Clone, Copy)]
pub(crate) struct Path<'a> {
    pub(crate) nodes: &'a [Node],
    /// The k-mers of the first node that come before the path.
    pub(crate) offset: u32,
    pub(crate) kmers: u32,
}

impl<'a> Path<'a> {
    /// The path that spells `bases`, whose first k-mer is `first`. It ends where they leave the graph.
    #[inline]
    pub(crate) fn trace(
        graph: &Graph,
        first: Position,
        bases: impl Bases,
        room: &'a mut Vec<Node>,
    ) -> Self {
        let (mut node, overlap) = (first.node, graph.k() - 1);
        let mut end = overlap + (graph.kmers(node) - first.offset) as usize;
        room.clear();
        room.push(node);
        while end < bases.count()
            && let Some(next) = graph.next(node, bases.code(end))
        {
            node = next;
            end += graph.kmers(node) as usize;
            room.push(node);
        }
        Self { nodes: room, offset: first.offset, kmers: (end.min(bases.count()) - overlap) as u32 }
    }

    /// Its first few k-mers.
    #[inline]
    pub(crate) fn start(self, graph: &Graph, kmers: u32) -> Self {
        let mut passed = 0;
        let is_needed = |&&node: &&Node| {
            let before = passed;
            passed += graph.kmers_apart(node);
            before < self.offset + kmers
        };
        Self {
            nodes: &self.nodes[..self.nodes.iter().take_while(is_needed).count()],
            kmers,
            ..self
        }
    }

    /// The number of bases.
    #[inline]
    pub(crate) fn len(self, graph: &Graph) -> usize {
        self.kmers as usize + graph.k() - 1
    }

    #[inline]
    pub(crate) fn first(self) -> Position {
        Position { node: self.nodes[0], offset: self.offset }
    }

    pub(crate) fn last(self, graph: &Graph) -> Position {
        let (&node, before) = self.nodes.split_last().expect("a path has a k-mer");
        let passed: u32 = before.iter().map(|&node| graph.kmers_apart(node)).sum();
        Position { node, offset: self.offset + self.kmers - passed - 1 }
    }

    /// Each node, with the offsets of the path's k-mers in it.
    #[inline]
    pub(crate) fn parts(self, graph: &Graph) -> impl Iterator<Item = (Node, Range<usize>)> {
        let (mut skip, mut left) = (self.offset as usize, self.kmers as usize);
        self.nodes.iter().map(move |&node| {
            let (start, len) = (skip, left.min(graph.kmers(node) as usize - skip));
            (skip, left) = (0, left - len);
            (node, start..start + len)
        })
    }

    /// Appends the bases as letters.
    #[inline]
    pub(crate) fn spell(self, graph: &Graph, out: &mut Vec<u8>) {
        let bases = self.offset as usize..self.offset as usize + self.len(graph);
        slices(graph, self.nodes.iter().copied(), bases)
            .for_each(|part| letters::append(out, part));
    }

    /// Appends the bases of either strand, after the first `skip`.
    #[inline]
    pub(crate) fn pack(self, graph: &Graph, is_flipped: bool, skip: usize, out: &mut SliceBuf) {
        let bases =
            |first: Position| first.offset as usize + skip..first.offset as usize + self.len(graph);
        if is_flipped {
            let nodes = self.nodes.iter().rev().map(|node| node.flipped());
            slices(graph, nodes, bases(graph.flip(self.last(graph))))
                .for_each(|part| out.push(part));
        } else {
            let nodes = self.nodes.iter().copied();
            slices(graph, nodes, bases(self.first())).for_each(|part| out.push(part));
        }
    }
}

/// The `wanted` bases of some nodes in a row, the last of which has the last of them.
#[inline(always)]
fn slices(
    graph: &Graph,
    nodes: impl Iterator<Item = Node>,
    mut wanted: Range<usize>,
) -> impl Iterator<Item = Slice<'_>> {
    let mut start = 0;
    nodes.filter_map(move |node| {
        let (own, kmers) = (start, graph.kmers_apart(node) as usize);
        let part = wanted.start..wanted.end.min(own + kmers + graph.k() - 1);
        (start, wanted.start) = (own + kmers, part.end.max(part.start));
        (!part.is_empty()).then(|| graph.bases(node).part(part.start - own..part.end - own))
    })
}

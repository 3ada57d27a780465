//! Finding one's way along a graph's links.

use std::hint::select_unpredictable;

use super::{
    Graph,
    node::{Node, Position},
};
use crate::dna::Bases;

impl Graph {
    /// The k-mer that these further bases lead to.
    pub(crate) fn follow(&self, from: Position, bases: impl Bases) -> Option<Position> {
        let (mut node, mut offset) = (from.node, from.offset as usize + bases.count());
        while let Some(beyond) = offset.checked_sub(self.kmers(node) as usize) {
            node = self.next(node, bases.code(bases.count() - 1 - beyond))?;
            offset = beyond;
        }
        Some(Position { node, offset: offset as u32 })
    }

    /// The k-mer that is so many steps on, where there is no fork in between.
    #[inline]
    pub(crate) fn advance(&self, from: Position, steps: u32) -> Option<Position> {
        let (mut node, mut offset) = (from.node, from.offset + steps);
        while let Some(beyond) = offset.checked_sub(self.kmers(node)) {
            (node, offset) = (self.successors(node).next()?, beyond);
        }
        Some(Position { node, offset })
    }

    /// The other nodes that start where this one does, if any node leads there.
    #[inline]
    pub(crate) fn siblings(&self, node: Node) -> impl Iterator<Item = Node> {
        let source = self.successors(node.flipped()).next();
        let all = source.into_iter().flat_map(|source| self.successors(source.flipped()));
        all.filter(move |&other| other != node)
    }

    /// The deepest successor that is not `except`, or the last of those.
    #[inline(always)]
    fn deepest_after(&self, node: Node, except: Node) -> Option<Node> {
        // Which successors there are is a toss-up, so this does not branch on it.
        let rank = |code: usize| {
            let next = self.next(node, code).unwrap_or(Node::NONE);
            let is_open = (next != Node::NONE) & (next != except);
            let depth = self.depth(select_unpredictable(is_open, next, node));
            (u64::from(depth.to_bits()) << 3 | 4 | code as u64) * u64::from(is_open)
        };
        let best = rank(0).max(rank(1)).max(rank(2).max(rank(3)));
        self.next(node, best as usize % 4).filter(|_| best != 0)
    }

    pub(crate) fn deepest_sibling(&self, node: Node) -> Option<Node> {
        self.deepest_after(self.successors(node.flipped()).next()?.flipped(), node)
    }

    /// The node, and then always the deepest successor. It may never end.
    pub(crate) fn commonest_walk(&self, node: Node) -> impl Iterator<Item = Node> {
        // Each step waits until it is asked for, as it costs several fetches from memory.
        let mut last = None;
        std::iter::from_fn(move || {
            last = Some(last.map_or(Some(node), |last| self.deepest_after(last, Node::NONE))?);
            last
        })
    }

    /// The node that always comes after this one, and after no other.
    #[inline]
    pub(crate) fn follower(&self, node: Node) -> Option<Node> {
        let next = self.successors(node).next()?;
        let is_plain = self.ways_out(node) == 1 && self.ways_in(next) == 1;
        (is_plain && next.segment() != node.segment()).then_some(next)
    }
}

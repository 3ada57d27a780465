//! What pruning has left of a graph.

use lomex_seed::packed::SliceBuf;

use super::{
    Graph,
    compact::{self, Compacted, Pieces},
    junction::Junction,
    node::Node,
};
use crate::budget::{Budget, Shortfall};

pub(crate) struct Survivors {
    pub(crate) graph: Graph,
    pub(crate) is_gone: Vec<bool>,
}

impl Survivors {
    /// The graph without what is gone, and the old node that each of its unitigs starts with.
    pub(crate) fn compact(self, budget: Budget) -> Result<Compacted<Node>, Shortfall> {
        let k = self.graph.k();
        compact::compact(self, k, budget)
    }
}

impl Pieces for Survivors {
    type Origin = Node;

    // Where the next rung's passages begin and end must not depend on the order of the reads.
    const IS_CANONICAL: bool = true;

    fn count(&self) -> usize {
        self.graph.segments()
    }

    fn bytes(&self) -> usize {
        self.graph.bytes() + self.is_gone.len()
    }

    fn kmers(&self, piece: usize) -> u32 {
        self.graph.kmers_apart(Node::new(piece, false))
    }

    fn weights(&self, piece: usize) -> [f64; 2] {
        let depths = self.graph.depths(Node::new(piece, false));
        depths.map(|depth| f64::from(depth) * f64::from(self.kmers(piece)))
    }

    /// Each strand of a junction is named for the least node that starts there.
    fn start(&self, node: Node) -> Option<Junction> {
        self.has(node.segment()).then(|| {
            let this = self.graph.siblings(node).fold(node, Node::min);
            let other = self.graph.successors(node.flipped()).fold(Node::NONE, Node::min);
            Junction::new(this.0.into(), other.0.into())
        })
    }

    fn has(&self, piece: usize) -> bool {
        !self.is_gone[piece]
    }

    fn origin(&self, node: Node) -> Node {
        node
    }

    fn prefetch(&self, piece: usize) {
        self.graph.prefetch(Node::new(piece, false));
    }

    fn spell(&self, node: Node, skip: usize, out: &mut SliceBuf) {
        let bases = self.graph.bases(node);
        out.push(bases.part(skip..bases.len()));
    }
}

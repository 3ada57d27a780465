//! Finding a place in the graph from which to align a read.

use hashbrown::HashMap;

use crate::graph::{Graph, Node};

/// One k-mer in this many is indexed: any stretch that is right for a little longer is found.
const SPACING: usize = 4;

/// A k-mer that a read shares with the graph.
#[derive(Clone, Copy)]
pub(crate) struct Seed {
    pub(crate) in_read: usize,
    pub(crate) node: Node,
    pub(crate) in_node: usize,
}

/// Where a sample of the graph's k-mers are, each on the strand that shows it in canonical form.
pub(crate) struct Seeds(HashMap<u64, (Node, u32)>);

impl Seeds {
    pub(crate) fn new(graph: &Graph) -> Self {
        let nodes = || (0..graph.unitigs()).map(Node::forward);
        let mut places =
            HashMap::with_capacity(nodes().map(|n| graph.kmers(n).div_ceil(SPACING)).sum());
        for node in nodes() {
            for (offset, kmer) in graph.k().kmers(graph.bases(node)).step_by(SPACING) {
                let (node, offset) = match kmer.is_canonical() {
                    true => (node, offset),
                    false => (node.flipped(), graph.kmers(node) - 1 - offset),
                };
                if let Ok(offset) = offset.try_into() {
                    places.insert(kmer.canonical(), (node, offset));
                }
            }
        }
        Self(places)
    }

    /// The first seed that starts at `from` or later.
    pub(crate) fn first(&self, graph: &Graph, read: &[u8], from: usize) -> Option<Seed> {
        graph.k().kmers(read.get(from..)?).find_map(|(offset, kmer)| {
            let &(node, in_node) = self.0.get(&kmer.canonical())?;
            let (node, in_node) = match kmer.is_canonical() {
                true => (node, in_node as usize),
                false => (node.flipped(), graph.kmers(node) - 1 - in_node as usize),
            };
            Some(Seed { in_read: from + offset, node, in_node })
        })
    }
}

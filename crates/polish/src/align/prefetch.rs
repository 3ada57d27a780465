//! Fetching the nodes that short reads are about to visit.
//!
//! An alignment waits for memory at every node, as each tells where the next is. Several reads can
//! take turns instead, and wait together. A guess that an indel has spoilt only wastes a fetch.

use super::seeds::Seed;
use crate::{
    dna::sequence::Sequence,
    graph::{
        Graph,
        node::{Node, Position},
    },
};

/// How far along a read to go.
pub(crate) const REACH: usize = 320;

/// `seeds` has the first seed of each read.
#[inline]
pub(crate) fn run_ahead<const N: usize>(
    graph: &Graph,
    reads: &[Sequence],
    seeds: &[Option<Seed>; N],
) {
    // Each read, how far it has got, and the k-mer that ends with its next base.
    let (mut scouts, mut count) = ([(0, 0, Position { node: Node::NONE, offset: 0 }); N], 0);
    for (index, &seed) in seeds.iter().enumerate() {
        if let Some((at, position)) = seed {
            graph.prefetch_bases(graph.flip(position), 0);
            scouts[count] = (index, at + graph.k() - 1, position);
            count += 1;
        }
    }
    while count > 0 {
        for turn in 0..std::mem::take(&mut count) {
            let (index, at, position) = scouts[turn];
            let left = reads[index].len().min(REACH).saturating_sub(at);
            let len = (graph.kmers(position.node) - position.offset) as usize;
            graph.prefetch_bases(position, len.min(left) as u32);
            if len < left
                && let Some(node) =
                    graph.next(position.node, reads[index].word(at + len)[0] as usize % 4)
            {
                graph.prefetch(node);
                scouts[count] = (index, at + len, Position { node, offset: 0 });
                count += 1;
            }
        }
    }
}

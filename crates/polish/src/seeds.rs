//! Finding a place in the graph from which to align a read.

use bytemuck::{Pod, Zeroable};
use lomex_hints::pages::Pages;

use crate::{
    dna::Kmer,
    graph::{Graph, Node},
};

/// A k-mer that a read shares with the graph.
#[derive(Clone, Copy)]
pub(crate) struct Seed {
    pub(crate) in_read: usize,
    pub(crate) node: Node,
    pub(crate) in_node: usize,
}

/// Where a k-mer is, on the strand that shows it in canonical form.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Slot {
    /// Zero in an empty slot.
    hash: u64,
    node: Node,
    in_node: u32,
}

/// A quarter of the graph's k-mers, in an open-addressed table.
///
/// They are picked by hash, so a read's first look-up is nearly always its last.
pub(crate) struct Seeds(Pages<Slot>);

impl Seeds {
    pub(crate) fn new(graph: &Graph) -> Self {
        let picks = |node| picks(graph, graph.bases(node));
        let len: usize = graph.unitigs().map(|node| picks(node).count()).sum();
        let mut slots = Pages::<Slot>::zeroed(len + len / 2 + 1);
        for node in graph.unitigs() {
            for (offset, kmer, hash) in picks(node) {
                let (node, in_node) = orient(graph, kmer, node, offset);
                if let Ok(in_node) = in_node.try_into() {
                    let index = probe(&slots, hash);
                    slots[index] = Slot { hash, node, in_node };
                }
            }
        }
        Self(slots)
    }

    /// The first seed that starts at `from` or later.
    pub(crate) fn first(&self, graph: &Graph, read: &[u8], from: usize) -> Option<Seed> {
        let slots = &self.0[..];
        picks(graph, &read[from..]).find_map(|(offset, kmer, hash)| {
            let slot = Some(slots[probe(slots, hash)]).filter(|slot| slot.hash == hash)?;
            let (node, in_node) = orient(graph, kmer, slot.node, slot.in_node as usize);
            Some(Seed { in_read: from + offset, node, in_node })
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

/// The k-mers that may be seeds, with their offsets and their hashes, which are distinct and not 0.
#[inline]
fn picks(graph: &Graph, bases: &[u8]) -> impl Iterator<Item = (usize, Kmer, u64)> {
    let hash =
        |kmer: Kmer| (kmer.canonical() + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(2);
    let hashed = graph.k().kmers(bases).map(move |(offset, kmer)| (offset, kmer, hash(kmer)));
    hashed.filter(|&(_, _, hash)| hash % 4 == 0)
}

/// The slot that holds `hash`, or the empty one where it belongs.
#[inline]
fn probe(slots: &[Slot], hash: u64) -> usize {
    let mut index = ((u128::from(hash) * slots.len() as u128) >> 64) as usize;
    while slots[index].hash != hash && slots[index].hash != 0 {
        index = if index + 1 < slots.len() { index + 1 } else { 0 };
    }
    index
}

/// Turns a k-mer's place to the other strand, unless the k-mer is in canonical form.
fn orient(graph: &Graph, kmer: Kmer, node: Node, offset: usize) -> (Node, usize) {
    if kmer.is_canonical() {
        (node, offset)
    } else {
        (node.flipped(), graph.kmers(node) - 1 - offset)
    }
}

//! A compacted de Bruijn graph that can be pruned.
//!
//! A *segment* is a unitig, or a part of a very long one, and a *node* is a segment on one strand.
//! A node's *new bases* are the last of each of its k-mers. The bases are packed, and kept on
//! one strand.

pub(crate) mod compact;
mod copy;
pub(crate) mod depths;
pub(crate) mod index;
pub(crate) mod junction;
pub(crate) mod node;
pub(crate) mod path;
pub(crate) mod survivors;
pub(crate) mod unforked;
mod ways;

use std::{
    hint::select_unpredictable,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

use lomex_hints::prefetch;
use lomex_seed::packed::{self, SLACK, Slice, SliceBuf};
use rayon::prelude::*;

use crate::{
    graph::{
        junction::Junction,
        node::{Node, Position},
    },
    parallel::large,
};

/// A unitig is cut into segments of this many k-mers, so that offsets are small and threads have equal
/// work. A cut that no read spans is a gap on the next rung, so they are few.
const LONGEST_SEGMENT: usize = 1 << 16;

/// What a segment is made of.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    /// Where its bases start among the codes.
    pub(crate) start: u64,
    pub(crate) kmers: u32,
    /// The mean number of reads that have a k-mer, on either strand.
    pub(crate) depth: [f32; 2],
}

/// The bases of a node that can be had without a fetch from the codes.
pub(crate) const HEAD: usize = 16;
/// The bases of a [word](Graph::word) that are sure to be right.
pub(crate) const WORD: usize = 29;
/// Far more than the k-mers of a segment need. The other bits reach a trillion bases.
const KMER_BITS: u32 = 24;

/// All that an alignment needs of a node, in half a cache line.
struct Entry {
    /// [`Segment::start`] above the number of k-mers.
    place: u64,
    /// The codes of the first new bases. In a tangle, these are mostly all that is looked at.
    head: u32,
    depth: f32,
    /// By the code of their first new base.
    next: [AtomicU32; 4],
}

#[repr(align(64))]
struct BothWays([Entry; 2]);

pub(crate) struct Graph {
    k: usize,
    /// With [`SLACK`] at both ends.
    codes: Vec<u8>,
    entries: Vec<BothWays>,
    /// The k-mers of each segment again, where far more of them fit the cache.
    lengths: Vec<u32>,
}

impl Graph {
    pub(crate) const BYTES_PER_SEGMENT: usize = size_of::<BothWays>() + size_of::<u32>();

    /// A graph without links.
    pub(crate) fn new(
        k: usize,
        codes: Vec<u8>,
        segments: usize,
        segment: impl Fn(usize) -> Segment + Sync,
    ) -> Self {
        let entries = large::collect(
            (0..segments).into_par_iter().map(|index| BothWays::new(segment(index), k, &codes)),
        );
        let lengths = large::collect(entries.par_iter().map(|strands| strands.0[0].kmers()));
        Self { k, codes, entries, lengths }
    }

    /// Links the nodes that meet, given the junction that each starts at, if any.
    pub(crate) fn link(&self, start: impl Fn(Node) -> Option<Junction> + Sync) {
        let end = |node| Some((start(node)?, self.first_code(node)));
        junction::meet(self.segments(), end, |from, [_, onward]: [[Node; 4]; 2]| {
            for (slot, node) in self.entry(from.flipped()).next.iter().zip(onward) {
                slot.store(node.0, Relaxed);
            }
        });
    }

    /// Adds a segment that leads from one dead end to another, given all of its bases.
    pub(crate) fn join(&mut self, from: Node, to: Node, bases: &[u8], depth: f32) {
        let mut packed = SliceBuf::default();
        packed.pack(bases);
        self.codes.truncate(self.codes.len() - SLACK);
        let (start, kmers) = (4 * self.codes.len() as u64, (bases.len() + 1 - self.k) as u32);
        self.codes.extend(packed.bytes().iter().chain(&[0; SLACK]));
        let segment = Segment { start, kmers, depth: [depth / 2.0; 2] };
        let node = Node::new(self.segments(), false);
        self.entries.push(BothWays::new(segment, self.k, &self.codes));
        self.lengths.push(segment.kmers);
        self.connect(from, node);
        self.connect(node, to);
    }

    /// Adds one link, on both strands.
    pub(crate) fn connect(&self, from: Node, to: Node) {
        for (from, to) in [(from, to), (to.flipped(), from.flipped())] {
            self.entry(from).next[self.first_code(to)].store(to.0, Relaxed);
        }
    }

    /// Makes room for joins without doubling the graph.
    pub(crate) fn reserve(&mut self, segments: usize, bases: usize) {
        self.entries.reserve_exact(segments);
        self.lengths.reserve_exact(segments);
        self.codes.reserve_exact(bases / 4 + segments);
    }

    /// Cuts some of the links that lead out of a node.
    pub(crate) fn unlink(&self, node: Node, is_gone: impl Fn(Node) -> bool) {
        for slot in &self.entry(node).next {
            if Node(slot.load(Relaxed)).some().is_some_and(&is_gone) {
                slot.store(Node::NONE.0, Relaxed);
            }
        }
    }

    pub(crate) fn k(&self) -> usize {
        self.k
    }

    pub(crate) fn codes(&self) -> &[u8] {
        &self.codes
    }

    pub(crate) fn segments(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn nodes(&self) -> impl IndexedParallelIterator<Item = Node> + use<> {
        (0..2 * self.segments() as u32).into_par_iter().map(Node)
    }

    pub(crate) fn all_kmers(&self) -> u64 {
        self.nodes().step_by(2).map(|node| u64::from(self.kmers(node))).sum()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.entries.capacity() * Self::BYTES_PER_SEGMENT + self.codes.capacity()
    }

    #[inline(always)]
    fn entry(&self, node: Node) -> &Entry {
        &self.entries[node.segment()].0[node.strand()]
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, node: Node) {
        prefetch(&self.entries, node.segment());
    }

    #[inline(always)]
    pub(crate) fn prefetch_successors(&self, node: Node) {
        // An address outside the graph would cost a walk through the page tables.
        (0..4).for_each(|code| self.prefetch(self.next(node, code).unwrap_or(node)));
    }

    /// Starts to fetch the neighbours and siblings of a few nodes, so that all wait together.
    pub(crate) fn fetch_around(&self, nodes: impl Iterator<Item = Node> + Clone) {
        for node in nodes.clone() {
            [node, node.flipped()].into_iter().for_each(|node| self.prefetch_successors(node));
        }
        let sources = nodes.filter_map(|node| self.successors(node.flipped()).next());
        sources.for_each(|source| self.prefetch_successors(source.flipped()));
    }

    /// Starts to fetch the new bases of some k-mers from this one on, if they are not in the head.
    #[inline(always)]
    pub(crate) fn prefetch_bases(&self, Position { node, offset }: Position, kmers: u32) {
        for skip in [offset, offset + kmers] {
            prefetch(&self.codes, self.place(node, skip) / 4);
        }
    }

    #[inline(always)]
    pub(crate) fn kmers(&self, node: Node) -> u32 {
        self.entry(node).kmers()
    }

    /// The same, for a caller that needs nothing else of the node.
    #[inline(always)]
    pub(crate) fn kmers_apart(&self, node: Node) -> u32 {
        self.lengths[node.segment()]
    }

    #[inline(always)]
    pub(crate) fn prefetch_kmers(&self, node: Node) {
        prefetch(&self.lengths, node.segment());
    }

    /// The reads that go the node's way, and those that go the other.
    #[inline(always)]
    pub(crate) fn depths(&self, node: Node) -> [f32; 2] {
        [node, node.flipped()].map(|node| self.entry(node).depth)
    }

    #[inline(always)]
    pub(crate) fn depth(&self, node: Node) -> f32 {
        let [with, against] = self.depths(node);
        with + against
    }

    /// Where a new base is among the codes.
    #[inline(always)]
    fn place(&self, node: Node, skip: u32) -> usize {
        let (start, kmers, skip) = (self.entry(node).start(), self.kmers(node), skip as usize);
        let [with, against] = [start + self.k + skip, start + kmers as usize - skip];
        select_unpredictable(node.strand() == 0, with, against) - 1
    }

    /// The codes of the new bases after `skip` of them. Past the end of the node, any.
    #[inline(always)]
    pub(crate) fn word(&self, node: Node, skip: u32) -> u64 {
        let (at, strand) = (self.place(node, skip), node.strand());
        let bytes = self.codes[at / 4 - 7 * strand..].first_chunk().expect("codes have slack");
        let word = u64::from_le_bytes(*bytes);
        select_unpredictable(strand == 0, word, !packed::reverse_bases(word))
            >> (2 * ((at % 4) ^ (3 * strand)))
    }

    /// Likewise for the first [`HEAD`] of them.
    #[inline(always)]
    pub(crate) fn head(&self, node: Node) -> u64 {
        self.entry(node).head.into()
    }

    #[inline(always)]
    pub(crate) fn first_code(&self, node: Node) -> usize {
        self.entry(node).head as usize % 4
    }

    /// All the bases of the node's k-mers.
    #[inline(always)]
    pub(crate) fn bases(&self, node: Node) -> Slice<'_> {
        let len = self.kmers(node) as usize + self.k - 1;
        Slice::new(&self.codes, self.entry(node).start(), len).flip_if(node.strand() == 1)
    }

    /// The last base of each k-mer.
    #[inline(always)]
    pub(crate) fn new_bases(&self, node: Node) -> Slice<'_> {
        self.bases(node).part(self.k - 1..self.k - 1 + self.kmers(node) as usize)
    }

    /// The k − 1 bases before those.
    #[inline(always)]
    pub(crate) fn overlap(&self, node: Node) -> Slice<'_> {
        self.bases(node).part(0..self.k - 1)
    }

    #[inline(always)]
    pub(crate) fn kmer(&self, Position { node, offset }: Position) -> Slice<'_> {
        self.bases(node).part(offset as usize..offset as usize + self.k)
    }

    /// The same k-mer on the other strand.
    #[inline]
    pub(crate) fn flip(&self, position: Position) -> Position {
        Position {
            node: position.node.flipped(),
            offset: self.kmers(position.node) - 1 - position.offset,
        }
    }

    #[inline(always)]
    pub(crate) fn next(&self, node: Node, code: usize) -> Option<Node> {
        Node(self.entry(node).next[code].load(Relaxed)).some()
    }

    /// A bit for each code that has a successor.
    #[inline(always)]
    fn ways(&self, node: Node) -> u32 {
        (0..4).map(|code| u32::from(self.next(node, code).is_some()) << code).sum()
    }

    #[inline(always)]
    pub(crate) fn successors(&self, node: Node) -> impl Iterator<Item = Node> {
        let (mut ways, next) = (self.ways(node), &self.entry(node).next);
        std::iter::from_fn(move || {
            let code = ways.trailing_zeros() as usize;
            ways &= ways.wrapping_sub(1);
            Some(Node(next.get(code)?.load(Relaxed)))
        })
    }

    #[inline(always)]
    pub(crate) fn ways_out(&self, node: Node) -> usize {
        (0..4).map(|code| usize::from(self.next(node, code).is_some())).sum()
    }

    #[inline(always)]
    pub(crate) fn ways_in(&self, node: Node) -> usize {
        self.ways_out(node.flipped())
    }
}

impl Entry {
    #[inline(always)]
    fn start(&self) -> usize {
        (self.place >> KMER_BITS) as usize
    }

    #[inline(always)]
    fn kmers(&self) -> u32 {
        self.place as u32 % (1 << KMER_BITS)
    }
}

impl BothWays {
    fn new(segment: Segment, k: usize, codes: &[u8]) -> Self {
        let bases = Slice::new(codes, segment.start as usize, segment.kmers as usize + k - 1);
        let head = |bases: Slice<'_>| bases.part(k - 1..bases.len()).words().next();
        Self([0, 1].map(|strand| Entry {
            place: segment.start << KMER_BITS | u64::from(segment.kmers),
            head: head(bases.flip_if(strand == 1)).unwrap_or_default() as u32,
            depth: segment.depth[strand],
            next: [Node::NONE.0; 4].map(AtomicU32::new),
        }))
    }
}

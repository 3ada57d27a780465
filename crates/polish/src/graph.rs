//! A de Bruijn graph that can be pruned.
//!
//! A node is a run of k-mers on one strand. Its *new bases* are the last of each, and among the
//! graph's letters they follow the other k − 1 of the first.

mod ways;

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use lomex_hints::{pages, prefetch};
use rayon::prelude::*;

use crate::{
    junction::{self, Junction},
    letters,
};

/// A run of k-mers, read in one of its two directions.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Pod, bytemuck::Zeroable,
)]
#[repr(transparent)]
pub(crate) struct Node(pub(crate) u32);

impl Node {
    pub(crate) const NONE: Self = Self(u32::MAX);
    /// The most runs in a graph.
    pub(crate) const MOST_RUNS: usize = u32::MAX as usize / 2 - 1;

    #[inline(always)]
    pub(crate) fn new(run: usize, is_reverse: bool) -> Self {
        Self(2 * run as u32 + u32::from(is_reverse))
    }

    #[inline(always)]
    pub(crate) fn flipped(self) -> Self {
        Self(self.0 ^ 1)
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub(crate) fn run(self) -> usize {
        self.index() / 2
    }

    #[inline(always)]
    pub(crate) fn strand(self) -> usize {
        self.index() % 2
    }

    #[inline(always)]
    pub(crate) fn some(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }
}

/// A k-mer of a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spot {
    pub(crate) node: Node,
    pub(crate) offset: u32,
}

/// What a run of k-mers is made of. Each array has one item for each strand.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    /// Where the last base of the first k-mer is among the letters.
    pub(crate) first: [u64; 2],
    pub(crate) kmers: u32,
    /// The mean number of reads that have a k-mer on this strand.
    pub(crate) depth: [f32; 2],
}

/// The same with its successors, as plain numbers.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, packed(4))]
pub(crate) struct LinkedRun {
    first: [u64; 2],
    kmers: u32,
    depth: [f32; 2],
    next: [[u32; 4]; 2],
}

/// The bases of a node that can be had without a fetch from the letters.
pub(crate) const HEAD: usize = 16;
/// Far more than the k-mers of a run need. The other bits reach a terabyte of letters.
const KMER_BITS: u32 = 24;

/// All that an alignment needs of a node, in half a cache line.
struct Entry {
    /// [`Run::first`] above the number of k-mers.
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
    letters: Vec<u8>,
    entries: Vec<BothWays>,
    /// The k-mers of each run again, where far more of them fit the cache.
    lengths: Vec<u32>,
}

impl Graph {
    pub(crate) const BYTES_PER_RUN: usize = size_of::<BothWays>() + size_of::<u32>();

    /// A graph without links. The letters end in [`letters::PADDING`].
    pub(crate) fn new(
        k: usize,
        letters: Vec<u8>,
        runs: usize,
        run: impl Fn(usize) -> Run + Sync,
    ) -> Self {
        let mut entries = Vec::with_capacity(runs);
        pages::prefer_huge_pages(entries.spare_capacity_mut());
        entries
            .par_extend((0..runs).into_par_iter().map(|index| BothWays::new(run(index), &letters)));
        let lengths = entries.par_iter().map(|strands| strands.0[0].kmers()).collect();
        Self { k, letters, entries, lengths }
    }

    pub(crate) fn linked_runs(&self) -> Vec<LinkedRun> {
        let link = |BothWays(both): &BothWays| LinkedRun {
            first: both.each_ref().map(|entry| entry.first() as u64),
            kmers: both[0].kmers(),
            depth: both.each_ref().map(|entry| entry.depth),
            next: both.each_ref().map(|entry| entry.next.each_ref().map(|next| next.load(Relaxed))),
        };
        self.entries.par_iter().map(link).collect()
    }

    pub(crate) fn from_linked_runs(k: usize, mut letters: Vec<u8>, runs: &[LinkedRun]) -> Self {
        pages::prefer_huge_pages(&mut letters);
        let mut graph = Self::new(k, letters, runs.len(), |run| {
            let LinkedRun { first, kmers, depth, .. } = runs[run];
            Run { first, kmers, depth }
        });
        graph.entries.par_iter_mut().zip(runs).for_each(|(BothWays(both), run)| {
            both.iter_mut()
                .zip(run.next)
                .for_each(|(entry, next)| entry.next = next.map(Into::into));
        });
        graph
    }

    /// Links the nodes that meet, given the junction that each starts at, if any.
    pub(crate) fn link(&self, start: impl Fn(Node) -> Option<Junction> + Sync) {
        let end = |node| Some((start(node)?, self.first_code(node)));
        junction::meet(self.runs(), end, |from, [_, onward]: [[Node; 4]; 2]| {
            for (slot, node) in self.entry(from.flipped()).next.iter().zip(onward) {
                slot.store(node.0, Relaxed);
            }
        });
    }

    /// Adds a run that leads from one dead end to another, given all of its bases.
    pub(crate) fn join(&mut self, from: Node, to: Node, bases: &[u8], depth: f32) {
        let (all, overlap) = (&mut self.letters, self.k - 1);
        all.truncate(all.len() - letters::PADDING);
        let first = [0, bases.len()].map(|skip| (all.len() + skip + overlap) as u64);
        all.extend(bases.iter().copied().chain(letters::other_strand(bases)));
        all.extend([0; letters::PADDING]);
        let run = Run { first, kmers: (bases.len() - overlap) as u32, depth: [depth / 2.0; 2] };
        let node = Node::new(self.runs(), false);
        self.entries.push(BothWays::new(run, &self.letters));
        self.lengths.push(run.kmers);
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
    pub(crate) fn reserve(&mut self, runs: usize, bases: usize) {
        self.entries.reserve_exact(runs);
        self.lengths.reserve_exact(runs);
        self.letters.reserve_exact(2 * bases);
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

    pub(crate) fn letters(&self) -> &[u8] {
        &self.letters
    }

    pub(crate) fn runs(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn nodes(&self) -> impl IndexedParallelIterator<Item = Node> + use<> {
        (0..2 * self.runs() as u32).into_par_iter().map(Node)
    }

    pub(crate) fn all_kmers(&self) -> u64 {
        self.nodes().step_by(2).map(|node| u64::from(self.kmers(node))).sum()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.entries.capacity() * Self::BYTES_PER_RUN + self.letters.capacity()
    }

    #[inline(always)]
    fn entry(&self, node: Node) -> &Entry {
        &self.entries[node.run()].0[node.strand()]
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, node: Node) {
        prefetch(&self.entries, node.run());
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

    /// Starts to fetch the `len` bases from a k-mer on.
    #[inline]
    pub(crate) fn prefetch_bases(&self, spot: Spot, len: usize) {
        let first = self.first(spot.node) + spot.offset as usize;
        // Most nodes are short, and the processor follows a long one by itself.
        [0, letters::VECTOR, len].into_iter().for_each(|at| prefetch(&self.letters, first + at));
    }

    #[inline(always)]
    pub(crate) fn kmers(&self, node: Node) -> u32 {
        self.entry(node).kmers()
    }

    /// The same, for a caller that needs nothing else of the node.
    #[inline(always)]
    pub(crate) fn kmers_apart(&self, node: Node) -> u32 {
        self.lengths[node.run()]
    }

    #[inline(always)]
    pub(crate) fn prefetch_kmers(&self, node: Node) {
        prefetch(&self.lengths, node.run());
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

    /// Where the node's new bases start among the letters.
    #[inline(always)]
    pub(crate) fn first(&self, node: Node) -> usize {
        self.entry(node).first()
    }

    /// The first new bases, after `skip` of them. Past the end of the node or the head, any letters.
    #[inline(always)]
    pub(crate) fn head(&self, node: Node, skip: u32) -> [u8; HEAD] {
        letters::of_codes(self.entry(node).head >> (2 * skip))
    }

    #[inline(always)]
    pub(crate) fn first_code(&self, node: Node) -> usize {
        self.entry(node).head as usize % 4
    }

    /// The last base of each k-mer.
    #[inline(always)]
    pub(crate) fn new_bases(&self, node: Node) -> &[u8] {
        &self.letters[self.first(node)..][..self.kmers(node) as usize]
    }

    /// The `len` bases before those, up to k − 1.
    #[inline]
    pub(crate) fn before(&self, node: Node, len: usize) -> &[u8] {
        &self.letters[self.first(node) - len..][..len]
    }

    /// All the bases of the node's k-mers.
    #[inline]
    pub(crate) fn bases(&self, node: Node) -> &[u8] {
        &self.letters[self.first(node) + 1 - self.k..][..self.kmers(node) as usize + self.k - 1]
    }

    /// The same k-mer on the other strand.
    #[inline]
    pub(crate) fn flip(&self, spot: Spot) -> Spot {
        Spot { node: spot.node.flipped(), offset: self.kmers(spot.node) - 1 - spot.offset }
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
    fn first(&self) -> usize {
        (self.place >> KMER_BITS) as usize
    }

    #[inline(always)]
    fn kmers(&self) -> u32 {
        self.place as u32 % (1 << KMER_BITS)
    }
}

impl BothWays {
    fn new(run: Run, letters: &[u8]) -> Self {
        Self([0, 1].map(|strand| Entry {
            place: run.first[strand] << KMER_BITS | u64::from(run.kmers),
            head: letters::pack(&letters[run.first[strand] as usize..][..HEAD]) as u32,
            depth: run.depth[strand],
            next: [Node::NONE.0; 4].map(AtomicU32::new),
        }))
    }
}

//! The compacted de Bruijn graph of the short k-mers.

use bytemuck::{Pod, Zeroable};
use lomex_hints::pages::Pages;
use rayon::prelude::*;

use crate::dna::{self, ShortK};

/// A unitig, read on one of its strands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Node(u32);

impl Node {
    const NONE: Self = Self(u32::MAX);

    pub(crate) fn flipped(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub(crate) fn unitig(self) -> usize {
        self.index() / 2
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The counts of a unitig's k-mers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    pub(crate) sum: u64,
    /// What comes in at each end.
    pub(crate) ends: [Strands; 2],
}

/// A number of reads, split by the strand that they were read on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Strands(pub(crate) [u32; 2]);

impl Strands {
    /// Reads whose strands are not known.
    pub(crate) fn evenly(reads: u32) -> Self {
        Self([reads / 2, reads.div_ceil(2)])
    }

    pub(crate) fn each(self) -> [f64; 2] {
        self.0.map(f64::from)
    }

    pub(crate) fn total(self) -> f64 {
        self.each().iter().sum()
    }
}

impl std::ops::Add for Strands {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self([0, 1].map(|strand| self.0[strand].saturating_add(other.0[strand])))
    }
}

/// Unitigs that are not yet linked.
#[derive(Default)]
pub(crate) struct Unitigs {
    /// Each unitig followed by its reverse complement, so that every walk reads forwards.
    text: Vec<u8>,
    ends: Vec<usize>,
    counts: Vec<Counts>,
}

impl Unitigs {
    /// The most that a [`Node`] can tell apart.
    pub(crate) const MAX: u64 = u32::MAX as u64 / 2;

    pub(crate) fn push(&mut self, bases: &[u8], counts: Counts) {
        self.text.extend_from_slice(bases);
        self.ends.push(self.text.len());
        self.text.extend(dna::reverse_complement(bases));
        self.ends.push(self.text.len());
        self.counts.push(counts);
    }

    pub(crate) fn link(self, k: ShortK) -> Graph {
        let Self { text, ends: mut bounds, counts } = self;
        bounds.insert(0, 0);
        let mut graph = Graph { k, text: text.into(), bounds, counts, successors: Vec::new() };
        let mut heads: Vec<_> =
            graph.nodes().map(|node| (dna::pack(&graph.bases(node)[..k.len()]), node)).collect();
        heads.par_sort_unstable();
        let successors = |index| {
            let bases = graph.bases(Node(index as u32));
            let tail = dna::pack(&bases[bases.len() - k.overlap()..]);
            let first = heads.partition_point(|&(head, _)| head >> 2 < tail);
            let mut found = heads[first..].iter().take_while(|&&(head, _)| head >> 2 == tail);
            std::array::from_fn(|_| found.next().map_or(Node::NONE, |&(_, node)| node))
        };
        graph.successors = (0..heads.len()).into_par_iter().map(successors).collect();
        graph
    }
}

/// Unitigs, linked wherever they overlap by one base less than a short k-mer.
pub(crate) struct Graph {
    k: ShortK,
    text: Pages<u8>,
    bounds: Vec<usize>,
    counts: Vec<Counts>,
    successors: Vec<[Node; 4]>,
}

impl Graph {
    pub(crate) fn k(&self) -> ShortK {
        self.k
    }

    pub(crate) fn bytes(&self) -> usize {
        let Self { text, bounds, counts, successors, .. } = self;
        text.len()
            + size_of_val(&bounds[..])
            + size_of_val(&counts[..])
            + size_of_val(&successors[..])
    }

    /// One node for each unitig.
    pub(crate) fn unitigs(&self) -> impl Iterator<Item = Node> + use<> {
        self.nodes().step_by(2)
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        (0..2 * self.counts.len() as u32).map(Node)
    }

    #[inline]
    pub(crate) fn bases(&self, node: Node) -> &[u8] {
        &self.text[self.bounds[node.index()]..self.bounds[node.index() + 1]]
    }

    /// The bases that a walk gains by entering `node`, one for each of its k-mers.
    #[inline]
    pub(crate) fn new_bases(&self, node: Node) -> &[u8] {
        &self.bases(node)[self.k.overlap()..]
    }

    pub(crate) fn kmers(&self, node: Node) -> usize {
        self.new_bases(node).len()
    }

    /// The mean count of the node's k-mers.
    pub(crate) fn depth(&self, node: Node) -> f64 {
        self.counts[node.unitig()].sum as f64 / self.kmers(node) as f64
    }

    /// Replaces what [`Self::entries`] returns.
    pub(crate) fn set_entries(&mut self, entries: impl Fn(Node) -> Strands) {
        for node in self.unitigs() {
            self.counts[node.unitig()].ends = [node, node.flipped()].map(&entries);
        }
    }

    /// The reads that cross the start of the node: at first, the count of its first k-mer.
    pub(crate) fn entries(&self, node: Node) -> Strands {
        self.counts[node.unitig()].ends[node.index() % 2]
    }

    #[inline]
    pub(crate) fn successors(&self, node: Node) -> &[Node] {
        let slots = &self.successors[node.index()];
        &slots[..slots.iter().filter(|&&slot| slot != Node::NONE).count()]
    }

    /// The nodes that lead into `node`, each on its other strand.
    pub(crate) fn sources(&self, node: Node) -> &[Node] {
        self.successors(node.flipped())
    }

    /// The other nodes that can be entered from where `node` is.
    pub(crate) fn siblings(&self, node: Node) -> impl Iterator<Item = Node> {
        let source = self.sources(node).first();
        let all = source.map_or(&[][..], |source| self.successors(source.flipped()));
        all.iter().copied().filter(move |&sibling| sibling != node)
    }

    /// The sibling that most reads take.
    pub(crate) fn rival(&self, node: Node) -> Option<Node> {
        self.commonest(self.siblings(node))
    }

    /// `node` and what follows it by the commonest branches, perhaps for ever.
    pub(crate) fn commonest_walk(&self, node: Node) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(node), |&node| {
            self.commonest(self.successors(node).iter().copied())
        })
    }

    fn commonest(&self, nodes: impl Iterator<Item = Node>) -> Option<Node> {
        nodes.max_by_key(|&node| self.entries(node).total() as u64)
    }

    /// The graph without the flagged unitigs, and with what no longer branches joined up.
    pub(crate) fn without(mut self, mut gone: Vec<bool>) -> Self {
        let only = |nodes: &[Node]| {
            let mut kept = nodes.iter().filter(|node| !gone[node.unitig()]);
            kept.next().copied().filter(|_| kept.next().is_none())
        };
        let joined =
            |node| only(self.successors(node)).filter(|&n| only(self.sources(n)).is_some());
        let joins: Vec<_> = self.nodes().map(|node| joined(node).unwrap_or(Node::NONE)).collect();

        // The old graph is freed piece by piece, to keep the peak of memory low.
        self.successors = Vec::new();

        let (mut unitigs, mut chain, mut bases) = (Unitigs::default(), Vec::new(), Vec::new());
        for node in self.unitigs() {
            if std::mem::replace(&mut gone[node.unitig()], true) {
                continue;
            }
            chain.clear();
            chain.push(node);
            // The chain grows at one end, is turned round, and grows at the other.
            for _ in 0..2 {
                chain.reverse();
                chain.iter_mut().for_each(|node| *node = node.flipped());
                let mut next = joins[chain[chain.len() - 1].index()];
                while next != Node::NONE && !std::mem::replace(&mut gone[next.unitig()], true) {
                    chain.push(next);
                    next = joins[next.index()];
                }
            }
            bases.clear();
            bases.extend_from_slice(&self.bases(chain[0])[..self.k.overlap()]);
            chain.iter().for_each(|&node| bases.extend_from_slice(self.new_bases(node)));
            let sum = chain.iter().map(|node| self.counts[node.unitig()].sum).sum();
            let ends = [chain[0], chain[chain.len() - 1].flipped()].map(|n| self.entries(n));
            unitigs.push(&bases, Counts { sum, ends });
        }
        let k = self.k;
        drop((self, joins));
        unitigs.link(k)
    }
}

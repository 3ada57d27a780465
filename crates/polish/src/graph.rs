//! The compacted de Bruijn graph of the short k-mers.

use rayon::prelude::*;

use crate::dna::{self, ShortK};

/// A unitig, read on one of its strands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Node(u32);

impl Node {
    const NONE: Self = Self(u32::MAX);

    pub(crate) fn forward(unitig: usize) -> Self {
        Self(2 * unitig as u32)
    }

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
    /// Of the first k-mer on each strand.
    pub(crate) ends: [u32; 2],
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
        let mut graph = Graph { k, text, bounds, counts, successors: Vec::new() };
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
    text: Vec<u8>,
    bounds: Vec<usize>,
    counts: Vec<Counts>,
    successors: Vec<[Node; 4]>,
}

impl Graph {
    pub(crate) fn k(&self) -> ShortK {
        self.k
    }

    pub(crate) fn unitigs(&self) -> usize {
        self.counts.len()
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        (0..2 * self.unitigs() as u32).map(Node)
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

    /// The count of the node's first k-mer.
    pub(crate) fn first_count(&self, node: Node) -> u32 {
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

    /// The graph without the flagged unitigs, and with what no longer branches joined up.
    pub(crate) fn without(&self, mut gone: Vec<bool>) -> Self {
        let only = |nodes: &[Node]| {
            let mut kept = nodes.iter().filter(|node| !gone[node.unitig()]);
            kept.next().copied().filter(|_| kept.next().is_none())
        };
        let joined =
            |node| only(self.successors(node)).filter(|&n| only(self.sources(n)).is_some());
        let joins: Vec<_> = self.nodes().map(|node| joined(node).unwrap_or(Node::NONE)).collect();

        let (mut unitigs, mut chain, mut bases) = (Unitigs::default(), Vec::new(), Vec::new());
        for unitig in 0..self.unitigs() {
            if std::mem::replace(&mut gone[unitig], true) {
                continue;
            }
            chain.clear();
            chain.push(Node::forward(unitig));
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
            let ends = [chain[0], chain[chain.len() - 1].flipped()].map(|n| self.first_count(n));
            unitigs.push(&bases, Counts { sum, ends });
        }
        unitigs.link(self.k)
    }
}

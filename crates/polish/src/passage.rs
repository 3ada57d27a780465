//! The long k-mers of a walk, without looking at its bases.
//!
//! A long k-mer passes through some nodes of the graph of short ones. Those that pass through the
//! same nodes differ only in their offset, and no fork can part them. They are one *passage*, and
//! a walk has at most two passages for each node, whatever k is.

use std::ops::Range;

use crate::{
    graph::{Graph, Node},
    junction::Junction,
    walk::Walk,
    word::{self, GOLDEN},
};

/// A walk's visit to a passage. Long k-mers are numbered from the start of the walk's first node.
#[derive(Clone)]
pub(crate) struct Visit {
    /// A hash of the passage's nodes, the same on both strands.
    pub(crate) key: u64,
    /// Whether the walk goes with the key's strand, and whether against it. A hairpin does both.
    pub(crate) strands: [bool; 2],
    /// The first and last node, by their place in the walk.
    nodes: [u32; 2],
    pub(crate) all: Range<u32>,
    /// Less than all of them only at the ends of the walk.
    pub(crate) seen: Range<u32>,
}

/// What the graph of long k-mers needs to know of a passage. Each array has an item a strand.
#[derive(Clone, Copy)]
pub(crate) struct Passage {
    pub(crate) key: u64,
    pub(crate) starts: [Junction; 2],
    /// The node that holds the last bases of its k-mers, and where in it they begin.
    pub(crate) ground: [(Node, u32); 2],
    pub(crate) kmers: u32,
    /// The one of its nodes that the fewest reads visit.
    pub(crate) rarest: Node,
}

/// Splits walks into visits.
pub(crate) struct Splitter {
    /// How many bases a long k-mer has more than a short one.
    extra: u32,
    powers: Vec<u64>,
    /// For each node of the walk, and its end.
    marks: Vec<Mark>,
    visits: Vec<Visit>,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    kmers_before: u32,
    /// Polynomial hashes of the nodes before, and of the flipped nodes from the last back to here.
    forward: u64,
    reverse: u64,
}

impl Splitter {
    pub(crate) fn new(ground: &Graph, k: usize) -> Self {
        let (extra, powers) = ((k - ground.k()) as u32, vec![1]);
        Self { extra, powers, marks: Vec::new(), visits: Vec::new() }
    }

    pub(crate) fn visits(&self) -> &[Visit] {
        &self.visits
    }

    /// Replaces the visits with those of a walk.
    #[inline]
    pub(crate) fn split(&mut self, ground: &Graph, walk: Walk<'_>) {
        self.visits.clear();
        let (extra, mut at) = (self.extra, walk.offset() as u32);
        let Some(windows @ 1..) = (walk.kmers() as u32).checked_sub(extra) else { return };
        self.mark(ground, walk.nodes);
        let (end, mut first) = (at + windows, 0);
        let mut last = self.marks.partition_point(|mark| mark.kmers_before <= at + extra) - 1;
        while at < end {
            let before = |node: usize| self.marks[node].kmers_before;
            let (leaves_first, leaves_last) = (before(first + 1), before(last + 1) - extra);
            let all = before(first).max(before(last).saturating_sub(extra))
                ..leaves_first.min(leaves_last);
            let [this, other] = self.hashes(first, last);
            self.visits.push(Visit {
                // The table of passages has no room for a key of all ones.
                key: this.min(other).min(u64::MAX - 1),
                strands: [this <= other, other <= this],
                nodes: [first as u32, last as u32],
                seen: at..end.min(all.end),
                all: all.clone(),
            });
            at = all.end;
            first += usize::from(at == leaves_first);
            last += usize::from(at == leaves_last);
        }
    }

    #[inline]
    fn mark(&mut self, ground: &Graph, nodes: &[Node]) {
        while self.powers.len() <= nodes.len() {
            self.powers.push(self.powers[self.powers.len() - 1].wrapping_mul(GOLDEN));
        }
        // Between the two loops, `reverse` holds the hash of the flipped node alone.
        let (mut kmers_before, mut forward) = (0, 0_u64);
        self.marks.resize(nodes.len() + 1, Mark::default());
        for (mark, &node) in self.marks.iter_mut().zip(nodes) {
            let own = word::mix(node.run() as u64).rotate_left(32 * node.strand() as u32);
            *mark = Mark { kmers_before, forward, reverse: own.rotate_left(32) };
            kmers_before += ground.kmers_apart(node);
            forward = forward.wrapping_mul(GOLDEN).wrapping_add(own);
        }
        self.marks[nodes.len()] = Mark { kmers_before, forward, reverse: 0 };
        let mut reverse = 0_u64;
        for mark in self.marks.iter_mut().rev() {
            reverse = reverse.wrapping_mul(GOLDEN).wrapping_add(mark.reverse);
            mark.reverse = reverse;
        }
    }

    /// The hashes of the nodes from `first` to `last`, on either strand.
    #[inline(always)]
    fn hashes(&self, first: usize, last: usize) -> [u64; 2] {
        let (start, end, power) =
            (self.marks[first], self.marks[last + 1], self.powers[last + 1 - first]);
        [
            end.forward.wrapping_sub(start.forward.wrapping_mul(power)),
            start.reverse.wrapping_sub(end.reverse.wrapping_mul(power)),
        ]
    }

    /// The passage of one of the visits, with the key's strand first.
    pub(crate) fn passage(&self, ground: &Graph, walk: Walk<'_>, visit: &Visit) -> Passage {
        let [first, last] = visit.nodes.map(|node| node as usize);
        let before = |node: usize| self.marks[node].kmers_before;
        // The names of the (k − 1)-mer that starts at short k-mer `at`.
        let names = |at: u32| {
            let first = first + usize::from(at == before(first + 1));
            let last = last - usize::from(at + self.extra == before(last));
            let margins = [at - before(first), before(last + 1) - at - self.extra];
            let hashes = self.hashes(first, last);
            [0, 1].map(|strand| word::mix(hashes[strand] ^ u64::from(margins[strand])))
        };
        let (start, end) = (names(visit.all.start), names(visit.all.end));
        let mut passage = Passage {
            key: visit.key,
            starts: [Junction::new(start[0], start[1]), Junction::new(end[1], end[0])],
            ground: [
                (walk.nodes[last], visit.all.start + self.extra - before(last)),
                (walk.nodes[first].flipped(), before(first + 1) - visit.all.end),
            ],
            kmers: visit.all.len() as u32,
            rarest: ground.shallowest(walk.nodes[first..=last].iter().copied()),
        };
        if !visit.strands[0] {
            passage.starts.reverse();
            passage.ground.reverse();
        }
        passage
    }
}

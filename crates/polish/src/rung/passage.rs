//! The long k-mers of a path, without looking at its bases.
//!
//! A long k-mer passes through some nodes of the graph of shorter ones. Those that pass through the
//! same nodes differ only in their offset, and no fork can part them. They are one *passage*, and
//! a path has at most two passages for each node, whatever k is.

use std::ops::Range;

use crate::{
    align::walk::Walks,
    dna::word::{self, GOLDEN},
    graph::{Graph, junction::Junction, node::Node, path::Path},
};

/// A path's visit to a passage. Long k-mers are numbered from the start of the path's first node.
#[derive(Clone, Default)]
pub(crate) struct Visit {
    /// A hash of the passage's nodes, the same on both strands.
    pub(crate) key: u64,
    /// Whether the path goes with the key's strand, and whether against it. A hairpin does both.
    pub(crate) strands: [bool; 2],
    /// The first and last node, by their place in the path.
    pub(crate) nodes: [u32; 2],
    /// Where the passage starts in its first node.
    pub(crate) offset: u32,
    pub(crate) all: Range<u32>,
    /// Less than all of them only at the ends of the path.
    pub(crate) seen: Range<u32>,
}

impl Visit {
    /// Whether the passage is its own reverse complement.
    #[inline]
    pub(crate) fn is_hairpin(&self) -> bool {
        self.strands == [true; 2]
    }

    /// The distinct k-mers of the passage.
    #[inline]
    pub(crate) fn kmers(&self) -> u32 {
        (self.all.len() as u32).div_ceil(1 + u32::from(self.is_hairpin()))
    }
}

/// Splits paths into visits.
pub(crate) struct Splitter {
    /// How many bases a long k-mer has more than a short one.
    extra: u32,
    powers: Vec<u64>,
    /// For each node of the path, and its end.
    marks: Vec<Mark>,
    /// The long k-mers of the path.
    windows: Range<u32>,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    kmers_before: u32,
    /// Polynomial hashes of the nodes before, and of the flipped nodes from the last back to here.
    forward: u64,
    reverse: u64,
}

impl Splitter {
    pub(crate) fn new(below: &Graph, k: usize) -> Self {
        Self { extra: (k - below.k()) as u32, powers: vec![1], marks: Vec::new(), windows: 0..0 }
    }

    /// Turns to another path.
    #[inline]
    pub(crate) fn load(&mut self, below: &Graph, Path { nodes, offset, kmers }: Path<'_>) {
        self.windows = offset..offset + kmers.saturating_sub(self.extra);
        while self.powers.len() <= nodes.len() {
            self.powers.push(self.powers[self.powers.len() - 1].wrapping_mul(GOLDEN));
        }
        // Between the two loops, `reverse` holds the hash of the flipped node alone.
        let (mut kmers_before, mut forward) = (0, 0_u64);
        self.marks.clear();
        self.marks.extend(nodes.iter().map(|&node| {
            let own = word::mix(node.segment() as u64).rotate_left(32 * node.strand() as u32);
            let mark = Mark { kmers_before, forward, reverse: own.rotate_left(32) };
            kmers_before += below.kmers_apart(node);
            forward = forward.wrapping_mul(GOLDEN).wrapping_add(own);
            mark
        }));
        self.marks.push(Mark { kmers_before, forward, reverse: 0 });
        let mut reverse = 0_u64;
        for mark in self.marks.iter_mut().rev() {
            reverse = reverse.wrapping_mul(GOLDEN).wrapping_add(mark.reverse);
            mark.reverse = reverse;
        }
    }

    #[inline]
    pub(crate) fn visits(&self) -> impl Iterator<Item = Visit> {
        let (extra, Range { start: mut at, end }) = (self.extra, self.windows.clone());
        let within = |mark: &Mark| mark.kmers_before <= at + extra;
        let (mut first, mut last) = (0, self.marks.partition_point(within) - 1);
        std::iter::from_fn(move || {
            (at < end).then_some(())?;
            let (leaves_first, leaves_last) =
                (self.before(first + 1), self.before(last + 1) - extra);
            let all = self.before(first).max(self.before(last).saturating_sub(extra))
                ..leaves_first.min(leaves_last);
            let [this, other] = self.hashes(first, last);
            let visit = Visit {
                // The table of weights has no room for a key of all ones.
                key: this.min(other).min(u64::MAX - 1),
                strands: [this <= other, other <= this],
                nodes: [first as u32, last as u32],
                offset: all.start - self.before(first),
                seen: at..end.min(all.end),
                all,
            };
            at = visit.all.end;
            first += usize::from(at == leaves_first);
            last += usize::from(at == leaves_last);
            Some(visit)
        })
    }

    #[inline(always)]
    fn before(&self, node: usize) -> u32 {
        self.marks[node].kmers_before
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

    /// The junction at which long k-mer `at` starts, which is in the visit's passage or next to it.
    #[inline]
    pub(crate) fn junction(&self, visit: &Visit, at: u32) -> Junction {
        let [first, last] = visit.nodes.map(|node| node as usize);
        let first = first + usize::from(at == self.before(first + 1));
        let last = last - usize::from(at + self.extra == self.before(last));
        let margins = [at - self.before(first), self.before(last + 1) - at - self.extra];
        let hashes = self.hashes(first, last);
        let [this, other] =
            [0, 1].map(|strand| word::mix(hashes[strand] ^ u64::from(margins[strand])));
        Junction::new(this, other)
    }

    /// The path of the whole passages from one visit to another, of the path that has these `nodes`.
    #[inline]
    pub(crate) fn span<'a>(&self, nodes: &'a [Node], first: &Visit, last: &Visit) -> Path<'a> {
        Path {
            nodes: &nodes[first.nodes[0] as usize..=last.nodes[1] as usize],
            offset: first.offset,
            kmers: last.all.end - first.all.start + self.extra,
        }
    }

    /// Adds the span of some visits in a row, if there are any.
    #[inline]
    pub(crate) fn push_span(&self, nodes: &[Node], visits: &[Visit], out: &mut Walks) {
        if let [first, .., last] | [first @ last] = visits {
            out.push_path(self.span(nodes, first, last), 0..0);
        }
    }
}

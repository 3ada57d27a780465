//! Numbers the unitigs in lexicographic order, so that the order of the input does not show.

use std::ops::Range;

use super::{Kmers, Node, paths::Paths};

/// A unitig's number, and a strand of it.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) struct Oriented {
    pub(super) id: u64,
    pub(super) is_reverse: bool,
}

impl Oriented {
    pub(super) fn flip(self) -> Self {
        Self { is_reverse: !self.is_reverse, ..self }
    }
}

pub(super) struct Unitigs {
    pub(super) paths: Paths,
    // Where each path starts, below its first bases, which settle most comparisons in cache.
    starts: Vec<u64>,
    // For the k-mers at the ends of unitigs: twice the unitig's number, plus one if it has the
    // k-mer reversed.
    owners: Vec<u64>,
}

const START_MASK: u64 = (1 << Node::BITS) - 1;
const LOOKAHEAD: usize = 4;

impl Unitigs {
    pub(super) fn new(paths: Paths, kmers: &Kmers, scratch: Vec<u64>) -> Self {
        let mut starts = Vec::with_capacity(paths.starts().count());
        starts.extend(paths.starts().map(|(start, first)| {
            kmers.bases(first).next().unwrap_or(0) & !START_MASK | start as u64
        }));
        starts.sort_unstable();
        // No two unitigs share a k-mer, so their first k-mers decide.
        let first_kmer = |start: u64| kmers.bases(paths.node((start & START_MASK) as usize));
        for tied in starts.chunk_by_mut(|a, b| a & !START_MASK == b & !START_MASK) {
            tied.sort_unstable_by(|&a, &b| first_kmer(a).cmp(first_kmer(b)));
        }

        let mut owners = scratch;
        owners.resize(kmers.len(), 0);
        for (id, start) in (0..).zip(&starts) {
            let span = paths.span((start & START_MASK) as usize);
            for end in [paths.node(span.start), paths.node(span.end - 1)] {
                owners[end.kmer()] = 2 * id + u64::from(end.is_reverse());
            }
        }
        Self { paths, starts, owners }
    }

    /// The places of each unitig's nodes in [`paths`](Self::paths), by number.
    pub(super) fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.iter().map(|start| self.paths.span((start & START_MASK) as usize))
    }

    /// The first node of a unitig some way after `id`, for asking for its data in good time.
    pub(super) fn upcoming(&self, id: usize) -> Option<Node> {
        let start = |ahead| Some((self.starts.get(id + ahead)? & START_MASK) as usize);
        self.paths.prefetch(start(2 * LOOKAHEAD)?);
        Some(self.paths.node(start(LOOKAHEAD)?))
    }

    /// The strand of a unitig that starts with `node`.
    pub(super) fn starting_with(&self, node: Node) -> Oriented {
        let owner = self.owners[node.kmer()];
        Oriented { id: owner / 2, is_reverse: (owner % 2 == 1) != node.is_reverse() }
    }
}

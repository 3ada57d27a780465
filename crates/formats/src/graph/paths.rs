//! Follows the junctions to list the nodes of every unitig.
//!
//! Each step of a walk is a cache miss that the next step waits for, and one unitig can be a whole
//! chromosome. So unitigs are cut at about one junction in 512. Every thread walks many of the
//! pieces at once, and the pieces are then stitched together.

use std::{ops::Range, sync::Mutex};

use hashbrown::HashMap;
use lomex_hints::prefetch;

use super::{Junctions, Kmers, Node};
use crate::parallel;

const CUT_BITS: u32 = 9;
/// Walks in progress on one thread.
const LANES: usize = 16;
const KMERS_PER_TASK: usize = 1 << 14;

/// Paths, end to end. Each word is a node, with a flag if it is the last of its path.
#[derive(Default)]
pub(super) struct Paths {
    words: Vec<u64>,
}

const LAST: u64 = 1 << 63;

impl Paths {
    /// The place and the first node of each path.
    pub(super) fn starts(&self) -> impl Iterator<Item = (usize, Node)> {
        let follows_last = |&at: &usize| at == 0 || self.words[at - 1] & LAST != 0;
        (0..self.words.len()).filter(follows_last).map(|at| (at, self.node(at)))
    }

    /// The places of the path that starts at `start`.
    pub(super) fn span(&self, start: usize) -> Range<usize> {
        start..start + 1 + self.words[start..].iter().take_while(|&word| word & LAST == 0).count()
    }

    #[inline]
    pub(super) fn node(&self, at: usize) -> Node {
        Node::from_word(self.words[at])
    }

    #[inline]
    pub(super) fn nodes(&self, span: Range<usize>) -> impl DoubleEndedIterator<Item = Node> {
        self.words[span].iter().map(|&word| Node::from_word(word))
    }

    pub(super) fn prefetch(&self, at: usize) {
        prefetch(&self.words, at);
    }

    /// Adds a piece of a unitig as it is.
    fn push_piece(&mut self, nodes: &[Node]) {
        self.words.extend(nodes.iter().map(|node| node.to_word()));
        self.end_path();
    }

    /// Ends the unitig that was appended from `start` on, in a form that depends only on its bases:
    /// on its lesser strand, or for a cycle, starting with its least k-mer.
    fn end_unitig(&mut self, start: usize, is_cycle: bool, kmers: &Kmers) {
        let path = &mut self.words[start..];
        let reverse = |path: &mut [u64]| {
            path.reverse();
            path.iter_mut().for_each(|word| *word = Node::from_word(*word).flip().to_word());
        };
        if is_cycle {
            let least = (0..path.len()).min_by_key(|&at| kmers.stored(Node::from_word(path[at])));
            path.rotate_left(least.unwrap_or(0));
            if Node::from_word(path[0]).is_reverse() {
                path.rotate_left(1);
                reverse(path);
            }
        } else {
            let (first, last) = (Node::from_word(path[0]), Node::from_word(path[path.len() - 1]));
            if kmers.bases(last.flip()).lt(kmers.bases(first)) {
                reverse(path);
            }
        }
        self.end_path();
    }

    fn end_path(&mut self) {
        if let Some(word) = self.words.last_mut() {
            *word |= LAST;
        }
    }
}

/// The paths of all unitigs in one array of `scratch`, and the other array.
pub(super) fn trace(
    kmers: &Kmers,
    junctions: &Junctions,
    threads: usize,
    mut scratch: [Vec<u64>; 2],
) -> (Paths, Vec<u64>) {
    scratch.iter_mut().for_each(Vec::clear);
    let [mut unitigs, mut pieces] = scratch.map(|words| Paths { words });
    let found = Mutex::new((&mut unitigs, &mut pieces));
    parallel::for_each(threads, (0..kmers.len()).step_by(KMERS_PER_TASK), |first| {
        let (mut unitigs, mut pieces) = (Paths::default(), Paths::default());
        let range = first..kmers.len().min(first + KMERS_PER_TASK);
        walk_pieces(junctions, range, |nodes| {
            let ends = [nodes[0].flip(), nodes[nodes.len() - 1]];
            if ends.into_iter().any(|end| junctions.next_in_unitig(end).is_some()) {
                pieces.push_piece(nodes);
            } else {
                let start = unitigs.words.len();
                unitigs.words.extend(nodes.iter().map(|node| node.to_word()));
                unitigs.end_unitig(start, false, kmers);
            }
        });
        let mut found = parallel::lock(&found);
        found.0.words.append(&mut unitigs.words);
        found.1.words.append(&mut pieces.words);
    });
    stitch(kmers, junctions, &pieces, &mut unitigs);
    if unitigs.words.len() < kmers.len() {
        add_uncut_cycles(kmers, junctions, &mut unitigs, &mut pieces.words);
    }
    (unitigs, pieces.words)
}

/// The node after `node` in its piece.
#[inline]
fn next_in_piece(junctions: &Junctions, node: Node) -> Option<Node> {
    junctions.next_in_unitig(node).filter(|next| {
        // The sum is the same from either side, and mixing it spreads cuts over any input order.
        let pair = node.to_word() + next.flip().to_word();
        pair.wrapping_mul(0x9e37_79b9_7f4a_7c15).leading_zeros() < CUT_BITS
    })
}

/// Walks every piece from those of its ends that are in `range`. A piece has two ends, and only
/// the walk from the lesser is reported.
fn walk_pieces(junctions: &Junctions, range: Range<usize>, mut report: impl FnMut(&[Node])) {
    let mut starts = (2 * range.start as u64..2 * range.end as u64)
        .map(Node::from_word)
        .filter(|node| next_in_piece(junctions, node.flip()).is_none());
    let mut lanes: Vec<_> = starts.by_ref().take(LANES).map(|start| vec![start]).collect();
    while !lanes.is_empty() {
        lanes.retain_mut(|lane| {
            let last = lane[lane.len() - 1];
            let next = next_in_piece(junctions, last).or_else(|| {
                if lane[0] < last.flip() {
                    report(lane);
                }
                lane.clear();
                starts.next()
            });
            next.inspect(|&next| junctions.prefetch(next)).map(|next| lane.push(next)).is_some()
        });
    }
}

/// Joins pieces across the cuts.
fn stitch(kmers: &Kmers, junctions: &Junctions, pieces: &Paths, unitigs: &mut Paths) {
    // Each unused piece, by the node at which a walk from either direction would enter it.
    let mut entries = HashMap::new();
    for (start, first) in pieces.starts() {
        let span = pieces.span(start);
        entries.insert(pieces.node(span.end - 1).flip(), span.clone());
        entries.insert(first, span);
    }
    let (tips, inner): (Vec<Node>, Vec<Node>) =
        entries.keys().partition(|node| junctions.next_in_unitig(node.flip()).is_none());

    // Whatever no tip leads to is a cycle.
    for (origins, is_cycle) in [(tips, false), (inner, true)] {
        for origin in origins {
            let start = unitigs.words.len();
            let mut next = Some(origin);
            while let Some((entry, span)) = next.and_then(|node| entries.remove_entry(&node)) {
                if entry == pieces.node(span.start) {
                    unitigs.words.extend(pieces.nodes(span).map(Node::to_word));
                } else {
                    unitigs
                        .words
                        .extend(pieces.nodes(span).rev().map(|node| node.flip().to_word()));
                }
                let last = unitigs.node(unitigs.words.len() - 1);
                entries.remove(&last.flip());
                next = junctions.next_in_unitig(last);
            }
            if unitigs.words.len() > start {
                unitigs.end_unitig(start, is_cycle, kmers);
            }
        }
    }
}

/// Adds the cycles that no cut fell on, which have no end for a walk to start from.
fn add_uncut_cycles(
    kmers: &Kmers,
    junctions: &Junctions,
    unitigs: &mut Paths,
    placed: &mut Vec<u64>,
) {
    placed.clear();
    placed.resize(kmers.len().div_ceil(64), 0);
    let mut place = |node: &Node| {
        let (word, bit) = (&mut placed[node.kmer() / 64], 1 << (node.kmer() % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    };
    for node in unitigs.nodes(0..unitigs.words.len()) {
        place(&node);
    }
    for kmer in 0..kmers.len() {
        let start = unitigs.words.len();
        let mut next = Some(Node::forward(kmer));
        while let Some(node) = next.filter(&mut place) {
            unitigs.words.push(node.to_word());
            next = junctions.next_in_unitig(node);
        }
        if unitigs.words.len() > start {
            unitigs.end_unitig(start, true, kmers);
        }
    }
}

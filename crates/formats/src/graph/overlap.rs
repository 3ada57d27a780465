//! The k − 1 bases at which k-mers meet.

use std::cmp::Ordering;

use super::{Kmers, Node};
use crate::packed;

/// The side from which a node arrives at an overlap. An edge passes from one side to the other.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Side {
    /// The node ends in the overlap.
    Left,
    /// The node ends in the overlap's reverse complement.
    Right,
    /// The overlap is its own reverse complement, so the node can even turn into its own flip.
    Both,
}

impl Side {
    pub(super) fn faces(self, other: Self) -> bool {
        self != other || self == Self::Both
    }
}

/// Spells the overlaps of one k-mer at a time.
pub(super) struct Overlaps<'a> {
    kmers: &'a Kmers,
    // The k-mer's words on each strand, with one more of zeros so that shifts need no last case.
    strands: [Vec<u64>; 2],
    last_word_mask: u64,
}

impl<'a> Overlaps<'a> {
    pub(super) fn new(kmers: &'a Kmers) -> Self {
        let strands = [(); 2].map(|()| vec![0; packed::words(kmers.k()) + 1]);
        Self { kmers, strands, last_word_mask: !(u64::MAX >> (2 * ((kmers.k() - 1) % 32))) }
    }

    /// Moves to the k-mer of `node`.
    #[inline]
    pub(super) fn load(&mut self, node: Node) {
        let forward = Node::forward(node.kmer());
        let [given, other] = &mut self.strands;
        given.iter_mut().zip(self.kmers.stored(node)).for_each(|(to, &word)| *to = word);
        other.iter_mut().zip(self.kmers.bases(forward.flip())).for_each(|(to, word)| *to = word);
    }

    /// Writes the lesser of the last k − 1 bases of `node` and their reverse complement. The
    /// node's k-mer must be loaded, and `overlap` has as many words as a k-mer.
    #[inline]
    pub(super) fn spell(&self, node: Node, overlap: &mut [u64]) -> Side {
        let strand = usize::from(node.is_reverse());
        let (own, other) = (&self.strands[strand], &self.strands[1 - strand]);
        let last = overlap.len() - 1;
        let suffix = |index: usize| own[index] << 2 | own[index + 1] >> 62;
        // The reverse complement of the node's suffix is the prefix of its flip.
        let prefix = |index| other[index] & if index == last { self.last_word_mask } else { !0 };

        let differing = (0..last).find(|&index| suffix(index) != prefix(index)).unwrap_or(last);
        let order = suffix(differing).cmp(&prefix(differing));
        for (index, word) in overlap.iter_mut().enumerate() {
            *word = std::hint::select_unpredictable(order.is_lt(), suffix(index), prefix(index));
        }
        match order {
            Ordering::Less => Side::Left,
            Ordering::Greater => Side::Right,
            Ordering::Equal => Side::Both,
        }
    }
}

//! The k-mers of a graph, 32 bases to a word.

use lomex_hints::prefetch;

use super::{Node, large_vec};
use crate::packed;

pub(super) struct Kmers {
    k: usize,
    width: usize,
    words: Vec<u64>,
    supports: Vec<u64>,
}

impl Kmers {
    pub(super) fn with_capacity(k: usize, capacity: usize) -> Self {
        let width = packed::words(k);
        Self { k, width, words: large_vec(capacity * width), supports: large_vec(capacity) }
    }

    pub(super) fn push(&mut self, bases: &[u8], support: u64) {
        self.words.extend(bases.as_chunks().0.iter().map(|&word| u64::from_be_bytes(word)));
        self.supports.push(support);
    }

    pub(super) fn k(&self) -> usize {
        self.k
    }

    pub(super) fn len(&self) -> usize {
        self.supports.len()
    }

    pub(super) fn support(&self, node: Node) -> u64 {
        self.supports[node.kmer()]
    }

    /// The k-mer of `node` as it was given, whatever the node's strand.
    #[inline]
    pub(super) fn stored(&self, node: Node) -> &[u64] {
        &self.words[node.kmer() * self.width..][..self.width]
    }

    #[inline]
    pub(super) fn prefetch(&self, node: Node) {
        let words = self.stored(node);
        prefetch(words, 0);
        prefetch(words, words.len() - 1);
    }

    pub(super) fn prefetch_support(&self, node: Node) {
        prefetch(&self.supports, node.kmer());
    }

    /// The bases of `node` on its own strand. They compare as the letters would.
    #[inline]
    pub(super) fn bases(&self, node: Node) -> impl Iterator<Item = u64> {
        let stored = self.stored(node);
        let padding = 64 * self.width - 2 * self.k;
        (0..stored.len()).map(move |index| {
            if !node.is_reverse() {
                return stored[index];
            }
            // Word `index` of the result comes from the 32 bases that end so far from the end.
            let low = stored.len() - 1 - index;
            let high = if low > 0 { stored[low - 1] } else { u64::MAX };
            reverse_complement(high << (64 - padding) | stored[low] >> padding)
        })
    }
}

#[inline]
fn reverse_complement(word: u64) -> u64 {
    const NIBBLES: u64 = 0x0f0f_0f0f_0f0f_0f0f;
    const PAIRS: u64 = 0x3333_3333_3333_3333;
    let word = !word.swap_bytes();
    let word = (word & NIBBLES) << 4 | (word >> 4) & NIBBLES;
    (word & PAIRS) << 2 | (word >> 2) & PAIRS
}

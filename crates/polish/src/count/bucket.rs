//! Counting the k-mers of one bucket, in the cache.

use lomex_hints::prefetch;

use super::{piece::Piece, snippets::Snippet};
use crate::{
    graph::Node,
    junction::{Chains, Junction},
    spectrum::Histogram,
    word::{self, GOLDEN},
};

/// A canonical k-mer above the two bits that say whether its first and last junctions are foreign.
/// No such key is all ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Counted {
    key: u64,
    /// By strand.
    counts: [u32; 2],
}

/// The slots that fit the second-level cache.
const CACHED_SLOTS: usize = 32 << 10;

/// The snippets whose slots are fetched together.
const BATCH: usize = 8;

const FREE: Counted = Counted { key: u64::MAX, counts: [0; 2] };

impl Counted {
    /// Of the two buckets that may count a k-mer, that of its first junction keeps it.
    fn is_own(self) -> bool {
        self.key & 1 == 0
    }

    fn total(self) -> u64 {
        u64::from(self.counts[0]) + u64::from(self.counts[1])
    }
}

/// Room for counting, kept from bucket to bucket.
pub(super) struct Counter {
    k: usize,
    by_tag: Vec<Vec<Snippet>>,
    slots: Vec<u32>,
    distinct: Vec<(Snippet, u32)>,
    table: Vec<Counted>,
    /// A bit for each slot of the table.
    recurs: Vec<u64>,
    recurring: Vec<Counted>,
}

impl Counter {
    pub(super) fn new(k: usize) -> Self {
        let (by_tag, slots, distinct, table, recurs, recurring) = Default::default();
        Self { k, by_tag, slots, distinct, table, recurs, recurring }
    }

    /// Counts the buckets of a bundle, which the snippets' tags tell apart.
    pub(super) fn count<'s>(
        &mut self,
        pages: impl Iterator<Item = &'s [Snippet]>,
        buckets: usize,
    ) -> (Histogram, Vec<Piece>) {
        let mut by_tag = std::mem::take(&mut self.by_tag);
        by_tag.resize(buckets, Vec::new());
        pages.flatten().for_each(|&snippet| by_tag[snippet.tag()].push(snippet));
        let (mut histogram, mut pieces) = (Histogram::default(), Vec::new());
        for snippets in &mut by_tag {
            self.merge_copies(snippets);
            snippets.clear();
            let own = self.count_kmers();
            self.keep_recurring(own, &mut histogram);
            self.join(&mut pieces);
        }
        self.by_tag = by_tag;
        (histogram, pieces)
    }

    /// Most snippets are free of errors, and so come many times over.
    fn merge_copies(&mut self, snippets: &[Snippet]) {
        let bits = (2 * snippets.len()).next_power_of_two().ilog2().max(1);
        // Slot 0 of `distinct` stands for none.
        self.slots.clear();
        self.slots.resize(1 << bits, 0);
        self.distinct.clear();
        self.distinct.resize(snippets.len() + 1, (Snippet::default(), 0));
        let (slots, distinct, mut next) = (&mut self.slots[..], &mut self.distinct[..], 1);
        for &snippet in snippets {
            let mut slot = (snippet.hash() >> (64 - bits)) as usize;
            while (slots[slot] != 0) & (distinct[slots[slot] as usize].0 != snippet) {
                slot = (slot + 1) & (slots.len() - 1);
            }
            let is_new = slots[slot] == 0;
            slots[slot] = std::hint::select_unpredictable(is_new, next, slots[slot]);
            next += u32::from(is_new);
            let entry = &mut distinct[slots[slot] as usize];
            *entry = (snippet, entry.1.saturating_add(1));
        }
        self.distinct.truncate(next as usize);
    }

    /// Returns the number of occurrences of k-mers that are the bucket's own.
    fn count_kmers(&mut self) -> u64 {
        let (k, distinct, mut own) = (self.k, &self.distinct[1..], 0);
        let most: usize = distinct.iter().map(|(snippet, _)| snippet.len() + 1 - k).sum();
        // Each probe is a branch that cannot be predicted, so the table is sparse while that is cheap.
        let len = (most + most / 4 + 1).max((3 * most).min(CACHED_SLOTS));
        self.table.clear();
        self.table.resize(len, FREE);
        self.recurs.clear();
        self.recurs.resize(len.div_ceil(64), 0);
        let (table, recurs) = (&mut self.table[..], &mut self.recurs[..]);
        let (mask, top) = (word::mask(k), 2 * (k - 1));
        // Each k-mer's key, slot, strand and copies, between the fetching of the slot and its use.
        let mut pending = [(0, 0, 0, 0); BATCH * Snippet::MOST_KMERS];
        for batch in distinct.chunks(BATCH) {
            let mut count = 0;
            for &(snippet, copies) in batch {
                let mut forward = snippet.bases() as u64 & mask;
                let mut reverse = word::reverse_complement(forward, k);
                let mut upcoming = (snippet.bases() >> (2 * k)) as u64;
                let mut first_foreign = snippet.foreign() & 1;
                for left in (0..snippet.len() + 1 - k).rev() {
                    let last_foreign = u64::from(left == 0) & snippet.foreign() >> 1;
                    let this = forward << 2 | last_foreign << 1 | first_foreign;
                    let other = reverse << 2 | first_foreign << 1 | last_foreign;
                    let key = this.min(other);
                    let slot =
                        ((u128::from(key.wrapping_mul(GOLDEN)) * len as u128) >> 64) as usize;
                    prefetch(table, slot);
                    pending[count] = (key, slot, u8::from(other < this), copies);
                    count += 1;

                    forward = forward >> 2 | (upcoming & 3) << top;
                    reverse = (reverse << 2 | !upcoming & 3) & mask;
                    (upcoming, first_foreign) = (upcoming >> 2, 0);
                }
            }
            for &(key, mut slot, strand, copies) in &pending[..count] {
                while (table[slot].key ^ key).min(!table[slot].key) != 0 {
                    slot = if slot + 1 == len { 0 } else { slot + 1 };
                }
                recurs[slot / 64] |=
                    u64::from((table[slot].key == key) | (copies > 1)) << (slot % 64);
                own += (!key & 1) * u64::from(copies);
                table[slot].key = key;
                let count = &mut table[slot].counts[usize::from(strand & 1)];
                *count = count.saturating_add(copies);
            }
        }
        own
    }

    fn keep_recurring(&mut self, mut own: u64, histogram: &mut Histogram) {
        self.recurring.clear();
        for (index, &(mut bits)) in self.recurs.iter().enumerate() {
            while bits != 0 {
                self.recurring.push(self.table[64 * index + bits.trailing_zeros() as usize]);
                bits &= bits - 1;
            }
        }
        // The table's order is nearly this one, but depends on that of the reads.
        sort_nearly_sorted(&mut self.recurring, |counted| counted.key.wrapping_mul(GOLDEN));
        for counted in &self.recurring {
            histogram.add(counted.total(), counted.is_own().into());
            own -= u64::from(counted.is_own()) * counted.total();
        }
        histogram.add(1, own);
    }

    fn join(&self, pieces: &mut Vec<Piece>) {
        let (k, recurring) = (self.k, &self.recurring[..]);
        let kmer = |node: Node| {
            let canonical = recurring[node.run()].key >> 2;
            let other = word::reverse_complement(canonical, k);
            std::hint::select_unpredictable(node.strand() == 0, canonical, other)
        };
        let start = |node: Node| {
            let is_foreign = recurring[node.run()].key >> node.strand() & 1 == 1;
            (!is_foreign).then(|| Junction::of_bases(kmer(node), k - 1))
        };
        let chains = Chains::new(recurring.len(), start, |run| recurring[run].is_own());
        for &head in &chains.heads {
            let counts =
                |node: Node| [0, 1].map(|way| recurring[node.run()].counts[node.strand() ^ way]);
            Piece::cut(chains.from(head).map(|node| (kmer(node), counts(node))), k, pieces);
        }
    }
}

fn sort_nearly_sorted<T: Copy>(items: &mut [T], key: impl Fn(&T) -> u64) {
    for end in 1..items.len() {
        let (item, mut at) = (items[end], end);
        while at > 0 && key(&items[at - 1]) > key(&item) {
            items[at] = items[at - 1];
            at -= 1;
        }
        items[at] = item;
    }
}

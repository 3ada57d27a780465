//! Counting the k-mers of one bucket, in the cache.

use std::{
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use lomex_hints::{CACHE_LINE, prefetch};
use lomex_seed::cpu;

use super::{
    kmers::{self, Kmers},
    piece::Piece,
    spectrum::Histogram,
    super_kmer::SuperKmer,
};
use crate::{
    dna::word,
    graph::{
        junction::{self, Junction},
        node::Node,
        unforked::Rows,
    },
};

/// One of the keys of [`Kmers`], none of which is all ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Counted {
    key: u64,
    /// By strand.
    counts: [u32; 2],
}

/// The slots that fit the second-level cache.
const CACHED_SLOTS: usize = 32 << 10;
const LEAST_SLOTS: usize = 1 << 10;

const SUPER_KMERS_PER_LINE: usize = CACHE_LINE / size_of::<SuperKmer>();

/// How far ahead of a crowded bucket's super-k-mers their slots are fetched.
const LOOKAHEAD: usize = 16;

/// The inverse of a key, so that a free slot is all zeros, and its counts by strand.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
struct Slot(u64, [u32; 2]);

impl Counted {
    /// Of the two buckets that may count a k-mer, that of its first junction keeps it.
    fn is_own(self) -> bool {
        self.key & 1 == 0
    }

    fn total(self) -> u64 {
        u64::from(self.counts[0]) + u64::from(self.counts[1])
    }
}

/// What is learnt of some buckets, beside their pieces.
#[derive(Default)]
pub(super) struct Counts {
    pub(super) histogram: Histogram,
    /// Only if they are asked for.
    pub(super) unitig_ends: Option<usize>,
}

impl Counts {
    pub(super) fn with_ends() -> Self {
        Self { unitig_ends: Some(0), ..Self::default() }
    }

    pub(super) fn empty_like(&self) -> Self {
        Self { unitig_ends: self.unitig_ends.and(Some(0)), ..Self::default() }
    }

    pub(super) fn add(&mut self, other: Self) {
        self.histogram.extend(other.histogram.into_counts());
        self.unitig_ends = self.unitig_ends.zip(other.unitig_ends).map(|(own, more)| own + more);
    }
}

/// Room for counting, kept from bucket to bucket.
pub(super) struct Counter {
    k: usize,
    most_slots: usize,
    by_tag: Vec<Vec<SuperKmer>>,
    slots: Vec<u32>,
    distinct: Vec<(SuperKmer, u32)>,
    kmers: Kmers,
    table: Vec<Slot>,
    /// A bit for each slot of the table.
    recurs: Vec<u64>,
    recurring: Vec<Counted>,
    /// Each of those, and its reverse complement.
    strands: Vec<[u64; 2]>,
}

impl Counter {
    /// The table takes about half of the `memory` at most, and so do the lists that are kept from
    /// bundle to bundle. No result depends on that.
    pub(super) fn new(k: usize, memory: usize) -> Self {
        let (by_tag, slots, distinct, table, recurs, recurring, strands) = Default::default();
        Self {
            k,
            most_slots: 1 << (memory / 2 / size_of::<Slot>()).max(LEAST_SLOTS).ilog2(),
            by_tag,
            slots,
            distinct,
            kmers: Kmers::new(k, cpu::level()),
            table,
            recurs,
            recurring,
            strands,
        }
    }

    /// Counts the buckets of a bundle, which the super-k-mers' tags tell apart.
    pub(super) fn count<'s>(
        &mut self,
        pages: impl Iterator<Item = &'s [SuperKmer]>,
        buckets: u32,
        counts: &mut Counts,
    ) -> Vec<Piece> {
        let mut by_tag = std::mem::take(&mut self.by_tag);
        by_tag.resize(buckets as usize, Vec::new());
        let mut pages = pages.peekable();
        while let Some(page) = pages.next() {
            let next = pages.peek().copied().unwrap_or_default();
            (0..next.len()).step_by(SUPER_KMERS_PER_LINE).for_each(|index| prefetch(next, index));
            page.iter().for_each(|&super_kmer| by_tag[super_kmer.tag()].push(super_kmer));
        }
        let mut pieces = Vec::new();
        for super_kmers in &mut by_tag {
            self.merge_copies(super_kmers);
            super_kmers.clear();
            self.find_recurring(&mut counts.histogram);
            self.join(&mut pieces, counts.unitig_ends.as_mut());
        }
        self.by_tag = by_tag;
        // Otherwise every list of every thread would end up with the room for a crowded bucket.
        let memory = self.most_slots * size_of::<Slot>();
        let lists = self.by_tag.iter().map(Vec::capacity).sum::<usize>() * size_of::<SuperKmer>();
        if lists + self.distinct.capacity() * size_of::<(SuperKmer, u32)>() > memory {
            *self = Self::new(self.k, 2 * memory);
        }
        pieces.shrink_to_fit();
        pieces
    }

    /// Most super-k-mers are free of errors, and so come many times over.
    fn merge_copies(&mut self, super_kmers: &[SuperKmer]) {
        let bits = (2 * super_kmers.len()).next_power_of_two().ilog2().max(1);
        // Slot 0 of `distinct` stands for none.
        self.slots.clear();
        self.slots.resize(1 << bits, 0);
        self.distinct.clear();
        self.distinct.resize(super_kmers.len() + 1, (SuperKmer::default(), 0));
        let (slots, distinct, mut next) = (&mut self.slots[..], &mut self.distinct[..], 1);
        let first_slot = |all: &SuperKmer| (all.single().hash() >> (64 - bits)) as usize;
        let is_crowded = super_kmers.len() > CACHED_SLOTS;
        for (index, all) in super_kmers.iter().enumerate() {
            if is_crowded && let Some(ahead) = super_kmers.get(index..=index + LOOKAHEAD) {
                prefetch(slots, first_slot(&ahead[LOOKAHEAD]));
                prefetch(distinct, slots[first_slot(&ahead[LOOKAHEAD / 2])] as usize);
            }
            let (super_kmer, copies, mut slot) = (all.single(), all.copies(), first_slot(all));
            while (slots[slot] != 0) & (distinct[slots[slot] as usize].0 != super_kmer) {
                slot = (slot + 1) & (slots.len() - 1);
            }
            let is_new = slots[slot] == 0;
            slots[slot] = std::hint::select_unpredictable(is_new, next, slots[slot]);
            next += u32::from(is_new);
            let entry = &mut distinct[slots[slot] as usize];
            *entry = (super_kmer, entry.1.saturating_add(copies));
        }
        self.distinct.truncate(next as usize);
    }

    fn find_recurring(&mut self, histogram: &mut Histogram) {
        let kmers = |(super_kmer, _): &(SuperKmer, u32)| super_kmer.len() + 1 - self.k;
        let most: usize = self.distinct[1..].iter().map(kmers).sum();
        // Each probe is a branch that cannot be predicted, so the table is sparse while that is cheap.
        let len = (most + most / 8 + 2).max((2 * most).min(CACHED_SLOTS)).next_power_of_two();
        // A repeat can crowd a bucket beyond any budget, so the table is filled a part at a time.
        let (part, mut own) = (len.min(self.most_slots), 0);
        self.recurring.clear();
        for first in (0..len).step_by(part) {
            own = self.count_kmers(len.ilog2(), first..first + part);
            for (index, &(mut bits)) in self.recurs.iter().enumerate() {
                while bits != 0 {
                    let Slot(key, counts) = self.table[64 * index + bits.trailing_zeros() as usize];
                    self.recurring.push(Counted { key: !key, counts });
                    bits &= bits - 1;
                }
            }
        }
        for counted in &self.recurring {
            histogram.add(counted.total(), counted.is_own().into());
            own -= u64::from(counted.is_own()) * counted.total();
        }
        histogram.add(1, own);
        // The table's order is nearly this one, but depends on that of the reads.
        sort_nearly_sorted(&mut self.recurring, |counted| (kmers::hash(counted.key), counted.key));
    }

    /// Counts the k-mers that start probing in a `part` of 2 to the `bits` slots. Returns the number
    /// of occurrences of all k-mers that are the bucket's own.
    fn count_kmers(&mut self, bits: u32, part: Range<usize>) -> u64 {
        let Self { distinct, kmers, table, recurs, .. } = self;
        // Probes run on past the end, where there is always room for a batch.
        let mut len = part.len() + kmers::ROOM;
        table.reserve_exact((len + LEAST_SLOTS).saturating_sub(table.len()));
        table.resize(len, Slot::default());
        bytemuck::fill_zeroes(table);
        recurs.clear();
        recurs.resize(len.div_ceil(64), 0);
        let mut own = 0;
        for batch in distinct[1..].chunks(kmers::BATCH) {
            own += kmers.fill(batch, bits);
            if part.len() < 1 << bits {
                kmers.keep(&part);
            }
            if part.len() > CACHED_SLOTS {
                kmers.iter().for_each(|(_, slot, ..)| prefetch(table, slot));
            }
            insert(kmers, table, recurs);
            while table[len - kmers::ROOM].0 != 0 {
                len += 64;
                table.resize(len, Slot::default());
                recurs.push(0);
            }
        }
        own
    }

    fn join(&mut self, pieces: &mut Vec<Piece>, unitig_ends: Option<&mut usize>) {
        let (k, recurring) = (self.k, &self.recurring[..]);
        self.strands.clear();
        self.strands.extend(
            recurring
                .iter()
                .map(|counted| counted.key >> 2)
                .map(|kmer| [kmer, word::reverse_complement(kmer, k)]),
        );
        let kmer = |node: Node| self.strands.as_flattened()[node.index()];
        let start = |node: Node| {
            let is_foreign = recurring[node.segment()].key >> node.strand() & 1 == 1;
            (!is_foreign)
                .then_some(Junction::new(kmer(node) & word::mask(k - 1), kmer(node.flipped()) >> 2))
        };
        if let Some(all) = unitig_ends {
            let ends = AtomicUsize::new(0);
            junction::meet(
                recurring.len(),
                |node| Some((start(node)?, 0)),
                |node, ways| {
                    ends.fetch_add(usize::from(Rows::only_way(node, ways).is_none()), Relaxed);
                },
            );
            *all += ends.into_inner();
        }
        for row in Rows::new(recurring.len(), start, |segment| recurring[segment].is_own()).iter() {
            let counts = |node: Node| {
                [0, 1].map(|way| recurring[node.segment()].counts[node.strand() ^ way])
            };
            Piece::cut(row.iter().map(|&node| (kmer(node), counts(node))), k, pieces);
        }
    }
}

/// Apart from its caller, all that it needs stays in registers.
#[inline(never)]
fn insert(kmers: &Kmers, table: &mut [Slot], recurs: &mut [u64]) {
    for (key, mut slot, strand, copies) in kmers.iter() {
        while (table[slot].0 ^ !key).min(table[slot].0) != 0 {
            slot += 1;
        }
        let Slot(held, counts) = &mut table[slot];
        recurs[slot / 64] |= u64::from(*held | u64::from(copies - 1) != 0) << (slot % 64);
        *held = !key;
        counts[strand] = counts[strand].saturating_add(copies);
    }
}

fn sort_nearly_sorted<T: Copy>(items: &mut [T], key: impl Fn(&T) -> (u32, u64)) {
    for end in 1..items.len() {
        let (item, mut at) = (items[end], end);
        while at > 0 && key(&items[at - 1]) > key(&item) {
            items[at] = items[at - 1];
            at -= 1;
        }
        items[at] = item;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::count::{
        buckets::Buckets,
        cutter::{Cutter, cut_all},
    };
    use crate::fixture::random;

    #[test]
    fn a_crowded_bucket_keeps_to_the_memory() {
        const MEMORY: usize = 64 << 10;
        let bases = random(50_000, &mut fastrand::Rng::with_seed(1));
        let cutter = Cutter::new(31, Buckets::new(0, 31), cpu::level());
        let cut = cut_all(cutter, [&bases[..], &bases[..25_000]], 0..1);
        let super_kmers: Vec<_> = cut.into_iter().map(|(_, super_kmer)| super_kmer).collect();
        let table_bytes = |memory| {
            let mut counter = Counter::new(31, memory);
            counter.merge_copies(&super_kmers);
            counter.find_recurring(&mut Histogram::default());
            counter.table.capacity() * size_of::<Slot>()
        };
        assert!(table_bytes(usize::MAX) > 10 * MEMORY && table_bytes(MEMORY) < 2 * MEMORY);
    }
}

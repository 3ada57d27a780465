//! Finds the nodes that end in the same overlap, on either strand.
//!
//! Nodes are scattered into buckets by a hash of their overlap, and each bucket is sorted in
//! cache. The hash only brings candidates together: their bases decide.

use std::{
    hash::BuildHasher,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use hashbrown::DefaultHashBuilder;
use lomex_hints::prefetch;

use super::{
    Kmers, Node, large_vec,
    overlap::{Overlaps, Side},
};
use crate::{packed, parallel};

/// Scattering to more buckets than this would miss the cache itself.
const MAX_BUCKETS: usize = 4096;
const KMERS_PER_BUCKET: usize = 2048;
/// How many nodes ahead to ask for k-mers.
const LOOKAHEAD: usize = 16;

/// The nodes of each junction, as a ring of at most eight. For each node there is a word with the
/// next node of its ring, its [`Side`], and whether a unitig runs through.
pub(super) struct Junctions {
    rings: Vec<AtomicU64>,
}

const SIDE_SHIFT: u32 = Node::BITS;
const JOINED: u64 = 1 << (SIDE_SHIFT + 2);

impl Junctions {
    pub(super) fn find(kmers: &Kmers, threads: usize, scratch: &mut [Vec<u64>; 2]) -> Self {
        let mut rings = large_vec(2 * kmers.len());
        rings.resize_with(2 * kmers.len(), AtomicU64::default);
        let junctions = Self { rings };

        let buckets = (kmers.len() / KMERS_PER_BUCKET).next_power_of_two().min(MAX_BUCKETS);
        let hasher = DefaultHashBuilder::default();
        let mut parts = Scattered::share_out(kmers.len(), threads, scratch);
        parallel::for_each(threads, parts.iter_mut(), |part| {
            // The rings are not needed yet, so they keep the hashes between the two passes.
            let hashes = &junctions.rings[part.first.index()..][..part.tagged.len()];
            part.fill(kmers, &hasher, hashes, buckets);
        });

        parallel::for_each(threads, 0..buckets, |bucket| {
            let slices: Vec<_> = parts.iter().map(|part| part.bucket(bucket)).collect();
            let mut tagged = slices.concat();
            tagged.sort_unstable();
            junctions.link_bucket(kmers, &tagged);
        });
        junctions
    }

    /// The node after `node` in its unitig.
    #[inline]
    pub(super) fn next_in_unitig(&self, node: Node) -> Option<Node> {
        let word = self.word(node);
        (word & JOINED != 0).then(|| Node::from_word(word).flip())
    }

    /// Every node that an edge leads to from `node`, in no fixed order.
    pub(super) fn successors(&self, node: Node) -> impl Iterator<Item = Node> {
        let ring = std::iter::successors(Some(node), move |&member| {
            Some(Node::from_word(self.word(member))).filter(|&next| next != node)
        });
        ring.filter(move |&member| self.side(member).faces(self.side(node))).map(Node::flip)
    }

    #[inline]
    pub(super) fn prefetch(&self, node: Node) {
        prefetch(&self.rings, node.index());
    }

    #[inline]
    fn word(&self, node: Node) -> u64 {
        self.rings[node.index()].load(Relaxed)
    }

    fn side(&self, node: Node) -> Side {
        [Side::Left, Side::Right, Side::Both][(self.word(node) >> SIDE_SHIFT & 3) as usize]
    }

    /// Makes the rings of nodes that are sorted by the hash bits above them.
    fn link_bucket(&self, kmers: &Kmers, tagged: &[u64]) {
        let width = packed::words(kmers.k());
        let mut overlaps = Overlaps::new(kmers);
        let mut spelled = Vec::new();
        let mut members = Vec::new();
        let mut ahead = tagged.iter().skip(LOOKAHEAD).map(|&word| Node::from_word(word));

        for candidates in tagged.chunk_by(|a, b| a >> Node::BITS == b >> Node::BITS) {
            spelled.resize(spelled.len().max(candidates.len() * width), 0);
            members.clear();
            for (slot, &word) in candidates.iter().enumerate() {
                if let Some(node) = ahead.next() {
                    kmers.prefetch(node);
                    self.prefetch(node);
                }
                let node = Node::from_word(word);
                overlaps.load(node);
                let side = overlaps.spell(node, &mut spelled[slot * width..][..width]);
                members.push(Member { node, side, slot });
            }

            let overlap = |member: &Member| &spelled[member.slot * width..][..width];
            if members[1..].iter().all(|member| overlap(member) == overlap(&members[0])) {
                self.link(&members);
            } else {
                members.sort_unstable_by_key(overlap);
                members.chunk_by(|a, b| overlap(a) == overlap(b)).for_each(|ring| self.link(ring));
            }
        }
    }

    fn link(&self, ring: &[Member]) {
        // A unitig runs through if there is one way in and one way out, to another k-mer.
        let joined = matches!(ring, [a, b] if a.side != b.side && a.node.kmer() != b.node.kmer());
        let mut next = ring[0].node;
        for member in ring.iter().rev() {
            let flags = (member.side as u64) << SIDE_SHIFT | if joined { JOINED } else { 0 };
            self.rings[member.node.index()].store(flags | next.to_word(), Relaxed);
            next = member.node;
        }
    }
}

struct Member {
    node: Node,
    side: Side,
    // Where its overlap is spelled out.
    slot: usize,
}

/// The nodes of a range of k-mers by bucket, each tagged with the high bits of its hash.
struct Scattered<'a> {
    first: Node,
    tagged: &'a mut [u64],
    ends: Vec<usize>,
}

impl<'a> Scattered<'a> {
    /// Empty parts that together have a word of `scratch` for each node.
    fn share_out(kmers: usize, threads: usize, scratch: &'a mut [Vec<u64>; 2]) -> Vec<Self> {
        let share = kmers.div_ceil(2 * threads).max(1);
        let (mut parts, mut next) = (Vec::new(), 0);
        for (words, half) in scratch.iter_mut().zip([kmers.div_ceil(2), kmers / 2]) {
            words.resize(2 * half, 0);
            for tagged in words.chunks_mut(2 * share) {
                let first = Node::forward(next);
                next += tagged.len() / 2;
                parts.push(Self { first, tagged, ends: Vec::new() });
            }
        }
        parts
    }

    fn fill(
        &mut self,
        kmers: &Kmers,
        hasher: &impl BuildHasher,
        hashes: &[AtomicU64],
        buckets: usize,
    ) {
        let bucket = |hash: u64| hash as usize & (buckets - 1);
        let mut overlaps = Overlaps::new(kmers);
        let mut overlap = vec![0; packed::words(kmers.k())];
        let mut cursors = vec![0; buckets];
        for (forward, slots) in (self.first.kmer()..).map(Node::forward).zip(hashes.chunks_exact(2))
        {
            overlaps.load(forward);
            for (node, slot) in [forward, forward.flip()].into_iter().zip(slots) {
                overlaps.spell(node, &mut overlap);
                let hash = hasher.hash_one(&overlap);
                cursors[bucket(hash)] += 1;
                slot.store(hash, Relaxed);
            }
        }

        let mut total = 0;
        for cursor in &mut cursors {
            (*cursor, total) = (total, total + *cursor);
        }
        for (node, hash) in (self.first.to_word()..).zip(hashes) {
            let hash = hash.load(Relaxed);
            let cursor = &mut cursors[bucket(hash)];
            self.tagged[*cursor] = hash >> Node::BITS << Node::BITS | node;
            *cursor += 1;
        }
        self.ends = cursors;
    }

    fn bucket(&self, bucket: usize) -> &[u64] {
        let start = if bucket == 0 { 0 } else { self.ends[bucket - 1] };
        &self.tagged[start..self.ends[bucket]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_hashes_do_not_make_a_junction() {
        let mut kmers = Kmers::with_capacity(5, 3);
        for kmer in [b"AACCG", b"CATTC", b"ACCGA"] {
            let mut record = Vec::new();
            packed::push(kmer, 5, (1, 0), &mut record);
            kmers.push(packed::split(&record).0, 1);
        }
        let junctions = Junctions { rings: (0..6).map(AtomicU64::new).collect() };
        junctions.link_bucket(&kmers, &[0, 1, 2, 3, 4, 5]);

        let edges = (0..6).map(Node::from_word).flat_map(|from| {
            junctions.successors(from).map(move |to| (from.to_word(), to.to_word()))
        });
        assert_eq!(edges.collect::<Vec<_>>(), [(0, 4), (5, 1)]);
    }
}

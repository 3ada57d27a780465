//! Finding the segments of k-mers that overlap, by the k − 1 bases at their ends.

use rayon::prelude::*;

use super::node::Node;
use crate::dna::word::{self, GOLDEN};

/// The ends whose table fits the second-level cache.
const PARTITION: usize = 8 << 10;
/// More open lists than this would not be worth the smaller tables.
const MOST_PARTITIONS: usize = 1 << 12;
/// Junctions are found in so many rounds, each for a share of their hashes, so that few ends are held.
const ROUNDS: usize = 8;
/// Less than this is not worth sharing among threads.
pub(crate) const TASK: usize = 1 << 15;

pub(crate) const SEVERAL: Node = Node(Node::NONE.0 - 1);

/// A (k − 1)-mer: a name that both strands share, and two bits that say which strands this is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Junction(u64);

impl Junction {
    /// From a name for each strand, whose top two bits are dropped.
    #[inline(always)]
    pub(crate) fn new(this: u64, other: u64) -> Self {
        Self(this.min(other) << 2 | u64::from(this <= other) | u64::from(other <= this) << 1)
    }

    /// The same bases on the other strand.
    #[inline(always)]
    pub(crate) fn flipped(self) -> Self {
        Self(self.0 & !3 | (self.0 & 1) << 1 | self.0 >> 1 & 1)
    }

    /// From the first `len` bases of a word.
    #[inline(always)]
    pub(crate) fn of_bases(bases: u64, len: usize) -> Self {
        let bases = bases & word::mask(len);
        Self::new(bases, word::reverse_complement(bases, len))
    }

    #[inline(always)]
    pub(crate) fn is_palindrome(self) -> bool {
        self.is_on(0) & self.is_on(1)
    }

    #[inline(always)]
    pub(crate) fn name(self) -> u64 {
        self.0 >> 2
    }

    #[inline(always)]
    fn is_on(self, strand: usize) -> bool {
        self.0 >> strand & 1 == 1
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        self.name().wrapping_mul(GOLDEN)
    }

    /// Its round, of so many, and its partition in that.
    #[inline(always)]
    fn place(self, rounds: usize, partitions: usize) -> (u8, usize) {
        let [round, part] = [0, 32].map(|half| u64::from((word::mix(self.name()) >> half) as u32));
        (((round * rounds as u64) >> 32) as u8, ((part * partitions as u64) >> 32) as usize)
    }
}

#[derive(Clone, Copy)]
struct End {
    junction: Junction,
    node: Node,
    code: u32,
}

/// The memory that finding junctions takes for each segment, with room in its growing lists.
pub(crate) const BYTES_PER_SEGMENT: usize = 2 + 2 * size_of::<End>() * 5 / 4 / ROUNDS;

/// Calls `visit` with each node, those that start where it does and those that start on the other
/// strand of that junction, by the code of their first new base.
/// `start` gives a node's junction and that code, or nothing if it is to be left out.
///
/// With one way instead of four, all codes are alike, and several nodes come as [`SEVERAL`].
pub(crate) fn meet<const WAYS: usize>(
    segments: usize,
    start: impl Fn(Node) -> Option<(Junction, usize)> + Sync,
    visit: impl Fn(Node, [[Node; WAYS]; 2]) + Sync,
) {
    let end = |index: usize| {
        let node = Node(index as u32);
        start(node).map(|(junction, code)| End { junction, node, code: code as u32 })
    };
    let nodes = 2 * segments;
    if nodes <= TASK {
        let mut ends = Vec::with_capacity(nodes);
        (0..nodes).filter_map(end).for_each(|end| ends.push(end));
        return meet_among(&[&ends], &visit);
    }
    let rounds = (nodes / TASK).min(ROUNDS);
    let partitions = (nodes / rounds / PARTITION).min(MOST_PARTITIONS);
    let round_of = |index| end(index).map_or(u8::MAX, |end| end.junction.place(rounds, 1).0);
    let turns: Vec<u8> = (0..nodes).into_par_iter().with_min_len(TASK).map(round_of).collect();

    let share = nodes.div_ceil(rayon::current_num_threads()).max(TASK);
    let room = share / rounds / partitions * 9 / 8;
    let new_lists = |_| (0..partitions).map(|_| Vec::with_capacity(room)).collect();
    let mut lists: Vec<Vec<Vec<End>>> = turns.chunks(share).map(new_lists).collect();
    for round in 0..rounds as u8 {
        turns.par_chunks(share).zip(&mut lists).enumerate().for_each(|(task, (turns, lists))| {
            lists.iter_mut().for_each(Vec::clear);
            for_each_place_of(round, turns, |index| {
                let end = end(task * share + index).expect("it has a round");
                lists[end.junction.place(rounds, partitions).1].push(end);
            });
        });
        (0..partitions).into_par_iter().with_max_len(1).for_each(|part| {
            meet_among(&lists.iter().map(|lists| &lists[part][..]).collect::<Vec<_>>(), &visit);
        });
    }
}

/// Visits the index of each byte that is the `wanted` one, without a branch on each.
#[inline(always)]
fn for_each_place_of(wanted: u8, bytes: &[u8], mut visit: impl FnMut(usize)) {
    const BATCH: usize = 512;
    let mut found = [0; BATCH];
    for (batch, bytes) in bytes.chunks(BATCH).enumerate() {
        let mut count = 0;
        for (index, &byte) in bytes.iter().enumerate() {
            found[count % BATCH] = index as u16;
            count += usize::from(byte == wanted);
        }
        found[..count].iter().for_each(|&index| visit(batch * BATCH + usize::from(index)));
    }
}

fn meet_among<const WAYS: usize>(lists: &[&[End]], visit: &impl Fn(Node, [[Node; WAYS]; 2])) {
    // No name has its top bits set.
    const FREE: u64 = u64::MAX;
    let len: usize = lists.iter().map(|list| list.len()).sum();
    let bits = (len + len / 4 + 1).next_power_of_two().ilog2().max(1);
    // Each junction's name, and the nodes that start on either strand of it.
    let mut slots = vec![(FREE, [[Node::NONE; WAYS]; 2]); 1 << bits];
    let mut places = Vec::with_capacity(len);
    for end in lists.iter().copied().flatten() {
        let (name, mut slot) = (end.junction.name(), (end.junction.hash() >> (64 - bits)) as usize);
        while (slots[slot].0 ^ name).min(slots[slot].0 ^ FREE) != 0 {
            slot = (slot + 1) & (slots.len() - 1);
        }
        slots[slot].0 = name;
        let way = &mut slots[slot].1[usize::from(!end.junction.is_on(0))][end.code as usize % WAYS];
        *way = if WAYS > 1 || *way == Node::NONE { end.node } else { SEVERAL };
        places.push(slot as u32);
    }
    for (end, slot) in lists.iter().copied().flatten().zip(places) {
        // A palindrome has only the first strand.
        let sides = &slots[slot as usize].1;
        visit(end.node, [0, 1].map(|strand| sides[usize::from(!end.junction.is_on(strand))]));
    }
}

//! Finding where a raw read touches the graph of the short k-mers.

use std::ops::Range;

use rayon::prelude::*;

use crate::{
    dna::{sequence::Sequence, word},
    graph::{Graph, index::Index, node::Position},
    parallel::bloom::BloomFilter,
    tuning,
};

/// Few, since segments differ so much in length.
const SEGMENTS_PER_TASK: usize = 256;
/// The seeds that are added together.
const BATCH: usize = 512;

/// Where a k-mer starts in a read, and where it is in the graph.
pub(crate) type Seed = (usize, Position);

pub(crate) struct Seeds {
    positions: Index,
    /// Most k-mers that are looked up are no seeds, and this is far smaller.
    filter: BloomFilter,
}

impl Seeds {
    pub(crate) fn bytes_for(graph: &Graph) -> usize {
        let count = Self::count(graph);
        Index::bytes_for(count) + count * BloomFilter::BYTES_PER_KEY
    }

    fn count(graph: &Graph) -> usize {
        let seeds = |node| (graph.kmers_apart(node) as usize).div_ceil(tuning::SEED_STEP);
        graph.nodes().step_by(2).map(seeds).sum()
    }

    pub(crate) fn new(graph: &Graph) -> Self {
        let count = Self::count(graph);
        let seeds = Self { positions: Index::new(count), filter: BloomFilter::new(count) };
        let add = |found: &mut Vec<(u64, Position)>| {
            seeds.positions.add_all(found);
            seeds.filter.add_all(found.drain(..).as_slice().iter().map(|&(key, _)| key));
        };
        let seed = |position: Position| {
            let kmer = graph.kmer(position).words().next().expect("a k-mer has bases");
            let other = word::reverse_complement(kmer, graph.k());
            (kmer.min(other), if kmer < other { position } else { graph.flip(position) })
        };
        let collect = |mut found: Vec<_>, node| {
            let offsets = (0..graph.kmers(node)).step_by(tuning::SEED_STEP);
            found.extend(offsets.map(|offset| seed(Position { node, offset })));
            if found.len() >= BATCH {
                add(&mut found);
            }
            found
        };
        let nodes = graph.nodes().step_by(2).with_max_len(SEGMENTS_PER_TASK);
        nodes.fold(Vec::new, collect).for_each(|mut found| add(&mut found));
        seeds
    }

    pub(crate) fn bytes(&self) -> usize {
        self.positions.bytes() + self.filter.bytes()
    }

    /// What seems to be the first seed of each read, to [`confirm`](Self::confirm) once the graph
    /// there is at hand. The reads take each step together, and so wait for memory together.
    #[inline]
    pub(crate) fn guess_first<const N: usize>(
        &self,
        graph: &Graph,
        reads: &[Sequence],
    ) -> [Option<Seed>; N] {
        let (mut found, mut probes) = ([None; N], [(0, Probe::default()); N]);
        probes.iter_mut().enumerate().for_each(|(index, probe)| probe.0 = index);
        let (mut count, mut at) = (reads.len(), 0);
        while count > 0 {
            for (index, probe) in &mut probes[..count] {
                *probe = Probe::new(graph.k(), &reads[*index], at..reads[*index].len());
                probe.keys.iter().for_each(|&key| self.filter.prefetch(key));
            }
            probes[..count].iter_mut().for_each(|(_, probe)| self.sift(probe));
            at += tuning::SEED_STEP;
            for turn in 0..std::mem::take(&mut count) {
                let (index, probe) = &probes[turn];
                let index = *index;
                found[index] = self.look_up(graph, probe, |_| true);
                probes[count].0 = index;
                count +=
                    usize::from(found[index].is_none() && at + graph.k() <= reads[index].len());
            }
        }
        found
    }

    #[inline]
    pub(crate) fn confirm(&self, graph: &Graph, read: &Sequence, guess: Seed) -> Option<Seed> {
        match is_right(graph, read, guess) {
            true => Some(guess),
            false => self.find(graph, read, guess.0..read.len()),
        }
    }

    /// The first indexed k-mer that lies `within` some bases of the read.
    #[inline]
    pub(crate) fn find(
        &self,
        graph: &Graph,
        read: &Sequence,
        within: Range<usize>,
    ) -> Option<Seed> {
        let starts = within.start..(within.end + 1).saturating_sub(graph.k());
        starts.step_by(tuning::SEED_STEP).find_map(|at| {
            let mut probe = Probe::new(graph.k(), read, at..within.end);
            self.sift(&mut probe);
            self.look_up(graph, &probe, |seed| is_right(graph, read, seed))
        })
    }

    #[inline(always)]
    fn sift(&self, probe: &mut Probe) {
        let passes = |index: usize| u32::from(self.filter.may_have(probe.keys[index])) << index;
        probe.open &= (0..tuning::SEED_STEP).map(passes).sum::<u32>();
        // The filter errs now and then, so the second may be needed too.
        let rest = probe.open & probe.open.wrapping_sub(1);
        for open in [probe.open, if rest == 0 { probe.open } else { rest }] {
            self.positions.prefetch(probe.keys[open.trailing_zeros() as usize % tuning::SEED_STEP]);
        }
    }

    #[inline(always)]
    fn look_up(&self, graph: &Graph, probe: &Probe, accept: impl Fn(Seed) -> bool) -> Option<Seed> {
        let mut open = probe.open;
        while open != 0 {
            let index = open.trailing_zeros() as usize;
            for position in self.positions.candidates(probe.keys[index]) {
                let is_flipped = probe.flipped >> index & 1 == 1;
                let seed =
                    (probe.at + index, if is_flipped { graph.flip(position) } else { position });
                if accept(seed) {
                    return Some(seed);
                }
            }
            open &= open - 1;
        }
        None
    }
}

#[inline(always)]
fn is_right(graph: &Graph, read: &Sequence, (at, position): Seed) -> bool {
    graph.kmer(position).words().next()
        == Some(read.wide_word(at)[0] as u64 & word::mask(graph.k()))
}

/// A step's worth of a read's k-mers.
#[derive(Clone, Copy, Default)]
struct Probe {
    at: usize,
    keys: [u64; tuning::SEED_STEP],
    /// A bit for each k-mer: whether its key is the other strand, and whether it may be a seed.
    flipped: u32,
    open: u32,
}

impl Probe {
    /// The first k-mers `within` some bases.
    #[inline(always)]
    fn new(k: usize, read: &Sequence, within: Range<usize>) -> Self {
        const LAST: usize = tuning::SEED_STEP - 1;
        let ([forward, marks], mask) = (read.wide_word(within.start), word::mask(k));
        let reverse = word::reverse_complement_wide(forward) >> (128 - 2 * (k + LAST));
        let kmers = (within.len() + 1).saturating_sub(k).min(tuning::SEED_STEP);
        let mut probe = Self { at: within.start, open: (1 << kmers) - 1, ..Self::default() };
        for index in 0..=LAST {
            let this = (forward >> (2 * index)) as u64 & mask;
            let other = (reverse >> (2 * (LAST - index))) as u64 & mask;
            probe.keys[index] = this.min(other);
            probe.flipped |= u32::from(other < this) << index;
        }
        if marks << (128 - 2 * (k + LAST)) != 0 {
            let is_known =
                |index: usize| u32::from((marks >> (2 * index)) as u64 & mask == 0) << index;
            probe.open &= (0..=LAST).map(is_known).sum::<u32>();
        }
        probe
    }
}

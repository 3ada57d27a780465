//! Small graphs for unit tests.

use std::convert::Infallible;

use crate::{
    align::{aligner::Aligner, mapper::Mapper, store::WalkStore, walk::Walks},
    budget::{Budget, Meter},
    count::{census::Census, piece::PieceList},
    dna::letters,
    graph::{Graph, compact},
    progress::Progress,
    rung::tally::{self, Tally},
};

pub(crate) const SHORT: usize = 17;

pub(crate) fn ample() -> Budget {
    Budget::new(u64::MAX)
}

pub(crate) fn random(len: usize, rng: &mut fastrand::Rng) -> Vec<u8> {
    (0..len).map(|_| b"ACGT"[rng.usize(..4)]).collect()
}

/// A few words over and over on both strands, which make forks, crossings, loops and hairpins.
pub(crate) fn tangle(rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut words: Vec<_> = (0..4).map(|_| random(rng.usize(1..40), rng)).collect();
    words.extend(words.clone().iter().map(|word| letters::other_strand(word).collect()));
    (0..150).flat_map(|_| words[rng.usize(..words.len())].clone()).collect()
}

/// Of the short k-mers that occur twice.
pub(crate) fn pieces(reads: &[Vec<u8>]) -> PieceList {
    Census::new(reads, SHORT, |all| 0..all, ample(), Progress::new(None)).count().unwrap().1
}

/// So many random stretches, of the given lengths, to draw a graph with.
pub(crate) fn stretches<const N: usize>(lens: [usize; N]) -> [Vec<u8>; N] {
    let mut rng = fastrand::Rng::with_seed(7);
    lens.map(|len| random(len, &mut rng))
}

/// The graph of some sequences, each read so many times on its own strand and on the other.
pub(crate) fn drawn(sequences: &[(&[u8], [usize; 2])]) -> Graph {
    let reads = |&(bases, [with, against]): &(&[u8], [usize; 2])| {
        [vec![bases.to_vec(); with], vec![letters::other_strand(bases).collect(); against]].concat()
    };
    let reads: Vec<_> = sequences.iter().flat_map(reads).collect();
    compact::compact(pieces(&reads), SHORT, ample()).unwrap().0
}

/// The same bases, with another at one place.
pub(crate) fn substituted(bases: &[u8], at: usize) -> Vec<u8> {
    [&bases[..at], &[letters::complement(bases[at])], &bases[at + 1..]].concat()
}

/// Reads as walks through the graph of all their short k-mers, whose depths are doubled.
pub(crate) struct Walked {
    pub(crate) below: Graph,
    pub(crate) walks: Walks,
    pub(crate) meter: Meter,
}

impl Walked {
    pub(crate) fn new(reads: &[Vec<u8>]) -> Self {
        let (below, _) =
            compact::compact(pieces(&[reads, reads].concat()), SHORT, ample()).unwrap();
        let (mapper, mut walks) = (Mapper::new(below, ample()).unwrap(), Walks::default());
        for read in reads {
            assert_eq!(
                mapper.align(read, &mut Aligner::default(), &mut Default::default(), &mut walks),
                0
            );
        }
        Self { below: mapper.graph, walks, meter: Meter::new(ample()) }
    }

    pub(crate) fn store(&self) -> WalkStore<Infallible> {
        let store = WalkStore::in_memory(1);
        store.put(0, self.walks.words()).unwrap();
        store
    }

    pub(crate) fn tally(&self, k: usize) -> Tally {
        tally::tally(&self.below, &self.store(), k, 0, &self.meter).unwrap()
    }
}

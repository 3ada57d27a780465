//! Small graphs for unit tests.

use std::convert::Infallible;

use crate::{
    align::Aligner,
    budget::{Budget, Meter},
    compact,
    count::{Census, PieceList},
    graph::Graph,
    ground::Ground,
    letters,
    progress::Progress,
    shelf::Shelf,
    tally::{self, Tally},
    walk::Walks,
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
    Census::new(reads, SHORT, |all| 0..all, ample(), Progress::new(None)).count(2).unwrap().1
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
        let (ground, mut walks) = (Ground::new(below, ample()).unwrap(), Walks::default());
        for read in reads {
            assert_eq!(ground.align(read, &mut Aligner::default(), &mut Vec::new(), &mut walks), 0);
        }
        Self { below: ground.graph, walks, meter: Meter::new(ample()) }
    }

    pub(crate) fn tally(&self, k: usize) -> Tally {
        let shelf = Shelf::<Infallible>::new(1, None);
        shelf.put(0, &self.walks).unwrap();
        tally::tally(&self.below, &shelf, k, 0, &self.meter).unwrap()
    }
}

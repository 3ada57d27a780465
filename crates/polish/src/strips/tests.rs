//! The graph of a tally, against one that is made from the bases.

use std::{
    collections::{BTreeMap, BTreeSet},
    convert::Infallible,
};

use super::*;
use crate::{
    align::Aligner, budget::Budget, count, ground::Ground, letters, progress::Progress,
    shelf::Shelf, survivors::Survivors, tally,
};

const SHORT: usize = 17;

fn canonical(bases: &[u8]) -> Vec<u8> {
    letters::other_strand(bases).collect::<Vec<_>>().min(bases.to_vec())
}

/// A few words over and over on both strands, which make forks, crossings, loops and hairpins.
fn tangle(rng: &mut fastrand::Rng) -> Vec<u8> {
    let word = |_| (0..rng.usize(1..40)).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    let mut words: Vec<Vec<u8>> = (0..4).map(word).collect();
    words.extend(words.clone().iter().map(|word| letters::other_strand(word).collect()));
    (0..150).flat_map(|_| words[rng.usize(..words.len())].clone()).collect()
}

fn graph_of(reads: &[Vec<u8>], k: usize) -> Graph {
    let (budget, twice) = (Budget::new(u64::MAX), [reads, reads].concat());
    let (_, pieces) =
        count::count(&twice, SHORT, |all| 0..all, budget, Progress::new(None)).unwrap();
    let (below, _) = compact::compact(pieces, SHORT, budget).unwrap();
    let (ground, mut walks) = (Ground::new(below, budget).unwrap(), Walks::default());
    for read in reads {
        assert_eq!(ground.align(read, &mut Aligner::default(), &mut Vec::new(), &mut walks), 0);
    }
    let (shelf, meter) = (Shelf::<Infallible>::new(1, None), Meter::new(budget));
    shelf.put(0, &walks).unwrap();
    let tally = tally::tally(&ground.graph, &shelf, k, 0, &meter).unwrap();
    into_graph(tally, &ground.graph, k, &meter).unwrap().0
}

#[test]
fn each_kmer_is_there_once_with_its_weight_and_every_overlap_is_a_link() {
    let mut rng = fastrand::Rng::with_seed(1);
    for k in [19, 25, 41, 101].repeat(10) {
        let genome = tangle(&mut rng);
        let read = |_| genome[rng.usize(..genome.len() - 150)..][..150].to_vec();
        let reads: Vec<_> = (0..30).map(read).collect();
        let mut counts = BTreeMap::<_, f32>::new();
        for kmer in reads.iter().flat_map(|read| read.windows(k)) {
            *counts.entry(canonical(kmer)).or_default() += 1.0;
        }

        let graph = graph_of(&reads, k);
        let (nodes, mut kmers) = (graph.nodes().collect::<Vec<_>>(), BTreeSet::new());
        for &node in nodes.iter().step_by(2) {
            let own = || graph.bases(node).windows(k).map(canonical);
            own().for_each(|kmer| assert!(kmers.insert(kmer)));
            let weight: f32 = own().filter_map(|kmer| counts.get(&kmer)).sum();
            assert!((graph.depth(node) * graph.kmers(node) as f32 / weight - 1.0).abs() < 1e-4);
            assert_eq!([node, node.flipped()].map(|node| graph.follower(node)), [None; 2]);
        }
        assert!(counts.keys().all(|kmer| kmers.contains(kmer)));

        let mut starting = BTreeMap::<_, BTreeSet<_>>::new();
        for &node in &nodes {
            starting.entry(graph.before(node, k - 1)).or_default().insert(node);
        }
        for &node in &nodes {
            let mut junctions = graph.bases(node).windows(k - 1).skip(1);
            let onward = junctions.next_back().and_then(|end| starting.get(end));
            assert_eq!(
                graph.successors(node).collect::<BTreeSet<_>>(),
                onward.cloned().unwrap_or_default()
            );
            assert!(junctions.all(|inner| !starting.contains_key(inner)));
        }
    }
}

#[test]
fn a_circle_ends_up_the_same_wherever_its_first_read_is() {
    let mut rng = fastrand::Rng::with_seed(1);
    let repeat: Vec<u8> = (0..30).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    let unique =
        |_| (0..200).map(|_| b"ACGT"[rng.usize(..4)]).chain(repeat.clone()).collect::<Vec<_>>();
    let circle = (0..20).flat_map(unique).collect::<Vec<_>>().repeat(2);
    let mut reads: Vec<_> = circle.windows(150).step_by(50).map(Vec::from).collect();
    reads.iter_mut().step_by(2).for_each(|read| letters::turn(read));
    let [mut found, mut left] = [BTreeSet::new(), BTreeSet::new()];
    for _ in 0..8 {
        rng.shuffle(&mut reads);
        let graph = graph_of(&reads, 63);
        found.insert(graph.letters().to_vec());
        let survivors = Survivors { is_gone: vec![false; graph.runs()], graph };
        let (graph, _) = survivors.compact(Budget::new(u64::MAX)).unwrap();
        assert_eq!(graph.all_kmers() as usize, circle.len() / 2);
        left.insert(graph.letters().to_vec());
    }
    assert!(found.len() > 1 && left.len() == 1);
}

//! The graph of a tally, against one that is made from the bases.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::{
    dna::letters,
    fixture::{Walked, ample, random, tangle},
    graph::survivors::Survivors,
};

fn canonical(bases: &[u8]) -> Vec<u8> {
    letters::other_strand(bases).collect::<Vec<_>>().min(bases.to_vec())
}

fn graph_of(reads: &[Vec<u8>], k: usize) -> Graph {
    let walked = Walked::new(reads);
    into_graph(walked.tally(k), &walked.below, k, &walked.meter).unwrap().0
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
            let bases = letters::spelled(graph.bases(node));
            let own = || bases.windows(k).map(canonical);
            own().for_each(|kmer| assert!(kmers.insert(kmer)));
            let weight: f32 = own().filter_map(|kmer| counts.get(&kmer)).sum();
            assert!((graph.depth(node) * graph.kmers(node) as f32 / weight - 1.0).abs() < 1e-4);
            assert_eq!([node, node.flipped()].map(|node| graph.follower(node)), [None; 2]);
        }
        assert!(counts.keys().all(|kmer| kmers.contains(kmer)));

        let mut starting = BTreeMap::<_, BTreeSet<_>>::new();
        for &node in &nodes {
            starting.entry(letters::spelled(graph.overlap(node))).or_default().insert(node);
        }
        for &node in &nodes {
            let bases = letters::spelled(graph.bases(node));
            let mut junctions = bases.windows(k - 1).skip(1);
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
    let repeat = random(30, &mut rng);
    let unique = |_| [random(200, &mut rng), repeat.clone()].concat();
    let circle = (0..20).flat_map(unique).collect::<Vec<_>>().repeat(2);
    let mut reads: Vec<_> = circle.windows(150).step_by(50).map(Vec::from).collect();
    reads.iter_mut().step_by(2).for_each(|read| letters::turn(read));
    let [mut found, mut left] = [BTreeSet::new(), BTreeSet::new()];
    for _ in 0..8 {
        rng.shuffle(&mut reads);
        let graph = graph_of(&reads, 63);
        found.insert(graph.codes().to_vec());
        let survivors = Survivors { is_gone: vec![false; graph.segments()], graph };
        let (graph, _) = survivors.compact(ample()).unwrap();
        assert_eq!(graph.all_kmers() as usize, circle.len() / 2);
        left.insert(graph.codes().to_vec());
    }
    assert!(found.len() > 1 && left.len() == 1);
}

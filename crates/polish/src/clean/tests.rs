//! Cleaning, on graphs small enough to draw. The numbers in the drawings are depths.

use rayon::prelude::*;

use super::{
    chain::Scale,
    error_model::ErrorModel,
    prune::{Pruner, Turn},
};
use crate::{
    dna::letters,
    fixture::{SHORT, ample, drawn, stretches, substituted},
    graph::Graph,
};

const SCALE: Scale = Scale { coverage: 40.0, windows_per_read: f64::INFINITY };

type Drawing<'a> = [(&'a [u8], [usize; 2])];

/// Which of the sequences are still whole, after a way of pruning.
fn whole_after(drawing: &Drawing<'_>, prune: impl Fn(Pruner<'_>) -> Vec<bool>) -> Vec<bool> {
    let (graph, errors) = (drawn(drawing), ErrorModel::flat(0.003, 0.1, SHORT - 1));
    let is_gone = prune(Pruner::new(&graph, &errors, SCALE, ample()).unwrap());
    drawing.iter().map(|(bases, _)| has(&graph, &is_gone, bases)).collect()
}

fn has(graph: &Graph, is_gone: &[bool], bases: &[u8]) -> bool {
    let left: Vec<_> = graph.nodes().filter(|node| !is_gone[node.segment()]).collect();
    let left: Vec<_> = left.iter().map(|&node| letters::spelled(graph.bases(node))).collect();
    let kmers = || left.iter().flat_map(|bases| bases.windows(SHORT));
    bases.windows(SHORT).all(|kmer| kmers().any(|other| other == kmer))
}

fn pruned(drawing: &Drawing<'_>) -> Vec<bool> {
    whole_after(drawing, |pruner| pruner.roughly(false))
}

fn judged(drawing: &Drawing<'_>) -> Vec<bool> {
    whole_after(drawing, |pruner| {
        let causes = pruner.fit_causes(ample()).unwrap();
        pruner.finely(&causes, Turn { is_last: true, ..Turn::default() })
    })
}

/// ```text
/// ──40──┬──40──
///       └─2
/// ```
#[test]
fn a_thin_tip_is_clipped() {
    let [genome, junk] = stretches([200, 10]);
    let tip = [&genome[50..100], &junk].concat();
    assert_eq!(pruned(&[(&genome, [20, 20]), (&tip, [1, 1])]), [true, false]);
}

/// ```text
/// ──40──┬─3
///       └─2
/// ```
#[test]
fn of_two_tips_at_the_end_of_a_sequence_the_better_stays() {
    let [genome, longer, shorter] = stretches([200, 12, 6]);
    let [longer, shorter] = [longer, shorter].map(|end| [&genome[150..], &end].concat());
    let drawing = [(&genome[..], [20, 20]), (&longer, [2, 1]), (&shorter, [1, 1])];
    assert_eq!(pruned(&drawing), [true, true, false]);
}

/// ```text
/// ──40──   ─2─   ───2───
/// ```
#[test]
fn only_a_tiny_island_goes() {
    let [genome, small, large] = stretches([200, 20, 40]);
    let drawing = [(&genome[..], [20, 20]), (&small, [1, 1]), (&large, [1, 1])];
    assert_eq!(pruned(&drawing), [true, false, true]);
}

/// ```text
/// ──┬─40─┬──┬─22─┬──
///   └─2──┘  └─20─┘
/// ```
#[test]
fn the_bubble_of_an_error_is_popped_and_that_of_an_allele_is_not() {
    let [genome] = stretches([300]);
    let (error, allele) = (substituted(&genome, 100), substituted(&genome, 200));
    let drawing = [(&genome[..], [10, 10]), (&error, [1, 1]), (&allele, [10, 10])];
    assert_eq!(pruned(&drawing), [true, false, true]);
    assert_eq!(judged(&drawing), [true, false, true]);
}

/// ```text
/// ──┬─60─┬──
///   └─14─┘    on both strands, or on one
/// ```
#[test]
fn a_bubble_on_one_strand_is_a_hot_spot() {
    let [genome] = stretches([300]);
    let variant = substituted(&genome, 150);
    assert_eq!(judged(&[(&genome, [30, 30]), (&variant, [7, 7])]), [true, true]);
    assert_eq!(judged(&[(&genome, [30, 30]), (&variant, [14, 0])]), [true, false]);
}

/// ```text
///   ┌─A×7──6─┐
/// ──┼─A×8─28─┼──
///   └─A×9──6─┘
/// ```
#[test]
fn a_homopolymer_gets_its_median_length() {
    let [left, right] = stretches([100, 100]);
    let [short, true_length, long] =
        [7, 8, 9].map(|len| [&left[..], b"C", &b"A".repeat(len), b"G", &right].concat());
    let drawing = [(&short[..], [3, 3]), (&true_length, [14, 14]), (&long, [3, 3])];
    assert_eq!(judged(&drawing), [false, true, false]);
}

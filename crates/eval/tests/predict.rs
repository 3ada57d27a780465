//! Predictions agree with running the rule on simulated reads.

use std::collections::{HashMap, HashSet};

use bio::alphabets::dna::revcomp;
use lomex_consensus::{Pattern, Thresholds, group_reads};
use lomex_eval::{Genome, Prediction, Sequencing, Simulator};

fn canonical(kmer: &[u8]) -> Vec<u8> {
    revcomp(kmer).min(kmer.to_vec())
}

/// The recall of the rule and of exact counting.
fn measure(
    size: usize,
    pattern: &Pattern,
    thresholds: &Thresholds,
    sequencing: Sequencing,
) -> [f64; 2] {
    let (genome, k) = (Genome::random(size, 1).unwrap().with_circular(true), pattern.k());
    let mut fasta = Vec::new();
    Simulator::new(&genome, sequencing).unwrap().write_fasta(&mut fasta).unwrap();
    let reads: Vec<_> = fasta.split(|&byte| byte == b'\n').skip(1).step_by(2).collect();

    let mut extracted = HashSet::new();
    for group in group_reads(&reads, pattern) {
        extracted.extend(group.consensus(thresholds).kmers().iter().map(|k| canonical(k.bases())));
    }
    let mut counts = HashMap::<&[u8], u64>::new();
    reads.iter().flat_map(|read| read.windows(k)).for_each(|w| *counts.entry(w).or_default() += 1);
    let count = |kmer: &[u8]| counts.get(kmer).copied().unwrap_or(0);

    let twice = genome.records().next().unwrap().repeat(2);
    let share = |found: &dyn Fn(&[u8]) -> bool| {
        twice.windows(k).take(size).filter(|kmer| found(kmer)).count() as f64 / size as f64
    };
    [
        share(&|kmer| extracted.contains(&canonical(kmer))),
        share(&|kmer| count(kmer) + count(&revcomp(kmer)) >= thresholds.min_count()),
    ]
}

#[test]
fn predictions_are_within_two_hundredths() {
    let usual = Thresholds::default();
    let lenient = usual.with_min_count(1).with_min_base_count(1);
    let any_share = usual.with_min_base_fraction("0".parse().unwrap());
    // Reads little longer than k make k-mers independent, so that a small genome is a fair sample.
    for (size, pattern, thresholds, read_length, coverage, rate) in [
        (30_000, "6-10-6-10-7-10-6-10-6", usual, 75, 45.0, 0.01),
        (10_000, "6-10-6-10-7-10-6-10-6", usual.with_min_count(4), 71, 640.0, 0.02),
        (10_000, "6-20-7-20-6", lenient, 59, 320.0, 0.04),
        (4_000, "6-40-7-40-6", usual, 99, 3400.0, 0.08),
        (4_000, "5-15-5-15-5", any_share, 45, 9000.0, 0.1),
    ] {
        let pattern = pattern.parse().unwrap();
        let sequencing = Sequencing::new(read_length, coverage).unwrap();
        let sequencing = sequencing.with_substitution_rate(rate).unwrap();
        let prediction = Prediction::new(&pattern, &thresholds, &sequencing).unwrap();
        let [consensus, exact] = measure(size, &pattern, &thresholds, sequencing);
        assert!(
            (prediction.consensus_recall() - consensus).abs() < 0.02,
            "{prediction:?}: {consensus}"
        );
        assert!((prediction.exact_recall() - exact).abs() < 0.02, "{prediction:?}: {exact}");
    }
}

#[test]
fn extremes_are_certain() {
    let pattern = Pattern::for_k(221).unwrap();
    for (read_length, coverage, rate, expected) in
        [(220, 50.0, 0.0, 0.0), (500, 50.0, 1.0, 0.0), (500, 1e6, 0.0, 1.0), (500, 1e6, 0.01, 1.0)]
    {
        let sequencing = Sequencing::new(read_length, coverage).unwrap();
        let sequencing = sequencing.with_substitution_rate(rate).unwrap();
        let prediction = Prediction::new(&pattern, &Thresholds::default(), &sequencing).unwrap();
        for recall in [prediction.consensus_recall(), prediction.exact_recall()] {
            assert!((recall - expected).abs() < 1e-6, "{prediction:?}");
        }
    }
}

#[test]
fn indels_are_refused() {
    let sequencing = Sequencing::new(500, 50.0).unwrap().with_indel_rate(0.01).unwrap();
    let pattern = Pattern::for_k(121).unwrap();
    assert!(Prediction::new(&pattern, &Thresholds::default(), &sequencing).is_err());
}

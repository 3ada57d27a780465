//! Where there is nothing to learn, nothing is changed.

use lomex_consensus::Thresholds;
use lomex_polish::Abstention;

use crate::sample::*;

#[track_caller]
fn assert_abstains(reads: &Reads, reason: Abstention) {
    let polisher = learn(reads);
    assert_eq!(polisher.abstention(), Some(reason));
    assert_eq!(polisher.thresholds(), Thresholds::default());
    assert!(reads.iter().all(|read| &mend(&polisher, read) == read));
}

#[test]
fn no_reads_or_tiny_ones() {
    assert_abstains(&Vec::new(), Abstention::LowCoverage);
    assert_abstains(&vec![b"ACGTN".to_vec(); 100], Abstention::LowCoverage);
}

#[test]
fn very_low_coverage() {
    assert_abstains(&USUAL.read(&genome(50_000, 1), 2, 2), Abstention::LowCoverage);
}

#[test]
fn an_assembled_genome_even_with_repeats() {
    let (mut genome, repeat) = (genome(50_000, 1), genome(1000, 2));
    assert_abstains(&vec![genome.clone()], Abstention::LowCoverage);
    for stretch in genome.chunks_mut(5000) {
        stretch[..1000].copy_from_slice(&repeat);
    }
    assert_abstains(&vec![genome], Abstention::LowCoverage);
}

#[test]
fn amplicons() {
    let (targets, mut rng) = (genome(1200, 1), fastrand::Rng::with_seed(2));
    let copies = targets.chunks(300).cycle().take(2000);
    assert_abstains(
        &copies.map(|target| USUAL.copy(target, &mut rng)).collect(),
        Abstention::Amplicons,
    );
}

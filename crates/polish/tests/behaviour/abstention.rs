//! Where there is nothing to learn, nothing is changed.

use lomex_polish::Abstention;

use crate::sample::*;

#[track_caller]
fn assert_abstains(reads: &Reads, reason: Abstention) {
    let polisher = learn(reads);
    assert_eq!(polisher.abstention(), Some(reason));
    assert_eq!(polisher.thresholds().min_count(), 1);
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
    let (drift, mut rng) =
        (Instrument { substitutions: 0.01, ..CLEAN }, fastrand::Rng::with_seed(3));
    for spacing in [5000, 1400] {
        for stretch in genome.chunks_exact_mut(spacing) {
            stretch[..1000].copy_from_slice(&drift.copy(&repeat, &mut rng));
        }
        assert_abstains(&genome.chunks(10_000).map(Vec::from).collect(), Abstention::LowCoverage);
    }
}

#[test]
fn a_skim_has_its_organelle_mended_and_the_rest_left_alone() {
    let organelle = genome(3000, 2);
    let (thin, deep) = (USUAL.read(&genome(400_000, 1), 1, 3), USUAL.read(&organelle, 60, 4));
    let polisher = learn(&[&thin[..], &deep].concat());
    assert_eq!((polisher.abstention(), polisher.thresholds().min_count()), (None, 1));
    assert!(thin.iter().all(|read| &mend(&polisher, read) == read));
    let mut read = organelle[100..600].to_vec();
    read[250] = other_base(read[250]);
    assert_eq!(mend(&polisher, &read), organelle[100..600]);
}

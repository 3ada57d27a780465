//! Samples that are not an evenly covered genome of unique sequence.

use fastrand::Rng;

use crate::sample::*;

#[test]
fn a_satellite_that_is_most_of_the_genome() {
    let drift = Instrument { substitutions: 0.01, ..CLEAN };
    let array = drift.copy(&genome(500, 1).repeat(80), &mut Rng::with_seed(2));
    let genome = [array, genome(4000, 3)].concat();
    let instrument = Instrument { len: 2000, substitutions: 0.002, indels: 0.002, slips: 0.0 };
    assert_score(&instrument.read(&genome, 30, 4), &[&genome], 0.995);
}

#[test]
fn a_deep_circle() {
    let circle = genome(2000, 1);
    let noisy = Instrument { substitutions: 0.01, indels: 0.02, ..CLEAN };
    assert_score(&noisy.read(&circle, 1000, 2), &[&circle], 1.0);
}

#[test]
fn a_deep_circle_beside_a_genome() {
    let (genome, circle) = (genome(30_000, 1), genome(1000, 2));
    let reads = [USUAL.read(&genome, 25, 3), USUAL.read(&circle, 4000, 4)].concat();
    assert_score(&reads, &[&genome, &circle], 0.995);
}

#[test]
fn reads_cut_to_regions() {
    let (regions, mut rng): (Reads, _) =
        ((1..9).map(|seed| genome(1200, seed)).collect(), Rng::with_seed(9));
    let read = |region: &Vec<u8>| {
        // Most reads are longer than their region, and so end where it does.
        let start = rng.usize(..3000);
        let read =
            USUAL.copy(&region[start.saturating_sub(2000)..(start + 200).min(1200)], &mut rng);
        if rng.bool() { reverse_complement(&read) } else { read }
    };
    assert_linear_score(&regions.iter().cycle().take(400).map(read).collect(), &regions, 0.999);
}

#[test]
fn amplicons_of_related_taxa() {
    let (common, mut rng) = (genome(250, 1), Rng::with_seed(2));
    let drift = Instrument { substitutions: 0.03, ..CLEAN };
    let taxa: Reads = (0..5).map(|_| drift.copy(&common, &mut rng)).collect();
    let copies =
        taxa.iter().zip([1000, 500, 200, 100, 50]).flat_map(|(taxon, reads)| vec![taxon; reads]);
    let read = |taxon: &Vec<u8>| {
        let read = USUAL.copy(taxon, &mut rng);
        if rng.bool() { reverse_complement(&read) } else { read }
    };
    assert_linear_score(&copies.map(read).collect(), &taxa, 0.98);
}

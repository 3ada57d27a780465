//! The top graph must give the very bytes that counting its walks gives.

use fastrand::Rng;
use lomex_seed::packed::letters::other_strand;

use super::*;
use crate::{
    Extractor, Format, OutputOptions, Pattern, Shard, Source, Thresholds, extractor,
    output::Output,
    polishing::{self, StoredReads},
    reading,
};

fn random(len: usize, rng: &mut Rng) -> Vec<u8> {
    (0..len).map(|_| b"ACGT"[rng.usize(..4)]).collect()
}

/// Inexact repeats on both strands, tandem ones and hairpins, among unique stretches.
fn tangle(rng: &mut Rng) -> Vec<u8> {
    let words = [1, 7, 40, 90, 200, 400].map(|len| random(len, rng));
    let part = |_| {
        let mut word = words[rng.usize(..words.len())].clone();
        let at = rng.usize(..word.len());
        word[at] = if rng.bool() { word[at] } else { b'A' };
        match rng.usize(..6) {
            0 => other_strand(&word).collect(),
            1 => word.iter().copied().chain(other_strand(&word)).collect(),
            2 => word.repeat(2 + 120 / word.len()),
            3 => word,
            _ => random(rng.usize(20..500), rng),
        }
    };
    (0..40).flat_map(part).collect()
}

/// From either strand of a circle, with errors.
fn fragments(circle: &[u8], len: usize, depth: usize, rng: &mut Rng) -> Vec<Vec<u8>> {
    let around = circle.repeat(2 + len / circle.len());
    let fragment = |_| {
        let mut bases = around[rng.usize(..circle.len())..][..len].to_vec();
        for base in &mut bases {
            *base = if rng.usize(..300) == 0 { b"ACGTN"[rng.usize(..5)] } else { *base };
        }
        if rng.bool() { other_strand(&bases).collect() } else { bases }
    };
    (0..circle.len() * depth / len).map(fragment).collect()
}

fn mates(fragments: Vec<Vec<u8>>, len: usize) -> Vec<Vec<u8>> {
    let ends = |bases: Vec<u8>| [bases[..len].to_vec(), other_strand(&bases).take(len).collect()];
    fragments.into_iter().flat_map(ends).collect()
}

/// Returns the windows that were counted already and those that were not, with ample memory.
fn compare(k: usize, is_paired: bool, reads: &[Vec<u8>], rng: &mut Rng) -> [u64; 2] {
    let builder = || Extractor::builder(Pattern::for_k(k).unwrap()).polish(true).threads(2);
    let compare = |job: &Job<'_>, reads| {
        let (raw, input) = reading::read(job, reads)?;
        let raw = polishing::cluster(job, raw, &input)?;
        let (polishing, mended) = polishing::mend(job, &StoredReads(&raw), job.settings.paired)?;
        let mended = mended.expect("the reads are deep enough");
        let raw = (polishing.skipped() > 0).then_some(&raw);
        assert_eq!(mended.k(), k);

        for format in [Format::Tsv, Format::Gfa, Format::Lmx] {
            let is_shard = format != Format::Gfa && rng.usize(..4) == 0;
            let shard = if is_shard { Shard::new(2, 3) } else { Shard::new(1, 1) };
            let writing = builder().output(OutputOptions::new(format)).shard(shard.unwrap());
            let writing = writing.memory(32 << 20).build()?;
            let job = &Job::new(&writing.settings, writing.budget);
            let thresholds = Thresholds::default().with_min_count([1, 1, 2, 5][rng.usize(..4)]);
            let write = |spelled: Spelled| {
                let (windows, mut bytes) = (spelled.windows(k), Vec::new());
                let output = Output::new(job, k, &mut bytes)?;
                let histogram = extractor::count(job, Rule::Exact, thresholds, spelled, output)?.1;
                Ok::<_, Error>((windows, histogram, bytes))
            };
            let expected = write(Spelled::from_walks(job, &mended, raw, usize::MAX)?)?;
            assert!(expected.1.iter().next().is_some());
            // The less there is, the more passes, doubts and files.
            for memory in [0, 10_000, usize::MAX] {
                let found = write(Spelled::from_graph(job, &mended, raw, memory)?)?;
                assert!(found == expected, "{format} at k = {k} in {memory} bytes, {thresholds:?}");
            }
        }
        let Spelled { reads, counted } = Spelled::new(job, &mended, raw)?;
        Ok([counted.windows(), reads.windows(k)])
    };
    builder().paired(is_paired).build().unwrap().with_job(Source::reads(reads), compare).unwrap()
}

#[test]
fn repeats_hairpins_and_circles_come_out_alike_at_any_depth() {
    let mut rng = Rng::with_seed(1);
    for (k, len, depth) in [(63, 100, 7), (63, 120, 9), (75, 150, 30), (101, 150, 8), (221, 900, 6)]
    {
        let [tangle, plasmid, ring] =
            [tangle(&mut rng), random(700, &mut rng), random(50, &mut rng)];
        let mut reads = fragments(&tangle, len, depth, &mut rng);
        reads.extend(fragments(&plasmid, len, 2 * depth, &mut rng));
        reads.extend(fragments(&ring, len, 40 * depth, &mut rng));
        let [counted, spelled] = compare(k, false, &reads, &mut rng);
        assert!(counted > 10 * spelled, "{counted} and {spelled}");
    }
}

#[test]
fn the_kmers_of_a_closed_gap_are_counted_again() {
    let mut rng = Rng::with_seed(6);
    let [left, gap, right] = [4000, 150, 4000].map(|len| random(len, &mut rng));
    let sides = [&left, &right].into_iter().flat_map(|side| side.windows(400).step_by(40));
    let mut reads: Vec<_> = sides.map(Vec::from).collect();
    reads.push([&left[3800..], &gap, &right[..200]].concat());
    let [counted, spelled] = compare(101, false, &reads, &mut rng);
    assert!(counted > 0 && spelled >= 50, "{counted} and {spelled}");
}

#[test]
fn a_circle_of_several_segments_is_one_unitig() {
    let mut rng = Rng::with_seed(2);
    let reads = fragments(&random(70_000, &mut rng), 2000, 14, &mut rng);
    assert!(compare(127, false, &reads, &mut rng)[0] > 0);
}

#[test]
fn amplicons_step_by_more_than_a_byte_holds() {
    let mut rng = Rng::with_seed(3);
    let genome = random(3000, &mut rng);
    let mut reads = fragments(&genome, 200, 30, &mut rng);
    for (start, copies) in [(100, 127), (150, 128), (1000, 129), (1001, 700)] {
        reads.extend(vec![genome[start..][..200].to_vec(); copies]);
    }
    assert!(compare(101, false, &reads, &mut rng)[0] > 100_000);
}

#[test]
fn merged_mates_that_are_not_in_the_graph_still_count() {
    let mut rng = Rng::with_seed(4);
    let genome = tangle(&mut rng);
    let mut pairs = fragments(&genome, 260, 40, &mut rng);
    // Its mates overlap by less than a k-mer of any graph, and its end is a part of the genome.
    pairs.extend(vec![[&random(170, &mut rng), &genome[1000..1110]].concat(); 60]);
    let [counted, spelled] = compare(101, true, &mates(pairs, 150), &mut rng);
    assert!(counted > 0 && spelled >= 60 * 180, "{counted} and {spelled}");
}

#[test]
fn reads_that_are_left_as_they_are_may_share_kmers_with_the_graph() {
    let mut rng = Rng::with_seed(5);
    let organelle = random(3000, &mut rng);
    let mut nucleus = random(400_000, &mut rng);
    for start in (0..nucleus.len()).step_by(16_000) {
        nucleus[start..][..130].copy_from_slice(&organelle[start / 160..][..130]);
    }
    let reads = [fragments(&nucleus, 500, 1, &mut rng), fragments(&organelle, 500, 60, &mut rng)];
    let [counted, spelled] = compare(101, false, &reads.concat(), &mut rng);
    assert!(counted > 0 && spelled > 20_000, "{counted} and {spelled}");
}

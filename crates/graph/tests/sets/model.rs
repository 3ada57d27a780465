//! Sets as maps, and sequences that make awkward graphs.

use std::collections::BTreeMap;

use fastrand::Rng;
use lomex_graph::{Builder, Limits, Set, Stored, Support};
use lomex_seed::packed::SliceBuf;

/// Canonical k-mers, and their supports in hundredths.
pub(crate) type Model = BTreeMap<Vec<u8>, u64>;

pub(crate) fn support(hundredths: u64) -> Support {
    Support::shared(0, hundredths, 100)
}

pub(crate) fn random_bases(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| b"ACGT"[rng.usize(..4)]).collect()
}

/// Whatever is not a base stays as it is.
pub(crate) fn reverse_complement(bases: &[u8]) -> Vec<u8> {
    let complement =
        |&base: &u8| b"ACGT".iter().position(|&it| it == base).map_or(base, |at| b"TGCA"[at]);
    bases.iter().rev().map(complement).collect()
}

pub(crate) fn canonical(kmer: &[u8]) -> Vec<u8> {
    reverse_complement(kmer).min(kmer.to_vec())
}

/// Sequences with branches, cycles, hairpins and tandem repeats.
pub(crate) fn tangle(rng: &mut Rng, k: usize) -> Vec<Vec<u8>> {
    let mut sequences = vec![random_bases(rng, k + 300)];
    for _ in 0..rng.usize(..8) {
        let len = rng.usize(1..40);
        let fresh = random_bases(rng, len);
        let mut earlier = sequences[rng.usize(..sequences.len())].clone();
        let at = rng.usize(..earlier.len());
        let repeat = |unit: &[u8]| unit.repeat(k / unit.len() + 2);
        sequences.push(match rng.u8(..6) {
            0 => [&earlier[..at], &fresh, &earlier[at..]].concat(),
            1 => repeat(&fresh),
            2 => [repeat(&fresh[..len.min(rng.usize(1..4))]), fresh].concat(),
            3 => repeat(&[reverse_complement(&fresh), fresh].concat()),
            4 => [&earlier[at..], &reverse_complement(&earlier)].concat(),
            _ => {
                earlier[at] = fresh[0];
                reverse_complement(&earlier)
            }
        });
    }
    sequences
}

/// The k-mers of the sequences, with runs of equal supports and a few gaps.
pub(crate) fn model_of(rng: &mut Rng, sequences: &[Vec<u8>], k: usize) -> Model {
    let (step, mut hundredths) = (if rng.bool() { 100 } else { 1 }, 100);
    let mut model = Model::new();
    for kmer in sequences.iter().flat_map(|sequence| sequence.windows(k)) {
        if rng.u8(..4) == 0 {
            hundredths = rng.u64(100 / step..1000 / step) * step;
        }
        if rng.u8(..) > 0 {
            model.insert(canonical(kmer), hundredths);
        }
    }
    model
}

pub(crate) fn roomy() -> Limits {
    Limits::new(1, 1 << 30, "not a folder".into())
}

/// The file for a model, whose k-mers are handed over in a random order and on random strands.
pub(crate) fn store(rng: &mut Rng, model: &Model, k: usize, limits: Limits) -> Vec<u8> {
    let mut kmers = Vec::new();
    for (kmer, &hundredths) in model {
        let mut packed = SliceBuf::default();
        packed.pack(&if rng.bool() { reverse_complement(kmer) } else { kmer.clone() });
        kmers.push((packed, Stored::from(support(hundredths)).0));
    }
    rng.shuffle(&mut kmers);
    let (builder, mut bytes) = (Builder::new(k, limits), Vec::new());
    builder.add(kmers.iter().map(|(packed, weight)| (packed.plane(), *weight))).unwrap();
    builder.build().unwrap().write_set(&mut bytes).unwrap();
    bytes
}

#[track_caller]
pub(crate) fn assert_holds(set: &Set, model: &Model) {
    let mut kmers: Vec<_> = set.kmers().map(Result::unwrap).collect();
    kmers.sort();
    assert!(kmers.into_iter().eq(model.iter().map(|(kmer, &it)| (kmer.clone(), support(it)))));
}

/// Searches both strands of a sequence.
#[track_caller]
pub(crate) fn assert_finds(set: &Set, model: &Model, sequence: &[u8]) {
    let mut searcher = set.searcher();
    for strand in [sequence.to_vec(), reverse_complement(sequence)] {
        let windows = || strand.windows(set.k()).enumerate();
        let lookup = |(start, kmer)| Some((start, support(*model.get(&canonical(kmer))?)));
        let expected: Vec<_> = windows().filter_map(lookup).collect();
        let mut found = Vec::new();
        let tally =
            searcher.search(&strand, |start, support| found.push((start, support))).unwrap();
        assert_eq!(found, expected);
        let known = windows().filter(|(_, window)| !window.contains(&b'N')).count();
        assert_eq!((tally.windows, tally.found), (known as u64, found.len() as u64));
        assert_eq!(searcher.count(&strand.to_ascii_lowercase()).unwrap(), tally);
    }
}

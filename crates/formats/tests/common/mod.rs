//! Making k-mers and writing them, for all tests.

use lomex_consensus::Support;
use lomex_formats::{Error, Options, Writer, WriterBuilder};
use proptest::test_runner::{Config, RngSeed};

pub(crate) type Kmer = (String, Support);

pub(crate) fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub(crate) fn random_bases(rng: &mut fastrand::Rng, len: usize) -> String {
    (0..len).map(|_| ['A', 'C', 'G', 'T'][rng.usize(..4)]).collect()
}

pub(crate) fn reverse_complement(bases: &str) -> String {
    let complement = |base| match base {
        'A' => 'T',
        'C' => 'G',
        'G' => 'C',
        _ => 'A',
    };
    bases.chars().rev().map(complement).collect()
}

pub(crate) fn canonical(kmer: &str) -> String {
    reverse_complement(kmer).min(kmer.to_owned())
}

pub(crate) fn windows(sequence: &str, k: usize) -> impl Iterator<Item = &str> {
    (k..=sequence.len()).map(move |end| &sequence[end - k..end])
}

/// The distinct canonical k-mers of `sequences`, in random order and with random supports.
pub(crate) fn kmers_of(rng: &mut fastrand::Rng, sequences: &[String], k: usize) -> Vec<Kmer> {
    let mut kmers: Vec<_> =
        sequences.iter().flat_map(|sequence| windows(sequence, k)).map(canonical).collect();
    kmers.sort();
    kmers.dedup();
    rng.shuffle(&mut kmers);
    let mut support = || Support::shared(rng.u64(1..200), rng.u64(..300), rng.u64(1..300));
    kmers.into_iter().map(|kmer| (kmer, support())).collect()
}

pub(crate) fn write_with(
    builder: WriterBuilder,
    kmers: &[Kmer],
    kmers_per_chunk: usize,
) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    let mut writer = builder.build(&mut output)?;
    let encoder = writer.encoder();
    for kmers in kmers.chunks(kmers_per_chunk) {
        let mut chunk = Vec::new();
        for (kmer, support) in kmers {
            encoder.encode(kmer.as_bytes(), *support, &mut chunk);
        }
        writer.write_chunk(&chunk)?;
    }
    writer.finish()?;
    Ok(output)
}

pub(crate) fn write(options: Options, k: usize, kmers: &[Kmer]) -> Vec<u8> {
    write_with(Writer::builder(options, k), kmers, usize::MAX).unwrap()
}

//! Small genomes, reads from them, and running lomex on those.

use std::{collections::HashSet, fs};

use assert_cmd::{Command, cargo::cargo_bin_cmd};
use fastrand::Rng;
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const K: usize = 121;

pub(crate) fn genome(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    (0..len).map(|_| b"ACGT"[rng.usize(..4)]).collect()
}

pub(crate) fn reverse_complement(bases: &[u8]) -> Vec<u8> {
    let complement = |base| b"TGCA"[b"ACGT".iter().position(|b| b == base).unwrap()];
    bases.iter().rev().map(complement).collect()
}

/// Reads of a circular genome, with as many indels as substitutions.
pub(crate) fn reads(genome: &[u8], len: usize, coverage: usize, errors: f64) -> Vec<Vec<u8>> {
    let (mut rng, circle) = (Rng::with_seed(2), genome.repeat(2));
    let read = |_| {
        let mut read = Vec::new();
        for &base in &circle[rng.usize(..genome.len())..][..len] {
            match (rng.f64() < errors).then(|| (rng.usize(..4), b"ACGT"[rng.usize(..4)])) {
                None => read.push(base),
                Some((0, _)) => {}
                Some((1, extra)) => read.extend([base, extra]),
                Some((_, other)) => read.push(other),
            }
        }
        if rng.bool() { reverse_complement(&read) } else { read }
    };
    (0..genome.len() * coverage / len).map(read).collect()
}

/// Reads of which only those of an organelle are deep enough to be mended.
pub(crate) fn skim() -> Vec<Vec<u8>> {
    let genome = genome(403_000);
    let (nucleus, organelle) = genome.split_at(400_000);
    [reads(nucleus, 500, 1, 0.01), reads(organelle, 500, 60, 0.01)].concat()
}

pub(crate) fn f1(output: &[u8], genome: &[u8]) -> f64 {
    let k = output.iter().position(|&b| b == b'\t').unwrap_or(K);
    let canonical = |kmer: &[u8]| reverse_complement(kmer).min(kmer.to_vec());
    let real: HashSet<_> = [genome, &genome[..k]].concat().windows(k).map(canonical).collect();
    let found: Vec<_> = output.split_inclusive(|&b| b == b'\n').map(|line| &line[..k]).collect();
    let both = found.iter().filter(|&&kmer| real.contains(kmer)).count();
    2.0 * both as f64 / (real.len() + found.len()) as f64
}

pub(crate) struct Sample(pub(crate) TempDir);

impl Sample {
    pub(crate) fn new(reads: &[Vec<u8>]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let records: Vec<_> =
            reads.iter().map(|read| [b">r\n", &read[..], b"\n"].concat()).collect();
        fs::write(folder.path().join("reads.fa"), records.concat()).unwrap();
        Self(folder)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    pub(crate) fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&fs::read(self.0.path().join(name)).unwrap()).unwrap()
    }

    pub(crate) fn lomex(&self, words: &str) -> Command {
        let mut lomex = cargo_bin_cmd!("lomex");
        lomex.current_dir(&self.0).args(words.split_whitespace());
        lomex
    }

    /// What a command that succeeds prints, and its messages.
    pub(crate) fn run(&self, words: &str) -> (Vec<u8>, String) {
        let output = self.lomex(words).assert().success().get_output().clone();
        (output.stdout, String::from_utf8(output.stderr).unwrap())
    }

    pub(crate) fn command(&self, flags: &str) -> Command {
        self.lomex(&format!("extract reads.fa -k {K} {flags}"))
    }

    pub(crate) fn extract(&self, flags: &str) -> Vec<u8> {
        self.command(flags).assert().success().get_output().stdout.clone()
    }

    pub(crate) fn summary(&self, flags: &str) -> Value {
        self.extract(&format!("{flags} --summary summary.json"));
        self.json("summary.json")
    }
}

/// The header and the bases of each record.
pub(crate) fn records(fasta: &[u8]) -> Vec<(&[u8], &[u8])> {
    let lines: Vec<_> = fasta.split(|&b| b == b'\n').collect();
    lines.chunks_exact(2).map(|record| (&record[0][1..], record[1])).collect()
}

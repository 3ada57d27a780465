//! `lomex extract --polish`, from the outside.

use std::{collections::HashSet, fs};

use assert_cmd::{Command, cargo::cargo_bin_cmd};
use fastrand::Rng;
use serde_json::Value;
use tempfile::TempDir;

const K: usize = 121;

fn genome(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    (0..len).map(|_| b"ACGT"[rng.usize(..4)]).collect()
}

fn reverse_complement(bases: &[u8]) -> Vec<u8> {
    let complement = |base| b"TGCA"[b"ACGT".iter().position(|b| b == base).unwrap()];
    bases.iter().rev().map(complement).collect()
}

/// Reads of a circular genome, with as many indels as substitutions.
fn reads(genome: &[u8], len: usize, coverage: usize, errors: f64) -> Vec<Vec<u8>> {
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

fn f1(output: &[u8], genome: &[u8]) -> f64 {
    let canonical = |kmer: &[u8]| reverse_complement(kmer).min(kmer.to_vec());
    let real: HashSet<_> = [genome, &genome[..K]].concat().windows(K).map(canonical).collect();
    let found: Vec<_> = output.split_inclusive(|&b| b == b'\n').map(|line| &line[..K]).collect();
    let both = found.iter().filter(|&&kmer| real.contains(kmer)).count();
    2.0 * both as f64 / (real.len() + found.len()) as f64
}

struct Sample(TempDir);

impl Sample {
    fn new(reads: &[Vec<u8>]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let records: Vec<_> =
            reads.iter().map(|read| [b">r\n", &read[..], b"\n"].concat()).collect();
        fs::write(folder.path().join("reads.fa"), records.concat()).unwrap();
        Self(folder)
    }

    fn command(&self, flags: &str) -> Command {
        let mut lomex = cargo_bin_cmd!("lomex");
        lomex.current_dir(&self.0).args(["extract", "reads.fa", "-k", &K.to_string()]);
        lomex.args(flags.split_whitespace());
        lomex
    }

    fn extract(&self, flags: &str) -> Vec<u8> {
        self.command(flags).assert().success().get_output().stdout.clone()
    }

    fn summary(&self, flags: &str) -> Value {
        self.extract(&format!("{flags} --summary summary.json"));
        serde_json::from_slice(&fs::read(self.0.path().join("summary.json")).unwrap()).unwrap()
    }
}

#[test]
fn beats_the_plain_rule_on_short_noisy_and_thin_reads() {
    let genome = genome(20_000);
    for (len, coverage, errors) in [(150, 40, 0.005), (1000, 40, 0.05), (1000, 12, 0.01)] {
        let sample = Sample::new(&reads(&genome, len, coverage, errors));
        let [plain, polished] = ["", "--polish"].map(|flags| f1(&sample.extract(flags), &genome));
        assert!(polished > plain.max(0.99), "{len} bp: {polished} against {plain}");
    }
}

#[test]
fn bytes_depend_on_neither_threads_memory_order_nor_shards() {
    let mut reads = reads(&genome(20_000), 500, 40, 0.02);
    let sample = Sample::new(&reads);
    let expected = sample.extract("--polish -t 1");
    assert!(!expected.is_empty());
    assert!(sample.extract("--polish -t 3 -m 32M") == expected);
    let shards = [1, 2, 3].map(|shard| sample.extract(&format!("--polish --shard {shard}/3")));
    assert!(shards.concat() == expected);
    reads.reverse();
    assert!(Sample::new(&reads).extract("--polish") == expected);
}

#[test]
fn the_summary_says_what_was_learnt_and_explicit_thresholds_win() {
    let sample = Sample::new(&reads(&genome(10_000), 500, 40, 0.01));
    let summary = sample.summary("--polish -S 17");
    let (learnt, applied) =
        (&summary["polishing"]["thresholds"], &summary["parameters"]["thresholds"]);
    assert_eq!(applied["min_count"], 17);
    assert_ne!(learnt["min_count"], 17);
    assert_eq!(applied["min_base_count"], learnt["min_base_count"]);
    // Of 4,000 draws, one in eight put the same base back.
    let mended = summary["polishing"]["bases_mended"].as_u64().unwrap();
    assert!((3200..3800).contains(&mended), "{mended}");
}

#[test]
fn with_nothing_to_learn_it_warns_and_gives_the_plain_output() {
    let genome = genome(30_000);
    let amplicons = genome[..900].chunks(300).cycle().take(600).map(Vec::from).collect();
    let assembly = vec![[&genome[..], &genome[..500]].concat()];
    for (reads, reason) in [
        (reads(&genome, 500, 2, 0.005), "low coverage"),
        (assembly, "assembled genome"),
        (amplicons, "amplicons"),
    ] {
        let sample = Sample::new(&reads);
        let polished = sample.command("--polish").assert().success().get_output().clone();
        assert!(!polished.stdout.is_empty() && polished.stdout == sample.extract(""), "{reason}");
        assert!(String::from_utf8_lossy(&polished.stderr).contains(reason), "{reason}");
    }
}

#[test]
fn a_graph_that_cannot_fit_fails_with_the_memory_it_needs() {
    let sample = Sample::new(&vec![genome(1_000_000); 4]);
    let failed =
        sample.command("--polish -m 32M -o kmers.tsv").assert().code(1).get_output().clone();
    let message = String::from_utf8_lossy(&failed.stderr);
    assert!(message.contains("polishing") && message.contains("--memory"), "{message}");
    assert!(!sample.0.path().join("kmers.tsv").exists());
}

//! The whole pipeline against `lomex-consensus`, however the work is cut.

use std::{
    collections::{BTreeMap, HashMap},
    fs,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use lomex_consensus::{group_reads, strategies};
use lomex_extract::{
    Builder, Error, Event, Extractor, Format, Fraction, OutputOptions, Pattern, Shard, Source,
    Stage, Summary, Thresholds,
};
use proptest::{prelude::*, test_runner::RngSeed};
use tempfile::TempDir;

struct Input {
    folder: TempDir,
    path: PathBuf,
}

impl Input {
    fn new(reads: &[Vec<u8>]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("reads.fa");
        fs::write(
            &path,
            reads.iter().flat_map(|read| [b">\n", &read[..], b"\n"]).collect::<Vec<_>>().concat(),
        )
        .unwrap();
        Self { folder, path }
    }

    fn run(&self, builder: Builder, only_count: bool) -> Result<(String, Summary), Error> {
        let (extractor, mut text) = (builder.tmp_dir(self.folder.path()).build()?, Vec::new());
        let result = if only_count {
            extractor.count([&self.path], &mut text)
        } else {
            extractor.extract([&self.path], &mut text)
        };
        assert_eq!(
            fs::read_dir(self.folder.path()).unwrap().count(),
            1,
            "a temporary file is left"
        );
        Ok((String::from_utf8(text).unwrap(), result?))
    }

    fn extract(&self, builder: Builder) -> (String, Summary) {
        self.run(builder, false).unwrap()
    }
}

fn builder(pattern: &Pattern, rule: Thresholds) -> Builder {
    Extractor::builder(pattern.clone()).thresholds(rule)
}

fn sorted(text: &str) -> Vec<String> {
    let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
    lines.sort();
    lines
}

fn expected(reads: &[Vec<u8>], pattern: &Pattern, rule: Thresholds) -> Vec<String> {
    let groups = group_reads(reads, pattern);
    let kmers = groups
        .iter()
        .flat_map(|group| group.consensus(&rule).into_kmers())
        .map(|kmer| kmer.into_canonical());
    sorted(&kmers.map(|kmer| format!("{kmer}\t{}\n", kmer.support())).collect::<String>())
}

fn random_bases(rng: &mut fastrand::Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| b"ACGT"[rng.usize(..4)]).collect()
}

fn noisy_reads(genome: &[u8], count: usize, len: usize, errors: f64) -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(9);
    let read = |_| {
        let read = genome[rng.usize(..=genome.len() - len)..][..len].iter();
        read.map(|&base| if rng.f64() < errors { b"ACGTACGTACGTN"[rng.usize(..13)] } else { base })
            .collect()
    };
    (0..count).map(read).collect()
}

#[derive(Clone, Debug)]
struct Cut {
    threads: usize,
    memory: u64,
    iterations: Option<u64>,
    buffer_size: Option<u64>,
    shards: u32,
}

impl Cut {
    fn run(&self, input: &Input, new: impl Fn() -> Builder, only_count: bool) -> String {
        let shard = |index| {
            let mut builder = new()
                .threads(self.threads)
                .memory(self.memory)
                .shard(Shard::new(index, self.shards).unwrap());
            builder = self.iterations.into_iter().fold(builder, Builder::iterations);
            input
                .run(self.buffer_size.into_iter().fold(builder, Builder::buffer_size), only_count)
                .unwrap()
                .0
        };
        (1..=self.shards).map(shard).collect()
    }
}

fn cuts() -> impl Strategy<Value = Cut> {
    let options = (prop::option::of(1..5_u64), prop::option::of(20..400_u64));
    (1..5_usize, 25..31_u32, options, 1..4_u32).prop_map(
        |(threads, memory, (iterations, buffer_size), shards)| Cut {
            threads,
            memory: 1 << memory,
            iterations,
            buffer_size,
            shards,
        },
    )
}

fn samples() -> impl Strategy<Value = (Vec<Vec<u8>>, Pattern)> {
    strategies::patterns().prop_flat_map(|pattern| (strategies::reads(pattern.k()), Just(pattern)))
}

fn other_strand(read: &[u8]) -> Vec<u8> {
    let complement =
        |base| b"ACGT".iter().position(|known| known == base).map_or(b'N', |at| b"TGCA"[at]);
    read.iter().rev().map(complement).collect()
}

fn counted(reads: &[Vec<u8>], k: usize, least: u64) -> Vec<String> {
    let others: Vec<_> = reads.iter().map(|read| other_strand(read)).collect();
    let mut counts = HashMap::new();
    for (read, other) in reads.iter().zip(&others) {
        for (a, b) in
            read.windows(k).zip(other.windows(k).rev()).filter(|(a, _)| !a.contains(&b'N'))
        {
            *counts.entry(a.min(b)).or_insert(0) += 1;
        }
    }
    counts.retain(|_, count| *count >= least);
    let line = |(kmer, count)| format!("{}\t{count}\n", String::from_utf8_lossy(kmer));
    sorted(&counts.into_iter().map(line).collect::<String>())
}

/// Reads of tandem and inverted repeats, in which minimizers tie.
fn repetitive_samples() -> impl Strategy<Value = (Vec<Vec<u8>>, usize)> {
    let lengths = prop::sample::select(&[1, 19, 21, 31, 33, 63, 65, 121, 221, 255, 257, 1001][..]);
    let unit = prop::sample::select(&[1, 2, 3, 7, 40, 171, 5000][..]);
    let errors = prop::sample::select(&[0.0, 0.001, 0.02][..]);
    (lengths, prop::collection::vec((unit, any::<bool>()), 1..4), errors, 1..30_usize, any::<u64>())
        .prop_map(|(k, repeats, errors, count, seed)| {
            let (mut rng, mut genome) = (fastrand::Rng::with_seed(seed), Vec::new());
            for (len, is_inverted) in repeats {
                let mut unit = random_bases(&mut rng, len);
                unit.extend(if is_inverted { other_strand(&unit) } else { Vec::new() });
                genome.extend(unit.iter().cycle().take(2 * k + 50));
            }
            (noisy_reads(&genome, count, rng.usize(k..=2 * k + 50), errors), k)
        })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn kmers_follow_the_rule_and_bytes_ignore_the_cut((mut reads, pattern) in samples(), rule in strategies::thresholds(), cut in cuts()) {
        let (whole, summary) = Input::new(&reads).extract(builder(&pattern, rule));
        prop_assert_eq!(sorted(&whole), expected(&reads, &pattern, rule));
        prop_assert_eq!(summary.kmers(), whole.lines().count() as u64);
        reads.reverse();
        prop_assert_eq!(cut.run(&Input::new(&reads), || builder(&pattern, rule), false), whole);
    }

    #[test]
    fn memory_and_a_closure_give_what_files_do((reads, pattern) in samples(), rule in strategies::thresholds()) {
        let (text, expected) = Input::new(&reads).extract(builder(&pattern, rule));
        // No byte may pass for part of a file format.
        let odd = |read: &Vec<u8>| Vec::from_iter(read.iter().zip(b"\n>\0 ".iter().cycle()).map(|(&base, &odd)| if base == b'N' { odd } else { base }));
        let mut lines = String::new();
        let summary = builder(&pattern, rule).build()?.for_each_kmer(Source::reads(reads.iter().map(odd)), |kmer, support| {
            lines += &format!("{}\t{support}\n", String::from_utf8_lossy(kmer));
            Ok(())
        })?;
        prop_assert_eq!(lines, text);
        let figures = |summary: &Summary| (summary.reads(), summary.bases(), summary.histogram().clone());
        prop_assert_eq!(figures(&summary), figures(&expected));
    }

    #[test]
    fn exact_equals_a_hash_map_and_bytes_ignore_the_cut((mut reads, k) in repetitive_samples(), least in 1..4_u64, cut in cuts()) {
        let new = || Extractor::builder(Pattern::for_k(k).unwrap()).exact(true).min_count(least);
        let (whole, _) = Input::new(&reads).extract(new());
        prop_assert_eq!(sorted(&whole), counted(&reads, k, least));
        let turned: Vec<_> = reads.drain(..).rev().map(|read| other_strand(&read)).collect();
        prop_assert_eq!(cut.run(&Input::new(&turned), new, false), whole);
    }

    #[test]
    fn counts_are_exact_and_bytes_ignore_the_cut((reads, pattern) in samples(), rule in strategies::thresholds(), cut in cuts()) {
        let mut counts = BTreeMap::new();
        for found in reads.iter().flat_map(|read| pattern.occurrences(read)) {
            *counts.entry(found.spaced_kmer()).or_insert(0) += 1;
        }
        counts.retain(|_, count| *count >= rule.min_count());
        let input = Input::new(&reads);
        let (whole, _) = input.run(builder(&pattern, rule), true).unwrap();
        prop_assert_eq!(sorted(&whole), counts.iter().map(|(kmer, count)| format!("{kmer}\t{count}")).collect::<Vec<_>>());
        prop_assert_eq!(cut.run(&input, || builder(&pattern, rule), true), whole);
    }
}

#[test]
fn the_longest_k_works_on_both_paths() {
    let reads = noisy_reads(&random_bases(&mut fastrand::Rng::with_seed(1), 4300), 12, 4200, 0.002);
    let (input, pattern, rule) =
        (Input::new(&reads), Pattern::for_k(4095).unwrap(), Thresholds::default());
    let (text, summary) = input.extract(builder(&pattern, rule));
    assert!(summary.kmers() > 100);
    assert_eq!(sorted(&text), expected(&reads, &pattern, rule));
    assert_eq!(input.extract(builder(&pattern, rule).buffer_size(100)).0, text);
    let (text, _) = input.extract(builder(&pattern, rule).exact(true).min_count(1));
    assert!(sorted(&text) == counted(&reads, 4095, 1));
}

#[test]
fn reads_too_many_for_memory_give_the_same_bytes() {
    let genome = random_bases(&mut fastrand::Rng::with_seed(2), 1_000_000);
    let input = Input::new(&noisy_reads(&genome, 160_000, 240, 0.005));
    let new = || Extractor::builder(Pattern::for_k(221).unwrap());
    let (roomy, plan) = input.extract(new().memory(1 << 30));
    assert!(!plan.plan().uses_disk());

    let (tight, summary) = input.extract(new().memory(32 << 20).max_disk(100 << 20));
    assert!(summary.plan().uses_disk() && summary.plan().passes() > Some(2), "{}", summary.plan());
    assert!(tight == roomy && summary.groups().eq(plan.groups()));

    // The first limit is too small for the reads, and the second for any useful pass.
    let packed_reads = 160_000 * 240 / 4;
    for (builder, least) in [
        (new().memory(32 << 20).max_disk(2 << 20), packed_reads),
        (new().buffer_size(9).max_disk(9000), 9001),
    ] {
        let Err(Error::Disk { needed, .. }) = input.run(builder, false) else {
            panic!("it fitted")
        };
        assert!((least..4 * packed_reads).contains(&needed), "{needed}");
    }
}

#[test]
fn a_group_too_large_for_memory_gives_the_same_bytes() {
    // With p = 0 every error is solid, so the choices are too many for the tally as well.
    let reads = noisy_reads(&[b'G'; 200], 4000, 200, 0.02);
    let (input, pattern) = (Input::new(&reads), Pattern::for_k(121).unwrap());
    for percent in [0, 10] {
        let rule = Thresholds::default().with_min_base_fraction(Fraction::percent(percent));
        let (roomy, _) = input.extract(builder(&pattern, rule).memory(8 << 30));
        assert!(sorted(&roomy) == expected(&reads, &pattern, rule));
        let (tight, summary) = input.extract(builder(&pattern, rule).memory(32 << 20));
        assert!(!summary.plan().uses_disk() && tight == roomy);
        let (on_disk, _) =
            input.extract(builder(&pattern, rule).memory(32 << 20).buffer_size(1 << 20));
        assert!(on_disk == roomy);
        let (middling, _) = input.extract(builder(&pattern, rule).memory(100 << 20).threads(1));
        assert!(middling == roomy);
    }
}

#[test]
fn a_satellite_too_large_for_memory_is_counted_exactly() {
    let unit = random_bases(&mut fastrand::Rng::with_seed(5), 60);
    let reads = noisy_reads(&unit.repeat(10), 4000, 300, 0.003);
    let input = Input::new(&reads);
    let new = || Extractor::builder(Pattern::for_k(121).unwrap()).exact(true);
    let (roomy, summary) = input.extract(new().memory(8 << 30));
    assert!(!summary.plan().uses_disk() && sorted(&roomy) == counted(&reads, 121, 2));
    assert!(input.extract(new().memory(32 << 20)).0 == roomy);
}

#[test]
fn a_homopolymer_takes_little_disk() {
    let input = Input::new(&vec![vec![b'G'; 10_000]; 300]);
    let builder =
        Extractor::builder(Pattern::for_k(221).unwrap()).memory(32 << 20).max_disk(4 << 20);
    assert_eq!(input.extract(builder).0, format!("{}\t{}\n", "C".repeat(221), 300 * 9780));
}

#[test]
fn shards_are_even() {
    let input = Input::new(&[random_bases(&mut fastrand::Rng::with_seed(3), 100_220)]);
    for index in 1..=5 {
        let builder =
            Extractor::builder(Pattern::for_k(221).unwrap()).min_count(1).min_base_count(1);
        let kmers = input.extract(builder.shard(Shard::new(index, 5).unwrap())).1.kmers();
        assert!((19_000..21_000).contains(&kmers), "{kmers}");
    }
}

#[test]
fn a_failed_write_stops_every_thread() {
    let input = Input::new(&[random_bases(&mut fastrand::Rng::with_seed(4), 100_000)]);
    let builder = Extractor::builder(Pattern::for_k(221).unwrap()).min_count(1).min_base_count(1);
    let extractor = builder.threads(4).memory(64 << 20).build().unwrap();
    let error = extractor.extract([&input.path], &mut vec![0; 1 << 20][..]).unwrap_err();
    assert!(matches!(error, Error::Output(_)), "{error}");
}

#[test]
fn a_run_can_be_cancelled_in_every_stage() {
    let input = Input::new(&[random_bases(&mut fastrand::Rng::with_seed(6), 20_000)]);
    type Change = fn(Builder) -> Builder;
    let cases: [(Stage, Change); 7] = [
        (Stage::Reading, |builder| builder),
        (Stage::Grouping, |builder| builder),
        (Stage::Grouping, |builder| builder.buffer_size(100)),
        (Stage::Consensus, |builder| builder),
        (Stage::Counting, |builder| builder.exact(true)),
        (Stage::Polishing, |builder| builder.polish(true)),
        (Stage::Writing, |builder| builder.output(OutputOptions::new(Format::Tsv).sorted(true))),
    ];
    for (last, change) in cases {
        let stop = Arc::new(AtomicBool::new(false));
        let seen = Arc::clone(&stop);
        let builder =
            Extractor::builder(Pattern::for_k(221).unwrap()).min_count(1).min_base_count(1);
        let builder =
            builder.cancel_when(move || seen.load(Ordering::Relaxed)).on_event(move |event| {
                if let Event::Started(stage) = event {
                    assert!(
                        !stop.swap(stage == last, Ordering::Relaxed) || stage == last,
                        "{stage} began"
                    );
                }
            });
        assert!(matches!(input.run(change(builder), false), Err(Error::Cancelled)), "{last}");
    }
}

#[test]
fn a_failed_closure_ends_the_run_with_its_error() {
    let extractor = Extractor::builder(Pattern::for_k(5).unwrap()).build().unwrap();
    let result = extractor
        .for_each_kmer(Source::reads(["GATTACA"; 2]), |_, _| Err(std::io::Error::other("full")));
    assert!(matches!(result, Err(Error::Output(error)) if error.to_string() == "full"));
}

/// Reads of a genome, and a fifth as many that are mostly a noisy poly-G tail.
fn reads_with_tails(count: usize) -> Vec<Vec<u8>> {
    let genome = random_bases(&mut fastrand::Rng::with_seed(7), 200_000);
    let mut reads = noisy_reads(&genome, count, 150, 0.005);
    for (start, tail) in noisy_reads(&[b'G'; 145], count / 5, 145, 0.01).iter().enumerate() {
        reads.push([&genome[start..start + 5], tail].concat());
    }
    fastrand::Rng::with_seed(8).shuffle(&mut reads);
    reads
}

#[test]
fn poly_g_tails_cost_few_passes_and_leave_the_rest_in_memory() {
    let input = Input::new(&reads_with_tails(40_000));
    let new = || Extractor::builder(Pattern::for_k(51).unwrap()).threads(2);
    let (roomy, _) = input.extract(new().memory(1 << 30));
    let planned_and_made = |builder: Builder| {
        let (tell, told) = std::sync::mpsc::channel();
        let (text, summary) = input.extract(builder.on_event(move |event| {
            if let Event::Planned(plan) = event {
                tell.send(plan.passes().unwrap()).unwrap();
            }
        }));
        assert!(text == roomy);
        (told.recv().unwrap(), summary.plan())
    };

    // The crowd overflows the room for its pass, which is then made in three parts.
    let (planned, plan) = planned_and_made(new().memory(32 << 20));
    assert!(!plan.uses_disk() && plan.passes() == Some(planned + 2), "{planned}, {plan}");
    let (planned, plan) = planned_and_made(new().buffer_size(1 << 20).max_disk(5 << 20));
    assert!(planned > 6 && plan.passes() == Some(planned + 2), "{planned}, {plan}");
}

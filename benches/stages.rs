//! The three steps from reads to k-mers, each alone and on one thread.

use std::{convert::Infallible, hint::black_box, io, time::Duration};

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lomex_consensus::{Thresholds, group_reads, packed::PackedVoter};
use lomex_extract::{Extractor, Stage};
use lomex_seed::{
    Pattern, cpu,
    packed::PackedBuf,
    scan::{Reads, Scanner},
};

const READ: usize = 2000;

/// The first of the paper's random patterns.
const SCATTERED: &str = "1-11-1-2-1-27-1-6-2-3-2-6-1-20-2-6-1-1-1-9-1-4-3-4-1-9-1-1-1-6-2-20-1-6-2-3-2-6-1-27-1-2-1-11-1";

/// Reads with 1% substitutions, at 50× of a random genome.
fn reads(genome: usize, len: usize) -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let genome: Vec<usize> = (0..genome).map(|_| rng.usize(..4)).collect();
    let read = |_| {
        let codes = genome[rng.usize(..=genome.len() - len)..][..len].iter();
        codes
            .map(|code| b"ACGT"[(code + if rng.f64() < 0.01 { rng.usize(1..4) } else { 0 }) % 4])
            .collect()
    };
    (0..50 * genome.len() / len).map(read).collect()
}

fn windows(reads: &[Vec<u8>], k: usize) -> Throughput {
    Throughput::Elements(reads.iter().map(|read| (read.len() + 1 - k) as u64).sum())
}

fn keys(criterion: &mut Criterion) {
    let reads = reads(20_000, READ);
    let (mut packed, lengths) = (PackedBuf::default(), vec![READ as u32; reads.len()]);
    reads.iter().for_each(|read| _ = packed.push(read));
    let mut group = criterion.benchmark_group("keys");
    group.throughput(windows(&reads, 221));
    for (name, pattern) in [
        ("9 runs", "6-55-6-40-7-40-6-55-6"),
        ("45 runs", SCATTERED),
        ("weight 63", "12-40-12-39-15-39-12-40-12"),
    ] {
        for level in cpu::levels() {
            let mut scanner = Scanner::with_level(&pattern.parse().unwrap(), level);
            group.bench_function(format!("{name}/{}", cpu::name(level)), |bencher| {
                bencher.iter(|| {
                    scanner.scan(
                        Reads::new(packed.view(), 0, 1 << 40),
                        &lengths,
                        0..=u64::MAX,
                        |hits| {
                            black_box(hits.leads());
                            Ok::<(), Infallible>(())
                        },
                    )
                });
            });
        }
    }
}

fn grouping(criterion: &mut Criterion) {
    let (reads, pattern) = (reads(100_000, READ), Pattern::for_k(221).unwrap());
    let mut group = criterion.benchmark_group("grouping");
    group.throughput(windows(&reads, 221)).sample_size(10);
    group.bench_function("group_reads", |bencher| {
        bencher.iter(|| group_reads(&reads, &pattern).len())
    });

    let file = tempfile::NamedTempFile::new().unwrap();
    let records: Vec<&[u8]> = reads.iter().flat_map(|read| [b">\n", &read[..], b"\n"]).collect();
    std::fs::write(&file, records.concat()).unwrap();
    // No group is large enough, so the pipeline scatters and sorts but never votes.
    let extractor = Extractor::builder(pattern).min_count(1000).threads(1).build().unwrap();
    let time = |_| -> Duration {
        let summary = extractor.extract([file.path()], io::sink()).unwrap();
        summary.times().filter(|(stage, _)| *stage != Stage::Reading).map(|(_, time)| time).sum()
    };
    group.bench_function("pipeline", |bencher| {
        bencher.iter_custom(|runs| (0..runs).map(time).sum())
    });
}

fn consensus(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("consensus");
    for k in [121, 221, 521] {
        // Each read covers the whole of its genome, so the reads are one group.
        let windows = reads(k, k);
        let mut packed = PackedBuf::default();
        let starts: Vec<u64> = windows.iter().map(|window| packed.push(window)).collect();
        group.throughput(Throughput::Elements(starts.len() as u64));
        for level in cpu::levels() {
            let mut voter = PackedVoter::new(k, [], Thresholds::default()).with_level(level);
            group.bench_function(format!("k = {k}/{}", cpu::name(level)), |bencher| {
                bencher.iter(|| voter.decide(packed.view(), black_box(&starts), starts.len()));
            });
        }
    }
}

criterion_group!(benches, keys, grouping, consensus);
criterion_main!(benches);

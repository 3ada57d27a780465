//! The counting quotient filter beside hashbrown: speed, and bytes per key.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use hashbrown::HashMap;
use lomex_cqf::{Counts, Filter, Partitioned};

const KEY_BITS: u32 = 50;
const OCCURRENCES: usize = 10_000_000;
/// Keys are looked up in batches of this many, about one long read's.
const BATCH: usize = 4096;

/// Like the 25-mers of noisy reads: true keys seen about 40 times each, and errors seen once.
fn stream() -> Vec<u64> {
    let mut rng = fastrand::Rng::with_seed(1);
    let genome: Vec<u64> = (0..OCCURRENCES / 50).map(|_| rng.u64(..1 << KEY_BITS)).collect();
    let occurrence = |_| match rng.u8(..5) {
        0 => rng.u64(..1 << KEY_BITS),
        _ => genome[rng.usize(..genome.len())],
    };
    (0..OCCURRENCES).map(occurrence).collect()
}

fn count_in_filter(keys: &[u64]) -> Filter<u64> {
    let mut filter = Filter::new(KEY_BITS);
    filter.add_batch(keys);
    filter
}

fn count_in_partitions(keys: &[u64]) -> Counts<u64> {
    let counter = Partitioned::builder(KEY_BITS).build();
    counter.inserter().insert_all(keys);
    counter.finish()
}

fn count_in_map(keys: &[u64]) -> HashMap<u64, u32> {
    let mut map = HashMap::new();
    for &key in keys {
        *map.entry(key).or_default() += 1;
    }
    map
}

fn look_up(keys: &[u64], get_batch: impl Fn(&[u64], &mut [u64])) {
    let mut counts = [0; BATCH];
    for batch in keys.chunks(BATCH) {
        get_batch(batch, &mut counts[..batch.len()]);
        black_box(&counts);
    }
}

fn filter(criterion: &mut Criterion) {
    let keys = stream();
    let (filter, counts) = (count_in_filter(&keys), count_in_partitions(&keys));
    let map = count_in_map(&keys);
    assert_eq!((filter.len(), counts.len()), (map.len(), map.len()));

    for (name, bytes) in [
        ("filter", filter.heap_bytes()),
        ("partitioned", counts.heap_bytes()),
        ("hashbrown", map.allocation_size()),
    ] {
        eprintln!("{name}: {:.2} bytes per key", bytes as f64 / map.len() as f64);
    }

    let mut group = criterion.benchmark_group("insert");
    group.sample_size(10).throughput(Throughput::Elements(keys.len() as u64));
    group.bench_function("filter", |b| b.iter(|| count_in_filter(&keys)));
    group.bench_function("partitioned", |b| b.iter(|| count_in_partitions(&keys)));
    group.bench_function("hashbrown", |b| b.iter(|| count_in_map(&keys)));
    group.finish();

    let get_from_map = |keys: &[u64], counts: &mut [u64]| {
        for (key, count) in keys.iter().zip(counts) {
            *count = map.get(key).map_or(0, |&count| count.into());
        }
    };
    let mut group = criterion.benchmark_group("look_up");
    group.sample_size(10).throughput(Throughput::Elements(keys.len() as u64));
    group.bench_function("filter", |b| b.iter(|| look_up(&keys, |k, c| filter.get_batch(k, c))));
    group.bench_function("partitioned", |b| {
        b.iter(|| look_up(&keys, |k, c| counts.get_batch(k, c)));
    });
    group.bench_function("hashbrown", |b| b.iter(|| look_up(&keys, get_from_map)));
    group.finish();
}

criterion_group!(benches, filter);
criterion_main!(benches);

//! Every public operation against a map from the standard library.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::thread;

use fastrand::Rng;
use lomex_cqf::{Counts, Filter, Key, Mixer, Partitioned};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

trait TestKey: Key + TryFrom<u128> + Into<u128> {
    fn of(value: u128) -> Self {
        Self::try_from(value).ok().expect("the key fits")
    }

    fn wide(self) -> u128 {
        self.into()
    }
}

impl TestKey for u64 {}
impl TestKey for u128 {}

fn max_key(key_bits: u32) -> u128 {
    u128::MAX >> (128 - key_bits)
}

/// Additions whose hashes lie in `range`.
#[derive(Clone, Debug)]
struct Stream {
    seed: u64,
    distinct: usize,
    count_bits: u32,
    /// Crowds the hashes into a sliver at this many quarters of the range, for long runs.
    crowd_at: Option<u128>,
}

fn streams(max_distinct: usize) -> impl Strategy<Value = Stream> {
    let count_bits = prop_oneof![Just(0), 0..48u32];
    (any::<u64>(), 1..max_distinct, count_bits, prop::option::weighted(0.3, 0..=4u128)).prop_map(
        |(seed, distinct, count_bits, crowd_at)| {
            let distinct = if crowd_at.is_some() { distinct.min(1500) } else { distinct };
            Stream { seed, distinct, count_bits, crowd_at }
        },
    )
}

impl Stream {
    fn additions<K: TestKey>(&self, range: RangeInclusive<u128>) -> Vec<(K, u64)> {
        let mut rng = Rng::with_seed(self.seed);
        let span = range.end() - range.start();
        let sliver = span >> rng.u32(2..20);
        let range = self.crowd_at.map_or(range.clone(), |quarters| {
            let start = range.start() + (span - sliver) / 4 * quarters;
            start..=start + sliver
        });
        let pool: Vec<K> = (0..self.distinct).map(|_| K::of(rng.u128(range.clone()))).collect();
        let mut addition = || {
            let bits = rng.u32(0..=self.count_bits);
            (pool[rng.usize(..pool.len())], if bits == 0 { 1 } else { rng.u64(..1 << bits) })
        };
        (0..2 * self.distinct).map(|_| addition()).collect()
    }
}

fn tally<K: Key>(additions: &[(K, u64)]) -> BTreeMap<K, u64> {
    let mut model = BTreeMap::new();
    for &(key, count) in additions.iter().filter(|(_, count)| *count > 0) {
        *model.entry(key).or_default() += count;
    }
    model
}

/// The keys of `model`, and their neighbours, which are mostly absent.
fn probes<K: TestKey>(model: &BTreeMap<K, u64>) -> Vec<K> {
    model.keys().flat_map(|&key| [key, K::of(key.wide() ^ 1), K::of(key.wide() ^ 64)]).collect()
}

fn filter_of<K: TestKey>(key_bits: u32, additions: &[(K, u64)]) -> Filter<K> {
    let mut filter = Filter::new(key_bits);
    for chunk in additions.chunk_by(|a, b| a.1 == 1 && b.1 == 1) {
        match *chunk {
            [(key, count)] => filter.add(key, count),
            _ => filter.add_batch(&chunk.iter().map(|&(key, _)| key).collect::<Vec<_>>()),
        }
    }
    filter
}

fn check_filter<K: TestKey>(key_bits: u32, filter: &Filter<K>, model: &BTreeMap<K, u64>) {
    let mixer = Mixer::new(key_bits);
    let mut entries: Vec<_> = model.iter().map(|(&key, &count)| (key, count)).collect();
    entries.sort_by_key(|&(key, _)| mixer.mix(key));
    assert_eq!(filter.len(), entries.len());
    assert!(filter.iter().eq(entries));

    let keys = probes(model);
    let mut counts = vec![u64::MAX; keys.len()];
    filter.get_batch(&keys, &mut counts);
    for (key, count) in keys.into_iter().zip(counts) {
        let expected = model.get(&key).copied().unwrap_or(0);
        assert_eq!((count, filter.get(key)), (expected, expected), "key {key:?}");
    }
}

fn count_merge_and_go_on<K: TestKey>(key_bits: u32, first: &Stream, second: &Stream) {
    let mixer = Mixer::<K>::new(key_bits);
    let [first, second] = [first, second].map(|stream| {
        let hashes = stream.additions(0..=max_key(key_bits));
        hashes.into_iter().map(|(hash, count)| (mixer.unmix(hash), count)).collect::<Vec<_>>()
    });
    let mut filter = filter_of(key_bits, &first);
    check_filter(key_bits, &filter, &tally(&first));

    let copy = filter.clone();
    filter.merge(&filter_of(key_bits, &second));
    filter.merge(&copy);
    second.iter().for_each(|&(key, count)| filter.add(key, count));
    check_filter(key_bits, &filter, &tally(&[&first[..], &first, &second, &second].concat()));
}

fn check_counts<K: TestKey>(counts: &Counts<K>, model: &BTreeMap<K, u64>, min_count: u64) {
    let mut next = Some(counts.range().start().wide());
    for partition in counts.partitions() {
        assert_eq!(Some(partition.range().start().wide()), next);
        next = partition.range().end().wide().checked_add(1);
        let expected = model.range(partition.range()).map(|(&key, &count)| (key, count));
        assert!(partition.iter().eq(expected.filter(|&(_, count)| count >= min_count)));
    }
    assert_eq!(next, counts.range().end().wide().checked_add(1));

    let keys = probes(model);
    let mut found = vec![u64::MAX; keys.len()];
    counts.get_batch(&keys, &mut found);
    for (key, count) in keys.into_iter().zip(found) {
        let expected = counts.range().contains(&key).then(|| model.get(&key)).flatten();
        let expected = expected.copied().filter(|&count| count >= min_count).unwrap_or(0);
        assert_eq!((count, counts.get(key)), (expected, expected), "key {key:?}");
    }
}

/// Covers `range` in as many passes as `memory` forces, and returns their number.
fn count_in_passes<K: TestKey>(
    key_bits: u32,
    range: RangeInclusive<u128>,
    additions: &[(K, u64)],
    (threads, memory, expected_keys): (usize, usize, usize),
) -> usize {
    let model = tally(additions);
    let (mut start, end) = range.into_inner();
    for pass in 1.. {
        let builder = Partitioned::builder(key_bits).range(K::of(start)..=K::of(end));
        let counter = builder.threads(threads).memory(memory).expected_keys(expected_keys).build();
        thread::scope(|scope| {
            for part in additions.chunks(additions.len().div_ceil(threads)) {
                let mut inserter = counter.inserter();
                scope.spawn(move || {
                    for chunk in part.chunk_by(|a, b| a.1 == 1 && b.1 == 1) {
                        match *chunk {
                            [(key, 1)] => inserter.insert(key),
                            [(key, count)] => inserter.add(key, count),
                            _ => inserter.insert_all(&Vec::from_iter(chunk.iter().map(|e| e.0))),
                        }
                    }
                });
            }
        });
        let range = counter.range();
        let mut counts = counter.finish();
        assert_eq!((counts.range(), range.start().wide()), (range.clone(), start));
        assert_eq!(counts.len(), model.range(range.clone()).count());
        assert!(counts.heap_bytes() <= memory);
        check_counts(&counts, &model, 1);
        counts.retain(3);
        check_counts(&counts, &model, 3);

        if range.end().wide() == end {
            return pass;
        }
        start = range.end().wide() + 1;
    }
    unreachable!()
}

fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(2017);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

fn key_widths() -> impl Strategy<Value = u32> {
    prop_oneof![1..=16u32, 1..=128u32, prop::sample::select(&[50, 62, 64, 65, 126, 128])]
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn mixing_is_invertible_and_the_same_for_both_types(bits in key_widths(), key: u128) {
        let (mixer, key) = (Mixer::<u128>::new(bits), key & max_key(bits));
        prop_assert!(mixer.mix(key) <= max_key(bits));
        prop_assert_eq!(mixer.unmix(mixer.mix(key)), key);
        if bits <= 64 {
            prop_assert_eq!(Mixer::<u64>::new(bits).mix(key as u64).wide(), mixer.mix(key));
        }
    }

    #[test]
    fn a_filter_counts_like_a_map(bits in key_widths(), a in streams(3000), b in streams(3000)) {
        count_merge_and_go_on::<u128>(bits, &a, &b);
        count_merge_and_go_on::<u64>(bits.min(64), &a, &b);
    }
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn passes_count_like_a_map(
        bits in key_widths(),
        ends in prop::option::of(any::<[u128; 2]>()),
        stream in streams(60_000),
        settings in (1..5usize, (256usize << 10)..(600 << 10), prop_oneof![Just(0), 0..500_000usize]),
    ) {
        let [a, b] = ends.unwrap_or([0, u128::MAX]).map(|end| end & max_key(bits));
        let (range, all) = (a.min(b)..=a.max(b), 0..=max_key(bits));
        if bits <= 64 {
            count_in_passes::<u64>(bits, range, &stream.additions(all), settings);
        } else {
            count_in_passes::<u128>(bits, range, &stream.additions(all), settings);
        }
    }
}

#[test]
fn a_range_shrinks_many_times_over() {
    let stream = Stream { seed: 4, distinct: 150_000, count_bits: 0, crowd_at: None };
    let all = 0..=max_key(126);
    let passes =
        count_in_passes::<u128>(126, all.clone(), &stream.additions(all), (3, 256 << 10, 0));
    assert!((12..40).contains(&passes), "{passes} passes");
}

#[test]
fn crowded_keys_split_the_last_partition() {
    for first in [0, max_key(126) / 3, max_key(126) - 5_000] {
        let additions: Vec<_> = (first..first + 5_000).map(|key| (key, 1)).collect();
        assert!(count_in_passes(126, 0..=max_key(126), &additions, (1, 256 << 10, 0)) > 1);
    }
}

#[test]
fn every_key_of_a_tiny_width_can_reach_the_largest_count() {
    for bits in 1..=10 {
        let additions: Vec<_> = [1, 255, 1, 1 << 32, u64::MAX - (1 << 32) - 257]
            .into_iter()
            .flat_map(|count| (0..1u64 << bits).map(move |key| (key, count)))
            .collect();
        check_filter(bits, &filter_of(bits, &additions), &tally(&additions));
    }
}

#[test]
fn a_filter_fills_to_its_capacity_and_to_high_load_without_growing() {
    let mut filter = Filter::<u64>::with_capacity(62, 100_000);
    let bytes = filter.heap_bytes();
    let mut keys = 0;
    while filter.load() < 0.899 {
        filter.add(keys, 1);
        keys += 1;
    }
    assert!(keys >= 100_000);
    assert_eq!(filter.heap_bytes(), bytes);
    // 46-bit remainders and 4 bits of metadata, at 90% load.
    assert!((bytes as f64) < 1.02 * keys as f64 * 50.0 / 8.0 / 0.9);
}

#[test]
#[should_panic(expected = "exceeds u64::MAX")]
fn a_count_never_wraps() {
    filter_of::<u64>(20, &[(1, u64::MAX), (1, 1)]);
}

#[test]
#[should_panic(expected = "wider than the filter's")]
fn a_key_that_is_too_wide_is_refused() {
    Filter::<u64>::new(20).add_batch(&[1 << 20]);
}

#[test]
#[should_panic(expected = "different key widths")]
fn filters_of_different_widths_do_not_merge() {
    Filter::<u64>::new(20).merge(&Filter::new(19));
}

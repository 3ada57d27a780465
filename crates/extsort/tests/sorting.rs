//! The sorter agrees with a sort in memory, however the work is cut.

use std::{
    fmt::Debug,
    ops::{Bound, RangeBounds},
    thread,
};

use lomex_extsort::{Key, Runs, Sorter};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

type Record<K> = (K, Vec<u8>);

#[derive(Clone, Debug)]
struct Case {
    seed: u64,
    records: usize,
    key_bits: u32,
    max_payload: usize,
    buffer_bytes: usize,
    max_records: usize,
    max_open_files: usize,
    index_memory: usize,
    merge_memory: usize,
    threads: usize,
    by_payload: bool,
}

prop_compose! {
    fn cases()(
        seed in any::<u64>(),
        (records, max_payload) in prop_oneof![
            (0..20usize, Just(3)),
            (0..6000usize, select(vec![0, 3, 60, 200])),
            (0..60usize, Just(20_000)),
        ],
        key_bits in select(vec![0, 2, 8, 30, 128]),
        buffer_bytes in select(vec![0, 30_000, 1 << 20]),
        max_records in select(vec![50, 700, usize::MAX]),
        max_open_files in select(vec![0, 5, 16, 100]),
        index_memory in select(vec![0, 100, 1 << 20]),
        merge_memory in select(vec![0, 100_000, 4 << 20]),
        threads in 1..4usize,
        by_payload in any::<bool>(),
    ) -> Case {
        Case {
            seed, records, key_bits, max_payload, buffer_bytes, max_records, max_open_files,
            index_memory, merge_memory, threads, by_payload,
        }
    }
}

/// Keys crowd together, with a few outliers at both extremes.
fn random_key(rng: &mut fastrand::Rng, bits: u32) -> u128 {
    match rng.u8(..200) {
        0 => 0,
        1 => u128::MAX,
        _ => rng.u128(..).checked_shr(128 - bits).unwrap_or(0).wrapping_add(1000),
    }
}

fn collect<K: Key>(runs: &Runs<K>, range: impl RangeBounds<K>, memory: usize) -> Vec<Record<K>> {
    let mut merge = runs.merge(range, memory).unwrap();
    let mut records = Vec::new();
    while let Some((key, payload)) = merge.next_record().unwrap() {
        records.push((key, payload.to_vec()));
    }
    assert!(merge.next_record().unwrap().is_none());
    records
}

fn check<K: Key + Debug>(case: &Case, to_key: fn(u128) -> K) {
    let mut rng = fastrand::Rng::with_seed(case.seed);
    let mut records: Vec<Record<K>> = (0..case.records)
        .map(|_| {
            let payload = (0..rng.usize(..=case.max_payload)).map(|_| rng.u8(..3)).collect();
            (to_key(random_key(&mut rng, case.key_bits)), payload)
        })
        .collect();

    let folder = tempfile::tempdir().unwrap();
    let sorter = Sorter::builder(folder.path())
        .max_open_files(case.max_open_files)
        .index_memory(case.index_memory)
        .order_ties_by_payload(case.by_payload)
        .build();
    thread::scope(|scope| {
        for part in records.chunks(case.records.div_ceil(case.threads).max(1)) {
            scope.spawn(|| {
                let mut buffer = sorter.buffer(case.buffer_bytes, case.max_records);
                part.iter().for_each(|(key, payload)| buffer.push(*key, payload).unwrap());
                buffer.finish().unwrap();
            });
        }
    });
    let runs = sorter.finish(case.threads, case.merge_memory).unwrap();
    assert_eq!(runs.len_records(), records.len() as u64);
    assert!(runs.len_runs() <= case.max_open_files.max(3));
    let sizes =
        folder.path().read_dir().unwrap().map(|file| file.unwrap().metadata().unwrap().len());
    assert_eq!(runs.disk_bytes(), sizes.sum::<u64>());

    records.sort();
    let mut bound = || {
        let present = rng.choice(&records).map(|record| record.0).filter(|_| rng.bool());
        let key = present.unwrap_or_else(|| to_key(random_key(&mut rng, case.key_bits)));
        [Bound::Included(key), Bound::Excluded(key), Bound::Unbounded][rng.usize(..3)]
    };
    let mut ranges = vec![(Bound::Unbounded, Bound::Unbounded)];
    ranges.extend((0..7).map(|_| (bound(), bound())));
    thread::scope(|scope| {
        for ranges in ranges.chunks(4) {
            scope.spawn(|| {
                for range in ranges.iter() {
                    let mut merged = collect(&runs, *range, case.merge_memory);
                    if !case.by_payload {
                        assert!(merged.is_sorted_by_key(|record| record.0));
                        merged.sort();
                    }
                    let expected = records.iter().filter(|record| range.contains(&record.0));
                    assert!(merged.iter().eq(expected), "wrong records in {range:?}");
                }
            });
        }
    });

    // Groups are read in full, in part or not at all.
    let mut merge = runs.merge(.., case.merge_memory).unwrap();
    for expected in records.chunk_by(|a, b| a.0 == b.0) {
        let mut group = merge.next_group().unwrap().unwrap();
        assert_eq!(group.key(), expected[0].0);
        for index in 0..rng.usize(..expected.len() + 3) {
            assert_eq!(group.next_payload().unwrap().is_some(), index < expected.len());
        }
    }
    assert!(merge.next_group().unwrap().is_none());

    drop(merge);
    drop(runs);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

/// A key that is wider than the part that the radix sort looks at.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
struct Wide(u128, u32);

impl Key for Wide {
    const WIDTH: usize = 20;

    fn encode(self, bytes: &mut [u8]) {
        self.0.encode(&mut bytes[..16]);
        self.1.encode(&mut bytes[16..]);
    }

    fn decode(bytes: &[u8]) -> Self {
        Self(u128::decode(&bytes[..16]), u32::decode(&bytes[16..]))
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn sorts_u32_keys(case in cases()) {
        check(&case, |key| key as u32);
    }

    #[test]
    fn sorts_u64_keys(case in cases()) {
        check(&Case { seed: !case.seed, ..case }, |key| key as u64);
    }

    #[test]
    fn sorts_u128_keys(case in cases()) {
        check(&case, |key| key);
    }

    #[test]
    fn sorts_wide_keys(case in cases()) {
        check(&case, |key| Wide(key >> 32, key as u32));
    }
}

#[test]
fn one_record_per_run_merges_through_many_levels() {
    let folder = tempfile::tempdir().unwrap();
    let sorter = Sorter::<u32>::builder(folder.path()).max_open_files(3).build();
    let mut buffer = sorter.buffer(1 << 16, 1);
    (0..200).rev().for_each(|key| buffer.push(key, b"").unwrap());
    buffer.finish().unwrap();
    assert!(folder.path().read_dir().unwrap().count() >= 199);

    let runs = sorter.finish(2, 1 << 20).unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 3);
    assert!(collect(&runs, .., 0).into_iter().map(|record| record.0).eq(0..200));
}

#[test]
fn peeking_takes_nothing() {
    let sorter = Sorter::<u32>::builder("unused").build();
    let mut buffer = sorter.buffer(usize::MAX, usize::MAX);
    buffer.push(4, b"four").unwrap();
    buffer.finish().unwrap();
    let runs = sorter.finish(0, usize::MAX).unwrap();
    let mut merge = runs.merge(.., usize::MAX).unwrap();
    assert_eq!(merge.peek_key().unwrap(), Some(4));
    assert_eq!(merge.next_record().unwrap(), Some((4, &b"four"[..])));
    assert_eq!(merge.peek_key().unwrap(), None);
}

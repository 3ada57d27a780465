//! Writing, iterating, searching and combining.

use fastrand::Rng;
use lomex_graph::{Combiner, Error, Limits, Operation, Set, Support};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

use crate::model::*;

fn any_k() -> impl Strategy<Value = usize> {
    select(vec![1, 3, 5, 7, 9, 15, 21, 31, 33, 63, 65, 121, 221])
}

/// The sequences end to end, with some wrong and unknown bases.
fn spoil(rng: &mut Rng, sequences: &[Vec<u8>]) -> Vec<u8> {
    let mut joined = sequences.concat();
    for _ in 0..6 {
        let at = rng.usize(..joined.len());
        joined[at] = b"ACGTNN"[rng.usize(..6)];
    }
    joined
}

fn combine(operation: Operation, models: &[Model]) -> Model {
    let kmers = models.iter().flat_map(Model::keys);
    let merged = kmers.filter_map(|kmer| {
        let supports: Vec<_> = models.iter().map(|model| model.get(kmer).copied()).collect();
        let support = match operation {
            Operation::Union => Some(supports.iter().flatten().sum()),
            Operation::Intersect => supports.into_iter().min()?,
            _ => supports[0].filter(|_| supports[1..].iter().all(Option::is_none)),
        };
        Some((kmer.clone(), support?))
    });
    merged.collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_set_holds_and_finds_its_kmers_and_no_others(seed in any::<u64>(), k in any_k()) {
        let rng = &mut Rng::with_seed(seed);
        let sequences = tangle(rng, k);
        let mut model = model_of(rng, &sequences, k);
        let bytes = store(rng, &model, k, roomy());
        prop_assert!(bytes == store(rng, &model, k, roomy()), "the order of the k-mers shows");

        let set = Set::from_bytes(bytes).unwrap();
        prop_assert_eq!((set.k(), set.len()), (k, model.len() as u64));
        assert_holds(&set, &model);
        assert_finds(&set, &model, &spoil(rng, &sequences));
        for (kmer, &hundredths) in model.iter().step_by(7) {
            prop_assert_eq!(set.get(&reverse_complement(kmer)).unwrap(), Some(support(hundredths)));
        }

        let set = set.load().unwrap().supports(support(300)..=support(700));
        model.retain(|_, hundredths| (300..=700).contains(hundredths));
        assert_holds(&set, &model);
        assert_finds(&set, &model, &spoil(rng, &sequences));
    }

    #[test]
    fn a_combination_is_the_file_of_its_kmers(
        seed in any::<u64>(),
        k in any_k(),
        count in 1..4_usize,
        operation in select(vec![Operation::Union, Operation::Intersect, Operation::Subtract]),
    ) {
        let rng = &mut Rng::with_seed(seed);
        let mut sequences = tangle(rng, k);
        let mut models = Vec::new();
        for _ in 0..count {
            rng.shuffle(&mut sequences);
            let some = rng.usize(..=sequences.len());
            models.push(model_of(rng, &sequences[..some], k));
        }
        let open = |model| Set::from_bytes(store(rng, model, k, roomy())).unwrap();
        let sets: Vec<_> = models.iter().map(open).collect();

        let (expected, mut bytes) = (combine(operation, &models), Vec::new());
        let kmers = Combiner::new(operation).write(&sets, &mut bytes).unwrap();
        prop_assert_eq!(kmers, expected.len() as u64);
        prop_assert!(bytes == store(rng, &expected, k, roomy()));
    }
}

#[test]
fn the_empty_set_has_nothing() {
    let set = Set::from_bytes(store(&mut Rng::with_seed(1), &Model::new(), 5, roomy())).unwrap();
    assert!(set.is_empty());
    assert_holds(&set, &Model::new());
    assert_finds(&set, &Model::new(), b"AAAAAAAACGTACGTNACGTT");
}

#[test]
fn the_longest_kmers_are_stored() {
    let rng = &mut Rng::with_seed(2);
    let sequences = [random_bases(rng, 7000), b"ACC".repeat(1400)];
    let model = model_of(rng, &sequences, 4095);
    let set = Set::from_bytes(store(rng, &model, 4095, roomy())).unwrap();
    assert_holds(&set, &model);
    assert_finds(&set, &model, &sequences.concat());
}

#[test]
fn satellites_in_little_memory_give_the_same_file() {
    let rng = &mut Rng::with_seed(3);
    let mut satellite = random_bases(rng, 37).repeat(2500);
    for _ in 0..satellite.len() / 15 {
        let at = rng.usize(..satellite.len());
        satellite[at] = b"ACGT"[rng.usize(..4)];
    }
    let sequences = [satellite, random_bases(rng, 40_000)];
    let model = model_of(rng, &sequences, 31);
    let bytes = store(rng, &model, 31, roomy());

    let folder = tempfile::tempdir().unwrap();
    assert!(store(rng, &model, 31, Limits::new(1, 0, folder.path().into())) == bytes);
    // The cache has room for only some of the pages.
    let set = Set::from_bytes(bytes.clone()).unwrap().memory(50_000);
    assert_finds(&set, &model, &spoil(rng, &sequences));
    for (threads, memory) in [(1, 0), (3, 12 << 20)] {
        let combiner = Combiner::new(Operation::Intersect).threads(threads).memory(memory);
        let mut again = Vec::new();
        combiner.tmp_dir(folder.path()).write([&set, &set], &mut again).unwrap();
        assert!(again == bytes);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn bounds_on_supports_may_lie_between_hundredths() {
    let model = Model::from([(b"A".into(), 233), (b"C".into(), 234)]);
    let open = || Set::from_bytes(store(&mut Rng::with_seed(4), &model, 1, roomy())).unwrap();
    let shown = |set: Set| [b"A", b"C"].map(|kmer| set.get(kmer).unwrap().is_some());
    let between = Support::shared(2, 1, 3);
    assert_eq!(shown(open().supports(between..)), [false, true]);
    assert_eq!(shown(open().supports(..=between)), [true, false]);
    assert_eq!(shown(open().supports(..support(234))), [true, false]);
    assert_eq!(shown(open().supports(..support(0))), [false, false]);
}

#[test]
fn sets_must_share_their_k() {
    let empty =
        |k| Set::from_bytes(store(&mut Rng::with_seed(5), &Model::new(), k, roomy())).unwrap();
    let union = |sets: &[Set]| Combiner::new(Operation::Union).write(sets, std::io::sink());
    assert!(matches!(union(&[empty(5), empty(7)]), Err(Error::DifferentK { k: [5, 7], .. })));
    assert!(matches!(union(&[]), Err(Error::NoSets)));
}

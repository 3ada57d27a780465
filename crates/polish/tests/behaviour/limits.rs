//! Threads, memory, order and odd input.

use lomex_polish::{Error, Polisher, ReadSet};
use proptest::{prelude::*, test_runner::RngSeed};

use crate::sample::*;

fn in_pool<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Reads of a genome in which a repeat keeps recurring with small changes.
fn tangled_reads() -> Reads {
    let (mut genome, repeat) = (genome(30_000, 1), genome(300, 2));
    let mut rng = fastrand::Rng::with_seed(3);
    let drift = Instrument { substitutions: 0.02, ..CLEAN };
    for stretch in genome.chunks_mut(600) {
        stretch[..300].copy_from_slice(&drift.copy(&repeat, &mut rng));
    }
    Instrument { indels: 0.005, ..USUAL }.read(&genome, 40, 4)
}

#[test]
fn the_result_depends_on_neither_order_threads_nor_memory() {
    let reads = tangled_reads();
    let outcome = |polisher: Polisher| {
        assert_eq!(polisher.abstention(), None);
        let mended: Reads = reads.iter().map(|read| mend(&polisher, read)).collect();
        (polisher.spectrum().clone(), polisher.thresholds(), mended)
    };
    let expected = outcome(in_pool(1, || learn(&reads)));

    let mut shuffled = reads.clone();
    fastrand::Rng::with_seed(5).shuffle(&mut shuffled);
    assert!(outcome(in_pool(3, || learn(&shuffled))) == expected);
    let tight = in_pool(2, || Polisher::builder(K).memory(8 << 20).learn(&shuffled));
    assert!(outcome(tight.unwrap()) == expected);
}

#[test]
fn deep_reads_are_mended_alike_in_less_memory() {
    let genome = genome(50_000, 1);
    let mut reads = Instrument { len: 2000, substitutions: 0.02, ..CLEAN }.read(&genome, 300, 2);
    let roomy = in_pool(1, || learn(&reads));
    reads.reverse();
    // The graph has every error that two reads share, since to drop those would cost thin genomes.
    let tight = in_pool(2, || Polisher::builder(K).memory(96 << 20).learn(&reads)).unwrap();
    assert_eq!(tight.spectrum(), roomy.spectrum());
    let strands = [genome.repeat(2), reverse_complement(&genome).repeat(2)];
    for read in &reads[..50] {
        let mended = mend(&tight, read);
        assert_eq!(mended, mend(&roomy, read));
        let is_in = |strand: &Vec<u8>| strand.windows(mended.len()).any(|part| part == mended);
        assert!(strands.iter().any(is_in), "{}", mended.escape_ascii());
    }
}

#[test]
fn too_little_memory_names_an_amount_that_is_enough() {
    let reads = USUAL.read(&genome(100_000, 1), 10, 2);
    let learn = |bytes| in_pool(2, || Polisher::builder(K).memory(bytes).learn(&reads));
    // Two MiB are for the threads. With half of one more, the graphs would fit.
    for bytes in [0, 9 << 18] {
        let Err(Error::Memory { needed, available, .. }) = learn(bytes) else {
            panic!("{bytes} bytes cannot hold 100,000 k-mers");
        };
        assert_eq!(available, bytes);
        let polisher = learn(needed).unwrap();
        assert_eq!(polisher.abstention(), None);
        assert!(polisher.heap_bytes() as u64 <= needed);
    }
}

#[test]
fn a_failure_to_read_is_passed_on() {
    struct Broken;

    impl ReadSet for Broken {
        type Error = &'static str;

        fn parts(&self) -> usize {
            5
        }

        fn bases(&self) -> u64 {
            1000
        }

        fn for_each_read(&self, part: usize, _: &mut dyn FnMut(&[u8])) -> Result<(), &'static str> {
            if part == 3 { Err("bad sector") } else { Ok(()) }
        }
    }

    assert!(matches!(Polisher::builder(K).learn(&Broken), Err(Error::Reads("bad sector"))));
}

/// Tandem repeats and hairpins of a few short units, which make loops in the graph.
fn low_complexity() -> impl Strategy<Value = Vec<u8>> {
    let unit = prop::collection::vec(prop::sample::select(&b"AAATTTCG"[..]), 1..30);
    let stretch = (unit, 1..30_usize, any::<bool>()).prop_map(|(unit, copies, hairpin)| {
        let tandem = unit.repeat(copies);
        if hairpin { [reverse_complement(&tandem), tandem].concat() } else { tandem }
    });
    prop::collection::vec(stretch, 1..10).prop_map(|stretches| stretches.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_read_of_any_tangle_comes_back_as_bases(
        genome in low_complexity(),
        k in prop::sample::select(&[0, 5, 31, 121, usize::MAX][..]),
        errors in 0.0..0.02,
        junk in prop::collection::vec(any::<u8>(), 0..50),
    ) {
        // The flank keeps the shortest genomes from having nothing to learn.
        let (genome, len) = ([genome, crate::sample::genome(300, 1)].concat(), 150);
        let mut reads = Instrument { len, substitutions: errors, indels: errors, slips: 0.0 }.read(&genome, 60, 1);
        reads.push([&genome[..], &junk, &genome].concat());
        let polisher = learn_for(k, &reads);
        prop_assert_eq!(polisher.abstention(), None);
        for read in &reads {
            let mended = mend(&polisher, read);
            prop_assert!(mended.iter().all(|base| b"ACGTN".contains(base)));
            prop_assert!(mended.len() <= 2 * read.len());
        }
    }
}

//! One group at a time.

use std::{cell::RefCell, collections::HashMap, convert::Infallible};

use lomex_consensus::{
    Case, Fraction, Support, Thresholds, WindowError, consensus,
    packed::{PackedVoter, Unfit, Votes},
    strategies::{groups, thresholds},
};
use lomex_seed::{
    cpu,
    packed::{Packed, PackedBuf, spell},
};
use proptest::{
    prelude::*,
    test_runner::{RngSeed, TestError, TestRunner},
};

use crate::{config, plain};

/// Packs the windows at every offset within a byte, with other bases around them.
fn pack(group: &[Vec<u8>]) -> (PackedBuf, Vec<u64>) {
    let mut packed = PackedBuf::default();
    let push = |(index, window): (usize, &Vec<u8>)| {
        packed.push(&[&b"TGC"[..index % 4], window, b"GT"].concat()) + index as u64 % 4
    };
    let starts = group.iter().enumerate().map(push).collect();
    (packed, starts)
}

fn line(codes: &[u8], k: usize, support: Support) -> plain::Line {
    let mut bases = Vec::new();
    spell(codes, k, &mut bases);
    (bases, plain::hundredths(support))
}

/// Checks every kernel and the streaming form against the plain rule.
fn check_all_forms(group: &[Vec<u8>], rule: Thresholds) -> Case {
    let (rule, k) = (rule.with_min_count(1), group[0].len());
    let expected = plain::consensus(group, &rule);
    let (packed, starts) = pack(group);
    for level in cpu::levels() {
        let mut voter = PackedVoter::new(k, [], rule).with_level(level);
        // A voter must forget its last group.
        voter.decide(packed.view(), &starts, starts.len().div_ceil(2)).unwrap();
        let case = voter.decide(packed.view(), &starts, starts.len()).unwrap();
        let mut lines = vec![];
        let Ok(()) = voter.try_for_each_kmer(|codes, support| {
            lines.push(line(codes, k, support));
            Ok::<(), Infallible>(())
        });
        lines.sort();
        assert_eq!((case, lines), expected, "{level:?}");
    }

    let windows = || starts.iter().map(|&start| packed.view().window(start));
    let mut votes = Votes::new(k);
    windows().for_each(|window| votes.add(window, 1));
    let mut columns = votes.solid_bases(&rule);
    let mut tally: HashMap<Vec<u8>, u64> = HashMap::new();
    for choice in
        windows().filter_map(|window| columns.choice(window, &mut vec![]).map(<[u8]>::to_vec))
    {
        *tally.entry(choice).or_default() += 1;
    }
    let mut lines = vec![];
    let Ok(()) = columns.try_for_each_kmer(
        votes.group_size(),
        |each| tally.iter().try_for_each(|(choice, &matching)| each(choice, matching)),
        |codes, support| {
            lines.push(line(codes, k, support));
            Ok::<(), Infallible>(())
        },
    );
    lines.sort();
    assert_eq!((columns.case(), lines), expected, "streaming");
    expected.0
}

#[test]
fn kernels_equal_the_plain_rule_in_all_four_cases() {
    let cases = RefCell::new(HashMap::<Case, u32>::new());
    let check = |(group, rule): (Vec<Vec<u8>>, Thresholds)| {
        *cases.borrow_mut().entry(check_all_forms(&group, rule)).or_default() += 1;
        Ok(())
    };
    TestRunner::new(config(1000)).run(&(groups(1..=40), thresholds()), check).unwrap();
    for case in [Case::Undecided, Case::Unambiguous, Case::Simple, Case::Complex] {
        assert!(cases.borrow().get(&case) >= Some(&50), "{:?}", cases.borrow());
    }
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn counts_do_not_wrap_at_a_byte(group in groups(255..=257), rule in thresholds()) {
        check_all_forms(&group, rule);
    }
}

#[test]
fn counts_do_not_wrap_at_two_bytes() {
    for size in [255, 256, 65_535, 65_536, 65_537] {
        // One window alone has a T, so all the others must be counted to reach N.
        let mut group = vec![b"ACGTA".repeat(7); size];
        group[size / 2][34] = b'T';
        let rule = Thresholds::default().with_min_base_count(size as u64 - 1);
        assert_eq!(check_all_forms(&group, rule), Case::Unambiguous);
        assert_eq!(
            check_all_forms(&group, rule.with_min_base_fraction(Fraction::percent(100))),
            Case::Undecided
        );
    }
}

proptest! {
    #![proptest_config(config(3))]

    #[test]
    fn huge_noisy_groups_equal_the_plain_rule(group in groups(65_536..=65_536)) {
        check_all_forms(&group, Thresholds::default());
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn order_changes_nothing(
        (group, shuffled) in groups(1..=30).prop_flat_map(|group| (Just(group.clone()), Just(group).prop_shuffle())),
        rule in thresholds(),
    ) {
        prop_assert_eq!(consensus(&group, &rule), consensus(&shuffled, &rule));
    }

    #[test]
    fn supports_add_up_to_the_size(group in groups(1..=60), rule in thresholds()) {
        let kmers = consensus(&group, &rule).unwrap().into_kmers();
        let add = |(a, b): (u128, u128), (c, d): (u128, u64)| (a * u128::from(d) + c * b, b * u128::from(d));
        let (numerator, denominator) = kmers.iter().map(|kmer| kmer.support().as_ratio()).fold((0, 1), add);
        prop_assert!(kmers.is_empty() || numerator == group.len() as u128 * denominator);
    }

    #[test]
    fn every_base_is_solid(group in groups(1..=60), rule in thresholds()) {
        let solid = plain::solid(&group, &rule);
        for kmer in consensus(&group, &rule).unwrap().kmers() {
            prop_assert!(kmer.bases().iter().zip(&solid).all(|(base, solid)| solid.contains(base)));
        }
    }

    #[test]
    fn a_difference_at_a_fixed_position_is_noticed(group in groups(1..=9), at: prop::sample::Index) {
        let (k, at) = (group[0].len(), at.index(group[0].len()));
        prop_assume!(group.iter().all(|window| window[at] != b'N'));
        let (packed, starts) = pack(&group);
        for level in cpu::levels() {
            let mut voter = PackedVoter::new(k, [at], Thresholds::default()).with_level(level);
            let is_mixed = voter.decide(packed.view(), &starts, starts.len()) == Err(Unfit::Mixed);
            prop_assert_eq!(is_mixed, group.iter().any(|window| window[at] != group[0][at]));
        }
    }
}

#[test]
fn positions_and_counts_pass_32_bits() {
    let (near, starts) = pack(&[b"GATTACA", b"GATTACA", b"GATCACA"].map(Vec::from));
    // Zeroed memory costs nothing until it is touched.
    let mut codes = vec![0; (1 << 30) + 1000];
    codes[1 << 30..][..near.codes().len()].copy_from_slice(near.codes());
    let (far, starts) =
        (Packed::new(&codes, &[], 0), Vec::from_iter(starts.iter().map(|start| start + (1 << 32))));
    let mut voter = PackedVoter::new(7, [], Thresholds::default());
    assert_eq!(voter.decide(far, &starts, 3), Ok(Case::Unambiguous));
    assert_eq!(
        voter.try_for_each_kmer(|codes, support| Err(line(codes, 7, support))),
        Err((b"GATTACA".to_vec(), 300))
    );

    // A tenth of the votes makes the C solid, and one fewer does not.
    for (copies, case) in [(1 << 32, Case::Simple), ((1 << 32) - 1, Case::Unambiguous)] {
        let mut votes = Votes::new(7);
        votes.add(far.window(starts[0]), 9 << 32);
        votes.add(far.window(starts[2]), copies);
        assert_eq!(votes.solid_bases(&Thresholds::default()).case(), case);
    }
}

#[test]
fn a_voter_keeps_to_its_memory() {
    let (packed, starts) = pack(&[b"AA", b"AA", b"CC", b"CC"].map(Vec::from));
    let decide = |bytes| {
        PackedVoter::new(2, [], Thresholds::default()).with_memory(bytes).decide(
            packed.view(),
            &starts,
            4,
        )
    };
    assert_eq!((decide(100), decide(1000)), (Err(Unfit::TooVaried), Ok(Case::Complex)));
}

#[test]
fn odd_input_is_answered() {
    let rule = Thresholds::default();
    assert_eq!(consensus::<&str>(&[], &rule).unwrap().case(), Case::Dropped);
    assert_eq!(consensus(&["", ""], &rule), Err(WindowError::Empty));
    let error = consensus(&["ACG", "ACG", "AC"], &rule).unwrap_err();
    assert_eq!(error.to_string(), "window 2 has 2 bases, but the first has 3");
    assert_eq!(consensus(&["acgu", "ACGT"], &rule).unwrap().kmers()[0].bases(), b"ACGT");
    assert_eq!(
        consensus(&["A", "A"], &rule.with_min_base_count(u64::MAX)).unwrap().case(),
        Case::Undecided
    );
}

#[test]
fn a_false_property_shrinks_to_about_its_least_counterexample() {
    for seed in 0..20 {
        let mut runner =
            TestRunner::new(ProptestConfig { rng_seed: RngSeed::Fixed(seed), ..config(256) });
        let result = runner.run(&groups(1..=40), |group| {
            prop_assert_ne!(consensus(&group, &Thresholds::default())?.case(), Case::Complex);
            Ok(())
        });
        let Err(TestError::Fail(_, least)) = result else { panic!("no group was complex") };
        assert!(least.len() <= 6 && least[0].len() == 2, "{least:?}");
    }
}

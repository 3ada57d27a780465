//! From reads to canonical k-mers.

use std::collections::{BTreeMap, BTreeSet};

use lomex_consensus::{
    Pattern, Thresholds, Voter, consensus, group_reads,
    strategies::{patterns, reads, thresholds},
};
use lomex_seed::splitmix::scramble;
use proptest::prelude::*;

use crate::{config, plain};

fn extract(reads: &[Vec<u8>], pattern: &Pattern, rule: &Thresholds) -> Vec<plain::Line> {
    let groups = group_reads(reads, pattern);
    let kmers = groups.iter().flat_map(|group| group.consensus(rule).into_kmers());
    let mut lines: Vec<_> = kmers.map(|kmer| plain::line(&kmer.into_canonical())).collect();
    lines.sort();
    lines
}

fn with_reads(
    patterns: impl Strategy<Value = Pattern>,
) -> impl Strategy<Value = (Vec<Vec<u8>>, Pattern)> {
    patterns.prop_flat_map(|pattern| (reads(pattern.k()), Just(pattern)))
}

fn check_groups(reads: &[Vec<u8>], pattern: &Pattern) {
    let mut expected: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (index, read) in reads.iter().enumerate() {
        for found in pattern.occurrences(read) {
            expected.entry(found.spaced_kmer()).or_default().push((
                index,
                found.start(),
                found.is_reverse(),
            ));
        }
    }
    let groups = group_reads(reads, pattern);
    let found = groups.iter().map(|group| {
        let origins = group.origins().map(|from| (from.read(), from.start(), from.is_reverse()));
        (group.spaced_kmer(), Vec::from_iter(origins))
    });
    assert!(found.eq(expected));
}

#[test]
fn long_reads_and_large_buckets_are_grouped_too() {
    let random = (0..70_000).map(|at| b"ACGT"[scramble(at) as usize % 4]).collect::<Vec<_>>();
    let reads = [plain::reverse_complement(&random[..9000]), b"AC".repeat(900), random];
    for weight in [5, 31, 33, 63] {
        check_groups(&reads, &Pattern::random(101, weight, 1).unwrap());
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn equals_the_plain_rule((reads, pattern) in with_reads(patterns()), rule in thresholds()) {
        prop_assert_eq!(extract(&reads, &pattern, &rule), plain::extract(&reads, &pattern, &rule));
    }

    #[test]
    fn groups_are_the_occurrences_in_order((reads, pattern) in with_reads(patterns())) {
        check_groups(&reads, &pattern);
    }

    #[test]
    fn a_voter_forgets_its_last_group(samples in prop::collection::vec(with_reads(patterns()), 2), rule in thresholds()) {
        let mut voter = Voter::new(rule);
        for group in samples.iter().flat_map(|(reads, pattern)| group_reads(reads, pattern)) {
            let windows: Vec<_> = group.windows().collect();
            let expected = consensus(&windows, &rule)?;
            prop_assert_eq!(voter.vote(&group), &expected);
            prop_assert_eq!(voter.vote_on_windows(&windows)?, &expected);
        }
    }

    #[test]
    fn strands_change_nothing((reads, pattern) in with_reads(patterns()), rule in thresholds(), flips: u64) {
        let flip = |(index, read): (usize, &Vec<u8>)| {
            if flips >> index & 1 == 1 { plain::reverse_complement(read) } else { read.clone() }
        };
        let flipped: Vec<_> = reads.iter().enumerate().map(flip).collect();
        prop_assert_eq!(extract(&reads, &pattern, &rule), extract(&flipped, &pattern, &rule));
    }

    #[test]
    fn no_kmer_appears_on_both_strands((reads, pattern) in with_reads(patterns()), rule in thresholds()) {
        let mut seen = BTreeSet::new();
        for kmer in group_reads(&reads, &pattern).iter().flat_map(|group| group.consensus(&rule).into_kmers()) {
            prop_assert!(seen.insert(plain::canonical(kmer.bases())));
        }
    }

    #[test]
    fn raising_s_adds_no_kmer((reads, pattern) in with_reads(patterns()), rule in thresholds(), by in 1..9_u64) {
        let before = extract(&reads, &pattern, &rule);
        let after = extract(&reads, &pattern, &rule.with_min_count(rule.min_count() + by));
        prop_assert!(after.iter().all(|line| before.binary_search(line).is_ok()));
    }

    #[test]
    fn no_gaps_is_exact_counting(
        (reads, pattern) in with_reads((0..32_usize).prop_map(|half| "1".repeat(2 * half + 1).parse().unwrap())),
    ) {
        let mut counts: BTreeMap<Vec<u8>, u64> = BTreeMap::new();
        for window in reads.iter().flat_map(|read| read.windows(pattern.k())).filter(|w| !w.contains(&b'N')) {
            *counts.entry(plain::canonical(window)).or_default() += 100;
        }
        counts.retain(|_, hundredths| *hundredths >= 200);
        prop_assert_eq!(extract(&reads, &pattern, &Thresholds::default()), Vec::from_iter(counts));
    }
}

//! Generators for property tests with `proptest` 1.
//!
//! They aim at the places where implementations of the rule go wrong: lengths around word and
//! vector sizes, unknown bases, votes near a threshold, and all four [`Case`](crate::Case)s.
//! Which values a seed gives may change between releases.
//!
//! ```
//! use lomex_consensus::{consensus, strategies};
//! use proptest::prelude::*;
//!
//! proptest!(|(windows in strategies::groups(1..=20), rule in strategies::thresholds())| {
//!     let result = consensus(&windows, &rule).unwrap();
//!     prop_assert!(result.kmers().len() <= windows.len());
//! });
//! ```
//!
//! Groups and reads that fail shrink to fewer, shorter and plainer ones:
//!
//! ```
//! use lomex_consensus::{Case, Thresholds, consensus, strategies};
//! use proptest::{prelude::*, test_runner::{TestError, TestRunner}};
//!
//! let never_complex = TestRunner::deterministic().run(&strategies::groups(1..=40), |windows| {
//!     prop_assert_ne!(consensus(&windows, &Thresholds::default())?.case(), Case::Complex);
//!     Ok(())
//! });
//! let Err(TestError::Fail(_, least)) = never_complex else { panic!("some groups are") };
//! assert_eq!((least.len(), least[0].len()), (4, 2));
//! ```

mod shrink;

use std::ops::RangeInclusive;

use lomex_seed::packed::letters;
use proptest::{
    prelude::*,
    sample::select,
    test_runner::{RngAlgorithm, TestRng},
};

use self::shrink::{Cut, Shrinking};
use crate::{Fraction, Pattern, Thresholds};

const LENGTHS: &[usize] = &[1, 3, 11, 31, 33, 63, 65, 121, 127, 129, 221, 255, 257, 511, 513, 521];

/// Valid patterns: default and scattered ones, of every weight.
pub fn patterns() -> impl Strategy<Value = Pattern> {
    (select(LENGTHS), proptest::option::of((1..32_usize, any::<u64>()))).prop_map(
        |(k, scattered)| {
            match scattered {
                Some((half, seed)) => Pattern::random(k, k.min(2 * half + 1), seed),
                None => Pattern::for_k(k),
            }
            .expect("the length and the weight are odd and within the limits")
        },
    )
}

/// Thresholds around the defaults, with the extremes of p.
pub fn thresholds() -> impl Strategy<Value = Thresholds> {
    (1..4_u64, 1..4_u64, select(&[0, 5, 10, 10, 10, 25, 50, 100][..])).prop_map(|(s, n, p)| {
        Thresholds::default()
            .with_min_count(s)
            .with_min_base_count(n)
            .with_min_base_fraction(Fraction::percent(p))
    })
}

/// Groups with a size in this range: noisy copies of up to four variants of one window.
pub fn groups(sizes: RangeInclusive<usize>) -> impl Strategy<Value = Vec<Vec<u8>>> {
    let cuts = [Cut::Rows(*sizes.start()), Cut::Columns, Cut::Variety];
    let drawn = (sizes, select(LENGTHS), 0..4_usize, any::<[u8; 16]>()).prop_map(
        |(size, k, sites, seed)| {
            let mut rng = TestRng::from_seed(RngAlgorithm::XorShift, &seed);
            let variants = variants(&mut rng, k, sites);
            let errors = [0.0, 0.02, 0.5][rng.random_range(0..3)];
            (0..size).map(|_| noisy_copy(&mut rng, &variants, 0..k, errors)).collect()
        },
    );
    Shrinking(drawn, cuts)
}

/// Noisy reads from both strands of a small genome with variants. Most are a little longer than
/// `k`, and some are shorter.
pub fn reads(k: usize) -> impl Strategy<Value = Vec<Vec<u8>>> {
    let drawn =
        (0..40_usize, 0..8_usize, any::<[u8; 16]>()).prop_map(move |(count, sites, seed)| {
            let mut rng = TestRng::from_seed(RngAlgorithm::XorShift, &seed);
            let genome = k + 60;
            let variants = variants(&mut rng, genome, sites);
            let errors = [0.0, 0.3, 0.8][rng.random_range(0..3)];
            let mut read = || {
                let len = rng.random_range(k.saturating_sub(3)..=genome);
                let start = rng.random_range(0..=genome - len);
                let read = noisy_copy(&mut rng, &variants, start..start + len, errors);
                if rng.random() { letters::other_strand(&read).collect() } else { read }
            };
            (0..count).map(|_| read()).collect()
        });
    Shrinking(drawn, [Cut::Rows(0), Cut::Letters, Cut::Variety])
}

/// Sequences that differ only at up to `sites` positions.
fn variants(rng: &mut TestRng, len: usize, sites: usize) -> Vec<Vec<u8>> {
    let first: Vec<u8> = (0..len).map(|_| base(rng)).collect();
    let mut variants = vec![first; rng.random_range(2..=4)];
    for _ in 0..sites {
        let at = rng.random_range(0..len);
        variants.iter_mut().for_each(|variant| variant[at] = base(rng));
    }
    variants
}

/// Part of one variant, with each further error as likely as `errors`.
fn noisy_copy(
    rng: &mut TestRng,
    variants: &[Vec<u8>],
    part: std::ops::Range<usize>,
    errors: f64,
) -> Vec<u8> {
    let mut copy = variants[rng.random_range(0..variants.len())][part].to_vec();
    while !copy.is_empty() && rng.random_bool(errors) {
        let at = rng.random_range(0..copy.len());
        copy[at] = if rng.random_bool(0.2) { b'N' } else { base(rng) };
    }
    copy
}

fn base(rng: &mut TestRng) -> u8 {
    b"ACGT"[rng.random_range(0..4)]
}

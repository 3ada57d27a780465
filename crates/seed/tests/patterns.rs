//! Parsing, validation and the default and random patterns.

use lomex_seed::Pattern;
use proptest::{prelude::*, test_runner::RngSeed};

fn refusal(text: &str) -> String {
    text.parse::<Pattern>().unwrap_err().to_string()
}

#[test]
fn defaults_are_the_papers() {
    for (k, text) in [
        (121, "6-30-6-15-7-15-6-30-6"),
        (221, "6-55-6-40-7-40-6-55-6"),
        (321, "6-80-6-65-7-65-6-80-6"),
        (421, "6-105-6-90-7-90-6-105-6"),
        (521, "6-130-6-115-7-115-6-130-6"),
        (33, "6-1-19-1-6"),
        (5, "11111"),
    ] {
        assert_eq!(Pattern::for_k(k).unwrap().to_string(), text);
    }
}

#[test]
fn every_odd_k_has_a_default() {
    for k in (1..=Pattern::MAX_K).step_by(2) {
        let pattern = Pattern::for_k(k).unwrap();
        assert_eq!((pattern.k(), pattern.weight()), (k, k.min(31)));
    }
}

#[test]
fn refusals_name_the_condition_and_the_nearest_choice() {
    for (text, condition, nearest) in [
        ("0101010", "start with a fixed position", "1-1-1-1-1"),
        ("2-3-1-4-1", "palindrome", "2-3-1-3-2"),
        ("2-5-2", "odd weight", "2-2-1-2-2"),
        ("32-9-1-9-32", "at most 63", "31-10-1-10-31"),
        ("1-3000-1-3000-1", "at most 4095", "4095"),
    ] {
        let message = refusal(text);
        assert!(message.contains(condition) && message.ends_with(nearest), "{message}");
    }
    assert!(refusal("31").contains("with no dash"));
    assert!(refusal("6--6").contains("whole numbers"));
    assert!(Pattern::for_k(220).unwrap_err().to_string().ends_with("219 or 221"));
    assert!(Pattern::for_k(0).is_err() && Pattern::for_k(4097).is_err());
    assert!(Pattern::random(21, 30, 0).unwrap_err().to_string().ends_with("weight is 21"));
}

#[test]
fn random_patterns_depend_on_the_seed_alone() {
    assert_eq!(Pattern::random(21, 7, 1).unwrap().to_string(), "1-4-1-3-3-3-1-4-1");
    assert_ne!(Pattern::random(221, 31, 1), Pattern::random(221, 31, 2));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn both_notations_parse_back(half in 1..300_usize, weight in 1..32_usize, seed: u64) {
        let (k, weight) = (2 * half + 1, 2 * weight.min(half) + 1);
        let pattern = Pattern::random(k, weight, seed).unwrap();
        prop_assert_eq!((pattern.k(), pattern.weight()), (k, weight));
        prop_assert_eq!(&pattern.to_string().parse::<Pattern>().unwrap(), &pattern);
        prop_assert_eq!(&pattern.to_bit_string().parse::<Pattern>().unwrap(), &pattern);
    }

    #[test]
    fn suggestions_are_valid(bits in "[01]{1,200}") {
        if let Err(error) = bits.parse::<Pattern>() {
            let message = error.to_string();
            prop_assert!(message.rsplit(' ').next().unwrap().parse::<Pattern>().is_ok(), "{message}");
        }
    }
}

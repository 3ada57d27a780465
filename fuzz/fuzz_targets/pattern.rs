//! No text makes the pattern parser panic, and an accepted pattern survives both notations.

#![no_main]

use lomex_seed::Pattern;

libfuzzer_sys::fuzz_target!(|text: &str| match text.parse::<Pattern>() {
    Ok(pattern) => {
        assert!(pattern.k() <= Pattern::MAX_K && pattern.weight() <= Pattern::MAX_WEIGHT);
        assert_eq!(pattern.weight() % 2, 1);
        let bits = pattern.to_bit_string();
        assert!(bits.bytes().eq(bits.bytes().rev()));
        assert_eq!(bits.parse::<Pattern>().unwrap(), pattern);
        assert_eq!(pattern.to_string().parse::<Pattern>().unwrap(), pattern);
    }
    Err(refusal) => assert!(!refusal.to_string().is_empty()),
});

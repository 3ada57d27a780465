//! The vector scanner against spaced k-mers read off letter by letter.

use std::convert::Infallible;

use lomex_seed::{
    Pattern, cpu,
    hash::Hasher,
    packed::PackedBuf,
    scan::{self, Reads, Scanner},
};
use proptest::{prelude::*, test_runner::RngSeed};

/// The start, strand and letters of each canonical spaced k-mer.
fn plain(pattern: &Pattern, read: &[u8]) -> Vec<(usize, bool, String)> {
    let complement = |base| "ACGT".find(base).map(|code| char::from(b"TGCA"[code]));
    let one = |(start, window): (usize, &[u8])| {
        let forward: String = pattern.fixed_positions().map(|at| char::from(window[at])).collect();
        let reverse: String = forward.chars().rev().map(complement).collect::<Option<_>>()?;
        Some((start, reverse < forward, forward.min(reverse)))
    };
    read.windows(pattern.k()).enumerate().filter_map(one).collect()
}

fn random_read(rng: &mut fastrand::Rng, len: usize, unknown: f64) -> Vec<u8> {
    // Two letters that pair with each other make long ties between the strands.
    let letters: &[u8] = if rng.bool() { b"ACGT" } else { b"AT" };
    (0..len)
        .map(|_| if rng.f64() < unknown { b'N' } else { letters[rng.usize(..letters.len())] })
        .collect()
}

fn patterns() -> impl Strategy<Value = Pattern> {
    let k = prop::sample::select(vec![1, 3, 31, 33, 63, 65, 221, 255, 257, 511, 513, 4095]);
    (k, 1..32_usize, any::<u64>(), any::<bool>()).prop_map(|(k, half, seed, default)| {
        if default { Pattern::for_k(k) } else { Pattern::random(k, k.min(2 * half + 1), seed) }
            .unwrap()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_level_finds_the_plain_spaced_kmers(pattern in patterns(), seed: u64, ends: [u64; 2]) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (k, hasher) = (pattern.k(), Hasher::new(&pattern));
        // Past 2³², where a 32-bit position would wrap.
        let mirror = 5 << 32;
        let leads = if rng.bool() { 0..=u64::MAX } else { ends[0].min(ends[1])..=ends[0].max(ends[1]) };
        let (mut packed, mut lengths, mut expected) = (PackedBuf::default(), vec![], vec![]);
        for extra in [0, 1, 2, 17, 32, 33, rng.usize(..1200)] {
            let unknown = if rng.bool() { 0.0 } else { 0.01 };
            let read = random_read(&mut rng, k - 1 + extra, unknown);
            let first = packed.push(&read);
            let found = pattern.occurrences(&read).into_iter();
            prop_assert!(found.map(|at| (at.start(), at.is_reverse(), at.spaced_kmer().to_string())).eq(plain(&pattern, &read)));
            lengths.push(read.len() as u32);
            for ((start, _, text), found) in plain(&pattern, &read).into_iter().zip(pattern.occurrences(&read)) {
                let is_reverse = b"GT".contains(&read[start + k / 2]);
                let (start, hash) = (first + start as u64, hasher.hash(found.spaced_kmer()));
                prop_assert_eq!(scan::hash_of(&pattern, packed.view().window(start)), hash);
                if leads.contains(&hasher.lead(hash)) {
                    expected.push((if is_reverse { mirror - k as u64 - start } else { start }, text));
                }
            }
        }
        for level in cpu::levels() {
            let mut found = vec![];
            let reads = Reads::new(packed.view(), 0, mirror);
            let Ok(()) = Scanner::with_level(&pattern, level).scan(reads, &lengths, leads.clone(), |hits| {
                let texts = hits.hashes(hasher).map(|hash| hasher.unhash(hash).to_string());
                found.extend(hits.starts().iter().copied().zip(texts));
                Ok::<(), Infallible>(())
            });
            prop_assert_eq!(&found, &expected);
        }
    }
}

#[test]
fn long_reads_lose_no_window() {
    let read = random_read(&mut fastrand::Rng::with_seed(3), 140_000, 0.001);
    let pattern = Pattern::for_k(121).unwrap();
    let found = pattern.occurrences(&read).into_iter();
    assert!(
        found
            .map(|at| (at.start(), at.is_reverse(), at.spaced_kmer().to_string()))
            .eq(plain(&pattern, &read))
    );
}

#[test]
fn strands_that_differ_only_in_the_middle_are_told_apart() {
    let pattern: Pattern = "1".repeat(63).parse().unwrap();
    for middle in ["A", "C", "G", "T"] {
        let read =
            ["AC".repeat(15), "A".into(), middle.into(), "T".into(), "GT".repeat(15)].concat();
        let found = pattern.occurrences(read.as_bytes())[0];
        assert_eq!(
            [(0, found.is_reverse(), found.spaced_kmer().to_string())],
            *plain(&pattern, read.as_bytes())
        );
    }
}

#[test]
fn hashes_spread_a_skewed_genome_evenly() {
    let mut rng = fastrand::Rng::with_seed(5);
    let genome: Vec<u8> = (0..66_000).map(|_| b"AAAATTTTCG"[rng.usize(..10)]).collect();
    for weight in [21, 31, 33, 63] {
        let pattern: Pattern = "1".repeat(weight).parse().unwrap();
        let (hasher, mut cells) = (Hasher::new(&pattern), [0; 64]);
        for found in pattern.occurrences(&genome) {
            cells[(hasher.lead(hasher.hash(found.spaced_kmer())) >> 58) as usize] += 1;
        }
        assert!(cells.iter().all(|count| (880..1180).contains(count)), "{weight}: {cells:?}");
    }
}

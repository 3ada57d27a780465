//! The memory limit as the kernel sees it. Peak memory is per process, so this test stands alone.

#![cfg(target_os = "linux")]

use lomex_cqf::{Mixer, Partitioned};

const LIMIT: usize = 8 << 20;
/// For stacks, and for code that is paged in on the way.
const ALLOWANCE: usize = 1 << 20;
const THREADS: u64 = 2;
const KEYS: u64 = 3_000_000;

fn status_bytes(field: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10
}

#[test]
fn resident_memory_stays_within_the_limit_and_most_of_it_holds_keys() {
    let before = status_bytes("VmRSS:");
    let mixer = Mixer::<u64>::new(62);
    let counter = Partitioned::builder(62).threads(THREADS as usize).memory(LIMIT).build();
    std::thread::scope(|scope| {
        for thread in 0..THREADS {
            let mut inserter = counter.inserter();
            let keys = (thread..KEYS).step_by(THREADS as usize);
            scope.spawn(move || keys.for_each(|key| inserter.insert(mixer.mix(key))));
        }
    });
    let mut counts = counter.finish();
    let len = counts.len();
    assert!((LIMIT / 12..KEYS as usize).contains(&len), "{len} keys were kept");
    counts.retain(1);
    assert_eq!(counts.len(), len);

    let peak = status_bytes("VmHWM:").saturating_sub(before);
    assert!(peak <= LIMIT + ALLOWANCE, "the peak was {peak} bytes");
}

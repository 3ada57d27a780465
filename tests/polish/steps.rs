//! The steps that the workflow takes.

use std::fs;

use crate::sample::*;

const SHARDS: usize = 3;

/// What the shards write, in order.
pub(crate) fn in_steps(sample: &Sample, words: &str) -> Vec<u8> {
    let mut written = Vec::new();
    for step in ["pack", "sample", "count", "graph", "align", "climb", "write"] {
        let is_whole = matches!(step, "pack" | "sample" | "graph" | "climb");
        for shard in 1..=if is_whole { 1 } else { SHARDS } {
            let step = format!("--step {step} --step-folder steps --shard {shard}/{SHARDS}");
            written.extend(sample.run(&format!("{words} {step} -t {shard}")).0);
        }
    }
    written
}

#[test]
fn steps_give_the_bytes_of_one_run() {
    let genome = genome(40_000);
    let cases = [
        (reads(&genome, 500, 60, 0.01), "/rungs/0/k", 31),
        (reads(&genome[..20_000], 2000, 25, 0.05), "/short_k", 17),
        (reads(&genome, 500, 7, 0.005), "/thresholds/min_count", 1),
        (reads(&genome, 2000, 250, 0.02), "/thresholds/min_count", 2),
        (skim(), "/thresholds/min_count", 1),
        (vec![genome.clone()], "/bases_mended", 0),
    ];
    for (reads, field, value) in cases {
        let sample = Sample::new(&reads);
        let whole = sample.extract("--polish --summary s.json");
        assert_eq!(sample.json("s.json")["polishing"].pointer(field).unwrap(), value);
        assert!(!whole.is_empty());
        assert!(in_steps(&sample, "extract reads.fa -k 121 --polish") == whole, "{field}");
    }
}

#[test]
fn files_of_another_version_or_other_settings_are_refused() {
    let sample = Sample::new(&reads(&genome(5000), 500, 20, 0.01));
    sample.extract("--polish --step pack --step-folder steps --shard 1/2");
    let refusal = |flags: &str| {
        let mut count = sample.command(&format!("--step count --step-folder steps {flags}"));
        String::from_utf8(count.assert().code(1).get_output().stderr.clone()).unwrap()
    };
    let message = refusal("--paired --shard 1/2");
    assert!(
        message.contains("steps/reads") && message.contains("single reads\", but"),
        "{message}"
    );

    assert!(refusal("--polish -N 2 --shard 1/2").contains("for the vote"));
    sample.extract("--polish --step sample --step-folder steps --shard 1/2");
    for shard in ["1/2", "2/2"] {
        sample.extract(&format!("--polish --step count --step-folder steps --shard {shard}"));
    }
    let mut graph = sample.command("--polish --step graph --step-folder steps --shard 1/3");
    let message = String::from_utf8(graph.assert().code(1).get_output().stderr.clone()).unwrap();
    assert!(message.contains("steps/count-1-of-3"), "{message}");

    let path = sample.0.path().join("steps/reads");
    let mut bytes = fs::read(&path).unwrap();
    bytes["lomex ".len()] = b'9';
    fs::write(&path, bytes).unwrap();
    let message = refusal("--polish --shard 1/2");
    assert!(message.contains("it is from \"lomex 9."), "{message}");
}

//! The main job and its messages.

use crate::sandbox::Sandbox;

const VARIANTS: &str =
    ">1\nACTCATAATCA\n>2\nACTCATAATCA\n>3\nACTCGTAATCA\n>4\nTGATTACGAGT\n>5\nACTCTTAATCA\n";

#[test]
fn writes_kmers_with_shared_supports() {
    let sandbox = Sandbox::new();
    sandbox.write("reads.fa", VARIANTS);
    let run = |flags: &str| {
        sandbox.stdout(&format!("lomex extract --seed 10010101001 --sorted {flags} reads.fa"))
    };
    assert_eq!(run(""), "ACTCATAATCA\t2.5\nACTCGTAATCA\t2.5\n");
    assert_eq!(run("-N 1"), "ACTCATAATCA\t2\nACTCGTAATCA\t2\nACTCTTAATCA\t1\n");
    assert_eq!(run("-N 1 -p 0.3"), run(""));
    assert_eq!(run("-S 6"), "");
    assert_eq!(sandbox.stdout("lomex count --seed 1-2-1-1-1-1-1-2-1 - < reads.fa"), "ACTAA\t5\n");
}

#[test]
fn the_sample_gives_its_genome() {
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data");
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("lomex extract -k 221 --polish '{sample}/sample.fq.gz' -o kmers.tsv"))
        .success();
    sandbox
        .run(&format!(
            "lomex evaluate --json --reference '{sample}/sample-genome.fa' kmers.tsv > score"
        ))
        .success();
    assert!(sandbox.json("score")["f1"].as_f64().unwrap() > 0.98);
}

#[test]
fn instructions_change_no_byte() {
    let sandbox = Sandbox::with_reads(5000);
    let run =
        |level: &str| sandbox.stdout(&format!("LOMEX_SIMD={level} lomex extract -k 221 reads.fa"));
    let portable = run("portable");
    assert!(
        portable.lines().count() > 4000 && run("avx2") == portable && run("avx512") == portable
    );
}

#[test]
fn the_summary_goes_to_standard_error_unless_quiet() {
    let sandbox = Sandbox::with_reads(5000);
    let parts = [
        "in memory",
        "reads       500 ",
        "150,000",
        "unambiguous",
        "k-mers",
        "time",
        "peak memory",
        "--polish",
    ];
    sandbox.says("lomex extract -k 221 reads.fa", 0, &parts);
    sandbox.run("lomex extract -q -k 221 reads.fa").success().stderr("");
}

#[test]
fn an_empty_result_says_why() {
    let sandbox = Sandbox::with_reads(1000);
    sandbox.says(
        "head -2 reads.fa | lomex extract -q -k 301 -",
        0,
        &["warning", "shorter than k = 301", "too few", "-k 21"],
    );
    sandbox.says(
        "head -2 reads.fa | lomex extract -q -k 121 -",
        0,
        &["occurs 2 times", "--exact -S 1"],
    );
    sandbox.says("lomex extract -q -k 121 -N 900 reads.fa", 0, &["lower -N"]);
    sandbox.says("lomex count -q -k 121 /dev/null", 0, &["no bases"]);
}

#[test]
fn wrong_usage_exits_with_two() {
    let sandbox = Sandbox::with_reads(1000);
    for (flags, part) in [
        ("", "--seed"),
        ("-k 220", "219 or 221"),
        ("--seed 2-3-1-4-1", "2-3-1-3-2"),
        ("-k 11 --seed 101", "odd weight"),
        ("-k 11 -p 1.5", "from 0 to 1"),
        ("-k 11 -t 0", "at least 1"),
        ("-k 11 --shard 0/4", "from 1 to N"),
        ("-k 11 --memory 8M", "32M"),
        ("-k 11 -m 8", "add a unit, as in 8M or 8G"),
        ("-k 11 --shard 1/2 --format gfa", "one shard"),
    ] {
        sandbox.says(&format!("lomex extract {flags} reads.fa -o out"), 2, &[part]);
    }
    assert_eq!(sandbox.list("."), ["reads.fa", "tmp"]);
}

#[test]
fn help_completions_and_manual_know_the_flags() {
    let sandbox = Sandbox::new();
    assert!(sandbox.stdout("lomex extract --help").contains("Examples:"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(sandbox.stdout(&format!("lomex completions {shell}")).contains("max-disk"));
    }
    assert!(sandbox.stdout("lomex man").contains("max\\-disk"));
}

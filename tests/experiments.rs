//! `lomex simulate`, `evaluate` and `seed`, through the binary.

use std::{fs, process::Output};

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::{Value, json};
use tempfile::TempDir;

struct Lab(TempDir);

impl Lab {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn run(&self, line: &str, stdin: &str) -> Output {
        let mut command = cargo_bin_cmd!("lomex");
        command.current_dir(&self.0).args(line.split(' ')).write_stdin(stdin).output().unwrap()
    }

    #[track_caller]
    fn text(&self, line: &str) -> String {
        let output = self.run(line, "");
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    fn assert_says(&self, line: &str, status: i32, words: &str) {
        let output = self.run(line, "");
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{line}: {message}");
        assert!(message.contains(words), "{line}: {message}");
    }

    fn write(&self, name: &str, content: &str) {
        fs::write(self.0.path().join(name), content).unwrap();
    }
}

#[test]
fn measured_recall_is_as_predicted() {
    let (lab, reads) = (Lab::new(), "--length 130 --coverage 60 --substitutions 0.01");
    lab.text(&format!("simulate -g 50k --genome-output genome.fa.zst {reads} -o reads.fq.gz"));
    lab.text("extract -k 121 reads.fq.gz -o kmers.tsv");
    let measured = lab.json("evaluate --reference genome.fa.zst kmers.tsv");
    let predicted = lab.json(&format!("seed -k 121 {reads}"));

    assert_eq!(measured["real"], 50_000 - 120);
    let number = |value: &Value| value.as_f64().unwrap();
    let recall = number(&measured["recall"]);
    assert!(
        (recall - number(&predicted["consensus_recall"])).abs() < 0.02,
        "{measured} {predicted}"
    );
    assert!(recall > number(&predicted["exact_recall"]) + 0.1, "{measured} {predicted}");
}

#[test]
fn clean_reads_of_a_circle_give_exactly_its_kmers() {
    let lab = Lab::new();
    lab.text("simulate -g 2000 --genome-output genome.fa --circular -l 300 -c 60 -o reads.fq");
    for format in ["tsv", "fasta"] {
        lab.text(&format!("extract -k 121 reads.fq --format {format} -o kmers.gz"));
        assert_eq!(lab.json("evaluate -r genome.fa --circular kmers.gz")["f1"], 1.0);
        assert_eq!(lab.json("evaluate -r genome.fa kmers.gz")["extracted_real"], 2000 - 120);
    }
}

#[test]
fn the_seed_alone_decides_the_reads() {
    let (lab, reads) = (Lab::new(), "-l 50 -c 3 --substitutions 0.02 --indels 0.02 --format fasta");
    let first = lab.text(&format!("simulate -g 1k --genome-output genome.fa {reads} --rng-seed 4"));
    assert_eq!(first.matches('>').count(), 60);
    assert_eq!(lab.text(&format!("simulate -r genome.fa {reads} --rng-seed 4")), first);
    assert_ne!(lab.text(&format!("simulate -r genome.fa {reads} --rng-seed 5")), first);
}

#[test]
fn simulate_refuses_and_leaves_nothing() {
    let lab = Lab::new();
    lab.write("genome.fa", ">g\nACGTACGTAC\n");
    for (flags, status, words) in [
        ("-o out", 2, "--reference"),
        ("-g 100 -r genome.fa -o out", 2, "cannot be used with"),
        ("-g 100 --substitutions 2 -o out", 2, "1% is 0.01"),
        ("-g 4 --genome-output g -o out", 2, "the longest record has 4"),
        ("-g 100 --genome-output -", 2, "standard output"),
        ("-r genome.fa -o genome.fa", 2, "also an input"),
        ("-r lost.fa -o out", 1, "lost.fa"),
    ] {
        lab.assert_says(&format!("simulate -l 5 -c 1 {flags}"), status, words);
    }
    assert_eq!(fs::read_dir(&lab.0).unwrap().count(), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn simulate_reports_a_full_disk() {
    Lab::new().assert_says("simulate -g 100 -l 5 -c 1 -o /dev/full", 1, "cannot write /dev/full");
}

#[test]
fn evaluate_writes_text_or_json() {
    let (lab, kmers) = (Lab::new(), "CGTT 2\nAAAA 7\nTTTT 1\n");
    lab.write("genome.fa", ">g\nAACGTCA\n");
    lab.write("kmers", kmers);
    let expected = json!({
        "k": 4, "real": 4, "extracted": 2, "extracted_real": 1,
        "precision": 0.5, "recall": 0.25, "f1": 1.0 / 3.0,
    });
    assert_eq!(lab.json("evaluate -r genome.fa kmers -t 1"), expected);
    let text = String::from_utf8(lab.run("evaluate -r genome.fa -", kmers).stdout).unwrap();
    assert_eq!(
        text.split_whitespace().collect::<Vec<_>>().join(" "),
        "k 4 real 4 extracted 2 extracted_real 1 precision 0.500000 recall 0.250000 f1 0.333333"
    );
}

#[test]
fn evaluate_explains_odd_lists() {
    let lab = Lab::new();
    lab.write("genome.fa", ">g\nAACGTC\n");
    lab.write("mixed", "ACG\t2\nACGT\t2\n");
    lab.write("long", "ACGTACGT\t2\n");
    lab.assert_says("evaluate -r genome.fa mixed", 1, "mixed: line 2: this k-mer has 4 bases");
    lab.assert_says("evaluate -r genome.fa lost", 1, "lost");
    lab.assert_says("evaluate -r - -", 1, "only once");
    lab.assert_says("evaluate -r genome.fa -", 0, "holds no k-mers");
    lab.assert_says("evaluate -r genome.fa long", 0, "nothing is real");
}

#[test]
fn seed_shows_both_notations() {
    let lab = Lab::new();
    let expected = json!({ "pattern": "2-1-1-1-2", "bits": "1101011", "k": 7, "weight": 5 });
    assert_eq!(lab.json("seed 1101011"), expected);
    assert_eq!(lab.json("seed --seed 2-1-1-1-2"), expected);
    assert!(lab.text("seed 2-1-1-1-2").contains("1101011"));
}

#[test]
fn seed_compares_lengths_in_one_table() {
    let expected = "   k  weight  kmer_coverage  consensus_recall  exact_recall  pattern
  31      31            2.0             0.593         0.593  1111111111111111111111111111111
 221      31            2.0             0.586         0.586  6-55-6-40-7-40-6-55-6
";
    assert_eq!(Lab::new().text("seed -k 31,221 -l 15k -c 2 --substitutions 0"), expected);
}

#[test]
fn pairs_go_to_one_file_or_two() {
    let (lab, pairs) = (Lab::new(), "simulate -g 5k -l 0.1k -c 4 --fragment-length 300");
    let interleaved = lab.text(pairs);
    let first = lab.text(&format!("{pairs} --mate-output second.fq"));
    let second = fs::read_to_string(lab.0.path().join("second.fq")).unwrap();
    assert!(first.starts_with("@r1/1\n") && second.starts_with("@r1/2\n"));
    let records = first.split('@').zip(second.split('@')).skip(1);
    assert!(records.map(|(one, two)| format!("@{one}@{two}")).collect::<String>() == interleaved);
    assert_eq!(interleaved.lines().count(), 4 * 200);
}

#[test]
fn random_patterns_are_valid_and_repeatable() {
    let lab = Lab::new();
    let draw = |seed| lab.json(&format!("seed -k 221 --random --weight 47 --rng-seed {seed}"));
    let first = draw(1);
    assert_eq!((&first["k"], &first["weight"]), (&json!(221), &json!(47)));
    assert_eq!(lab.json(&format!("seed {}", first["bits"].as_str().unwrap())), first);
    assert_eq!(draw(1), first);
    assert_ne!(draw(2), first);
}

#[test]
fn seed_refuses_wrong_usage() {
    for (flags, words) in [
        ("1101001", "palindrome"),
        ("-k 220", "221"),
        ("-k 221 --random --weight 30", "30"),
        ("-k 221 --weight 31", "--random"),
        ("11111 --random", "cannot be used with"),
        ("-k 221 --length 250", "--coverage"),
        ("-k 221 -S 3", "--length"),
        ("-k 221 -l 250 -c 0 --substitutions 0", "coverage must be"),
    ] {
        Lab::new().assert_says(&format!("seed {flags}"), 2, words);
    }
}

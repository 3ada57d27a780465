//! `--resume`, with runs that are killed or refused.

use crate::sandbox::Sandbox;

const POLISH: &str = "lomex extract -k 121 --polish --resume kept";

/// Leaves a run that has saved its last rung, and waits for its output to be read, as `$!`.
fn stalled(input: &str) -> String {
    format!(
        "rm -f stall log; mkfifo stall; exec 3<>stall; {POLISH} {input} > stall 2> log &
        until grep -qs 'k = 121' log; do kill -0 $! || exit 99; sleep 0.01; done"
    )
}

fn killed(input: &str) -> (Sandbox, String) {
    let sandbox = Sandbox::with_reads(10_000);
    sandbox.run(&format!("{}; kill -9 $!; wait $!", stalled(input))).code(137);
    let expected = sandbox.stdout("lomex extract -k 121 --polish reads.fa");
    (sandbox, expected)
}

#[test]
fn a_killed_run_goes_on_and_removes_only_its_own_files() {
    let (sandbox, expected) = killed("reads.fa");
    sandbox
        .run("touch kept/reads kept/lomex-steps/notes kept/lomex-steps/drafts/ladder1")
        .success();
    let again = format!("{POLISH} reads.fa -m 40M -t 1 -o out");
    sandbox.says(&again, 0, &["going on after the rung of k = 121"]);
    assert!(sandbox.read("out") == expected);
    assert_eq!(sandbox.list("kept"), ["lomex-steps", "reads"]);
    assert_eq!(sandbox.list("kept/lomex-steps"), ["notes"]);
}

#[test]
fn a_second_run_is_refused_and_a_signal_tells_the_way_on() {
    let sandbox = Sandbox::with_reads(10_000);
    let script = format!("{}; {POLISH} reads.fa; kill $!; wait $!", stalled("reads.fa"));
    sandbox.says(&script, 143, &["another run is using it"]);
    assert!(sandbox.read("log").contains("the same command goes on after the rung of k = 121"));
    sandbox.says(&format!("{POLISH} reads.fa"), 0, &["going on after"]);
    assert!(sandbox.list("kept").is_empty());
}

#[test]
fn other_reads_or_settings_are_refused_and_nothing_is_lost() {
    let (sandbox, expected) = killed("reads.fa");
    let afresh = "to start afresh, remove kept/lomex-steps";
    for other in
        ["extract -k 101 --polish", "extract --polish", "extract -k 121 --paired", "assemble"]
    {
        sandbox.says(&format!("lomex {other} --resume kept reads.fa"), 1, &["k = 121", afresh]);
    }
    sandbox.run("cp reads.fa moved.fa; sed -i '2 s/A/C/' reads.fa").success();
    sandbox.says(&format!("{POLISH} reads.fa"), 1, &["other reads", afresh]);
    sandbox.says(&format!("{POLISH} moved.fa -o out"), 0, &["going on after"]);
    assert!(sandbox.read("out") == expected);
    sandbox.says("lomex extract -k 121 --resume kept reads.fa", 2, &["--polish"]);
}

#[test]
fn a_pipe_must_have_the_same_reads_or_be_declined() {
    let (sandbox, expected) = killed("<(cat reads.fa)");
    for other in ["head -n -2 reads.fa", "true"] {
        sandbox.says(&format!("{other} | {POLISH} -"), 1, &["other reads"]);
    }
    sandbox.run("cp -r kept spare").success();
    for same in [format!("cat reads.fa | {POLISH} -"), format!("{POLISH} - < /dev/null")] {
        sandbox.says(&format!("cp -r spare/* kept; {same} -o out"), 0, &["going on after"]);
        assert!(sandbox.read("out") == expected);
    }
}

#[test]
fn a_file_that_is_cut_is_refused() {
    let (sandbox, _) = killed("reads.fa");
    let script = format!("truncate -s -9 kept/lomex-steps/ladder; {POLISH} reads.fa");
    sandbox.says(&script, 1, &["ladder: it is cut short or damaged", "to start afresh"]);
}

#[test]
fn a_run_that_is_refused_for_memory_says_how_to_go_on() {
    let sandbox = Sandbox::new();
    sandbox
        .run("lomex simulate -g 1M -l 2000 -c 60 --substitutions 0.02 --format fasta -o reads.fa")
        .success();
    sandbox.says("lomex extract -k 121 --polish reads.fa -m 32M", 1, &["with --resume DIR"]);
    sandbox.says(
        &format!("{POLISH} reads.fa -m 32M"),
        1,
        &["raise --memory; the same command goes on"],
    );
    sandbox.says(&format!("{POLISH} reads.fa -m 1G -o set.lmx"), 0, &["going on after"]);
}

//! A run that fails leaves nothing behind and harms nothing.

use std::{
    io::Write,
    os::unix::{fs::PermissionsExt, process::ExitStatusExt},
    process::Stdio,
    thread,
    time::Duration,
};

use crate::sandbox::Sandbox;

fn with_earlier_output() -> Sandbox {
    let sandbox = Sandbox::with_reads(20_000);
    sandbox.write("out", "earlier");
    sandbox
}

#[track_caller]
fn assert_untouched(sandbox: &Sandbox) {
    assert_eq!(sandbox.list("."), ["out", "reads.fa", "tmp"]);
    assert_eq!((sandbox.list("tmp"), sandbox.read("out")), (vec![], "earlier".to_owned()));
}

#[test]
fn missing_or_broken_input() {
    let sandbox = with_earlier_output();
    sandbox.says(
        "lomex extract -k 121 reads.fa absent.fq -o out --summary json",
        1,
        &["absent.fq"],
    );
    sandbox.says(
        "printf '@a\\nACGT\\n+\\nII' | lomex extract -k 121 reads.fa - -o out",
        1,
        &["record 1"],
    );
    assert_untouched(&sandbox);
}

#[test]
fn paths_are_checked_before_the_work() {
    let sandbox = with_earlier_output();
    // The input is not even text, but the message is about the path.
    for flags in [
        "-o absent/out",
        "-o tmp",
        "-o absent/",
        "-o out --report absent/x",
        "-o out --tmp-dir absent",
    ] {
        sandbox.says(
            &format!("lomex extract -k 121 /dev/zero {flags}"),
            1,
            &["cannot", flags.rsplit(' ').next().unwrap()],
        );
    }
    assert_untouched(&sandbox);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_device() {
    let sandbox = with_earlier_output();
    for flags in
        ["-o /dev/full", "> /dev/full", "--format gfa -o /dev/full", "-o out --histogram /dev/full"]
    {
        sandbox.says(
            &format!("lomex extract -k 121 reads.fa {flags}"),
            1,
            &["cannot write", "No space left"],
        );
    }
    assert_untouched(&sandbox);
}

#[test]
fn an_output_that_stops_growing() {
    let sandbox = with_earlier_output();
    sandbox.says("ulimit -f 100; lomex extract -k 121 reads.fa -o out", 1, &["cannot write out"]);
    assert_untouched(&sandbox);
}

#[test]
fn a_failing_temporary_folder() {
    let sandbox = with_earlier_output();
    let extract = "lomex extract -k 121 --buffer-size 50000 reads.fa -o out";
    sandbox.says(&format!("ulimit -f 100; {extract}"), 1, &["temporary files", "--tmp-dir"]);
    sandbox.says(&format!("TMPDIR=absent {extract}"), 1, &["files in absent", "--tmp-dir\n"]);
    assert_untouched(&sandbox);
    let unneeded = "TMPDIR=absent lomex extract -k 121 reads.fa";
    sandbox.says(unneeded, 0, &["warning: cannot make a temporary folder in absent"]);
}

#[test]
fn signals() {
    use libc::{SIGABRT, SIGALRM, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};
    for number in [SIGABRT, SIGALRM, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU] {
        let sandbox = with_earlier_output();
        // Nobody reads the k-mers, so the run stalls with its sorted runs on disk.
        let mut command =
            sandbox.shell(
            "ulimit -c 0; trap '' INT; exec lomex extract -k 121 --exact --buffer-size 500 - --summary out",
        );
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(sandbox.read("reads.fa").as_bytes()).unwrap();
        while sandbox
            .list("tmp")
            .iter()
            .all(|folder| sandbox.list(&format!("tmp/{folder}")).is_empty())
        {
            assert_eq!(child.try_wait().unwrap(), None);
            thread::sleep(Duration::from_millis(5));
        }
        // Were the ignored SIGINT heard, the run would die of that.
        sandbox.run(&format!("kill -INT {0}; kill -{number} {0}", child.id())).success();
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_untouched(&sandbox);
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = with_earlier_output();
    for flags in ["", "--buffer-size 50000", "--sorted"] {
        sandbox
            .run(&format!("lomex extract -q -k 121 reads.fa {flags} | head -1"))
            .success()
            .stderr("");
    }
    assert_untouched(&sandbox);
}

#[test]
fn a_closed_pipe_loses_no_named_file() {
    let sandbox = Sandbox::with_reads(20_000);
    let kmers = sandbox.stdout("lomex extract -k 121 reads.fa");
    sandbox.run("lomex extract -k 121 reads.fa --summary json | head -1").success();
    assert_eq!(sandbox.json("json")["counts"]["kmers"], kmers.lines().count());
    sandbox.run("lomex extract -k 121 reads.fa -o out --histogram >(exit 0)").success();
    assert!(sandbox.read("out") == kmers);
    sandbox
        .run("lomex simulate -g 9k -l 99 -c 99 --genome-output g | head -1; test -s g")
        .success();
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "only root can make another user's file"]
fn a_file_that_cannot_be_replaced_is_found_before_the_work() {
    let sandbox = with_earlier_output();
    let stranger = "setpriv --reuid 65534 --regid 65534 --clear-groups";
    let prepare = "chmod 1777 . tmp; chmod 666 out; cp $(which lomex) .";
    let script = format!("{prepare}; {stranger} ./lomex extract -k 121 /dev/zero -o out");
    sandbox.says(&script, 1, &["cannot write out", "only its owner"]);
}

#[test]
fn no_output_overwrites_an_input_or_another_output() {
    let sandbox = with_earlier_output();
    let reads = sandbox.read("reads.fa");
    for flags in [
        "reads.fa -o ./reads.fa",
        "- -o reads.fa < reads.fa",
        "reads.fa >> reads.fa",
        "reads.fa --report tmp/../reads.fa",
    ] {
        sandbox.says(&format!("lomex extract -k 121 {flags}"), 2, &["also an input"]);
    }
    sandbox.says("lomex extract -k 121 reads.fa -o out --summary ./out", 2, &["two outputs"]);
    assert!(sandbox.read("reads.fa") == reads);
    assert_untouched(&sandbox);
}

#[test]
fn links_pipes_and_permissions_survive() {
    let sandbox = with_earlier_output();
    let kmers = sandbox.stdout("lomex extract -k 121 reads.fa");
    sandbox
        .run("chmod 640 out; ln -s out link; lomex extract -k 121 reads.fa -o link; test -L link")
        .success();
    assert!(sandbox.read("out") == kmers);
    assert_eq!(sandbox.path("out").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert!(
        sandbox.stdout(
            "mkfifo pipe; cat pipe & lomex extract -k 121 reads.fa -o pipe; wait; test -p pipe"
        ) == kmers
    );
    assert!(
        sandbox.stdout(
            "echo x > log; lomex extract -k 121 reads.fa -o /dev/stdout >> log; tail -n +2 log"
        ) == kmers
    );
}

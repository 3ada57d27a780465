//! Limits on memory, files and cores, and runs side by side.

use crate::sandbox::Sandbox;

#[test]
fn two_runs_share_a_temporary_folder() {
    let sandbox = Sandbox::with_reads(20_000);
    let extract = "lomex extract reads.fa --buffer-size 20000 --tmp-dir tmp";
    sandbox.run(&format!("{extract} -k 121 -o 121 & {extract} -k 221 -o 221 && wait $!")).success();
    for k in ["121", "221"] {
        assert!(sandbox.read(k) == sandbox.stdout(&format!("lomex extract reads.fa -k {k}")));
    }
    assert!(sandbox.list("tmp").is_empty());
}

#[test]
fn sixty_four_open_files_are_enough() {
    let sandbox = Sandbox::with_reads(20_000);
    let split = "mkdir -p parts; split -l 20 -a 3 reads.fa parts/; ulimit -n 64";
    for flags in ["--buffer-size 2000", "--buffer-size 2000 --sorted"] {
        let many =
            sandbox.stdout(&format!("{split}; lomex extract -k 121 -t 100 -m 4G {flags} parts/*"));
        assert!(many == sandbox.stdout(&format!("lomex extract -k 121 {flags} reads.fa")));
    }
}

#[test]
fn shards_concatenate() {
    let sandbox = Sandbox::with_reads(10_000);
    for command in ["extract", "extract --polish", "extract --format fasta", "count"] {
        let shards = sandbox.stdout(&format!(
            "for i in 1 2 3; do lomex {command} -k 121 --shard $i/3 reads.fa; done"
        ));
        assert!(
            !shards.is_empty()
                && shards == sandbox.stdout(&format!("lomex {command} -k 121 reads.fa"))
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_budget_holds_for_a_pipe() {
    let sandbox = Sandbox::with_reads(1_500_000);
    for command in
        ["extract", "extract --sorted", "extract --format gfa", "extract --format lmx", "count"]
    {
        sandbox
            .run(&format!(
                "cat reads.fa | lomex {command} -k 271 -m 32M -t 8 - -o /dev/null --summary json"
            ))
            .success();
        let json = sandbox.json("json");
        assert_eq!(json["plan"]["disk"], true);
        assert!(json["peak_memory_bytes"].as_u64().unwrap() <= 32 << 20, "{json:#}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_score_is_the_same_for_a_set_and_a_list_in_any_memory() {
    let sandbox = Sandbox::new();
    // The set has k-mers that the genome lacks, and the genome repeats some that the set has or lacks.
    sandbox.run("for i in 1 2 3; do
          lomex simulate -g 700k --rng-seed $i -l 100 -c 0.01 --genome-output $i.fa > /dev/null
        done
        { cat 1.fa 2.fa; sed '7~50 s/A/n/; 9~40 s/C/T/' 1.fa 2.fa | tr GT gu; } > genome.fa
        cat 1.fa 1.fa 3.fa 3.fa | lomex extract -k 31 --exact - -o set.lmx && lomex dump set.lmx > list").success();
    let evaluate = "lomex evaluate -r genome.fa --circular --json";
    let expected = sandbox.stdout(&format!("{evaluate} list -m 2G"));
    assert!(expected.contains(r#""extracted":1399940,"extracted_real":699970,"#), "{expected}");
    for kmers in ["list", "set.lmx", "- < set.lmx"] {
        // The limit counts what is merely reserved too.
        sandbox.run(&format!("ulimit -d 49152; {evaluate} -m 32M -o score {kmers}")).success();
        assert_eq!(sandbox.read("score"), expected);
    }
    assert!(sandbox.list("tmp").is_empty());
    sandbox.says(&format!("TMPDIR=lost {evaluate} -m 32M list"), 1, &["choose another --tmp-dir"]);
    sandbox.says(&format!("{evaluate} list -o genome.fa"), 2, &["also an input"]);
}

#[cfg(target_os = "linux")]
#[test]
fn defaults_keep_to_what_the_process_may_use() {
    let sandbox = Sandbox::with_reads(1000);
    let first_core = "$(taskset -cp $$ | grep -oE '[0-9]+' | sed -n 2p)";
    sandbox.run(&format!("ulimit -v 2097152; taskset -c {first_core} lomex extract -k 121 reads.fa --summary json")).success();
    let parameters = &sandbox.json("json")["parameters"];
    assert_eq!(parameters["threads"], 1);
    assert!(parameters["memory_bytes"].as_u64().unwrap() <= 1 << 30);
}

#[cfg(target_os = "linux")]
#[test]
fn many_threads_run_in_limited_address_space() {
    let sandbox = Sandbox::with_reads(20_000);
    let expected = sandbox.stdout("lomex extract -k 121 reads.fa");
    for (kibibytes, flags) in [(1_000_000, "-t 16"), (400_000, "-t 16"), (150_000, "-t 64 -m 4G")] {
        let limited = format!("ulimit -v {kibibytes}; lomex extract -k 121 {flags} reads.fa");
        assert!(sandbox.stdout(&limited) == expected);
    }
}

#[test]
fn the_default_budget_is_half_of_a_slurm_job() {
    let sandbox = Sandbox::with_reads(1000);
    for (variables, mebibytes) in [
        ("SLURM_MEM_PER_NODE=200", 100),
        ("SLURM_MEM_PER_CPU=50 SLURM_CPUS_PER_TASK=3 SLURM_CPUS_ON_NODE=6", 75),
        ("SLURM_MEM_PER_NODE=0 SLURM_MEM_PER_CPU=50 SLURM_CPUS_ON_NODE=6", 150),
    ] {
        let run = "lomex extract -k 121 reads.fa --summary json";
        sandbox.run(&format!("unset ${{!SLURM@}}; {variables} {run}")).success();
        assert_eq!(sandbox.json("json")["parameters"]["memory_bytes"], mebibytes << 20);
    }
}

#[test]
fn step_files_heed_the_umask_and_a_signal_leaves_no_draft() {
    let sandbox = Sandbox::with_reads(1000);
    let pack = "lomex extract -k 121 --step pack --step-folder steps";
    let wait_for_draft = "until compgen -G 'steps/*/reads*'; do sleep 0.01; done";
    let script = format!("mkfifo silent; {pack} silent & {wait_for_draft}; kill $!; wait $!");
    sandbox.run(&script).code(143);
    assert!(sandbox.list("steps").is_empty());
    let listed = sandbox.stdout(&format!("umask 027; {pack} reads.fa && ls -l steps/reads"));
    assert!(listed.starts_with("-rw-r-----"), "{listed}");
    assert_eq!(sandbox.list("steps"), ["input", "reads"]);
}

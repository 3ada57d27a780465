//! `lomex extract --polish`.

use crate::sample::*;

#[test]
fn beats_the_plain_rule_on_short_noisy_and_thin_reads() {
    let genome = genome(20_000);
    for (len, coverage, errors) in [(150, 40, 0.005), (1000, 40, 0.05), (1000, 12, 0.01)] {
        let sample = Sample::new(&reads(&genome, len, coverage, errors));
        let [plain, polished] = ["", "--polish"].map(|flags| f1(&sample.extract(flags), &genome));
        assert!(polished > plain.max(0.99), "{len} bp: {polished} against {plain}");
    }
}

#[test]
fn bytes_depend_on_neither_threads_memory_order_nor_shards() {
    let mut reads = reads(&genome(20_000), 500, 40, 0.02);
    let sample = Sample::new(&reads);
    let expected = sample.extract("--polish -t 1");
    assert!(!expected.is_empty());
    assert!(sample.extract("--polish -t 3 -m 32M") == expected);
    let shards = [1, 2, 3].map(|shard| sample.extract(&format!("--polish --shard {shard}/3")));
    assert!(shards.concat() == expected);
    reads.reverse();
    assert!(Sample::new(&reads).extract("--polish") == expected);
}

#[test]
fn the_summary_says_what_was_learnt_and_explicit_thresholds_win() {
    let sample = Sample::new(&reads(&genome(10_000), 500, 40, 0.01));
    let summary = sample.summary("--polish -S 17");
    let (learnt, applied) =
        (&summary["polishing"]["thresholds"], &summary["parameters"]["thresholds"]);
    assert_eq!(applied["min_count"], 17);
    assert_ne!(learnt["min_count"], 17);
    assert_eq!(applied["min_base_count"], learnt["min_base_count"]);
    // Of 4,000 draws, one in eight put the same base back.
    let mended = summary["polishing"]["bases_mended"].as_u64().unwrap();
    assert!((3200..3800).contains(&mended), "{mended}");
}

#[test]
fn the_summary_has_the_rungs_and_n_brings_back_the_vote() {
    let sample = Sample::new(&reads(&genome(10_000), 500, 40, 0.01));
    let summary = sample.summary("--polish");
    let rungs = summary["polishing"]["rungs"].as_array().unwrap();
    assert!(rungs.iter().map(|rung| rung["k"].as_u64().unwrap()).eq([31, 63, 121]));
    assert!(rungs[0]["kmers_removed"].as_u64().unwrap() > 50_000);
    assert_eq!(summary["seconds"]["consensus"], 0.0);
    assert_eq!(summary["counts"]["groups"]["unambiguous"], summary["counts"]["kmers"]);
    assert_eq!(sample.summary("--polish -N 1000")["counts"]["kmers"], 0);
}

#[test]
fn with_nothing_to_learn_it_warns_and_loses_nothing() {
    let genome = genome(30_000);
    let assembly = vec![[&genome[..], &genome[..500].repeat(20)].concat()];
    for (reads, reason) in
        [(reads(&genome, 500, 2, 0.005), "low coverage"), (assembly, "assembled genome")]
    {
        let sample = Sample::new(&reads);
        let polished = sample.command("--polish").assert().success().get_output().clone();
        assert!(
            !polished.stdout.is_empty() && polished.stdout == sample.extract("--exact -S 1"),
            "{reason}"
        );
        assert!(String::from_utf8_lossy(&polished.stderr).contains(reason), "{reason}");
    }
}

#[test]
fn a_graph_that_cannot_fit_fails_with_the_memory_it_needs() {
    let sample = Sample::new(&reads(&genome(500_000), 500, 60, 0.03));
    let failed =
        sample.command("--polish -m 32M -o kmers.lmx").assert().code(1).get_output().clone();
    let message = String::from_utf8_lossy(&failed.stderr);
    assert!(message.contains("polishing") && message.contains("--memory"), "{message}");
    assert!(!sample.0.path().join("kmers.lmx").exists());

    let named = message.split("budget of ").nth(1).and_then(|rest| rest.split_once('M'));
    let named: usize = named.unwrap().0.parse().unwrap();
    sample.command(&format!("--polish -m {named}M -o kmers.lmx")).assert().success();
    let less = sample.command(&format!("--polish -m {}M -o kmers.lmx", named * 2 / 3)).output();
    assert!(String::from_utf8_lossy(&less.unwrap().stderr).contains("polishing needs"));
}

#[test]
fn what_was_set_aside_is_told_and_much_masking_gets_a_warning() {
    let all = genome(100_000);
    let clean = reads(&all[..10_000], 500, 40, 0.01);
    assert!(!Sample::new(&clean).run("extract -k 121 --polish reads.fa").1.contains("warning"));

    let off_target = all[10_000..].chunks(500).map(Vec::from).collect();
    let sample = Sample::new(&[clean, off_target].concat());
    let (_, said) = sample.run("extract -k 121 --polish reads.fa --summary json --report html");
    assert!(said.contains("18% of the bases were masked") && said.contains("off target"), "{said}");
    assert!(said.contains("masked (18.") && said.contains("0 left alone (0.00%)"), "{said}");
    let share = |name: &str| sample.json("json")["polishing"][name].as_f64().unwrap();
    assert!((0.18..0.19).contains(&share("share_masked")) && share("share_skipped") == 0.0);
    assert!((0.006..0.008).contains(&share("share_mended")));
}

#[test]
fn the_report_shows_a_thin_genome_beside_a_deep_one() {
    let all = genome(12_000);
    let page = |deep: usize| {
        let reads =
            [reads(&all[..10_000], 500, 12, 0.002), reads(&all[10_000..], 500, deep, 0.002)];
        let sample = Sample::new(&reads.concat());
        sample.extract("--polish --report html");
        std::fs::read_to_string(sample.0.path().join("html")).unwrap()
    };
    assert!(page(1000).contains("support, log scale") && !page(12).contains("support, log scale"));
}

//! Going on from each stage that a run has kept.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use lomex_extract::{Builder, Event, Extractor, Pattern};

use crate::{pairs::pairs, sample::*};

/// All that a run gives, but for how it went about it.
type Run = fn(&Extractor, &Path) -> (Vec<u8>, String);

fn extract(extractor: &Extractor, reads: &Path) -> (Vec<u8>, String) {
    let mut kmers = Vec::new();
    let summary = extractor.extract([reads], &mut kmers).unwrap();
    let counts = [summary.reads(), summary.short_reads(), summary.bases(), summary.windows()];
    let figures = (summary.pattern(), summary.thresholds(), summary.polishing(), summary.advice());
    (kmers, format!("{counts:?} {figures:?}"))
}

fn assemble(extractor: &Extractor, reads: &Path) -> (Vec<u8>, String) {
    let (assembly, mut gfa) = (extractor.assemble([reads]).unwrap(), Vec::new());
    assembly.write_gfa(&mut gfa, Default::default()).unwrap();
    (gfa, format!("{:?} {:?}", assembly.polishing(), assembly.advice()))
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let all = fs::read_dir(folder.join("lomex-steps")).unwrap().map(|it| it.unwrap().path());
    let mut kept: Vec<_> = all.filter(|it| it.is_file() && !it.ends_with("lock")).collect();
    kept.sort();
    kept
}

/// Copies the folder as each stage leaves it, and goes on from every copy. Returns what each had.
fn resume_everywhere(reads: &[Vec<u8>], builder: impl Fn() -> Builder, run: Run) -> Vec<String> {
    let sample = Sample::new(reads);
    let (root, reads) = (sample.0.path().to_owned(), sample.0.path().join("reads.fa"));
    let expected = run(&builder().build().unwrap(), &reads);

    let stages = Arc::new(Mutex::new(Vec::new()));
    let (folder, seen) = (root.join("whole"), Arc::clone(&stages));
    let whole = builder().resume(&folder).on_event(move |event| {
        let Event::Kept(checkpoint) = event else { return };
        let mut seen = seen.lock().unwrap();
        let copy = root.join(seen.len().to_string());
        fs::create_dir_all(copy.join("lomex-steps")).unwrap();
        for file in files(&folder) {
            fs::copy(&file, copy.join(file.strip_prefix(&folder).unwrap())).unwrap();
        }
        seen.push((checkpoint, copy));
    });
    assert!(run(&whole.build().unwrap(), &reads) == expected);

    let stages = stages.lock().unwrap();
    let go_on = |(index, (checkpoint, copy)): (usize, &(_, PathBuf))| {
        let names = files(copy).into_iter().map(|it| it.file_name().unwrap().display().to_string());
        let had = format!("{checkpoint}: {}", names.collect::<Vec<_>>().join(" "));
        let told = Arc::new(Mutex::new(Vec::new()));
        let seen = Arc::clone(&told);
        let rest = builder().resume(copy).threads(1 + index % 3).on_event(move |event| {
            if let Event::Resumed(checkpoint) | Event::Kept(checkpoint) = event {
                seen.lock().unwrap().push(checkpoint);
            }
        });
        assert!(run(&rest.build().unwrap(), &reads) == expected, "{had}");
        assert!(told.lock().unwrap().iter().eq(stages[index..].iter().map(|it| &it.0)), "{had}");
        assert_eq!(fs::read_dir(copy).unwrap().count(), 0, "{had}");
        had
    };
    stages.iter().enumerate().map(go_on).collect()
}

fn polishing() -> Builder {
    Extractor::builder(Pattern::for_k(K).unwrap()).polish(true)
}

#[test]
fn each_stage_keeps_only_what_the_next_needs() {
    let thin = reads(&genome(20_000), 500, 7, 0.01);
    let expected = [
        "reading: input reads",
        "counting: count-1-of-1 input reads",
        "the first graph: graph input reads",
        "aligning: graph input reads walks-1-of-1",
        "closing gaps: input ladder",
        "the rung of k = 63: input ladder",
        "the rung of k = 121: input ladder",
    ];
    assert_eq!(resume_everywhere(&thin, polishing, extract), expected);
}

#[test]
fn a_chosen_k_and_rungs_above_a_given_one_come_out_the_same() {
    let deep = reads(&genome(10_000), 2000, 40, 0.02);
    let small_k = || Extractor::builder(Pattern::for_k(41).unwrap()).polish(true);
    for builder in [Extractor::choosing_k, small_k] {
        let stages = resume_everywhere(&deep, builder, extract);
        assert!(stages.iter().filter(|stage| stage.contains("rung")).count() > 1, "{stages:?}");
    }
}

#[test]
fn reads_that_are_left_as_they_are_stay_to_the_end() {
    for reads in [skim(), vec![genome(40_000)], Vec::new()] {
        let stages = resume_everywhere(&reads, Extractor::choosing_k, extract);
        assert!(stages.len() > 3 && stages.iter().all(|it| it.contains(" reads")), "{stages:?}");
    }
}

#[test]
fn pairs_go_on_between_joining_and_climbing() {
    let mates = pairs(&genome(10_000), 200..500, 40).concat();
    for run in [extract as Run, assemble] {
        let stages = resume_everywhere(&mates, || Extractor::choosing_k().paired(true), run);
        assert!(stages.iter().filter(|stage| stage.contains("joining")).count() > 2, "{stages:?}");
    }
}

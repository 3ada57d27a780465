//! Merges runs into longer ones until all that remain can be read at once.

use std::cmp::Reverse;

use rayon::prelude::*;

use crate::{
    Error, Key, Runs,
    run::{PAGE_SIZE, Run, WRITE_SIZE},
    store::Store,
};

/// With less than this for each run, a merge spends its time on system calls.
const MIN_READ_SIZE: usize = 4 * PAGE_SIZE;
/// Another thread pays only if each still merges about this many runs. Narrower merges would add
/// levels, and every level reads and writes all the data.
const MIN_FILES_PER_WORKER: usize = 8;

/// How wide merges may be, given the open files and the memory.
pub(crate) struct Limits {
    final_runs: usize,
    workers: usize,
    fan_in: usize,
    read_bytes: usize,
    write_bytes: usize,
}

impl Limits {
    pub(crate) fn new(max_open_files: usize, threads: usize, memory: usize) -> Self {
        let threads = threads.max(1);
        let streams = max_open_files.min(memory / MIN_READ_SIZE);
        let workers = (streams / MIN_FILES_PER_WORKER).clamp(1, threads);
        let share = memory / workers;
        let write_bytes = (share / 8).clamp(PAGE_SIZE, WRITE_SIZE) / PAGE_SIZE * PAGE_SIZE;
        Self {
            final_runs: max_open_files.min(memory / threads / MIN_READ_SIZE).max(2),
            workers,
            // Each worker also has its output open.
            fan_in: (streams / workers).max(3) - 1,
            read_bytes: share.saturating_sub(write_bytes),
            write_bytes,
        }
    }
}

pub(crate) fn reduce<K: Key>(
    mut runs: Vec<Run<K>>,
    store: &Store<K>,
    limits: &Limits,
) -> Result<Vec<Run<K>>, Error> {
    while runs.len() > limits.final_runs {
        let batches = take_batches(&mut runs, limits);
        runs.extend(merge_batches(batches, store, limits)?);
    }
    Ok(runs)
}

/// Picks the runs to merge in one level: the shortest, and no more than it takes.
fn take_batches<K>(runs: &mut Vec<Run<K>>, limits: &Limits) -> Vec<Vec<Run<K>>> {
    runs.sort_by_key(|run| Reverse(run.size));
    let mut excess = runs.len() - limits.final_runs;
    let width = limits.fan_in.min(excess.div_ceil(limits.workers) + 1);
    let mut batches = Vec::new();
    while excess > 0 && runs.len() > 1 {
        let len = width.min(excess + 1).min(runs.len());
        batches.push(runs.split_off(runs.len() - len));
        excess -= len - 1;
    }
    batches
}

fn merge_batches<K: Key>(
    batches: Vec<Vec<Run<K>>>,
    store: &Store<K>,
    limits: &Limits,
) -> Result<Vec<Run<K>>, Error> {
    let merge = |batch| merge_batch(batch, store, limits);
    if limits.workers == 1 {
        return batches.into_iter().map(merge).collect();
    }
    // One share for each worker keeps to the limits, however many threads the pool has.
    let shares = batches.len().div_ceil(limits.workers);
    let merged =
        batches.into_par_iter().chunks(shares).flat_map_iter(|share| share.into_iter().map(merge));
    merged.collect()
}

/// Makes one run of several, and removes them.
fn merge_batch<K: Key>(
    batch: Vec<Run<K>>,
    store: &Store<K>,
    limits: &Limits,
) -> Result<Run<K>, Error> {
    let inputs = Runs::open(batch, store.ties_by_payload)?;
    let mut merge = inputs.merge(.., limits.read_bytes)?;
    let mut staging = Vec::with_capacity(limits.write_bytes);
    let mut writer = store.writer(&mut staging, 0);
    while let Some(record) = merge.next_encoded()? {
        writer.push(record)?;
    }
    writer.finish(false)
}

//! Counting windows exactly, at a cost that follows the bases and not the windows.
//!
//! A window's *anchor* is its minimizer: the short k-mer in it of least rank. Neighbouring windows
//! mostly share one, so reads are cut into *stretches* of about k / 2 windows, and only those are
//! sorted, by a hash of the anchor. Equal windows then meet in one group, at one offset from the
//! anchor, and whole stretches are compared a word at a time.
//!
//! K-mers that are [counted](Counted) already are cut and sorted alike, only to take their places.
//!
//! K-mers come in the order of that hash, then of the offset, then of their packed bytes.

mod counter;
mod cutter;
mod stretch;

use lomex_extsort::{Group, Runs, Sorter};
use lomex_seed::packed::PADDING;

use self::{counter::Counter, cutter::Cutter};
use crate::{
    Counted, Outcome, Result, Step, Store,
    job::Job,
    passes,
    relay::{self, Outlet},
    span::Span,
    totals::Adder,
    workers,
};

/// Shorter windows make stretches of hardly more than one, and are counted in the filter.
pub(crate) const LEAST_K: usize = 21;

/// A buffer is no larger than it takes to make about this many runs, as fresh memory is slow.
const WANTED_RUNS: u64 = 32;
const LEAST_BUFFER: u64 = 1 << 20;

/// The index of the runs takes this part of the memory, and as much again while they are written.
const INDEX: usize = 32;

/// A task reads this much of each run in memory, and this much of one on disk. More would swell its
/// output, which has to wait its turn.
const BYTES_PER_RUN: [usize; 2] = [12 << 10, 32 << 10];

/// At usual depths, stretches become about k bytes of text for every this many of their own.
const BYTES_PER_KMER: usize = 8;

pub(crate) fn count(
    job: &Job<'_>,
    store: Store,
    counted: &Counted,
    memory: usize,
) -> Result<Outcome> {
    let shard = job.leads.width() as f64 / Span::LEADS.width() as f64;
    let own = |all: u64| (shard * all as f64) as u64;
    let k = job.pattern.k();
    let of_reads = own(cutter::expected_bytes(store.reads(), store.windows(k), k));
    let of_counted = own(cutter::expected_bytes(counted.stretches(), counted.kmers(), k));
    let bytes = of_reads + of_counted + own(counted.kmers());
    // What the stretches would take if all came from reads, which says how much text they become.
    let load = bytes.max(of_reads + own(counted.kmers()) * BYTES_PER_KMER as u64);
    let passes = job.iterations.unwrap_or(1);
    // Runs that should take half of the memory may take a quarter more.
    let is_resident = job.buffer_size.is_none() && bytes / passes <= (memory / 2) as u64;
    // Merging in levels can hold the runs twice over.
    let for_disk = if is_resident { 1 } else { passes::for_disk(job, 2 * bytes)? };
    let passes = passes.max(for_disk);
    let used_disk = !is_resident || store.spooled() + counted.spooled() > 0;
    let mut outcome = Outcome { passes, used_disk, ..Outcome::default() };
    job.context.observer().planned(outcome.used_disk, Some(passes));

    let resident = if is_resident { memory / 2 + memory / 8 } else { 0 };
    let memory = memory - resident;
    let mut spans = job.leads.parts(passes).peekable();
    while let Some(span) = spans.next() {
        let sort = || sort(job, &store, counted, span, bytes / passes, resident, memory);
        let runs = job.context.step(Step::Grouping, sort)?;
        outcome.used_disk |= runs.disk_bytes() > 0;
        let merge = || merge(job, &runs, span, load / passes, memory);
        if spans.peek().is_none() {
            store.drop_during(|| job.context.step(Step::Counting, merge))?;
            break;
        }
        job.context.step(Step::Counting, merge)?;
    }
    Ok(outcome)
}

/// Sorts the stretches in `span`, of about `bytes`. Runs stay in memory up to `resident` bytes.
fn sort(
    job: &Job<'_>,
    store: &Store,
    counted: &Counted,
    span: Span,
    bytes: u64,
    resident: usize,
    memory: usize,
) -> Result<Runs<u64>> {
    let (threads, index) = (job.budget.threads, memory / INDEX);
    let sorter = Sorter::builder(job.context.tmp_dir()).max_open_files(job.budget.run_files);
    let sorter = sorter.index_memory(index).run_memory(resident).build();
    let wanted = (bytes / WANTED_RUNS).max(LEAST_BUFFER) as usize;
    let buffer = wanted.min((memory - 2 * index) / threads);
    let check_disk = |sorter: &Sorter<u64>| {
        job.context.check_disk(sorter.disk_bytes(), || 2 * bytes.max(sorter.disk_bytes()))
    };
    workers::share(store.blocks() + counted.blocks(), |tasks| {
        let mut buffer = sorter.buffer(buffer, job.records_per_buffer());
        let (mut cutter, mut block) = (Cutter::new(job.pattern.k(), span), Vec::new());
        while let Some(index) = tasks.take() {
            let mut push = |key, stretch: &[u8]| buffer.push(key, stretch);
            let cut = match index.checked_sub(store.blocks()) {
                None => cutter.cut(store.block(index, &mut block)?, push),
                Some(index) => counted
                    .block(index, &mut block)?
                    .try_for_each(|stretch| cutter.cut_counted(&stretch, &mut push)),
            };
            cut.map_err(|error| job.temporary(error))?;
            check_disk(&sorter)?;
        }
        buffer.finish().map_err(|error| job.temporary(error))
    })?;
    check_disk(&sorter)?;
    sorter.finish(threads, memory / 2).map_err(|error| job.temporary(error))
}

/// Counts the groups of some runs, of about `bytes`.
fn merge(job: &Job<'_>, runs: &Runs<u64>, span: Span, bytes: u64, memory: usize) -> Result<()> {
    // Half for merging, and half for holding a group.
    let share = memory / 2 / job.budget.threads;
    let task_bytes = BYTES_PER_RUN[usize::from(runs.disk_bytes() > 0)] * runs.len_runs().max(1);
    let tasks = bytes.div_ceil(task_bytes as u64).max(1);
    let backlog = job.budget.threads * task_bytes / BYTES_PER_KMER * job.pattern.k();
    let new_counter = || Counter::new(job.pattern.k(), share);
    relay::in_order(job, tasks as usize, backlog, new_counter, |counter, task, outlet| {
        let part = span.part(task as u64, tasks);
        job.reached(part.start as u64);
        let merge =
            runs.merge(part.start as u64..=(part.end - 1) as u64, share.min(2 * task_bytes));
        let mut merge = merge.map_err(|error| job.temporary(error))?;
        while let Some(mut group) = merge.next_group().map_err(|error| job.temporary(error))? {
            if fill(job, counter, &mut group)? {
                counter.count(job.thresholds.min_count(), |_, kmer, count| {
                    outlet.push(kmer, count.into())
                })?;
            } else {
                count_large(job, counter, &mut group, outlet)?;
            }
        }
        Ok(())
    })?;
    Ok(())
}

/// Gives the counter stretches until it is full, and says whether the group has ended.
fn fill(job: &Job<'_>, counter: &mut Counter, group: &mut Group<'_, '_, u64>) -> Result<bool> {
    while let Some(stretch) = group.next_payload().map_err(|error| job.temporary(error))? {
        counter.add(stretch, job.thresholds.min_count());
        if counter.is_full() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Counts a group that has filled the counter, part by part, and adds up the parts on disk.
#[cold]
fn count_large(
    job: &Job<'_>,
    counter: &mut Counter,
    group: &mut Group<'_, '_, u64>,
    outlet: &mut Outlet<'_>,
) -> Result<()> {
    let (mut adder, mut item) = (Adder::new(job), Vec::new());
    let mut has_ended = false;
    loop {
        counter.count(1, |offset, kmer, count| {
            item.clear();
            item.extend(offset.to_be_bytes());
            item.extend_from_slice(&kmer[..job.pattern.k().div_ceil(4)]);
            adder.add(&item, count)
        })?;
        if has_ended {
            break;
        }
        job.context.check_cancelled()?;
        has_ended = fill(job, counter, group)?;
    }
    adder.finish()?.try_for_each(|counted, count| {
        if count < job.thresholds.min_count() {
            return Ok(());
        }
        item.clear();
        item.extend_from_slice(&counted[size_of::<u16>()..]);
        item.extend([0; PADDING]);
        outlet.push(&item, count.into())
    })
}

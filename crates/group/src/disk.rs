//! Grouping reads that do not fit in memory: the pipeline of the paper.
//!
//! Each pass counts the spaced k-mers of one hash range in a quotient filter, writes the windows
//! of those seen at least S times to sorted runs, and merges the runs into groups. The range is
//! whatever fits both the filter and the disk.

mod collect;
mod count;
mod merge;
mod record;

use lomex_consensus::Support;
use lomex_cqf::Counts;
use lomex_hints::allocator;
use lomex_seed::packed::PADDING;
use rayon::prelude::*;

use self::count::Passes;
use crate::{Error, Outcome, Result, Step, job::Job, relay, span::Span, strands::Source};

/// A limit on disk space that would force more passes than this is refused.
pub(crate) const MOST_PASSES: u64 = 2000;

/// An integer wide enough for the hashes of a pattern.
trait Hash: lomex_cqf::Key + lomex_extsort::Key {
    fn narrow(hash: u128) -> Self;
}

impl Hash for u64 {
    fn narrow(hash: u128) -> Self {
        hash as Self
    }
}

impl Hash for u128 {
    fn narrow(hash: u128) -> Self {
        hash
    }
}

/// Writes the k-mers of the groups with these leads, in `memory` bytes.
pub(crate) fn extract(
    job: &Job<'_>,
    source: Source<'_>,
    leads: Span,
    memory: usize,
    outcome: &mut Outcome,
) -> Result<()> {
    outcome.used_disk = true;
    match job.hasher.bits() {
        ..=64 => extract_with::<u64>(job, source, leads, memory, outcome),
        _ => extract_with::<u128>(job, source, leads, memory, outcome),
    }
}

/// Writes the spaced k-mers with these leads that occur at least S times, with their counts.
pub(crate) fn count(
    job: &Job<'_>,
    source: Source<'_>,
    leads: Span,
    memory: usize,
    outcome: &mut Outcome,
) -> Result<()> {
    match job.hasher.bits() {
        ..=64 => count_with::<u64>(job, source, leads, memory, outcome),
        _ => count_with::<u128>(job, source, leads, memory, outcome),
    }
}

fn extract_with<H: Hash>(
    job: &Job<'_>,
    source: Source<'_>,
    leads: Span,
    memory: usize,
    outcome: &mut Outcome,
) -> Result<()> {
    let most_windows = windows_per_pass::<H>(job)?;
    let mut passes = Passes::new(job, source, leads, memory - memory / 8);
    while !passes.is_done() {
        let counts = job.context.step(Step::Counting, || {
            let mut counts = passes.count::<H>()?;
            counts.retain(job.thresholds.min_count());
            Ok::<_, Error>(counts)
        })?;
        let (hashes, windows) = start_that_fits(&counts, most_windows);
        passes.finish(hashes);
        let runs = job.context.step(Step::Grouping, || {
            collect::collect(job, source, counts, hashes, windows, memory)
        })?;
        outcome.groups +=
            job.context.step(Step::Consensus, || merge::decide(job, runs, hashes, memory))?;
        outcome.passes += 1;
    }
    Ok(())
}

/// The windows that the disk has room for, unless that would take passes without end.
fn windows_per_pass<H: Hash>(job: &Job<'_>) -> Result<u64> {
    // Merging in levels can hold the runs twice over.
    let bytes = 2 * record::disk_bytes::<H>(job.pattern.k());
    let room = job.context.free_disk() / bytes;
    let least = job.windows / MOST_PASSES;
    if room < least {
        return Err(job.context.too_little_disk(4 * least * bytes));
    }
    Ok(room)
}

/// The longest start of the counted range with at most `most` windows, and how many it has.
/// It always takes the first group, which may well shrink to few records.
fn start_that_fits<H: Hash>(counts: &Counts<H>, most: u64) -> (Span, u64) {
    let mut hashes = count::counted(counts);
    let sums: Vec<u64> = counts
        .partitions()
        .par_iter()
        .map(|partition| partition.iter().map(|(_, count)| count).sum())
        .collect();
    let mut windows = 0;
    for (partition, sum) in counts.partitions().iter().zip(sums) {
        if windows + sum <= most {
            windows += sum;
            continue;
        }
        for (hash, count) in partition.iter() {
            if windows > 0 && windows + count > most {
                hashes.end = hash.into();
                return (hashes, windows);
            }
            windows += count;
        }
    }
    (hashes, windows)
}

fn count_with<H: Hash>(
    job: &Job<'_>,
    source: Source<'_>,
    leads: Span,
    memory: usize,
    outcome: &mut Outcome,
) -> Result<()> {
    let min_count = job.thresholds.min_count();
    let mut passes = Passes::new(job, source, leads, memory);
    while !passes.is_done() {
        let counts = job.context.step(Step::Counting, || passes.count::<H>())?;
        passes.finish(count::counted(&counts));
        let partitions = counts.partitions();
        let backlog = 2
            * job.budget.threads
            * counts.len().div_ceil(partitions.len())
            * (job.pattern.weight() + 4);
        job.context.step(Step::Writing, || {
            let new_codes = || [0; size_of::<u128>() + PADDING];
            relay::in_order(job, partitions.len(), backlog, new_codes, |codes, index, outlet| {
                job.reached(job.hasher.lead((*partitions[index].range().start()).into()));
                partitions[index].iter().filter(|&(_, count)| count >= min_count).try_for_each(
                    |(hash, count)| {
                        let packed = job.hasher.unhash(hash.into()).packed();
                        codes[..packed.len()].copy_from_slice(&packed);
                        outlet.push(codes, Support::from(count))
                    },
                )
            })
        })?;
        drop(counts);
        allocator::release_freed();
        outcome.passes += 1;
    }
    Ok(())
}

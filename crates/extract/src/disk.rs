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
use rayon::prelude::*;

use self::count::Passes;
use crate::{Error, Stage, decider::Run, error::Result, span::Span, strands::Source};

/// A limit on disk space that would force more passes than this is refused.
const MOST_PASSES: u64 = 2000;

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

/// Writes the k-mers of the groups with these leads, in `memory` bytes and with `spooled` bytes of
/// temporary space already taken.
pub(crate) fn extract(
    run: &mut Run<'_, '_>,
    source: Source<'_>,
    leads: Span,
    memory: usize,
    spooled: u64,
) -> Result<()> {
    run.used_disk = true;
    match run.job.hasher.bits() {
        ..=64 => extract_with::<u64>(run, source, leads, memory, spooled),
        _ => extract_with::<u128>(run, source, leads, memory, spooled),
    }
}

/// Writes the spaced k-mers with these leads that occur at least S times, with their counts.
pub(crate) fn count(
    run: &mut Run<'_, '_>,
    source: Source<'_>,
    leads: Span,
    memory: usize,
) -> Result<()> {
    match run.job.hasher.bits() {
        ..=64 => count_with::<u64>(run, source, leads, memory),
        _ => count_with::<u128>(run, source, leads, memory),
    }
}

fn extract_with<H: Hash>(
    run: &mut Run<'_, '_>,
    source: Source<'_>,
    leads: Span,
    memory: usize,
    spooled: u64,
) -> Result<()> {
    let job = run.job;
    let most_windows = windows_per_pass::<H>(run, spooled)?;
    let mut passes = Passes::new(job, source, leads, memory - memory / 8);
    while !passes.is_done() {
        let counts = job.stage(Stage::Counting, || {
            let mut counts = passes.count::<H>()?;
            counts.retain(run.thresholds.min_count());
            Ok::<_, Error>(counts)
        })?;
        let (hashes, windows) = start_that_fits(&counts, most_windows);
        passes.finish(hashes);
        let runs = job.stage(Stage::Grouping, || {
            collect::collect(job, source, counts, hashes, windows, memory, spooled)
        })?;
        job.stage(Stage::Consensus, || merge::decide(run, runs, hashes, memory))?;
        run.passes += 1;
    }
    Ok(())
}

/// The windows that the disk has room for, unless that would take passes without end.
fn windows_per_pass<H: Hash>(run: &Run<'_, '_>, spooled: u64) -> Result<u64> {
    let job = run.job;
    // Merging in levels can hold the runs twice over.
    let bytes = 2 * record::disk_bytes::<H>(job.pattern.k());
    let room = job.disk.saturating_sub(spooled) / bytes;
    let least = run.windows / u64::from(job.settings.shard.count()) / MOST_PASSES;
    if room < least {
        return Err(Error::Disk { needed: spooled + 4 * least * bytes, allowed: job.disk });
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
    run: &mut Run<'_, '_>,
    source: Source<'_>,
    leads: Span,
    memory: usize,
) -> Result<()> {
    let (job, min_count) = (run.job, run.thresholds.min_count());
    let mut passes = Passes::new(job, source, leads, memory);
    while !passes.is_done() {
        let counts = job.stage(Stage::Counting, || passes.count::<H>())?;
        passes.finish(count::counted(&counts));
        let partitions = counts.partitions();
        let backlog = 2
            * job.budget.threads
            * counts.len().div_ceil(partitions.len())
            * (job.pattern.weight() + 4);
        job.stage(Stage::Writing, || {
            run.output.in_order(job, partitions.len(), backlog, Vec::new, |text, index, outlet| {
                job.reached(job.hasher.lead((*partitions[index].range().start()).into()));
                partitions[index].iter().filter(|&(_, count)| count >= min_count).try_for_each(
                    |(hash, count)| {
                        text.clear();
                        text.extend(job.hasher.unhash(hash.into()).bases());
                        outlet.push(text, Support::from(count))
                    },
                )
            })
        })?;
        drop(counts);
        allocator::release_freed();
        run.passes += 1;
    }
    Ok(())
}

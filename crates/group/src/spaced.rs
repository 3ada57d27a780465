//! Counting spaced k-mers in a quotient filter, one range of hashes after another.
//!
//! The filter sheds the top of a range that is too long, so no size has to be known beforehand.

use lomex_cqf::{Counts, Partitioned};
use lomex_hints::allocator;
use lomex_seed::packed::PADDING;

use crate::{Error, Result, Step, job::Job, relay, span::Span, strands::Source, workers};

/// An integer wide enough for the hashes of a pattern.
trait Hash: lomex_cqf::Key {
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

/// Writes the spaced k-mers that occur at least S times, in `memory` bytes. Returns the passes.
pub(crate) fn count(job: &Job<'_>, source: Source<'_>, memory: usize) -> Result<u64> {
    let count = if job.hasher.bits() <= u64::BITS { count_span::<u64> } else { count_span::<u128> };
    job.leads
        .parts(job.iterations.unwrap_or(1))
        .map(|leads| count(job, source, leads, memory))
        .sum()
}

fn count_span<H: Hash>(
    job: &Job<'_>,
    source: Source<'_>,
    leads: Span,
    memory: usize,
) -> Result<u64> {
    let [mut start, end] = [leads.start, leads.end].map(|lead| job.hasher.first_from(lead));
    let (mut step, mut keys_per_hash, mut passes) = (end - start, 0.0, 0);
    while start < end {
        step = step.min(end - start);
        let counter = Partitioned::builder(job.hasher.bits())
            .range(H::narrow(start)..=H::narrow(start + step - 1))
            .expected_keys((keys_per_hash * step as f64) as usize)
            .threads(job.budget.threads)
            .memory(memory)
            .build();
        let counts = job.context.step(Step::Counting, || fill(job, source, counter))?;
        job.context.step(Step::Writing, || write(job, &counts))?;

        let counted = (*counts.range().end()).into() + 1 - start;
        keys_per_hash = counts.len() as f64 / counted as f64;
        // A step that was cut short shows what fits. One that was not may have been too timid.
        step = if counted < step { counted } else { counted + counted.div_ceil(4) };
        (start, passes) = (start + counted, passes + 1);
        drop(counts);
        allocator::release_freed();
    }
    Ok(passes)
}

fn fill<H: Hash>(job: &Job<'_>, source: Source<'_>, counter: Partitioned<H>) -> Result<Counts<H>> {
    workers::share(source.blocks(), |tasks| {
        let (mut inserter, mut hashes) = (counter.inserter(), Vec::new());
        let (first, last) = counter.range().into_inner();
        let leads = job.hasher.lead(first.into())..=job.hasher.lead(last.into());
        source.scan(job, tasks, leads, |_, hits| {
            hashes.clear();
            hashes.extend(hits.hashes(job.hasher).map(H::narrow));
            inserter.insert_all(&hashes);
            Ok::<(), Error>(())
        })
    })?;
    Ok(counter.finish())
}

fn write<H: Hash>(job: &Job<'_>, counts: &Counts<H>) -> Result<()> {
    // A tab, a short count and the end of the line.
    const AFTER_BASES: usize = 4;
    let partitions = counts.partitions();
    let text = counts.len().div_ceil(partitions.len()) * (job.pattern.weight() + AFTER_BASES);
    let (backlog, new_codes) = (2 * job.budget.threads * text, || [0; size_of::<u128>() + PADDING]);
    relay::in_order(job, partitions.len(), backlog, new_codes, |codes, index, outlet| {
        job.reached(job.hasher.lead((*partitions[index].range().start()).into()));
        for (hash, count) in partitions[index].iter() {
            if count >= job.thresholds.min_count() {
                let packed = job.hasher.unhash(hash.into()).packed();
                codes[..packed.len()].copy_from_slice(&packed);
                outlet.push(codes, count.into())?;
            }
        }
        Ok(())
    })?;
    Ok(())
}

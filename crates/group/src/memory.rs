//! Grouping reads that fit in memory.
//!
//! A window is never copied. Each pass scatters 8-byte entries, some hash bits and a position,
//! into small buckets. Each bucket is then sorted, and its groups decided.

mod layout;
mod scatter;

use lomex_hints::pages::Pages;

pub(crate) use self::layout::Layout;
use self::scatter::Buckets;
use crate::{
    Error, Groups, Outcome, Result, Step, bucket, disk,
    job::Job,
    passes::{self, Attempt},
    strands::{BothStrands, Source},
};

pub(crate) fn extract(job: &Job<'_>, strands: &BothStrands, layout: Layout) -> Result<Outcome> {
    let new_pool = || Pages::try_zeroed(layout.pool).map_err(Error::System);
    let (mut pool, mut outcome) = (new_pool()?, Outcome::default());
    passes::cover(job.leads, layout.passes, |span, is_crowd| {
        let entries = &mut pool[..];
        match job
            .context
            .step(Step::Grouping, || scatter::scatter(job, strands, &layout, span, entries))?
        {
            Ok(buckets) => {
                let decide = || decide(job, strands, &buckets, layout.sorting);
                outcome.groups += job.context.step(Step::Consensus, decide)?;
                outcome.passes += 1;
            }
            Err(crowd) if !is_crowd => return Ok(Attempt::Crowded(crowd)),
            // This one bucket is more than the whole pool holds.
            Err(_) => {
                pool = new_pool()?;
                disk::extract_crowd(
                    job,
                    Source::Memory(strands),
                    span,
                    layout.spare,
                    &mut outcome,
                )?;
            }
        }
        Ok(Attempt::Done)
    })?;
    Ok(outcome)
}

/// Decides the buckets of a pass, in `memory` bytes for each thread.
fn decide(
    job: &Job<'_>,
    strands: &BothStrands,
    buckets: &Buckets<'_>,
    memory: usize,
) -> Result<Groups> {
    let (bases, split) = (strands.packed(), buckets.split);
    let positions = !(u64::MAX << split.position_bits);
    bucket::decide_all(job, split, buckets.entries(), |(), judge, bucket, outlet| {
        let pages = buckets.pages(bucket);
        if pages.clone().map(<[u64]>::len).sum::<usize>() <= memory / bucket::BYTES_PER_ENTRY {
            return judge.decide(bases, pages, split.position_bits, outlet);
        }
        let replay: &bucket::Replay<'_> = &|tags, visit| {
            pages.clone().flatten().try_for_each(|entry| {
                let tag = ((entry & !positions) >> u32::BITS) as u32;
                if tags.contains(&tag) {
                    visit(tag, bases.window(entry & positions), 1)
                } else {
                    Ok(())
                }
            })
        };
        judge.decide_crowd(replay, memory, outlet)
    })
}

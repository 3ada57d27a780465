//! Grouping reads that fit in memory.
//!
//! A window is never copied. Each pass scatters 8-byte entries, some hash bits and a position,
//! into buckets that fit the cache. Each bucket is then sorted there, and its groups decided.

mod layout;
mod scatter;
mod sort;

pub(crate) use self::layout::Layout;
use lomex_hints::pages::Pages;

use self::{scatter::Buckets, sort::Grouper};
use crate::{
    Error, Groups, Outcome, Result, Step,
    decider::Decider,
    disk,
    job::Job,
    relay,
    strands::{Source, Strands},
};

pub(crate) fn extract(
    job: &Job<'_>,
    strands: &Strands,
    layout: Layout,
    outcome: &mut Outcome,
) -> Result<()> {
    let new_pool = || Pages::try_zeroed(layout.pool).map_err(Error::System);
    let mut pool = new_pool()?;
    for span in job.leads.parts(layout.passes) {
        let entries = &mut pool[..];
        let scattered = job
            .context
            .step(Step::Grouping, || scatter::scatter(job, strands, &layout, span, entries))?;
        if let Some(buckets) = scattered {
            outcome.groups +=
                job.context.step(Step::Consensus, || decide(job, strands, &buckets))?;
            outcome.passes += 1;
        } else {
            // Poly-G tails or satellites crowd this range. The disk path holds any group.
            pool = new_pool()?;
            disk::extract(job, Source::Strands(strands), span, layout.spare, outcome)?;
        }
    }
    Ok(())
}

fn decide(job: &Job<'_>, strands: &Strands, buckets: &Buckets<'_>) -> Result<Groups> {
    let bases = strands.packed();
    let new_state =
        || (Grouper::new(buckets.position_bits(), job.thresholds.min_count()), Decider::new(job));
    // Enough for every thread to be a bucket ahead, if a k-mer comes of every few windows.
    let backlog = job.budget.threads * buckets.mean_len() * job.pattern.k() / 2;
    let states = relay::in_order(
        job,
        buckets.len(),
        backlog,
        new_state,
        |(grouper, decider), bucket, outlet| {
            job.reached(buckets.first_lead(bucket));
            let (mut starts, sizes) = grouper.group(buckets.pages(bucket));
            for &size in sizes {
                decider.decide(bases, starts, size as usize, outlet)?;
                starts = &mut starts[size as usize..];
            }
            Ok(())
        },
    )?;
    Ok(states.iter().map(|(_, decider)| decider.groups()).sum())
}

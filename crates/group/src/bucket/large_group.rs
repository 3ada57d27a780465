//! The rule for a group that does not fit in memory, such as that of poly-G tails.
//!
//! The windows stream past once to be counted and, if some position is ambiguous, once more to
//! have their choices sorted on disk.

use lomex_consensus::{Case, packed::Votes};
use lomex_seed::{packed::Window, scan};

use crate::{Groups, Result, job::Job, relay::Outlet, totals::Adder};

/// Shows each of some windows, with its number of copies, as often as it is called.
pub(super) type Windows<'a> =
    dyn Fn(&mut dyn FnMut(Window<'_>, u64) -> Result<()>) -> Result<()> + 'a;

/// Decides windows that are probably one group, and writes the same k-mers as a voter would.
pub(super) fn decide(
    job: &Job<'_>,
    windows: &Windows<'_>,
    outlet: &mut Outlet<'_>,
) -> Result<Groups> {
    let (mut votes, mut groups) = (Votes::new(job.pattern.k()), Groups::default());
    windows(&mut |window, copies| {
        votes.add(window, copies);
        Ok(())
    })?;
    let size = votes.group_size();
    if size < job.thresholds.min_count() {
        return Ok(groups);
    }
    if !job.pattern.fixed_positions().all(|at| votes.is_unanimous(at)) {
        return decide_mixed(job, windows, outlet);
    }
    let mut columns = votes.solid_bases(&job.thresholds);
    let (mut adder, mut buffer) = (Adder::new(job), Vec::new());
    if let Case::Simple | Case::Complex = columns.case() {
        windows(&mut |window, copies| {
            columns.choice(window, &mut buffer).map_or(Ok(()), |choice| adder.add(choice, copies))
        })?;
    }
    let choices = adder.finish()?;
    groups.add(columns.case(), size);
    columns.try_for_each_kmer(
        size,
        |visit| choices.try_for_each(visit),
        |codes, support| outlet.push(codes, support),
    )?;
    Ok(groups)
}

/// Decides the few groups that share a tag, one after another.
#[cold]
fn decide_mixed(job: &Job<'_>, windows: &Windows<'_>, outlet: &mut Outlet<'_>) -> Result<Groups> {
    let (mut groups, mut done) = (Groups::default(), None);
    loop {
        let mut next = None;
        windows(&mut |window, _| {
            let hash = Some(scan::hash_of(job.pattern, window));
            if hash > done && (next.is_none() || hash < next) {
                next = hash;
            }
            Ok(())
        })?;
        if next.is_none() {
            return Ok(groups);
        }
        let is_next = |window: Window<'_>| Some(scan::hash_of(job.pattern, window)) == next;
        let group: &Windows<'_> = &|visit| {
            windows(&mut |window, copies| {
                if is_next(window) { visit(window, copies) } else { Ok(()) }
            })
        };
        groups += decide(job, group, outlet)?;
        done = next;
    }
}

//! Merging sorted runs into groups. Each task merges its own range of hashes from all runs.

use lomex_extsort::{Group, Runs};
use lomex_seed::packed::{PackedBuf, Window};

use super::{Hash, record};
use crate::{Groups, decider::Decider, error::Result, job::Job, relay, span::Span};

/// A task reads this much of each run, so that finding its start costs little.
const BYTES_PER_RUN: usize = 96 << 10;

pub(super) fn decide<H: Hash>(
    job: &Job<'_>,
    runs: Runs<H>,
    hashes: Span,
    memory: usize,
) -> Result<Groups> {
    let k = job.pattern.k();
    // A quarter each for merging, for merging a large group again, and for holding a group.
    let share = memory / 4 / job.budget.threads;
    let task_bytes = BYTES_PER_RUN * runs.len_runs().max(8);
    let tasks = (runs.len_records() * record::disk_bytes::<H>(k)).div_ceil(task_bytes as u64);
    let (buffers, backlog) = (share.min(2 * task_bytes), job.budget.threads * 2 * task_bytes);

    let new_state = || (Held::new(k, share), Decider::new(job));
    let states = relay::in_order(
        job,
        tasks as usize,
        backlog,
        new_state,
        |(held, decider), task, outlet| {
            let part = hashes.part(task as u64, tasks);
            if part.is_empty() {
                return Ok(());
            }
            job.reached(job.hasher.lead(part.start));
            let range = H::narrow(part.start)..=H::narrow(part.end - 1);
            let mut merge = runs.merge(range, buffers).map_err(|error| job.temporary(error))?;
            while let Some(mut group) = merge.next_group().map_err(|error| job.temporary(error))? {
                if held.fill(&mut group).map_err(|error| job.temporary(error))? {
                    let size = held.starts.len();
                    decider.decide(held.windows.view(), &mut held.starts, size, outlet)?;
                } else {
                    decider.decide_large(
                        &|visit| replay(job, &runs, group.key(), buffers, visit),
                        outlet,
                    )?;
                }
            }
            Ok(())
        },
    )?;
    Ok(states.iter().map(|(_, decider)| decider.groups()).sum())
}

fn replay<H: Hash>(
    job: &Job<'_>,
    runs: &Runs<H>,
    key: H,
    buffers: usize,
    visit: &mut dyn FnMut(Window<'_>, u64) -> Result<()>,
) -> Result<()> {
    let mut merge = runs.merge(key..=key, buffers).map_err(|error| job.temporary(error))?;
    let mut window = PackedBuf::default();
    while let Some((_, payload)) = merge.next_record().map_err(|error| job.temporary(error))? {
        let (codes, unknown, copies) = record::decode(payload, job.pattern.k());
        window.clear();
        window.push_packed(codes, unknown);
        visit(window.view().window(0), copies)?;
    }
    Ok(())
}

/// The windows of one group.
struct Held {
    k: usize,
    most: usize,
    windows: PackedBuf,
    starts: Vec<u64>,
}

impl Held {
    fn new(k: usize, memory: usize) -> Self {
        // Two planes and a start for each window, in vectors that double as they grow.
        let most = memory / (2 * (2 * k.div_ceil(4) + size_of::<u64>()));
        Self { k, most, windows: PackedBuf::default(), starts: Vec::new() }
    }

    /// Takes a group, and says whether all of it fitted.
    #[inline]
    fn fill<H: Hash>(
        &mut self,
        group: &mut Group<'_, '_, H>,
    ) -> Result<bool, lomex_extsort::Error> {
        self.windows.clear();
        self.starts.clear();
        while let Some(payload) = group.next_payload()? {
            let (codes, unknown, copies) = record::decode(payload, self.k);
            if copies > (self.most - self.starts.len()) as u64 {
                return Ok(false);
            }
            let start = self.windows.push_packed(codes, unknown);
            self.starts.extend(std::iter::repeat_n(start, copies as usize));
        }
        Ok(true)
    }
}

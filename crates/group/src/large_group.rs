//! The rule for a group that does not fit in memory, such as that of poly-G tails.
//!
//! The windows stream past once to be counted and, if some position is ambiguous, once more to
//! have their choices sorted on disk.

use hashbrown::HashMap;
use lomex_consensus::{
    Case, Support,
    packed::{Columns, Share, Votes},
};
use lomex_extsort::{Buffer, Runs, Sorter};
use lomex_seed::packed::Window;

use crate::{budget::FILES_PER_THREAD, error::Result, job::Job};

/// Shows each window of a group, with its number of copies, as often as it is called.
pub(crate) type Replay<'a> =
    dyn Fn(&mut dyn FnMut(Window<'_>, u64) -> Result<()>) -> Result<()> + 'a;

/// What a choice in the hash map costs besides its bytes, at worst.
const OVERHEAD: usize = 128;

/// Emits the packed k-mers in the same order as a voter, and returns the case and the size.
pub(crate) fn decide(
    job: &Job<'_>,
    replay: &Replay<'_>,
    mut emit: impl FnMut(&[u8], Support) -> Result<()>,
) -> Result<(Case, u64)> {
    let mut votes = Votes::new(job.pattern.k());
    replay(&mut |window, copies| {
        votes.add(window, copies);
        Ok(())
    })?;
    let (mut columns, size) = (votes.solid_bases(&job.thresholds), votes.group_size());
    match columns.case() {
        Case::Unambiguous => emit(columns.kmer(&[]), size.into())?,
        Case::Simple | Case::Complex => {
            let choices = sort_choices(job, &columns, replay)?;
            let mut share = Share::new(size);
            for_each_choice(job, &choices, |_, matching| {
                if columns.accepts(matching) {
                    share.add_kmer(matching);
                }
                Ok(())
            })?;
            for_each_choice(job, &choices, |choice, matching| {
                if columns.accepts(matching) {
                    emit(columns.kmer(choice), share.support(matching))
                } else {
                    Ok(())
                }
            })?;
        }
        _ => {}
    }
    Ok((columns.case(), size))
}

/// Sorts records of a choice followed by a count. A choice may have several.
fn sort_choices(job: &Job<'_>, columns: &Columns, replay: &Replay<'_>) -> Result<Runs<u64>> {
    let memory = job.budget.tally() / 2;
    let sorter = Sorter::builder(job.context.tmp_dir()).order_ties_by_payload(true);
    let sorter = sorter.max_open_files(FILES_PER_THREAD).index_memory(0).build();
    let mut buffer = sorter.buffer(memory, usize::MAX);
    // Most windows repeat a few choices, and those need not reach the disk one by one.
    let (mut counts, mut choice) = (HashMap::<Vec<u8>, u64>::new(), Vec::new());
    replay(&mut |window, copies| {
        let Some(choice) = columns.choice(window, &mut choice) else { return Ok(()) };
        *counts.entry_ref(choice).or_default() += copies;
        if counts.len() * (choice.len() + OVERHEAD) > memory {
            drain(job, &mut counts, &mut buffer)
        } else {
            Ok(())
        }
    })?;
    drain(job, &mut counts, &mut buffer)?;
    buffer.finish().and_then(|()| sorter.finish(1, memory)).map_err(|error| job.temporary(error))
}

fn drain(
    job: &Job<'_>,
    counts: &mut HashMap<Vec<u8>, u64>,
    buffer: &mut Buffer<u64>,
) -> Result<()> {
    counts.drain().try_for_each(|(mut record, count)| {
        let key = std::array::from_fn(|at| record.get(at).copied().unwrap_or(0));
        record.extend(count.to_le_bytes());
        buffer.push(u64::from_be_bytes(key), &record).map_err(|error| job.temporary(error))
    })
}

/// Visits each choice once, in byte order, with the number of windows that show it.
fn for_each_choice(
    job: &Job<'_>,
    runs: &Runs<u64>,
    mut visit: impl FnMut(&[u8], u64) -> Result<()>,
) -> Result<()> {
    let mut merge = runs.merge(.., job.budget.tally() / 2).map_err(|error| job.temporary(error))?;
    let (mut current, mut matching) = (Vec::new(), 0);
    while let Some((_, record)) = merge.next_record().map_err(|error| job.temporary(error))? {
        let (choice, count) = record.split_last_chunk().expect("a record ends in its count");
        if choice != current {
            if matching > 0 {
                visit(&current, matching)?;
            }
            choice.clone_into(&mut current);
            matching = 0;
        }
        matching += u64::from_le_bytes(*count);
    }
    if matching > 0 { visit(&current, matching) } else { Ok(()) }
}

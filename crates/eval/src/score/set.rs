//! Scores a stored set, by looking up the genome's windows in it.
//!
//! Those that are found come as long runs of ranks, so only the missed ones need a fingerprint.

use std::iter;

use lomex_extsort::Merge;
use lomex_graph::Set;
use lomex_reads::Warning;
use lomex_seed::packed::SliceBuf;
use lomex_sets::Runner;

use super::{Counts, Score, Truth, fingerprint, pile::Pile};
use crate::Error;

pub(super) fn score(
    truth: &impl Truth,
    mut set: Set,
    runner: &Runner,
) -> Result<(Score, Vec<Warning>), Error> {
    let for_set = set.file_size().min(runner.memory as u64 / 4 * 3) as usize;
    set.prepare(for_set, true)?;
    let (k, eighth) = (set.k(), (runner.memory - for_set) / 8);
    let (found, missed) = (Pile::new(runner, 2 * eighth), Pile::new(runner, 3 * eighth));
    let warnings = truth.visit(k, runner, 3 * eighth, &|pieces| {
        let (mut searcher, mut hits) = (set.searcher(), Vec::new());
        let mut packed = SliceBuf::default();
        found.fill(|found| {
            missed.fill(|missed| {
                for letters in pieces {
                    searcher.search_hits(letters, |hit| hits.push(hit))?;
                    let mut next = 0;
                    for hit in hits.drain(..) {
                        if hit.windows.start > next {
                            let gap = &letters[next..hit.windows.start + k - 1];
                            fingerprint::add_real(gap, k, &mut packed, missed)?;
                        }
                        found.push(hit.ranks().start, &(hit.windows.len() as u32).to_le_bytes())?;
                        next = hit.windows.end;
                    }
                    fingerprint::add_real(&letters[next..], k, &mut packed, missed)?;
                }
                Ok(())
            })
        })
    })?;
    let found = found.sum(iter::once(0..=u64::MAX), covered)?;
    let real = found + fingerprint::count(missed)?.real;
    let counts = Counts { real, extracted: set.len(), extracted_real: found };
    Ok((Score { k: Some(k), counts }, warnings))
}

/// How many ranks lie in at least one run.
fn covered(mut runs: Merge<'_, u64>) -> Result<u64, Error> {
    let (mut count, mut reached) = (0, 0);
    while let Some((start, len)) = runs.next_record()? {
        let len = u32::from_le_bytes(len.try_into().expect("a length has four bytes"));
        let end = reached.max(start + u64::from(len));
        count += end - reached.max(start);
        reached = end;
    }
    Ok(count)
}

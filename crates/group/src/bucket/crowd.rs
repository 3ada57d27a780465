//! A bucket that poly-G tails or a satellite have made too large to sort.
//!
//! As in quicksort, its tags are cut at a pivot until the parts fit. The pivot is the tag of the
//! first window that does not, which is most likely that of the crowd.

use std::{iter, ops::RangeInclusive};

use lomex_seed::packed::PackedBuf;

use super::{BYTES_PER_ENTRY, Judge, Replay};
use crate::{Result, relay::Outlet};

pub(super) fn decide(
    judge: &mut Judge<'_>,
    replay: &Replay<'_>,
    memory: usize,
    outlet: &mut Outlet<'_>,
) -> Result<()> {
    let mut held = Held::new(judge.job.pattern.k(), memory);
    let mut parts = vec![0..=u32::MAX];
    while let Some(tags) = parts.pop() {
        judge.job.context.check_cancelled()?;
        match held.fill(replay, tags.clone())? {
            None => {
                judge.decide(
                    held.windows.view(),
                    iter::once(&held.entries[..]),
                    u32::BITS,
                    outlet,
                )?;
            }
            Some(_) if tags.start() == tags.end() => judge.decider.decide_large(
                &|visit| replay(tags.clone(), &mut |_, window, copies| visit(window, copies)),
                outlet,
            )?,
            Some(pivot) => {
                parts.extend((pivot < *tags.end()).then(|| pivot + 1..=*tags.end()));
                parts.push(pivot..=pivot);
                parts.extend((*tags.start() < pivot).then(|| *tags.start()..=pivot - 1));
            }
        }
    }
    Ok(())
}

/// Copies of some windows, and their entries.
struct Held {
    k: usize,
    most: usize,
    windows: PackedBuf,
    entries: Vec<u64>,
}

impl Held {
    fn new(k: usize, memory: usize) -> Self {
        let size = k.div_ceil(4);
        // Two planes and an entry for each window, in vectors that double as they grow.
        let most = memory / (2 * (2 * size + size_of::<u64>()) + BYTES_PER_ENTRY);
        let addressable = u32::MAX as usize / (4 * size);
        Self { k, most: most.min(addressable), windows: PackedBuf::default(), entries: Vec::new() }
    }

    /// Takes the windows with these tags, or returns the tag of the first that does not fit.
    fn fill(&mut self, replay: &Replay<'_>, tags: RangeInclusive<u32>) -> Result<Option<u32>> {
        self.windows.clear();
        self.entries.clear();
        let (mut pivot, mut codes, mut unknown) = (None, Vec::new(), Vec::new());
        replay(tags, &mut |tag, window, copies| {
            if pivot.is_some() || copies > (self.most - self.entries.len()) as u64 {
                pivot.get_or_insert(tag);
                return Ok(());
            }
            codes.clear();
            unknown.clear();
            window.copy_codes(self.k, &mut codes);
            window.copy_unknown(self.k, &mut unknown);
            let entry = u64::from(tag) << u32::BITS | self.windows.push_packed(&codes, &unknown);
            self.entries.extend(iter::repeat_n(entry, copies as usize));
            Ok(())
        })?;
        Ok(pivot)
    }
}

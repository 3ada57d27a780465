//! What `query` and `filter` share: a set, and records to look up in it.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use lomex_graph::{Searcher, Set};
use lomex_reads::{Cause, Reads, RecordBatch, Totals, list};

use super::{SupportRange, resources::Budget};
use crate::{message, options::decoder_remedy};

/// A set up to this size is always checked whole, which takes a few hundredths of a second.
const SMALL_SET: u64 = 64 << 20;
/// Sequences of this share of a set's size would touch most of its pages anyway.
const TOUCHING_SHARE: u64 = 16;

pub(super) struct Lookup<'a> {
    set: Set,
    reads: Reads,
    budget: &'a Budget,
}

impl<'a> Lookup<'a> {
    pub(super) fn open(
        (set, range): (&Path, &SupportRange),
        (inputs, paired): (&[PathBuf], bool),
        budget: &'a Budget,
    ) -> anyhow::Result<Self> {
        // Finds a missing file, or one pipe given for both, before either is read.
        // A list may be a pipe itself, so it is left alone.
        let files =
            inputs.iter().map(PathBuf::as_path).filter(|path| list::named_by(path).is_none());
        Reads::builder().open(files.chain([set]))?;
        let share = budget.memory as u64 / 8;
        let reads = Reads::builder().threads(budget.threads).paired(paired);
        let reads = reads.memory(share).decoder_memory(3 * share).open(inputs)?;
        let set = range.open(set, &budget.tmp_dir)?;
        let (size, room) = (set.file_size(), budget.memory / 2);
        let is_wanted_whole = size <= SMALL_SET
            || reads.total_bytes().is_some_and(|bytes| bytes >= size / TOUCHING_SHARE);
        let set = match is_wanted_whole {
            true if size <= room as u64 => set.load()?,
            true => set.verify().map(|()| set.memory(room))?,
            false => set.memory(room),
        };
        Ok(Self { set, reads, budget })
    }

    pub(super) fn k(&self) -> usize {
        self.set.k()
    }

    /// Calls `map` on all threads, and `consume` in the order of the input. Returns each thread's state.
    pub(super) fn run<S: Default + Send>(
        &self,
        map: impl Fn(&mut S, &mut Searcher<'_>, &RecordBatch) -> Result<(), lomex_graph::Error> + Sync,
        mut consume: impl FnMut(&mut S) -> anyhow::Result<()> + Send,
    ) -> anyhow::Result<(Totals, Vec<S>)> {
        let meter = self.budget.meter(self.reads.total_bytes());
        let result = self.reads.map_records(
            || (S::default(), self.set.searcher()),
            |(state, searcher), batch| Ok(map(state, searcher, batch)?),
            |(state, _), batch| {
                meter.advance(batch.source_bytes());
                consume(state)
            },
        );
        drop(meter);
        let (totals, states) = result.map_err(|error| explain(error, self.budget.total))?;
        totals.warnings().iter().for_each(message::warning);
        Ok((totals, states.into_iter().map(|(state, _)| state).collect()))
    }

    /// Says why nothing could be found, if the records had no window at all.
    pub(super) fn warn_unless(&self, windows: u64, totals: &Totals) {
        if windows == 0 && totals.records() > 0 {
            let k = self.k();
            message::warning(format_args!(
                "no record has {k} known bases in a row, so none can match"
            ));
        }
    }
}

fn explain(error: anyhow::Error, memory: u64) -> anyhow::Error {
    match error.downcast_ref::<lomex_reads::Error>().map(lomex_reads::Error::cause) {
        Some(&Cause::DecoderMemory { needed, allowed, .. }) => {
            anyhow!("{error:#}; {}", decoder_remedy(memory, needed, allowed))
        }
        _ => error,
    }
}

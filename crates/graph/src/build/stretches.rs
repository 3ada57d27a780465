//! Takes k-mers from many threads into [tables](super::table) of stretches, and passes those on.

use std::{mem, sync::Mutex};

use super::{
    placement::{Frame, Placed},
    sort_indexes,
    table::Table,
};
use crate::{
    Limits,
    error::Result,
    limits::Parts,
    parallel::{self, lock, unlock},
    pile::{Pile, Sorted},
};

pub(super) struct Stretches {
    frame: Frame,
    parts: Parts,
    room: usize,
    tables: Vec<Mutex<Table>>,
    pile: Pile,
}

impl Stretches {
    /// A table that outgrows its share of `limits` is emptied into `pile`.
    pub(super) fn new(frame: Frame, limits: &Limits, pile: Pile) -> Self {
        let parts = limits.parts();
        let room = parts.share(limits.memory);
        let tables = (0..parts.len()).map(|_| Table::new(frame, room).into()).collect();
        Self { frame, parts, room, tables, pile }
    }

    pub(super) fn add(&self, kmers: &[Placed<'_>]) -> Result<()> {
        let mut order = Vec::new();
        let part = |index: usize| self.parts.of(kmers[index].key);
        sort_indexes(kmers.len(), self.parts.len(), part, &mut order);
        // Threads start at different tables, or they would queue up behind each other.
        let first = kmers.first().map_or(0, |_| part(0));
        let (before, after) =
            order.split_at(order.partition_point(|&at| part(at as usize) < first));
        let same_part = |a: &u32, b: &u32| part(*a as usize) == part(*b as usize);
        for run in after.chunk_by(same_part).chain(before.chunk_by(same_part)) {
            let mut table = lock(&self.tables[part(run[0] as usize)]);
            for some in run.chunks(Table::AT_ONCE) {
                table.add(some.iter().map(|&index| &kmers[index as usize]));
                if table.memory() > self.room {
                    mem::replace(&mut *table, Table::new(self.frame, self.room))
                        .empty_into(&self.pile)?;
                }
            }
        }
        Ok(())
    }

    /// Every [`Record`](super::record::Record), by the key of its core.
    pub(super) fn finish(self, threads: usize) -> Result<Sorted> {
        parallel::try_for_each(threads, self.tables.into_iter(), |table| {
            unlock(table).empty_into(&self.pile)
        })?;
        self.pile.sort()
    }
}

//! The live partitions, and what becomes of them when memory runs out.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::{Mutex, MutexGuard, TryLockError};
use std::{iter, mem};

use super::POISONED;
use super::budget::{Budget, Shortfall};
use super::grid::Grid;
use crate::cpu::dispatch;
use crate::key::Key;
use crate::table::{Shape, Table};

#[derive(Debug)]
pub(super) struct Directory<K> {
    grid: Grid<K>,
    tables: Vec<Mutex<Table<K>>>,
    max_partitions: usize,
    budget: Budget,
}

impl<K: Key> Directory<K> {
    /// Empty partitions that together have room for `slots` slots, or as many as `memory` allows.
    pub(super) fn new(
        range: RangeInclusive<K>,
        max_partitions: usize,
        slots: usize,
        memory: usize,
    ) -> Self {
        let (grid, budget) = (Grid::new(range, max_partitions), Budget::new(memory));
        let width = |max_key: K| Into::<u128>::into(max_key) as f64 + 1.0;
        let density = slots as f64 / width(*grid.range().end() - *grid.range().start());
        let table = |index| {
            let max_key = grid.max_local_key(index);
            let slots = (density * width(max_key)) as usize;
            let shape = Shape::holding_within(max_key, slots, budget.share(grid.len()));
            let table = budget.build(shape, iter::empty()).ok();
            Mutex::new(table.expect("every partition's share is free"))
        };
        Self { grid, tables: (0..grid.len()).map(table).collect(), max_partitions, budget }
    }

    pub(super) fn grid(&self) -> Grid<K> {
        self.grid
    }

    pub(super) fn into_parts(self) -> (Grid<K>, Vec<Table<K>>) {
        (self.grid, self.tables.into_iter().map(unlocked).collect())
    }

    pub(super) fn lock(&self, index: usize) -> MutexGuard<'_, Table<K>> {
        self.tables[index].lock().expect(POISONED)
    }

    pub(super) fn try_lock(&self, index: usize) -> Option<MutexGuard<'_, Table<K>>> {
        match self.tables[index].try_lock() {
            Ok(table) => Some(table),
            Err(TryLockError::WouldBlock) => None,
            Err(TryLockError::Poisoned(_)) => panic!("{POISONED}"),
        }
    }

    /// Moves `items` into their partition's table, growing it as needed. What is left in `items`
    /// after an error has not been counted.
    pub(super) fn fill<T: Copy>(
        &self,
        table: &mut Table<K>,
        items: &mut &[T],
        entry: impl Fn(T) -> (K, u64),
    ) -> Result<(), Shortfall> {
        let grid = self.grid;
        let local_entry = |item| {
            let (key, count) = entry(item);
            (grid.locate(key).1, count)
        };
        loop {
            *items = &items[dispatch!(cpu => table.add_batch(cpu, items, local_entry))..];
            if items.is_empty() {
                return Ok(());
            }
            let shape = table.shape().grown(table.used_slots(), self.budget.share(grid.len()));
            let grown = self.budget.build(shape, table.entries())?;
            self.budget.release(mem::replace(table, grown));
        }
    }

    /// Gives up the top of the range until the partition of `key` can grow, or is gone, or is split.
    ///
    /// This often drops nothing: the memory was held by other threads' growth, which is over now.
    pub(super) fn make_room(&mut self, key: K, shortfall: Shortfall) {
        while self.budget.free() < shortfall.needed && self.grid.contains(key) {
            if self.tables.len() > 1 {
                self.budget.release(unlocked(self.tables.pop().expect("there are several")));
                self.grid.truncate(self.tables.len());
            }
            // Few partitions would make threads queue, and each growth and each drop a large one.
            if self.tables.len() <= self.max_partitions / 2 && self.split() {
                return;
            }
        }
    }

    /// Moves to a finer grid, if there is one, giving up whatever does not fit on the way.
    fn split(&mut self) -> bool {
        let (old_grid, mut grid) = (self.grid, Grid::new(self.grid.range(), self.max_partitions));
        if grid.len() == old_grid.len() {
            return false;
        }
        let mut parents: VecDeque<_> = self.tables.drain(..).map(unlocked).collect();
        let mut parent_index = 0;
        while let Some(parent) = parents.pop_front() {
            let first_key = old_grid.first_key(parent_index);
            while !self.adopt(&parent, first_key, grid) {
                if let Some(highest) = parents.pop_back() {
                    self.budget.release(highest);
                } else if self.tables.is_empty() {
                    // Even the first child is too large, so its keys are crowded: cut it finer.
                    assert!(grid.len() > 1, "the reserve holds a table for one key");
                    grid.truncate(1);
                    grid = Grid::new(grid.range(), self.max_partitions);
                } else {
                    break;
                }
            }
            self.budget.release(parent);
            parent_index += 1;
        }
        grid.truncate(self.tables.len());
        self.grid = grid;
        true
    }

    /// Appends the partitions of `grid` that are still missing from those within `parent`, whose
    /// keys start at `first_key`. Says whether all of them fitted.
    fn adopt(&mut self, parent: &Table<K>, first_key: K, grid: Grid<K>) -> bool {
        let last_key = first_key + parent.shape().max_key();
        let mut entries = parent.entries().map(|(key, count)| (first_key + key, count)).peekable();
        while self.tables.len() < grid.len() && grid.first_key(self.tables.len()) <= last_key {
            let index = self.tables.len();
            let (start, max_key) = (grid.first_key(index), grid.max_local_key(index));
            while entries.next_if(|&(key, _)| key < start).is_some() {}

            let own = entries.clone().map(move |(key, count)| (key - start, count));
            let (mut len, mut slots) = (0, 0);
            while let Some((_, count)) = entries.next_if(|&(key, _)| key - start <= max_key) {
                len += 1;
                slots += parent.slots_for(count);
            }
            // Room to grow spares the child a rebuild of its own straight away.
            let shape = Shape::holding(max_key, slots + slots / 8);
            match self.budget.build(shape, own.take(len)) {
                Ok(child) => self.tables.push(Mutex::new(child)),
                Err(_) => return false,
            }
        }
        true
    }
}

fn unlocked<K>(table: Mutex<Table<K>>) -> Table<K> {
    table.into_inner().expect(POISONED)
}

//! The result of a partitioned count.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::grid::Grid;
use crate::cpu::dispatch;
use crate::key::Key;
use crate::table::{self, Shape, Table};

/// The exact count of every key in a range, which any number of threads may read.
///
/// [`Partitioned::finish`](super::Partitioned::finish) makes it.
#[derive(Debug)]
pub struct Counts<K> {
    grid: Grid<K>,
    partitions: Vec<Partition<K>>,
    threads: usize,
    memory: usize,
}

impl<K: Key> Counts<K> {
    pub(super) fn new(grid: Grid<K>, tables: Vec<Table<K>>, threads: usize, memory: usize) -> Self {
        let partition = |(index, table)| Partition { first_key: grid.first_key(index), table };
        let partitions = tables.into_iter().enumerate().map(partition).collect();
        Self { grid, partitions, threads, memory }
    }

    /// The keys that were counted: the range asked for, or as much of its start as fitted.
    pub fn range(&self) -> RangeInclusive<K> {
        self.grid.range()
    }

    /// The count of `key`, or 0 if it is outside the range.
    pub fn get(&self, key: K) -> u64 {
        let Some((table, key)) = self.route(key) else { return 0 };
        dispatch!(cpu => table.get(cpu, key))
    }

    /// Writes the count of each key to `counts`. This outruns [`get`](Self::get) by fetching ahead.
    ///
    /// # Panics
    ///
    /// If the slices differ in length.
    pub fn get_batch(&self, keys: &[K], counts: &mut [u64]) {
        dispatch!(cpu => table::get_batch(cpu, keys, counts, |key| self.route(key)));
    }

    /// The number of distinct keys.
    pub fn len(&self) -> usize {
        self.partitions.iter().map(Partition::len).sum()
    }

    /// Whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The memory that the tables take.
    pub fn heap_bytes(&self) -> usize {
        self.partitions.iter().map(|partition| partition.table.bytes()).sum()
    }

    /// The partitions in key order. Together they cover the range; their number is unspecified.
    pub fn partitions(&self) -> &[Partition<K>] {
        &self.partitions
    }

    /// Forgets the keys seen fewer than `min_count` times, and frees their memory.
    ///
    /// Partitions are rebuilt one by one, by as many of the counter's threads as its limit allows.
    /// More than one are taken from the current rayon pool.
    pub fn retain(&mut self, min_count: u64) {
        let largest = self.partitions.iter().map(|partition| partition.table.bytes()).max();
        let affordable = self.memory.saturating_sub(self.heap_bytes()) / largest.unwrap_or(1);
        let threads = self.threads.min(affordable).min(self.partitions.len());

        let retain = |share: &mut [Partition<K>]| {
            share.iter_mut().for_each(|partition| partition.retain(min_count));
        };
        if threads <= 1 {
            return retain(&mut self.partitions);
        }
        let share = self.partitions.len().div_ceil(threads);
        self.partitions.par_chunks_mut(share).for_each(retain);
    }

    #[inline(always)]
    fn route(&self, key: K) -> Option<(&Table<K>, K)> {
        if !self.grid.contains(key) {
            return None;
        }
        let (index, key) = self.grid.locate(key);
        Some((&self.partitions[index].table, key))
    }
}

/// The counts of one stretch of keys: a unit of work for a thread that lists them.
#[derive(Debug)]
pub struct Partition<K> {
    first_key: K,
    table: Table<K>,
}

impl<K: Key> Partition<K> {
    /// The keys that belong here.
    pub fn range(&self) -> RangeInclusive<K> {
        self.first_key..=self.first_key + self.table.shape().max_key()
    }

    /// Each key with its count, in ascending order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (K, u64)> + Clone {
        self.table.entries().map(|(key, count)| (self.first_key + key, count))
    }

    /// The number of distinct keys.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn retain(&mut self, min_count: u64) {
        let kept = self.table.entries().filter(|&(_, count)| count >= min_count);
        let slots: usize = kept.clone().map(|(_, count)| self.table.slots_for(count)).sum();
        // Look-ups slow down near the highest load, so stop a little short of it.
        let max_key = self.table.shape().max_key();
        let shape = Shape::holding_within(max_key, slots + slots / 8, self.table.bytes());
        self.table = Table::from_sorted(shape, kept);
    }
}

//! The account of the memory that tables take.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use crate::key::Key;
use crate::table::{Shape, Table};

#[derive(Debug)]
pub(super) struct Budget {
    limit: usize,
    free: AtomicUsize,
}

/// A table was not built because fewer than `needed` bytes were free.
pub(super) struct Shortfall {
    pub(super) needed: usize,
}

impl Budget {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, free: AtomicUsize::new(limit) }
    }

    pub(super) fn free(&self) -> usize {
        self.free.load(SeqCst)
    }

    /// The size to which all of `tables` tables can grow, leaving what [`Self::build`] asks for.
    pub(super) fn share(&self, tables: usize) -> usize {
        self.limit / (tables + 2)
    }

    /// Builds a table and charges for it, provided that as much again stays free. That reserve is
    /// what lets a table be split or filtered later.
    pub(super) fn build<K: Key>(
        &self,
        mut shape: Shape<K>,
        entries: impl Iterator<Item = (K, u64)> + Clone,
    ) -> Result<Table<K>, Shortfall> {
        loop {
            let (bytes, needed) = (shape.bytes(), 2 * shape.bytes());
            self.free
                .fetch_update(SeqCst, SeqCst, |free| (free >= needed).then(|| free - bytes))
                .map_err(|_| Shortfall { needed })?;
            if let Some(table) = Table::try_from_sorted(shape, entries.clone()) {
                return Ok(table);
            }
            self.free.fetch_add(bytes, SeqCst);
            shape = shape.with_more_spill();
        }
    }

    /// Frees a table, and only then offers its memory to others.
    pub(super) fn release<K: Key>(&self, table: Table<K>) {
        let bytes = table.bytes();
        drop(table);
        self.free.fetch_add(bytes, SeqCst);
    }
}

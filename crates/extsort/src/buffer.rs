//! Where one thread collects records until there are enough for a run.

use std::{fmt, sync::Arc};

use lomex_hints::pages::prefer_huge_pages;

use crate::{
    Error, Key,
    key::rank,
    order::{self, Records},
    record,
    run::{PAGE_SIZE, WRITE_SIZE, size_in_pages},
    store::Store,
};

/// Sorting takes two words for each record.
const SORTING_BYTES: usize = 2 * size_of::<u64>();

/// Collects one thread's records for a [`Sorter`](crate::Sorter), in a fixed amount of memory.
///
/// Call [`finish`](Self::finish) after the last record.
pub struct Buffer<K: Key> {
    store: Arc<Store<K>>,
    // Records fill this from the start and sorting uses what follows them. One allocation serves
    // both, so the bound holds however the sizes of records change.
    words: Vec<u64>,
    // Run bytes on their way to a file.
    staging: Vec<u8>,
    used: usize,
    records: usize,
    max_records: usize,
    ranks: (u128, u128),
}

impl<K: Key> Buffer<K> {
    pub(crate) fn new(store: Arc<Store<K>>, bytes: usize, max_records: usize) -> Self {
        let bytes = (bytes as u64).clamp(2 * PAGE_SIZE as u64, order::MAX_BYTES) as usize;
        let staging = (bytes / 16).clamp(PAGE_SIZE, WRITE_SIZE) / PAGE_SIZE * PAGE_SIZE;
        Self {
            store,
            words: zeroed_words((bytes - staging) / size_of::<u64>()),
            staging: Vec::with_capacity(staging),
            used: 0,
            records: 0,
            max_records: max_records.clamp(1, order::MAX_RECORDS),
            ranks: order::NO_RANKS,
        }
    }

    /// Adds a record, first writing a run if the buffer is full.
    ///
    /// After an error the record has not been added, and the earlier ones are still held.
    #[inline]
    pub fn push(&mut self, key: K, payload: &[u8]) -> Result<(), Error> {
        let head_size = record::head_size::<K>(payload.len());
        let size = head_size + payload.len();
        if !self.has_room(size) {
            self.write_run(false)?;
            if !self.has_room(size) {
                return self.write_alone(key, payload);
            }
        }
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.words);
        let (head, rest) = bytes[self.used..][..size].split_at_mut(head_size);
        record::write_head(key, payload.len(), head);
        self.ranks = order::widen(self.ranks, rank::<K>(head));
        rest.copy_from_slice(payload);
        self.used += size;
        self.records += 1;
        Ok(())
    }

    /// Hands the remaining records to the sorter, and frees the memory.
    pub fn finish(mut self) -> Result<(), Error> {
        self.write_run(true)
    }

    #[inline]
    fn has_room(&self, size: usize) -> bool {
        let needed = self.used + size + (self.records + 1) * SORTING_BYTES;
        needed <= size_of_val(&*self.words) && self.records < self.max_records
    }

    #[inline(never)]
    fn write_run(&mut self, is_last: bool) -> Result<(), Error> {
        if self.records == 0 {
            return Ok(());
        }
        let (filled, free) = self.words.split_at_mut(self.used.div_ceil(size_of::<u64>()));
        let (entries, scratch) = free.split_at_mut(self.records);
        let records = Records::<K>::new(bytemuck::cast_slice(filled), self.store.ties_by_payload);

        // Staging that holds the whole run is never written out.
        let (size, mut whole) = (size_in_pages::<K>(self.used), Vec::new());
        let is_resident = self.store.reserve(size) && whole.try_reserve_exact(size).is_ok();
        prefer_huge_pages(whole.spare_capacity_mut());
        let staging = if is_resident { &mut whole } else { &mut self.staging };

        let mut writer = self.store.writer(staging, self.used as u64);
        for record in records.sorted(self.ranks, entries, scratch) {
            writer.push(record)?;
        }
        let may_stay_in_memory = is_resident || is_last && self.store.is_small();
        self.store.add(writer.finish(may_stay_in_memory)?);
        (self.used, self.records, self.ranks) = (0, 0, order::NO_RANKS);
        Ok(())
    }

    /// Makes a run of one record that is larger than the buffer.
    #[cold]
    fn write_alone(&mut self, key: K, payload: &[u8]) -> Result<(), Error> {
        let mut writer = self.store.writer(&mut self.staging, payload.len() as u64);
        writer.push_parts(key, payload)?;
        self.store.add(writer.finish(false)?);
        Ok(())
    }
}

impl<K: Key> Drop for Buffer<K> {
    fn drop(&mut self) {
        if self.records > 0 {
            self.store.note_lost_records();
        }
    }
}

impl<K: Key> fmt::Debug for Buffer<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Buffer").field("records", &self.records).finish_non_exhaustive()
    }
}

/// Up to `len` words, which take no real memory until they are written. A budget can exceed what
/// the system grants, and shorter runs are better than an abort.
fn zeroed_words(mut len: usize) -> Vec<u64> {
    loop {
        match bytemuck::allocation::try_zeroed_vec(len) {
            Ok(mut words) => {
                prefer_huge_pages(&mut words);
                return words;
            }
            Err(()) => len /= 2,
        }
    }
}

//! Cuts sorted records into pages and writes them.

use std::{
    fs::File,
    hash::{BuildHasher, RandomState},
    mem,
    sync::Arc,
};

use super::{
    PAGE_SIZE, Run, Storage,
    file::{Folder, RunFile},
    index::Index,
    page::{self, Header},
};
use crate::{Error, Key, record};

/// The most bytes per write: enough to amortise the call, and few enough to stay in cache.
pub(crate) const WRITE_SIZE: usize = 32 * PAGE_SIZE;

pub(crate) struct RunWriter<'a, K> {
    folder: &'a Arc<Folder>,
    // Pages not yet written. It never grows: its capacity is the size of a write.
    staging: &'a mut Vec<u8>,
    file: Option<(File, RunFile)>,
    salt: u32,
    written: u64,
    // Bytes left in the current page.
    room: usize,
    records: u64,
    keys: Option<(K, K)>,
    index: Index<K>,
}

impl<'a, K: Key> RunWriter<'a, K> {
    /// A writer of about `bytes`, whose index is as sparse as `index_shift` says.
    pub(crate) fn new(
        folder: &'a Arc<Folder>,
        staging: &'a mut Vec<u8>,
        bytes: u64,
        index_shift: u32,
    ) -> Self {
        staging.clear();
        Self {
            folder,
            staging,
            file: None,
            salt: RandomState::new().hash_one(()) as u32,
            written: 0,
            room: 0,
            records: 0,
            keys: None,
            index: Index::new(index_shift, bytes / Header::<K>::BODY_SIZE as u64),
        }
    }

    /// Appends an encoded record.
    #[inline]
    pub(crate) fn push(&mut self, record: &[u8]) -> Result<(), Error> {
        let key = record::key(record);
        match &mut self.keys {
            Some((_, last)) if record.len() <= self.room => {
                *last = key;
                self.records += 1;
                self.room -= record.len();
                self.staging.extend_from_slice(record);
                Ok(())
            }
            _ => self.push_across_pages(key, [record, &[]]),
        }
    }

    pub(crate) fn push_parts(&mut self, key: K, payload: &[u8]) -> Result<(), Error> {
        let head = &mut [0; record::MAX_HEAD][..record::head_size::<K>(payload.len())];
        record::write_head(key, payload.len(), head);
        self.push_across_pages(key, [head, payload])
    }

    /// Completes the run and closes its file. One that fits the staging needs no file, and
    /// takes the staging with it.
    pub(crate) fn finish(mut self, may_stay_in_memory: bool) -> Result<Run<K>, Error> {
        let size = self.written + self.staging.len() as u64;
        if self.file.is_some() || !may_stay_in_memory {
            self.write_pages()?;
        } else {
            self.seal_pages();
        }
        let storage = match self.file {
            Some((_, file)) => Storage::Disk(file),
            None => {
                let mut bytes = mem::take(self.staging);
                bytes.shrink_to_fit();
                Storage::Memory(bytes)
            }
        };
        let Self { salt, records, keys, index, .. } = self;
        Ok(Run { storage, salt, size, records, keys, index })
    }

    #[inline(never)]
    fn push_across_pages(&mut self, key: K, parts: [&[u8]; 2]) -> Result<(), Error> {
        let (first, last) = self.keys.unwrap_or((key, key));
        if self.room == 0 {
            self.start_page(Header { continued: 0, previous_key: last })?;
        }
        self.keys = Some((first, key));
        self.records += 1;

        let mut left = parts[0].len() + parts[1].len();
        for mut part in parts {
            while !part.is_empty() {
                if self.room == 0 {
                    let continued = left.min(Header::<K>::BODY_SIZE);
                    self.start_page(Header { continued, previous_key: key })?;
                }
                let (now, later) = part.split_at(part.len().min(self.room));
                self.staging.extend_from_slice(now);
                self.room -= now.len();
                left -= now.len();
                part = later;
            }
        }
        Ok(())
    }

    fn start_page(&mut self, header: Header<K>) -> Result<(), Error> {
        if self.staging.len() + PAGE_SIZE > self.staging.capacity() {
            self.write_pages()?;
        }
        let number = (self.written + self.staging.len() as u64) / PAGE_SIZE as u64;
        self.index.note(number, header.previous_key);
        header.append_to(self.staging);
        self.room = Header::<K>::BODY_SIZE;
        Ok(())
    }

    fn seal_pages(&mut self) {
        let numbers = self.written / PAGE_SIZE as u64..;
        for (number, page) in numbers.zip(self.staging.chunks_mut(PAGE_SIZE)) {
            page::seal(page, self.salt, number);
        }
    }

    fn write_pages(&mut self) -> Result<(), Error> {
        self.seal_pages();
        let (handle, file) = match &mut self.file {
            Some(open) => open,
            none => none.insert(RunFile::create(self.folder)?),
        };
        file.append(handle, self.staging)?;
        self.written += self.staging.len() as u64;
        self.staging.clear();
        Ok(())
    }
}

//! A growing array of bytes that moves to a nameless file when it outgrows its memory.

use std::{fs::File, io, ops::Range, path::PathBuf};

use crate::{Error, Limits, error::Result, file};

/// How much is read at once when going through a spool.
pub(crate) const READ_SIZE: usize = 32 << 10;

#[derive(Debug)]
pub(crate) struct Spool {
    folder: PathBuf,
    room: usize,
    // The first `filed` bytes are in the file, and the rest are the tail.
    file: Option<File>,
    filed: u64,
    tail: Vec<u8>,
}

impl Spool {
    pub(crate) fn new(limits: &Limits) -> Self {
        let (folder, room) = (limits.tmp_dir.clone(), limits.memory);
        Self { folder, room, file: None, filed: 0, tail: Vec::new() }
    }

    pub(crate) fn len(&self) -> u64 {
        self.filed + self.tail.len() as u64
    }

    /// Returns where the bytes start.
    #[inline]
    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<u64> {
        if self.tail.len() + bytes.len() > self.tail.capacity() {
            self.make_room(bytes.len()).map_err(|error| self.error("write", error))?;
        }
        self.tail.extend_from_slice(bytes);
        Ok(self.len() - bytes.len() as u64)
    }

    pub(crate) fn append_words(&mut self, words: &[u64]) -> Result<()> {
        words.iter().try_for_each(|word| self.append(&word.to_le_bytes()).map(drop))
    }

    fn make_room(&mut self, more: usize) -> io::Result<()> {
        if self.tail.len() + more > self.room {
            let file = match &mut self.file {
                Some(file) => file,
                none => none.insert(tempfile::tempfile_in(&self.folder)?),
            };
            file::write_at(file, &self.tail, self.filed)?;
            self.filed += self.tail.len() as u64;
            self.tail.clear();
        }
        self.tail.reserve_exact(self.tail.len().min(self.room - self.tail.len()).max(more));
        Ok(())
    }

    #[inline]
    pub(crate) fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        let (filed, rest) = self.split(offset, bytes.len());
        if let Some(file) = self.file.as_ref().filter(|_| filed > 0) {
            let read = file::read_at(file, &mut bytes[..filed], offset);
            read.map_err(|error| self.error("read", error))?;
        }
        bytes[filed..].copy_from_slice(&self.tail[rest]);
        Ok(())
    }

    #[inline]
    pub(crate) fn read_words<const N: usize>(&self, offset: u64) -> Result<[u64; N]> {
        if let Some(start) = offset.checked_sub(self.filed) {
            return Ok(words(&self.tail[start as usize..]));
        }
        let mut words = [[0; 8]; N];
        self.read(offset, words.as_flattened_mut())?;
        Ok(words.map(u64::from_le_bytes))
    }

    pub(crate) fn write_word(&mut self, offset: u64, word: u64) -> Result<()> {
        let bytes = word.to_le_bytes();
        let (filed, rest) = self.split(offset, bytes.len());
        if let Some(file) = self.file.as_ref().filter(|_| filed > 0) {
            let written = file::write_at(file, &bytes[..filed], offset);
            written.map_err(|error| self.error("write", error))?;
        }
        self.tail[rest].copy_from_slice(&bytes[filed..]);
        Ok(())
    }

    #[inline]
    pub(crate) fn prefetch(&self, offset: u64) {
        lomex_hints::prefetch(&self.tail, offset.saturating_sub(self.filed) as usize);
    }

    /// How many of `len` bytes are in the file, and where in the tail the others are.
    #[inline]
    fn split(&self, offset: u64, len: usize) -> (usize, Range<usize>) {
        let filed = self.filed.saturating_sub(offset).min(len as u64) as usize;
        let start = offset.saturating_sub(self.filed) as usize;
        (filed, start..start + len - filed)
    }

    /// All the bytes, in chunks of `count` records.
    pub(crate) fn chunks(
        &self,
        record_size: usize,
        count: usize,
    ) -> impl Iterator<Item = Result<Vec<u8>>> {
        let size = record_size * count;
        (0..self.len()).step_by(size).map(move |offset| {
            let mut chunk = vec![0; (self.len() - offset).min(size as u64) as usize];
            self.read(offset, &mut chunk).map(|()| chunk)
        })
    }

    /// All the bytes, as records of `N` words.
    pub(crate) fn records<const N: usize>(&self) -> impl Iterator<Item = Result<[u64; N]>> {
        self.chunks(8 * N, READ_SIZE / (8 * N)).flat_map(|chunk| match chunk {
            Ok(chunk) => chunk.chunks(8 * N).map(|record| Ok(words(record))).collect(),
            Err(error) => vec![Err(error)],
        })
    }

    #[cold]
    fn error(&self, action: &str, cause: io::Error) -> Error {
        let folder = self.folder.display();
        let message = format!("cannot {action} a temporary file in {folder}: {cause}");
        Error::Temporary(io::Error::new(cause.kind(), message))
    }
}

/// The little-endian words that `bytes` starts with.
#[inline]
pub(crate) fn words<const N: usize>(bytes: &[u8]) -> [u64; N] {
    let (words, _) = bytes.as_chunks();
    std::array::from_fn(|index| u64::from_le_bytes(words[index]))
}

#[inline]
pub(crate) fn push_words(words: &[u64], out: &mut Vec<u8>) {
    words.iter().for_each(|word| out.extend_from_slice(&word.to_le_bytes()));
}

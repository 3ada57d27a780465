//! One growing array of bytes, which can be read and changed anywhere.

use std::ops::Range;

use super::{Space, Spool, read_at, write_at};

/// How much is read at once when going through a tape.
pub const READ_SIZE: usize = 32 << 10;

/// The first bytes are in the spool's file, and the rest are the tail.
#[derive(Debug)]
pub struct Tape<S: Space> {
    spool: Spool<S>,
    tail: Vec<u8>,
}

impl<S: Space> Tape<S> {
    pub fn new(space: &S, room: usize) -> Self {
        Self { spool: Spool::new(space).keeping(room), tail: Vec::new() }
    }

    pub fn bytes(&self) -> u64 {
        self.spool.bytes() + self.tail.len() as u64
    }

    /// Returns where the bytes start.
    #[inline]
    pub fn append(&mut self, bytes: &[u8]) -> Result<u64, S::Error> {
        if self.tail.len() + bytes.len() > self.tail.capacity() {
            self.make_room(bytes.len())?;
        }
        self.tail.extend_from_slice(bytes);
        Ok(self.bytes() - bytes.len() as u64)
    }

    pub fn append_words(&mut self, words: &[u64]) -> Result<(), S::Error> {
        words.iter().try_for_each(|word| self.append(&word.to_le_bytes()).map(drop))
    }

    fn make_room(&mut self, more: usize) -> Result<(), S::Error> {
        let room = self.spool.room();
        if self.tail.len() + more > room {
            self.spool.append(&self.tail)?;
            self.tail.clear();
        }
        self.tail.reserve_exact(self.tail.len().min(room - self.tail.len()).max(more));
        Ok(())
    }

    #[inline]
    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<(), S::Error> {
        let (filed, rest) = self.split(offset, bytes.len());
        if filed > 0 {
            self.spool.file.with("read", |file| read_at(file, &mut bytes[..filed], offset))?;
        }
        bytes[filed..].copy_from_slice(&self.tail[rest]);
        Ok(())
    }

    #[inline]
    pub fn read_words<const N: usize>(&self, offset: u64) -> Result<[u64; N], S::Error> {
        if let Some(start) = offset.checked_sub(self.spool.bytes()) {
            return Ok(words(&self.tail[start as usize..]));
        }
        let mut words = [[0; 8]; N];
        self.read(offset, words.as_flattened_mut())?;
        Ok(words.map(u64::from_le_bytes))
    }

    pub fn write_word(&mut self, offset: u64, word: u64) -> Result<(), S::Error> {
        let bytes = word.to_le_bytes();
        let (filed, rest) = self.split(offset, bytes.len());
        if filed > 0 {
            self.spool.file.with("write", |file| write_at(file, &bytes[..filed], offset))?;
        }
        self.tail[rest].copy_from_slice(&bytes[filed..]);
        Ok(())
    }

    #[inline]
    pub fn prefetch(&self, offset: u64) {
        lomex_hints::prefetch(&self.tail, offset.saturating_sub(self.spool.bytes()) as usize);
    }

    /// How many of `len` bytes are in the file, and where in the tail the others are.
    #[inline]
    fn split(&self, offset: u64, len: usize) -> (usize, Range<usize>) {
        let filed = self.spool.bytes().saturating_sub(offset).min(len as u64) as usize;
        let start = offset.saturating_sub(self.spool.bytes()) as usize;
        (filed, start..start + len - filed)
    }

    /// All the bytes, in chunks of `count` records.
    pub fn chunks(
        &self,
        record_size: usize,
        count: usize,
    ) -> impl Iterator<Item = Result<Vec<u8>, S::Error>> {
        let size = record_size * count;
        (0..self.bytes()).step_by(size).map(move |offset| {
            let mut chunk = vec![0; (self.bytes() - offset).min(size as u64) as usize];
            self.read(offset, &mut chunk).map(|()| chunk)
        })
    }

    /// All the bytes, as records of `N` words.
    pub fn records<const N: usize>(&self) -> impl Iterator<Item = Result<[u64; N], S::Error>> {
        self.chunks(8 * N, READ_SIZE / (8 * N)).flat_map(|chunk| match chunk {
            Ok(chunk) => chunk.chunks(8 * N).map(|record| Ok(words(record))).collect(),
            Err(error) => vec![Err(error)],
        })
    }
}

/// The little-endian words that `bytes` starts with.
#[inline]
pub fn words<const N: usize>(bytes: &[u8]) -> [u64; N] {
    let (words, _) = bytes.as_chunks();
    std::array::from_fn(|index| u64::from_le_bytes(words[index]))
}

#[inline]
pub fn push_words(words: &[u64], out: &mut Vec<u8>) {
    words.iter().for_each(|word| out.extend_from_slice(&word.to_le_bytes()));
}

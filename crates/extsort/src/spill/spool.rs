//! Parts that any number of threads put away and fetch at once.

use std::{
    borrow::Cow,
    io,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use bytemuck::Pod;

use super::{Space, file::SpoolFile, read_at, write_at};

/// A longer part, such as a chromosome, is written in several pieces.
const LONGEST_PIECE: usize = 1 << 30;

/// Some room in memory, and a file for the rest.
#[derive(Debug)]
pub struct Spool<S: Space> {
    room: usize,
    resident: AtomicUsize,
    pub(super) file: Arc<SpoolFile<S>>,
}

/// A part, or where it went.
pub enum Kept<T> {
    Resident(Vec<T>),
    Spooled(Vec<Spooled>),
}

impl<T> Kept<T> {
    /// Where it starts in the file. Parts are read fastest in this order.
    pub fn offset(&self) -> Option<u64> {
        match self {
            Self::Resident(_) => None,
            Self::Spooled(pieces) => pieces.first().map(|piece| piece.offset),
        }
    }
}

/// Where some bytes are in the file.
#[derive(Clone, Copy, Debug)]
pub struct Spooled {
    offset: u64,
    len: u32,
    checksum: u32,
}

impl Spooled {
    pub fn bytes(self) -> usize {
        self.len as usize
    }
}

impl<S: Space> Spool<S> {
    pub fn new(space: &S) -> Self {
        Self { room: 0, resident: 0.into(), file: Arc::new(SpoolFile::new(space)) }
    }

    /// Another spool in the same file. Each writes over what is taken from the other.
    pub fn sharing_file(&self) -> Self {
        Self { room: 0, resident: 0.into(), file: self.file.clone() }
    }

    /// Lets [`keep`](Self::keep) leave so many bytes in memory.
    #[must_use]
    pub fn keeping(mut self, room: usize) -> Self {
        self.room = room;
        self
    }

    pub fn space(&self) -> &S {
        &self.file.space
    }

    /// The bytes that may stay in memory.
    pub fn room(&self) -> usize {
        self.room
    }

    /// The bytes that have.
    pub fn resident(&self) -> usize {
        self.resident.load(Relaxed)
    }

    /// The size of the file.
    pub fn bytes(&self) -> u64 {
        self.file.len()
    }

    /// Whether some of the file has been taken, and not been written again.
    pub fn has_gaps(&self) -> bool {
        self.file.has_free()
    }

    /// Leaves a part in memory if there is room, and otherwise writes it.
    pub fn keep<T: Pod>(&self, part: Cow<'_, [T]>) -> Result<Kept<T>, S::Error> {
        match self.reserve(size_of_val(&*part)) {
            true => Ok(Kept::Resident(part.into_owned())),
            false => self.spill(&part),
        }
    }

    /// Takes the room in memory for a resident part, if there is so much.
    pub fn reserve(&self, bytes: usize) -> bool {
        let grown = |held| Some(held + bytes).filter(|&all| all <= self.room);
        self.resident.try_update(Relaxed, Relaxed, grown).is_ok()
    }

    /// Writes a part, whatever the room.
    pub fn spill<T: Pod>(&self, part: &[T]) -> Result<Kept<T>, S::Error> {
        let (mut rest, mut pieces) = (bytemuck::cast_slice(part), Vec::with_capacity(1));
        while !rest.is_empty() {
            let most = rest.len().min(LONGEST_PIECE) as u64;
            let place = self.file.reuse(most).map_or_else(|| self.file.grow(most), Ok)?;
            let piece;
            (piece, rest) = rest.split_at((place.end - place.start) as usize);
            pieces.push(self.write_in(place, piece)?);
        }
        Ok(Kept::Spooled(pieces))
    }

    /// A part, which is read into `buffer` if it is on disk.
    pub fn fetch<'a, T: Pod>(
        &self,
        kept: &'a Kept<T>,
        buffer: &'a mut Vec<T>,
    ) -> Result<&'a [T], S::Error> {
        let pieces = match kept {
            Kept::Resident(part) => return Ok(part),
            Kept::Spooled(pieces) => pieces,
        };
        let size: usize = pieces.iter().map(|piece| piece.bytes()).sum();
        buffer.resize(size / size_of::<T>(), T::zeroed());
        let mut rest = bytemuck::cast_slice_mut(buffer);
        for &piece in pieces {
            self.read_into(piece, rest.split_off_mut(..piece.bytes()).expect("it was sized"))?;
        }
        Ok(buffer)
    }

    /// Moves a part into `buffer`, and leaves its room, in memory or in the file, to later ones.
    pub fn take<'a, T: Pod>(
        &self,
        kept: Kept<T>,
        buffer: &'a mut Vec<T>,
    ) -> Result<&'a [T], S::Error> {
        self.fetch(&kept, buffer)?;
        match kept {
            Kept::Resident(part) => {
                self.resident.fetch_sub(size_of_val(&*part), Relaxed);
                *buffer = part;
            }
            Kept::Spooled(pieces) => {
                for Spooled { offset, len, .. } in pieces {
                    self.file.release(offset..offset + u64::from(len));
                }
            }
        }
        Ok(buffer)
    }

    /// Appends less than 4 GiB to the file.
    pub fn write(&self, bytes: &[u8]) -> Result<Spooled, S::Error> {
        self.write_in(self.file.grow(bytes.len() as u64)?, bytes)
    }

    fn write_in(&self, place: Range<u64>, bytes: &[u8]) -> Result<Spooled, S::Error> {
        let len = u32::try_from(bytes.len()).expect("less than 4 GiB are spooled at a time");
        self.file.with("write", |file| write_at(file, bytes, place.start))?;
        Ok(Spooled { offset: place.start, len, checksum: crc32fast::hash(bytes) })
    }

    /// Replaces the contents of `buffer` with what one call of [`write`](Self::write) was given.
    pub fn read<'b>(&self, at: Spooled, buffer: &'b mut Vec<u8>) -> Result<&'b [u8], S::Error> {
        buffer.resize(at.bytes(), 0);
        self.read_into(at, buffer).map(|()| &buffer[..])
    }

    /// Fills `buffer`, which is just as long, likewise.
    pub fn read_into(&self, spooled: Spooled, buffer: &mut [u8]) -> Result<(), S::Error> {
        self.file.with("read", |file| {
            read_at(file, buffer, spooled.offset)?;
            let is_whole = crc32fast::hash(buffer) == spooled.checksum;
            let damage = || io::Error::new(io::ErrorKind::InvalidData, "spooled data is damaged");
            is_whole.then_some(()).ok_or_else(damage)
        })
    }

    /// Forgets all that was written. The file is overwritten, and keeps its size up to `kept`.
    pub fn clear(&mut self, kept: u64) -> Result<(), S::Error> {
        self.file.clear(kept)
    }

    pub(super) fn append(&self, bytes: &[u8]) -> Result<(), S::Error> {
        let offset = self.file.grow(bytes.len() as u64)?.start;
        self.file.with("write", |file| write_at(file, bytes, offset))
    }
}

#[cfg(test)]
mod tests {
    use std::path::{Path, PathBuf};

    use super::*;

    impl Space for PathBuf {
        type Error = io::Error;

        fn folder(&self) -> &Path {
            self
        }

        fn failure(&self, _: &str, cause: io::Error) -> io::Error {
            cause
        }
    }

    #[test]
    fn the_file_is_never_larger_than_the_most_that_was_kept_at_once() {
        let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
        let spool = Spool::new(&folder.path().to_owned());
        let (mut parts, mut held, mut most) = (Vec::new(), 0, 0);
        for _ in 0..2000 {
            if parts.len() < rng.usize(1..40) {
                let part: Vec<u32> = (0..rng.usize(..50)).map(|_| rng.u32(..)).collect();
                held += size_of_val(&part[..]) as u64;
                parts.push((spool.sharing_file().spill(&part).unwrap(), part));
            } else {
                let (kept, part) = parts.swap_remove(rng.usize(..parts.len()));
                assert_eq!(spool.take(kept, &mut Vec::new()).unwrap(), part);
                held -= size_of_val(&part[..]) as u64;
            }
            most = most.max(held);
            assert_eq!(spool.bytes(), most);
        }
    }
}

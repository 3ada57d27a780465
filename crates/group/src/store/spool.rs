//! Bytes on disk.

use std::{
    fs::File,
    io,
    os::unix::fs::FileExt,
    sync::{
        Mutex, OnceLock,
        atomic::{AtomicU64, Ordering},
    },
};

use crate::{Context, Result, workers::lock};

/// A file without a name, made on first use, that all threads append to and read at once.
/// It counts against the temporary space of its context until it is dropped.
pub struct Spool {
    context: Context,
    file: OnceLock<File>,
    creating: Mutex<()>,
    len: AtomicU64,
}

/// Where some bytes went.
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

impl Spool {
    pub fn new(context: &Context) -> Self {
        let (file, creating, len) = Default::default();
        Self { context: context.clone(), file, creating, len }
    }

    pub(super) fn context(&self) -> &Context {
        &self.context
    }

    /// The size of the file.
    pub fn bytes(&self) -> u64 {
        self.len.load(Ordering::Relaxed)
    }

    /// Appends less than 4 GiB.
    pub fn write(&self, bytes: &[u8]) -> Result<Spooled> {
        let len = u32::try_from(bytes.len()).expect("less than 4 GiB are spooled at a time");
        // Nothing says how much is still to come, so the guess is as much again.
        self.context.check_disk(len.into(), || self.bytes())?;
        self.context.spooled.fetch_add(len.into(), Ordering::Relaxed);
        let offset = self.len.fetch_add(len.into(), Ordering::Relaxed);
        let written = self.file().and_then(|file| file.write_all_at(bytes, offset));
        written.map_err(|error| self.context.temporary(error))?;
        Ok(Spooled { offset, len, checksum: crc32fast::hash(bytes) })
    }

    /// Replaces the contents of `buffer` with what one call of [`write`](Self::write) was given.
    pub fn read<'b>(&self, spooled: Spooled, buffer: &'b mut Vec<u8>) -> Result<&'b [u8]> {
        buffer.resize(spooled.bytes(), 0);
        self.read_into(spooled, buffer)?;
        Ok(buffer)
    }

    /// Fills `buffer`, which is just as long, likewise.
    pub fn read_into(&self, spooled: Spooled, buffer: &mut [u8]) -> Result<()> {
        let file = self.file.get().expect("something was written");
        file.read_exact_at(buffer, spooled.offset)
            .map_err(|error| self.context.temporary(error))?;
        if crc32fast::hash(buffer) != spooled.checksum {
            let error = io::Error::new(io::ErrorKind::InvalidData, "spooled data is damaged");
            return Err(self.context.temporary(error));
        }
        Ok(())
    }

    /// Forgets all that was written. The file is overwritten, and keeps its size up to `kept`.
    pub(crate) fn clear(&mut self, kept: u64) -> Result<()> {
        self.context.spooled.fetch_sub(std::mem::take(self.len.get_mut()), Ordering::Relaxed);
        let Some(file) = self.file.get() else { return Ok(()) };
        let cut = file.metadata().and_then(|metadata| file.set_len(metadata.len().min(kept)));
        cut.map_err(|error| self.context.temporary(error))
    }

    fn file(&self) -> io::Result<&File> {
        let _alone = lock(&self.creating);
        if let Some(file) = self.file.get() {
            return Ok(file);
        }
        let file = tempfile::tempfile_in(self.context.tmp_dir())?;
        Ok(self.file.get_or_init(|| file))
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        self.context.spooled.fetch_sub(self.bytes(), Ordering::Relaxed);
    }
}

//! Blocks on disk.

use std::{
    fs::File,
    io,
    os::unix::fs::FileExt,
    sync::{
        Mutex, OnceLock,
        atomic::{AtomicU64, Ordering},
    },
};

use crate::{error::Result, job::Job, workers::lock};

/// A file without a name, made on first use, that all threads write and read at once.
#[derive(Default)]
pub(super) struct Spool {
    file: OnceLock<File>,
    creating: Mutex<()>,
    len: AtomicU64,
}

/// Where some bytes went.
#[derive(Clone, Copy)]
pub(super) struct Spooled {
    offset: u64,
    checksum: u32,
}

impl Spool {
    pub(super) fn len(&self) -> u64 {
        self.len.load(Ordering::Relaxed)
    }

    pub(super) fn write(&self, job: &Job<'_>, bytes: &[u8]) -> Result<Spooled> {
        let offset = self.len.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        let written = self.file(job).and_then(|file| file.write_all_at(bytes, offset));
        written.map_err(|error| job.temporary(error))?;
        Ok(Spooled { offset, checksum: crc32fast::hash(bytes) })
    }

    pub(super) fn read(&self, spooled: Spooled, bytes: &mut [u8]) -> io::Result<()> {
        self.file.get().expect("something was written").read_exact_at(bytes, spooled.offset)?;
        if crc32fast::hash(bytes) != spooled.checksum {
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "the spooled reads are damaged",
            ));
        }
        Ok(())
    }

    fn file(&self, job: &Job<'_>) -> io::Result<&File> {
        let _alone = lock(&self.creating);
        if let Some(file) = self.file.get() {
            return Ok(file);
        }
        let file = tempfile::tempfile_in(&job.settings.tmp_dir)?;
        Ok(self.file.get_or_init(|| file))
    }
}

//! Data that stays in memory while it fits, and then goes to a file without a name.
//!
//! A [`Spool`] takes separate parts from any thread, and a [`Tape`] is one growing array.

mod file;
mod spool;
mod tape;

use std::{fs::File, io, path::Path};

pub use self::{
    spool::{Kept, Spool, Spooled},
    tape::{READ_SIZE, Tape, push_words, words},
};

/// The temporary space of some work: where it is, how much is left, and how failures are told.
pub trait Space: Clone {
    type Error;

    fn folder(&self) -> &Path;

    /// The error for an `action` such as "write".
    fn failure(&self, action: &str, cause: io::Error) -> Self::Error;

    /// Grants more bytes to a file that has `held`.
    fn take(&self, _bytes: u64, _held: u64) -> Result<(), Self::Error> {
        Ok(())
    }

    fn give_back(&self, _bytes: u64) {}
}

/// Reads at a position, so that threads can share a file.
pub fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset);
    // Only the end of a file cuts a read short.
    #[cfg(windows)]
    whole(std::os::windows::fs::FileExt::seek_read(file, bytes, offset)?, bytes)
}

fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::write_all_at(file, bytes, offset);
    #[cfg(windows)]
    whole(std::os::windows::fs::FileExt::seek_write(file, bytes, offset)?, bytes)
}

#[cfg(windows)]
fn whole(done: usize, bytes: &[u8]) -> io::Result<()> {
    if done == bytes.len() { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

//! The decoders alone, for files that hold something other than reads.

use std::{
    fmt,
    io::{self, BufRead, Read},
    path::{Path, PathBuf},
};

use crate::{
    Error,
    input::Input,
    source::{Contents, MISSING_END_BLOCK, Shared, Source},
};

/// The bytes of a file or of standard input, decompressed if need be.
///
/// A failed read wraps an [`Error`], which names the file.
///
/// ```
/// use std::io::Write;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("kmers.tsv.zst");
/// zstd::Encoder::new(std::fs::File::create(&path)?, 3)?.auto_finish().write_all(b"ACG\t7\n")?;
///
/// let text = std::io::read_to_string(lomex_reads::Decompressed::open(&path)?)?;
/// assert_eq!(text, "ACG\t7\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Decompressed {
    path: PathBuf,
    contents: Contents,
}

impl Decompressed {
    /// Opens a file. `-` is standard input.
    ///
    /// # Errors
    ///
    /// If it is missing, unreadable or a folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_within(path.as_ref(), u64::MAX)
    }

    /// The same, with a bound on [decoder windows](crate::Builder::decoder_memory).
    #[doc(hidden)]
    pub fn open_within(path: &Path, decoder_memory: u64) -> Result<Self, Error> {
        let source = Source::open(&Input::check(path)?, &Shared::new(decoder_memory))?;
        Ok(Self { path: path.into(), contents: Contents::new(source) })
    }
}

impl BufRead for Decompressed {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let failure = |cause| io::Error::other(Error::new(&self.path, cause));
        if self.contents.peek().map_err(failure)?.is_empty() && self.contents.lacks_end_block() {
            return Err(failure(MISSING_END_BLOCK));
        }
        self.contents.peek().map_err(failure)
    }

    fn consume(&mut self, amount: usize) {
        self.contents.consume(amount);
    }
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}

impl fmt::Debug for Decompressed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompressed").field("path", &self.path).finish_non_exhaustive()
    }
}

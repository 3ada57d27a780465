//! What can go wrong.

use std::{io, path::PathBuf};

/// A file that cannot be used, or an experiment that cannot be run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A reference cannot be read, or a list of k-mers cannot be opened.
    #[error(transparent)]
    Input(#[from] lomex_reads::Error),
    /// A list of k-mers cannot be read to its end.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A stored set cannot be read.
    #[error(transparent)]
    Set(#[from] lomex_graph::Error),
    /// A temporary file cannot be written or read back.
    #[error(transparent)]
    Temporary(io::Error),
    /// A line in a list of k-mers is wrong.
    #[error("{}: line {line}: {reason}", path.display())]
    #[non_exhaustive]
    KmerList {
        /// The file.
        path: PathBuf,
        /// The number of the line, from 1.
        line: u64,
        /// What is wrong with it.
        reason: String,
    },
    /// A number is out of range.
    #[error("{name} must be {expected}, got {got}")]
    #[non_exhaustive]
    Parameter {
        /// What the number is.
        name: &'static str,
        /// The values it may have.
        expected: &'static str,
        /// The value it has.
        got: f64,
    },
    /// No record of the genome can hold a read, or for pairs a fragment of the mean length.
    #[error("{read_length} bases in a row are needed, but the longest record has {longest}")]
    #[non_exhaustive]
    GenomeTooShort {
        /// The length asked for.
        read_length: usize,
        /// The length of the genome's longest record.
        longest: usize,
    },
}

impl From<lomex_extsort::Error> for Error {
    fn from(error: lomex_extsort::Error) -> Self {
        Self::Temporary(error.into())
    }
}

impl Error {
    pub(crate) fn unless(
        valid: bool,
        name: &'static str,
        expected: &'static str,
        got: f64,
    ) -> Result<(), Self> {
        if valid { Ok(()) } else { Err(Self::Parameter { name, expected, got }) }
    }
}

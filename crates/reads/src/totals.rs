//! What a run saw.

mod fields;

use std::{
    fmt,
    path::{Path, PathBuf},
};

use crate::{error::Name, mates::FirstNames};

/// Counts and warnings over all files.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    counts: Counts,
    pub(crate) warnings: Vec<Warning>,
    looks_paired: bool,
    pub(crate) single_reads: u64,
    pub(crate) libraries: Vec<String>,
}

/// What one file held.
pub(crate) struct FileReport {
    pub(crate) index: usize,
    pub(crate) counts: Counts,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) first_names: FirstNames,
}

impl Totals {
    pub(crate) fn new(mut files: Vec<FileReport>) -> Self {
        files.sort_by_key(|file| file.index);
        let mut totals =
            Self { looks_paired: !files.is_empty() && look_paired(&files), ..Self::default() };
        for file in files {
            totals.counts.add(file.counts);
            totals.warnings.extend(file.warnings);
        }
        totals
    }

    /// The number of records, empty ones included and skipped ones not.
    pub fn records(&self) -> u64 {
        self.counts.records
    }

    /// The summed length of the records, unknown bases included.
    pub fn bases(&self) -> u64 {
        self.counts.bases
    }

    /// The length of the longest record.
    pub fn longest(&self) -> u64 {
        self.counts.longest
    }

    /// Whether [`Builder::paired`](crate::Builder::paired) would suit these files, going by their
    /// first names and their numbers of records.
    pub fn looks_paired(&self) -> bool {
        self.looks_paired
    }

    /// The [single reads](crate::Builder::single_reads) that came among pairs.
    pub fn single_reads(&self) -> u64 {
        self.single_reads
    }

    /// If pairs were read, a name for each pair of files, interleaved file or file of single reads.
    #[doc(hidden)]
    pub fn libraries(&self) -> &[String] {
        &self.libraries
    }

    /// Files that are valid but probably not what was meant.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Whether each file is interleaved, or has its mates in the next.
fn look_paired(mut files: &[FileReport]) -> bool {
    while let [file, rest @ ..] = files {
        let (names, records) = (&file.first_names, file.counts.records);
        files = match rest {
            _ if names.are_clearly_interleaved() || records == 2 && names.may_be_interleaved() => {
                rest
            }
            [next, rest @ ..]
                if records > 0
                    && records == next.counts.records
                    && names.are_mates_of(&next.first_names) =>
            {
                rest
            }
            _ => return false,
        };
    }
    true
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counts {
    pub(crate) records: u64,
    pub(crate) bases: u64,
    pub(crate) longest: u64,
    pub(crate) duplex_parents: u64,
}

impl Counts {
    pub(crate) fn add(&mut self, other: Self) {
        self.records += other.records;
        self.bases += other.bases;
        self.duplex_parents += other.duplex_parents;
        self.longest = self.longest.max(other.longest);
    }
}

/// A file that is valid but probably not what was meant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The file holds no bases.
    Empty(PathBuf),
    /// The file has many letters that are common in protein and absent from DNA.
    Protein(PathBuf),
    /// Most of the file's bases are the digits of colour space.
    ColourSpace(PathBuf),
    /// Most of the file's bases are `=`, which in BAM stands for the reference's base.
    EqualsSigns(PathBuf),
    /// Most of the file's bases are N, or unknown in another way.
    MostlyUnknown(PathBuf),
    /// The file has been given before, perhaps by another name.
    Repeated(PathBuf),
    /// A FASTA header starts in the middle of a line of bases.
    MissingLineEnd(PathBuf),
    /// The file is BGZF without the empty block that should end it, but its last record is whole.
    MissingEndBlock(PathBuf),
    /// Some reads of an interleaved file have no mate next to them.
    #[non_exhaustive]
    LostMates {
        /// The file.
        path: PathBuf,
        /// The reads, which were taken as single ones.
        count: u64,
    },
    /// Some reads were left out, as duplex reads stand for them.
    #[non_exhaustive]
    DuplexParents {
        /// The file.
        path: PathBuf,
        /// The reads.
        count: u64,
    },
}

impl Warning {
    /// The file, as it was given.
    pub fn path(&self) -> &Path {
        let (Self::Empty(path)
        | Self::Protein(path)
        | Self::ColourSpace(path)
        | Self::EqualsSigns(path)
        | Self::MostlyUnknown(path)
        | Self::Repeated(path)
        | Self::MissingLineEnd(path)
        | Self::MissingEndBlock(path)
        | Self::LostMates { path, .. }
        | Self::DuplexParents { path, .. }) = self;
        path
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match self {
            Self::Empty(_) => "is empty: it holds no bases; check the step that wrote it",
            Self::Protein(_) => {
                "looks like protein, and letters other than A, C, G, T and U are unknown bases; \
                 give DNA or RNA sequences"
            }
            Self::ColourSpace(_) => {
                "looks like colour space, whose digits are unknown bases; convert it to bases first"
            }
            Self::EqualsSigns(_) => {
                "has '=' for most bases, and those are unknown without the reference; give reads \
                 with their bases spelled out"
            }
            Self::MostlyUnknown(_) => {
                "is mostly N or other unknown bases; check the step that wrote it"
            }
            Self::Repeated(_) => "is given more than once, and was read each time",
            Self::MissingLineEnd(_) => {
                "has a '>' inside a line of bases, as `cat` leaves after a file with no final \
                 newline; a new record was started there"
            }
            Self::MissingEndBlock(_) => {
                "has no BGZF end-of-file block; bcl2fastq writes none, but otherwise it may be cut \
                 short"
            }
            Self::LostMates { count, .. } => &format!(
                "has no mate next to {count} of its reads, which were taken as single reads; if \
                 it is a sorted BAM, try `samtools collate`"
            ),
            Self::DuplexParents { count, .. } => &format!(
                "marks {count} of its reads as parents of duplex reads (dx:i:-1), which were left \
                 out so that a molecule counts once; to keep them, remove that tag"
            ),
        };
        write!(f, "{} {text}", Name(self.path()))
    }
}

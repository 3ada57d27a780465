//! The output formats and their names.

use std::{fmt, str::FromStr};

/// How k-mers are laid out in the output.
///
/// ```
/// use lomex_formats::Format;
///
/// assert_eq!("gfa".parse(), Ok(Format::Gfa));
/// assert_eq!(Format::Unitigs.to_string(), "unitigs");
/// ```
#[derive(Clone, Copy, Debug, Default, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Format {
    /// A line per k-mer: its bases, a tab and its support.
    #[default]
    Tsv,
    /// A FASTA record per k-mer, named by its support.
    Fasta,
    /// The binary k-mer file format, version 1.0, with rounded supports.
    Kff,
    /// The compacted de Bruijn graph as FASTA, with BCALM's headers.
    Unitigs,
    /// The compacted de Bruijn graph as GFA 1.
    Gfa,
    /// A stored set with an index, which `lomex-graph` opens.
    Lmx,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] =
        &[Self::Tsv, Self::Fasta, Self::Kff, Self::Unitigs, Self::Gfa, Self::Lmx];

    /// The name that [`FromStr`] accepts.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tsv => "tsv",
            Self::Fasta => "fasta",
            Self::Kff => "kff",
            Self::Unitigs => "unitigs",
            Self::Gfa => "gfa",
            Self::Lmx => "lmx",
        }
    }

    /// Whether the output is a graph, which is only meaningful for a whole set of k-mers.
    pub fn is_graph(self) -> bool {
        matches!(self, Self::Unitigs | Self::Gfa)
    }

    /// Whether the k-mers are joined into unitigs before they are written.
    pub(crate) fn is_compacted(self) -> bool {
        self.is_graph() || self == Self::Lmx
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = ParseFormatError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.iter().find(|format| format.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| ParseFormatError { name: name.to_owned() })
    }
}

/// A name that belongs to no [`Format`].
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
#[error("unknown format '{name}': choose tsv, fasta, kff, unitigs, gfa or lmx")]
pub struct ParseFormatError {
    name: String,
}

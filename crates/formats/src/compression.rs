//! The choice of compression.

use std::path::Path;

/// How the output is compressed.
#[derive(Clone, Copy, Debug, Default, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Compression {
    /// Not at all.
    #[default]
    None,
    /// As gzip, in BGZF blocks.
    Gzip,
    /// As Zstandard.
    Zstd,
}

impl Compression {
    /// The compression that a file name asks for: `.gz`, `.zst`, or none.
    ///
    /// ```
    /// use lomex_formats::Compression;
    ///
    /// assert_eq!(Compression::from_path("kmers.tsv.gz"), Compression::Gzip);
    /// assert_eq!(Compression::from_path("kmers.tsv"), Compression::None);
    /// ```
    pub fn from_path(path: impl AsRef<Path>) -> Self {
        match path.as_ref().extension() {
            Some(extension) if extension.eq_ignore_ascii_case("gz") => Self::Gzip,
            Some(extension) if extension.eq_ignore_ascii_case("zst") => Self::Zstd,
            _ => Self::None,
        }
    }
}

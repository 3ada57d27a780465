//! The choices that decide the bytes of the output.

use lomex_graph::Limits;

use crate::{Compression, Format, sink, sorting};

/// What to write: everything that decides the bytes of the output, and nothing else.
///
/// ```
/// use lomex_formats::{Compression, Format, Options};
///
/// let options = Options::new(Format::Fasta).sorted(true).compression(Compression::Zstd);
/// assert!(options.holds_kmers());
/// ```
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub struct Options {
    pub(crate) format: Format,
    pub(crate) sorted: bool,
    pub(crate) compression: Compression,
}

impl Options {
    /// Uncompressed output in `format`, with no order asked for.
    pub fn new(format: Format) -> Self {
        Self { format, ..Self::default() }
    }

    #[doc(hidden)]
    pub fn compression_kind(self) -> Compression {
        self.compression
    }

    /// Whether to put the k-mers in lexicographic order. It changes only `tsv` and `fasta`.
    #[must_use]
    pub fn sorted(self, sorted: bool) -> Self {
        Self { sorted, ..self }
    }

    /// How to compress the output.
    #[must_use]
    pub fn compression(self, compression: Compression) -> Self {
        Self { compression, ..self }
    }

    /// The chosen format.
    pub fn format(self) -> Format {
        self.format
    }

    /// Whether the writer keeps k-mers back until it is finished, to sort them or to build a
    /// graph. It then makes good use of more than [`min_memory`](Self::min_memory).
    pub fn holds_kmers(self) -> bool {
        self.sorted || !matches!(self.format, Format::Tsv | Format::Fasta)
    }

    /// The least memory, in bytes, that a writer of k-mers of any length accepts.
    pub fn min_memory(self, _k: usize) -> usize {
        let holding = match self.holds_kmers() {
            true if self.format.is_compacted() => Limits::MIN_MEMORY,
            true => sorting::MIN_MEMORY,
            false => 0,
        };
        holding + sink::min_memory(self.compression)
    }

    /// The least memory, in bytes, in which any number of k-mers can be written. It is
    /// [`min_memory`](Self::min_memory), since whatever does not fit goes to temporary files.
    pub fn memory_for(self, k: usize, _kmers: u64) -> usize {
        self.min_memory(k)
    }
}

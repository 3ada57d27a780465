//! The choices that decide the bytes of the output.

use crate::{Compression, Format, graph, sink, sorting};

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

    /// Whether to put the k-mers in lexicographic order. KFF and graphs always are.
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

    /// The least memory, in bytes, that a writer of k-mers of length `k` accepts. A graph needs
    /// more for each k-mer: see [`memory_for`](Self::memory_for).
    pub fn min_memory(self, k: usize) -> usize {
        self.memory_for(k, 0)
    }

    /// The least memory, in bytes, in which `kmers` k-mers of length `k` can be written.
    pub fn memory_for(self, k: usize, kmers: u64) -> usize {
        let holding = match self.holds_kmers() {
            true if self.format.is_graph() => graph::memory_for(k, kmers),
            true => sorting::MIN_MEMORY,
            false => 0,
        };
        holding.saturating_add(sink::min_memory(self.compression))
    }
}

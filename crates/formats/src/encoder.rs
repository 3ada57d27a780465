//! The part of writing that many threads do at once.

use lomex_consensus::Support;
use lomex_graph::Stored;
use lomex_seed::packed::{Slice, SliceBuf, spell_canonical};

use crate::{Format, Options, record, text};

/// Turns k-mers into chunks for the [`Writer`](crate::Writer) that it came from.
#[derive(Clone, Debug)]
pub struct Encoder {
    options: Options,
    k: usize,
}

impl Encoder {
    pub(crate) fn new(options: Options, k: usize) -> Self {
        Self { options, k }
    }

    /// Appends one k-mer to `chunk`.
    ///
    /// The k-mer must be canonical, upper-case `ACGT`, and k bases long. That is not checked:
    /// anything else gives meaningless output.
    #[inline]
    pub fn encode(&self, kmer: &[u8], support: Support, chunk: &mut Vec<u8>) {
        if !self.options.holds_kmers() {
            return text::push(self.options.format, kmer, support.to_hundredths(), chunk);
        }
        let mut packed = SliceBuf::default();
        packed.pack(kmer);
        (kmer.len()..self.k).for_each(|_| packed.push_base(0));
        self.encode_packed(packed.plane(), support, &mut Vec::new(), chunk);
    }

    /// Appends one k-mer, given on either strand in the layout of `lomex_seed::packed` and
    /// followed by slack. `scratch` is any buffer that the caller keeps between calls.
    #[doc(hidden)]
    #[inline]
    pub fn encode_packed(
        &self,
        codes: &[u8],
        support: Support,
        scratch: &mut Vec<u8>,
        chunk: &mut Vec<u8>,
    ) {
        let (k, kmer) = (self.k, Slice::new(codes, 0, self.k));
        match self.options.format {
            Format::Tsv | Format::Fasta if self.options.sorted => {
                record::push_sortable(kmer, support.to_hundredths(), chunk);
            }
            // Text that needs no reordering is final.
            format @ (Format::Tsv | Format::Fasta) => {
                text::push(
                    format,
                    spell_canonical(codes, k, scratch),
                    support.to_hundredths(),
                    chunk,
                );
            }
            Format::Kff => record::push_sortable(kmer, (support.rounded(), 0), chunk),
            Format::Unitigs | Format::Gfa => {
                record::push_weighted(codes, k, support.rounded(), chunk)
            }
            Format::Lmx => record::push_weighted(codes, k, Stored::from(support).0, chunk),
        }
    }
}

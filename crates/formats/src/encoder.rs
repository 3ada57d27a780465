//! The part of writing that many threads do at once.

use lomex_consensus::Support;

use crate::{Format, Options, text};

/// Turns k-mers into chunks for the [`Writer`](crate::Writer) that it came from.
#[derive(Clone, Debug)]
pub struct Encoder {
    format: Format,
}

impl Encoder {
    pub(crate) fn new(options: Options) -> Self {
        Self { format: options.format }
    }

    /// Appends one k-mer to `chunk`. It must be canonical, upper-case `ACGT`, and k bases long.
    #[inline]
    pub fn encode(&self, kmer: &[u8], support: Support, chunk: &mut Vec<u8>) {
        match self.format {
            Format::Fasta => text::push_fasta(kmer, support.to_hundredths(), chunk),
            _ => text::push_tsv(kmer, support.to_hundredths(), chunk),
        }
    }
}

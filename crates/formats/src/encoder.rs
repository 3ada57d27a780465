//! The part of writing that many threads do at once.

use lomex_consensus::Support;
use lomex_seed::packed::spell_canonical;

use crate::{Format, Options, packed, text};

/// Turns k-mers into chunks for the [`Writer`](crate::Writer) that it came from.
#[derive(Clone, Debug)]
pub struct Encoder {
    form: Form,
    k: usize,
}

/// Text that needs no reordering is final. Everything else is packed while it waits.
#[derive(Clone, Copy, Debug)]
enum Form {
    Tsv,
    Fasta,
    PackedHundredths,
    PackedRounded,
}

impl Encoder {
    pub(crate) fn new(options: Options, k: usize) -> Self {
        let form = match options.format {
            Format::Tsv | Format::Fasta if options.sorted => Form::PackedHundredths,
            Format::Tsv => Form::Tsv,
            Format::Fasta => Form::Fasta,
            Format::Kff | Format::Unitigs | Format::Gfa => Form::PackedRounded,
        };
        Self { form, k }
    }

    /// Appends one k-mer to `chunk`.
    ///
    /// The k-mer must be canonical, upper-case `ACGT`, and k bases long. That is not checked:
    /// anything else gives meaningless output.
    #[inline]
    pub fn encode(&self, kmer: &[u8], support: Support, chunk: &mut Vec<u8>) {
        match self.form {
            Form::Tsv => text::push_tsv(kmer, support.to_hundredths(), chunk),
            Form::Fasta => text::push_fasta(kmer, support.to_hundredths(), chunk),
            Form::PackedHundredths => packed::push(kmer, self.k, support.to_hundredths(), chunk),
            Form::PackedRounded => packed::push(kmer, self.k, (support.rounded(), 0), chunk),
        }
    }

    /// Appends one k-mer, given on either strand in the layout of `lomex_seed::packed` and
    /// followed by its padding. `scratch` is any buffer that the caller keeps between calls.
    #[doc(hidden)]
    #[inline]
    pub fn encode_packed(
        &self,
        codes: &[u8],
        support: Support,
        scratch: &mut Vec<u8>,
        chunk: &mut Vec<u8>,
    ) {
        self.encode(spell_canonical(codes, self.k, scratch), support, chunk);
    }
}

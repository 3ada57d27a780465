//! KFF 1.0, in the subset that `kmc_tools` reads.
//!
//! The file is a header, the variables, one raw section of sorted k-mers, an index of those two
//! sections, and a footer that points to the index. Numbers are big-endian.

use crate::Error;

const MAGIC: &[u8] = b"KFF";
const VERSION: [u8; 2] = [1, 0];
/// The codes of A, C, G and T, in that order.
const ENCODING: u8 = 0b00_01_10_11;

/// The support as the widest data field holds it. The format allows eight bytes, but `kmc_tools`
/// would then misread every support without a word.
pub(crate) fn check_support(support: u64) -> Result<u32, Error> {
    u32::try_from(support).map_err(|_| Error::SupportTooLarge(support))
}

/// The layout of a file whose k-mers have been counted, so that it can be written without seeking.
pub(crate) struct Kff {
    k: usize,
    data_size: usize,
    variables_at: u64,
    kmers_at: u64,
    index_at: u64,
}

impl Kff {
    /// Writes all that comes before the k-mers to `out`, which is empty.
    pub(crate) fn start(k: usize, kmers: u64, max_support: u32, out: &mut Vec<u8>) -> Self {
        let support_bytes = (u32::BITS - max_support.leading_zeros()).div_ceil(8);
        let data_size = support_bytes.next_power_of_two() as usize;

        let (unique, canonical, free_block_size) = (1, 1, 0u32);
        out.extend_from_slice(MAGIC);
        out.extend_from_slice(&VERSION);
        out.extend_from_slice(&[ENCODING, unique, canonical]);
        out.extend_from_slice(&free_block_size.to_be_bytes());

        let variables_at = out.len() as u64;
        let variables = [("k", k), ("max", 1), ("data_size", data_size), ("ordered", 1)];
        push_variables(&variables.map(|(name, value)| (name, value as u64)), out);

        let kmers_at = out.len() as u64;
        out.push(b'r');
        out.extend_from_slice(&kmers.to_be_bytes());
        let index_at = out.len() as u64 + kmers * (k.div_ceil(4) + data_size) as u64;
        Self { k, data_size, variables_at, kmers_at, index_at }
    }

    pub(crate) fn push_kmer(&self, bases: &[u8], support: u64, out: &mut Vec<u8>) {
        // KFF pads before the first base, and packed records after the last. As k is odd, the
        // padding is 2 or 6 bits.
        let bases = &bases[..self.k.div_ceil(4)];
        let padding = 8 * bases.len() - 2 * self.k;
        out.push(bases[0] >> padding);
        let pairs = bases.iter().zip(&bases[1..]);
        out.extend(pairs.map(|(earlier, later)| earlier << (8 - padding) | later >> padding));
        out.extend_from_slice(&support.to_be_bytes()[8 - self.data_size..]);
    }

    /// Writes all that comes after the k-mers.
    pub(crate) fn end(self, out: &mut Vec<u8>) {
        let sections = [(b'v', self.variables_at), (b'r', self.kmers_at)];
        let index_end = self.index_at + 1 + 8 + 9 * sections.len() as u64 + 8;
        out.push(b'i');
        out.extend_from_slice(&(sections.len() as u64).to_be_bytes());
        for (kind, position) in sections {
            out.push(kind);
            // Positions count from the end of the index, so these are negative.
            out.extend_from_slice(&position.wrapping_sub(index_end).to_be_bytes());
        }
        let no_next_index = 0u64;
        out.extend_from_slice(&no_next_index.to_be_bytes());

        // The footer's last value is its own size, which is known once the rest is written.
        let footer_at = out.len();
        push_variables(&[("first_index", self.index_at), ("footer_size", 0)], out);
        let footer_size = (out.len() - footer_at) as u64;
        out.truncate(out.len() - 8);
        out.extend_from_slice(&footer_size.to_be_bytes());
        out.extend_from_slice(MAGIC);
    }
}

fn push_variables(variables: &[(&str, u64)], out: &mut Vec<u8>) {
    out.push(b'v');
    out.extend_from_slice(&(variables.len() as u64).to_be_bytes());
    for (name, value) in variables {
        out.extend_from_slice(name.as_bytes());
        out.push(0);
        out.extend_from_slice(&value.to_be_bytes());
    }
}

//! The record that a k-mer waits in: its bases in words of eight bytes, a number and one more byte.
//!
//! For sorting, the bases are canonical and the first is highest, so that records compare as their
//! k-mers do. For a graph they stay as they came.

use std::slice::ChunksExact;

use lomex_seed::packed::{self, Slice, reverse_bases};

use crate::{Error, text::Decimal};

const SUPPORT_SIZE: usize = size_of::<u64>() + 1;

#[inline]
pub(crate) fn push_sortable(kmer: Slice<'_>, support: Decimal, chunk: &mut Vec<u8>) {
    kmer.canonical().sortable_words().for_each(|word| chunk.extend_from_slice(&word.to_be_bytes()));
    push_support(support, chunk);
}

#[inline]
pub(crate) fn push_weighted(codes: &[u8], k: usize, weight: u64, chunk: &mut Vec<u8>) {
    chunk.extend_from_slice(&codes[..bases_size(k)]);
    push_support((weight, 0), chunk);
}

#[inline]
fn push_support((whole, hundredths): Decimal, chunk: &mut Vec<u8>) {
    chunk.extend_from_slice(&whole.to_le_bytes());
    chunk.push(hundredths);
}

fn bases_size(k: usize) -> usize {
    k.div_ceil(4).next_multiple_of(size_of::<u64>())
}

pub(crate) fn records(chunk: &[u8], k: usize) -> Result<ChunksExact<'_, u8>, Error> {
    let records = chunk.chunks_exact(bases_size(k) + SUPPORT_SIZE);
    if records.remainder().is_empty() { Ok(records) } else { Err(Error::PartialRecord) }
}

/// The bases and the support.
#[inline]
pub(crate) fn split(record: &[u8]) -> (&[u8], Decimal) {
    let (bases, &[whole @ .., hundredths]) =
        record.split_last_chunk::<SUPPORT_SIZE>().expect("records end in a support");
    (bases, (u64::from_le_bytes(whole), hundredths))
}

/// Replaces `letters` with the k-mer of a sortable record, which it spoils.
#[inline]
pub(crate) fn spell(record: &mut [u8], k: usize, letters: &mut Vec<u8>) {
    for word in record[..bases_size(k)].as_chunks_mut().0 {
        *word = reverse_bases(u64::from_be_bytes(*word)).to_le_bytes();
    }
    packed::spell(record, k, letters);
}

//! The record that a k-mer waits in.
//!
//! Bases take two bits each (A, C, G, T are 0 to 3), first base highest, and zeros fill the last
//! eight-byte word. So records compare as their k-mers do. The support follows.

use std::slice::ChunksExact;

use crate::{Error, text::Decimal};

const LETTERS: [u8; 4] = *b"ACGT";
const SUPPORT_SIZE: usize = size_of::<u64>() + 1;

/// The eight-byte words that hold `k` bases.
pub(crate) fn words(k: usize) -> usize {
    k.div_ceil(32)
}

fn record_size(k: usize) -> usize {
    8 * words(k) + SUPPORT_SIZE
}

pub(crate) fn push(kmer: &[u8], k: usize, (whole, hundredths): Decimal, chunk: &mut Vec<u8>) {
    let start = chunk.len();
    chunk.resize(start + 8 * words(k), 0);
    let bases = &mut chunk[start..];

    let (quartets, rest) = kmer[..k.min(kmer.len())].as_chunks();
    for (byte, &quartet) in bases.iter_mut().zip(quartets) {
        *byte = pack_quartet(quartet);
    }
    if !rest.is_empty() {
        let padded = std::array::from_fn(|index| rest.get(index).copied().unwrap_or(b'A'));
        bases[quartets.len()] = pack_quartet(padded);
    }
    chunk.extend_from_slice(&whole.to_le_bytes());
    chunk.push(hundredths);
}

#[inline]
fn pack_quartet(letters: [u8; 4]) -> u8 {
    // Bits 1 to 3 of a letter give its code, and one product moves four codes to the top byte.
    let letters = u32::from_le_bytes(letters);
    let codes = ((letters >> 1) ^ (letters >> 2)) & 0x0303_0303;
    (codes.wrapping_mul(0x4010_0401) >> 24) as u8
}

pub(crate) fn records(chunk: &[u8], k: usize) -> Result<ChunksExact<'_, u8>, Error> {
    let records = chunk.chunks_exact(record_size(k));
    if records.remainder().is_empty() { Ok(records) } else { Err(Error::PartialRecord) }
}

/// The packed bases and the support.
#[inline]
pub(crate) fn split(record: &[u8]) -> (&[u8], Decimal) {
    let (bases, &[whole @ .., hundredths]) =
        record.split_last_chunk::<SUPPORT_SIZE>().expect("records end in a support");
    (bases, (u64::from_le_bytes(whole), hundredths))
}

/// Appends the letters of the first `k` packed bases.
pub(crate) fn push_letters(bases: &[u8], k: usize, out: &mut Vec<u8>) {
    const QUARTETS: [[u8; 4]; 256] = {
        let mut table = [[0; 4]; 256];
        let mut at = 0;
        while at < 4 * 256 {
            table[at / 4][at % 4] = LETTERS[(at / 4) >> (6 - 2 * (at % 4)) & 3];
            at += 1;
        }
        table
    };
    let start = out.len();
    out.resize(start + 4 * bases.len(), 0);
    for (quartet, &byte) in out[start..].as_chunks_mut().0.iter_mut().zip(bases) {
        *quartet = QUARTETS[usize::from(byte)];
    }
    out.truncate(start + k);
}

//! Putting windows in the alphabetical order of their spaced k-mers.
//!
//! One scan sizes a bucket for each value of the first bases, and another fills the buckets with
//! entries. Each is then sorted in the cache, and shrinks in place to the positions alone.

use std::convert::Infallible;

use bitvec::vec::BitVec;
use lomex_hints::{pages::prefer_huge_pages, prefetch};
use lomex_seed::{
    Pattern,
    hash::Hasher,
    scan::{Reads, Scanner},
};

use super::reads::PackedReads;

/// Scattering slows down with more buckets than this many bits make.
const MOST_BUCKET_BITS: u32 = 12;
/// With fewer entries, a bucket is not worth a round of counting sort.
const LEAST_BUCKET: usize = 256;
/// A larger bucket is a repeat, and is sorted in place.
const MOST_COPIED: usize = 1 << 20;

/// The scanner takes lengths of 32 bits, so a chromosome goes in pieces of this many windows.
const PIECE: usize = 1 << 16;

/// The position of each window, on the strand of its spaced k-mer, and whether it starts a group.
/// Within a group they are in the order of the reads.
pub(super) fn sort(reads: &PackedReads<'_>, pattern: &Pattern) -> (Vec<u64>, BitVec) {
    if pattern.weight() <= 32 {
        sort_with::<2>(reads, pattern)
    } else {
        sort_with::<3>(reads, pattern)
    }
}

/// An entry has `WORDS` words: a spaced k-mer from the highest bits down, and then a place, which
/// is twice the window's position in its read's strand, plus one if it is turned.
fn sort_with<const WORDS: usize>(reads: &PackedReads<'_>, pattern: &Pattern) -> (Vec<u64>, BitVec) {
    let (k, wanted) = (pattern.k(), reads.positions() / 2 / LEAST_BUCKET as u64);
    let bits = wanted.max(2).ilog2().min(MOST_BUCKET_BITS);
    let bucket_of = |entry: &[u64; WORDS]| (entry[0] >> (u64::BITS - bits)) as usize;

    let mut ends = vec![0; 1 << bits];
    for_each_entry(reads, pattern, |entry| ends[bucket_of(&entry)] += 1);
    let windows = counts_to_starts(&mut ends);
    let mut words = vec![0; WORDS * windows];
    prefer_huge_pages(&mut words);
    let entries = words.as_chunks_mut::<WORDS>().0;
    for_each_entry(reads, pattern, |entry| {
        let end = &mut ends[bucket_of(&entry)];
        prefetch(entries, *end + 4);
        entries[*end] = entry;
        *end += 1;
    });

    let (mut firsts, mut start) = (BitVec::repeat(false, windows), 0);
    let (mut cells, mut copy) = (Vec::new(), Vec::new());
    for end in ends {
        sort_bucket(&mut words.as_chunks_mut::<WORDS>().0[start..end], bits, &mut cells, &mut copy);
        let mut last = None;
        for index in start..end {
            let mut entry = words.as_chunks::<WORDS>().0[index];
            let place = std::mem::take(&mut entry[WORDS - 1]);
            if last.replace(entry) != Some(entry) {
                firsts.set(index, true);
            }
            let (forward, is_turned) = (place / 2, place % 2 == 1);
            words[index] =
                std::hint::select_unpredictable(is_turned, reads.mirror(forward, k), forward);
        }
        start = end;
    }
    words.truncate(windows);
    words.shrink_to_fit();
    (words, firsts)
}

#[inline]
fn for_each_entry<const WORDS: usize>(
    reads: &PackedReads<'_>,
    pattern: &Pattern,
    mut visit: impl FnMut([u64; WORDS]),
) {
    let (k, hasher, mut scanner) = (pattern.k(), Hasher::new(pattern), Scanner::new(pattern));
    let mut kmers = Vec::new();
    for read in &reads.reads {
        for offset in (0..=read.letters.len() - k).step_by(PIECE) {
            let len = (read.letters.len() - offset).min(PIECE + k - 1);
            let piece = Reads::new(reads.bases(), read.position + offset as u64, reads.positions());
            let Ok(()) = scanner.scan(piece, &[len as u32], 0..=u64::MAX, |hits| {
                hits.spaced_kmers(hasher, &mut kmers);
                for (&[high, low], &start) in kmers.iter().zip(hits.starts()) {
                    let forward = start.min(reads.mirror(start, k));
                    let is_turned = (forward != start) == hasher.is_leading([high, low]);
                    let mut entry = [low; WORDS];
                    (entry[0], entry[WORDS - 1]) = (high, 2 * forward + u64::from(is_turned));
                    visit(entry);
                }
                Ok::<(), Infallible>(())
            });
        }
    }
}

/// Sorts entries whose first `bits` bits are the same.
fn sort_bucket<const WORDS: usize>(
    entries: &mut [[u64; WORDS]],
    bits: u32,
    cells: &mut Vec<usize>,
    copy: &mut Vec<[u64; WORDS]>,
) {
    if !(LEAST_BUCKET..MOST_COPIED).contains(&entries.len()) {
        return entries.sort_unstable();
    }
    let cell_bits = entries.len().ilog2();
    let cell_of = |entry: &[u64; WORDS]| (entry[0] << bits >> (u64::BITS - cell_bits)) as usize;
    cells.clear();
    cells.resize(1 << cell_bits, 0);
    entries.iter().for_each(|entry| cells[cell_of(entry)] += 1);
    counts_to_starts(cells);
    entries.clone_into(copy);
    for entry in copy.iter() {
        let end = &mut cells[cell_of(entry)];
        entries[*end] = *entry;
        *end += 1;
    }
    let mut start = 0;
    for &end in cells.iter() {
        if end - start > 1 {
            sort_cell(&mut entries[start..end], copy);
        }
        start = end;
    }
}

/// Sorts entries that are in the order of their places. They are mostly one group and a few strays,
/// so only those need sorting.
#[inline]
fn sort_cell<const WORDS: usize>(cell: &mut [[u64; WORDS]], strays: &mut [[u64; WORDS]]) {
    let (common, mut kept, mut moved) = (cell[cell.len() / 2], 0, 0);
    for index in 0..cell.len() {
        let entry = cell[index];
        let is_common = entry[..WORDS - 1] == common[..WORDS - 1];
        (cell[kept], strays[moved]) = (entry, entry);
        (kept, moved) = (kept + usize::from(is_common), moved + usize::from(!is_common));
    }
    if moved > 0 {
        let strays = &mut strays[..moved];
        strays.sort_unstable_by_key(|entry| (entry[0], entry[1], entry[WORDS - 1]));
        let before = strays.iter().filter(|&entry| *entry < common).count();
        cell.copy_within(..kept, before);
        cell[..before].copy_from_slice(&strays[..before]);
        cell[before + kept..].copy_from_slice(&strays[before..]);
    }
}

/// Returns the sum.
fn counts_to_starts(counts: &mut [usize]) -> usize {
    counts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start))
}

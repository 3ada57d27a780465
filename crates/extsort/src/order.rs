//! Puts a buffer's records in order without moving them.
//!
//! Each record gets an eight-byte entry: its offset, below two digits that say where its key lies
//! between the least and the greatest. Two counting passes sort by the digits. For evenly spread
//! keys that settles nearly everything, and only entries with equal digits look at records again.

use std::marker::PhantomData;

use lomex_hints::prefetch;

use crate::{Key, key::rank, record};

const DIGIT_BITS: u32 = 11;
const DIGIT_VALUES: usize = 1 << DIGIT_BITS;
const OFFSET_BITS: u32 = u64::BITS - 2 * DIGIT_BITS;

/// The most bytes of records that entries can point into.
pub(crate) const MAX_BYTES: u64 = 1 << OFFSET_BITS;
/// The most entries that the digit counts can hold.
pub(crate) const MAX_RECORDS: usize = u32::MAX as usize;

/// Below this many entries, clearing and summing the counts costs more than comparing.
const MIN_FOR_RADIX: usize = 256;
/// How many entries ahead to ask for records that are visited out of order.
const LOOKAHEAD: usize = 16;

/// The records of a buffer, end to end.
pub(crate) struct Records<'a, K> {
    bytes: &'a [u8],
    ties_by_payload: bool,
    key: PhantomData<K>,
}

impl<'a, K: Key> Records<'a, K> {
    pub(crate) fn new(bytes: &'a [u8], ties_by_payload: bool) -> Self {
        Self { bytes, ties_by_payload, key: PhantomData }
    }

    /// The encoded records in order. `entries` and `scratch` each have one word per record, and
    /// `ranks` are the least and the greatest [`rank`].
    pub(crate) fn sorted(
        &self,
        ranks: (u128, u128),
        entries: &'a mut [u64],
        scratch: &mut [u64],
    ) -> impl Iterator<Item = &'a [u8]> {
        let scale = Scale::new(ranks);
        let mut offset = 0;
        for entry in entries.iter_mut() {
            prefetch(self.bytes, offset + 64 * LOOKAHEAD);
            let (record, _) = record::split::<K>(&self.bytes[offset..]);
            *entry = scale.entry(rank::<K>(record), offset);
            offset += record.len();
        }
        sort_by_digits(entries, scratch);

        // Ties are settled on the way, when their records are in cache anyway.
        let mut settled = 0;
        (0..entries.len()).map(move |index| {
            if let Some(&ahead) = entries.get(index + LOOKAHEAD) {
                prefetch(self.bytes, offset_of(ahead));
                prefetch(self.bytes, offset_of(ahead) + 64);
            }
            if index == settled {
                let later = entries[index + 1..].iter();
                settled += 1 + later.take_while(|entry| is_tie(entry, &entries[index])).count();
                if settled > index + 1 {
                    self.sort_tied(&mut entries[index..settled], scratch);
                }
            }
            record::split::<K>(self.at(entries[index])).0
        })
    }

    /// Sorts entries whose digits are equal. Many get finer digits, so that skewed keys stay fast.
    fn sort_tied(&self, entries: &mut [u64], scratch: &mut [u64]) {
        if entries.len() >= MIN_FOR_RADIX {
            let ranks = entries.iter().map(|&entry| rank::<K>(self.at(entry)));
            let (least, greatest) = ranks.fold(NO_RANKS, widen);
            if least < greatest {
                let scale = Scale::new((least, greatest));
                for entry in entries.iter_mut() {
                    *entry = scale.entry(rank::<K>(self.at(*entry)), offset_of(*entry));
                }
                sort_by_digits(entries, scratch);
                return entries.chunk_by_mut(is_tie).for_each(|tied| self.sort_tied(tied, scratch));
            }
        }
        let key = |entry| record::key::<K>(self.at(entry));
        if self.ties_by_payload {
            let payload = |entry| record::split::<K>(self.at(entry)).1;
            entries.sort_unstable_by_key(|&entry| (key(entry), payload(entry)));
        } else {
            entries.sort_unstable_by_key(|&entry| key(entry));
        }
    }

    #[inline]
    fn at(&self, entry: u64) -> &'a [u8] {
        &self.bytes[offset_of(entry)..]
    }
}

/// The least and the greatest rank before any is seen.
pub(crate) const NO_RANKS: (u128, u128) = (u128::MAX, 0);

#[inline]
pub(crate) fn widen((least, greatest): (u128, u128), rank: u128) -> (u128, u128) {
    (least.min(rank), greatest.max(rank))
}

#[inline]
fn is_tie(a: &u64, b: &u64) -> bool {
    a >> OFFSET_BITS == b >> OFFSET_BITS
}

#[inline]
fn offset_of(entry: u64) -> usize {
    (entry % MAX_BYTES) as usize
}

/// Spreads a span of ranks over the two digits.
struct Scale {
    least: u128,
    shift: u32,
}

impl Scale {
    fn new((least, greatest): (u128, u128)) -> Self {
        let span_bits = u128::BITS - greatest.saturating_sub(least).leading_zeros();
        Self { least, shift: span_bits.saturating_sub(2 * DIGIT_BITS) }
    }

    #[inline]
    fn entry(&self, rank: u128, offset: usize) -> u64 {
        (((rank - self.least) >> self.shift) as u64) << OFFSET_BITS | offset as u64
    }
}

// Not inlined, so that the counts leave the stack before the caller recurses.
#[inline(never)]
fn sort_by_digits(entries: &mut [u64], scratch: &mut [u64]) {
    if entries.len() < MIN_FOR_RADIX {
        return entries.sort_unstable();
    }
    let scratch = &mut scratch[..entries.len()];
    let low = |entry: u64| (entry >> OFFSET_BITS) as usize % DIGIT_VALUES;
    let high = |entry: u64| (entry >> (OFFSET_BITS + DIGIT_BITS)) as usize;
    let (mut low_counts, mut high_counts) = ([0; DIGIT_VALUES], [0; DIGIT_VALUES]);
    for &entry in entries.iter() {
        low_counts[low(entry)] += 1;
        high_counts[high(entry)] += 1;
    }
    distribute(entries, scratch, &mut low_counts, low);
    distribute(scratch, entries, &mut high_counts, high);
}

/// Copies entries in the order of one digit, keeping the order of those where it is equal.
fn distribute(
    from: &[u64],
    to: &mut [u64],
    counts: &mut [u32; DIGIT_VALUES],
    digit: impl Fn(u64) -> usize,
) {
    let mut total = 0;
    for count in counts.iter_mut() {
        (*count, total) = (total, total + *count);
    }
    for &entry in from {
        let next = &mut counts[digit(entry)];
        to[*next as usize] = entry;
        *next += 1;
    }
}

//! Holds k-mers as places in shared bases.
//!
//! A *stretch* is a frame whose k-mers agree wherever they overlap. A k-mer that agrees with a
//! stretch of its core adds only the bases that stick out, and a line in a log.

use std::{mem, ops::Range, sync::Mutex};

use hashbrown::{HashTable, hash_table::Entry};
use lomex_hints::prefetch;
use lomex_seed::packed::{SLACK, Slice};

use super::placement::{Frame, Placed, Tag};
use crate::{
    Limits,
    error::Result,
    limits::Parts,
    parallel::{self, lock, unlock},
    pile::{Pile, Sorted},
    varint,
};

/// How many stretches of its core a k-mer tries, newest first, before it starts another. The
/// limit keeps satellites from taking quadratic time.
const MAX_TRIES: usize = 32;
const NONE: u32 = u32::MAX;

pub(super) struct Stretches {
    frame: Frame,
    parts: Parts,
    room: usize,
    tables: Vec<Mutex<Table>>,
    pile: Pile,
}

impl Stretches {
    /// A table that outgrows its share of `limits` is emptied into `pile`.
    pub(super) fn new(frame: Frame, limits: &Limits, pile: Pile) -> Self {
        let parts = limits.parts();
        let tables = (0..parts.len()).map(|_| Mutex::default()).collect();
        Self { frame, parts, room: parts.share(limits.memory), tables, pile }
    }

    pub(super) fn add(&self, kmers: &[Placed<'_>]) -> Result<()> {
        let mut order = Vec::new();
        let part = |index: usize| self.parts.of(kmers[index].key);
        sort_indexes(kmers.len(), self.parts.len(), part, &mut order);
        // Threads start at different tables, or they would queue up behind each other.
        let first = kmers.first().map_or(0, |_| part(0));
        let (before, after) =
            order.split_at(order.partition_point(|&at| part(at as usize) < first));
        let same_part = |a: &u32, b: &u32| part(*a as usize) == part(*b as usize);
        for run in after.chunk_by(same_part).chain(before.chunk_by(same_part)) {
            let mut table = lock(&self.tables[part(run[0] as usize)]);
            for some in run.chunks(Table::AT_ONCE) {
                table.add(self.frame, some.iter().map(|&index| &kmers[index as usize]));
                if table.memory() > self.room {
                    mem::take(&mut *table).empty_into(&self.pile, self.frame)?;
                }
            }
        }
        Ok(())
    }

    /// Every [`Record`], by the key of its core.
    pub(super) fn finish(self, threads: usize) -> Result<Sorted> {
        parallel::try_for_each(threads, self.tables.into_iter(), |table| {
            unlock(table).empty_into(&self.pile, self.frame)
        })?;
        self.pile.sort()
    }
}

/// Replaces `order` with the numbers below `len`, sorted by a class that is below `classes`.
#[inline]
pub(super) fn sort_indexes(
    len: usize,
    classes: usize,
    class: impl Fn(usize) -> usize,
    order: &mut Vec<u32>,
) {
    order.clear();
    order.resize(len + classes + 1, 0);
    let (sorted, starts) = order.split_at_mut(len);
    (0..len).for_each(|index| starts[class(index) + 1] += 1);
    (0..classes).for_each(|class| starts[class + 1] += starts[class]);
    for index in 0..len {
        let start = &mut starts[class(index)];
        sorted[*start as usize] = index as u32;
        *start += 1;
    }
    order.truncate(len);
}

struct Stretch {
    key: u64,
    /// The stretch of the same core that was started before this one.
    older: u32,
    /// The bases of the frame that k-mers have filled.
    filled: Range<u16>,
}

#[derive(Default)]
struct Table {
    newest: HashTable<(u64, u32)>,
    stretches: Vec<Stretch>,
    frames: Vec<u8>,
    // For each k-mer: its stretch, its tag and its weight.
    log: Vec<u8>,
}

impl Table {
    /// How many k-mers wait for memory at the same time.
    const AT_ONCE: usize = 16;

    fn memory(&self) -> usize {
        self.newest.allocation_size()
            + self.stretches.capacity() * size_of::<Stretch>()
            + self.frames.capacity()
            + self.log.capacity()
    }

    /// The top bits of a key choose the table, so they cannot also tell its keys apart.
    fn hash(key: u64) -> u64 {
        key.rotate_left(16)
    }

    fn add<'a>(&mut self, frame: Frame, kmers: impl Iterator<Item = &'a Placed<'a>> + Clone) {
        let mut guesses = [NONE; Self::AT_ONCE];
        for (guess, kmer) in guesses.iter_mut().zip(kmers.clone()) {
            let found = self.newest.find(Self::hash(kmer.key), |&(key, _)| key == kmer.key);
            if let Some(&(_, newest)) = found {
                *guess = newest;
                let start = newest as usize * frame.bytes() + kmer.tag.start() / 4;
                prefetch(&self.stretches, newest as usize);
                prefetch(&self.frames, start);
                prefetch(&self.frames, start + frame.k / 4);
            }
        }
        for (guess, kmer) in guesses.into_iter().zip(kmers) {
            let stretch = self.join(frame, guess, kmer).unwrap_or_else(|| self.start(frame, kmer));
            self.log.extend_from_slice(&stretch.to_le_bytes());
            push_member(kmer, &mut self.log);
        }
    }

    /// Adds the k-mer to the first stretch that agrees with it, from `number` back.
    #[inline]
    fn join(&mut self, frame: Frame, mut number: u32, kmer: &Placed<'_>) -> Option<u32> {
        let (start, end) = (kmer.tag.start(), kmer.tag.start() + frame.k);
        for _ in 0..MAX_TRIES {
            let stretch = self.stretches.get_mut(number as usize)?;
            let bases = &mut self.frames[number as usize * frame.bytes()..];
            let (from, to) =
                (start.max(stretch.filled.start.into()), end.min(stretch.filled.end.into()));
            if Slice::new(bases, from, to - from) == kmer.bases.part(from - start..to - start) {
                if to - from < frame.k {
                    kmer.bases.write_into(bases, start);
                    let Range { start: low, end: high } = stretch.filled;
                    stretch.filled = low.min(start as u16)..high.max(end as u16);
                }
                return Some(number);
            }
            number = stretch.older;
        }
        None
    }

    fn start(&mut self, frame: Frame, kmer: &Placed<'_>) -> u32 {
        let (number, start) = (self.stretches.len() as u32, kmer.tag.start());
        let rehash = |&(key, _): &(u64, u32)| Self::hash(key);
        let older = match self.newest.entry(Self::hash(kmer.key), |new| new.0 == kmer.key, rehash) {
            Entry::Occupied(mut entry) => mem::replace(&mut entry.get_mut().1, number),
            Entry::Vacant(entry) => {
                entry.insert((kmer.key, number));
                NONE
            }
        };
        let filled = start as u16..(start + frame.k) as u16;
        self.stretches.push(Stretch { key: kmer.key, older, filled });
        self.frames.resize(self.stretches.len() * frame.bytes() + 2 * SLACK, 0);
        kmer.bases.write_into(&mut self.frames[number as usize * frame.bytes()..], start);
        number
    }

    fn empty_into(self, pile: &Pile, frame: Frame) -> Result<()> {
        // The log is sorted by stretch, by counting.
        let mut starts = vec![0; self.stretches.len() + 1];
        self.for_each_line(|stretch, member| starts[stretch + 1] += member.len());
        (1..starts.len()).for_each(|stretch| starts[stretch] += starts[stretch - 1]);
        let mut members = vec![0; starts[self.stretches.len()]];
        self.for_each_line(|stretch, member| {
            for &byte in member {
                members[starts[stretch]] = byte;
                starts[stretch] += 1;
            }
        });

        let (mut record, mut start) = (Vec::new(), 0);
        let frames = self.frames.chunks(frame.bytes());
        for ((stretch, bases), end) in self.stretches.iter().zip(frames).zip(starts) {
            let bytes = stretch.filled.start / 4..stretch.filled.end.div_ceil(4);
            Record::start(bytes.start, &bases[bytes.start.into()..bytes.end.into()], &mut record);
            record.extend_from_slice(&members[start..end]);
            pile.push(stretch.key, &record)?;
            start = end;
        }
        Ok(())
    }

    #[inline]
    fn for_each_line(&self, mut visit: impl FnMut(usize, &[u8])) {
        let mut log = &self.log[..];
        while let Some((&stretch, rest)) = log.split_first_chunk() {
            let member;
            (member, log) =
                rest.split_at(size_of::<Tag>() + varint::size(&rest[size_of::<Tag>()..]));
            visit(u32::from_le_bytes(stretch) as usize, member);
        }
    }
}

#[inline]
fn push_member(kmer: &Placed<'_>, out: &mut Vec<u8>) {
    out.extend_from_slice(&kmer.tag.0.to_le_bytes());
    varint::push(kmer.weight, out);
}

/// A stretch in a pile: the filled bytes of its frame, and the tag and weight of each k-mer.
pub(super) struct Record<'a> {
    pub(super) first_byte: usize,
    pub(super) bases: &'a [u8],
    members: &'a [u8],
}

impl<'a> Record<'a> {
    fn start(first_byte: u16, bases: &[u8], out: &mut Vec<u8>) {
        out.clear();
        varint::push(first_byte.into(), out);
        varint::push(bases.len() as u64, out);
        out.extend_from_slice(bases);
    }

    /// Adds a stretch of one k-mer, which starts its frame.
    pub(super) fn push_alone(kmer: Placed<'_>, pile: &Pile) -> Result<()> {
        let (mut bases, mut record) = (Vec::new(), Vec::new());
        kmer.bases.copy_to(&mut bases);
        Self::start(0, &bases[..kmer.bases.len().div_ceil(4)], &mut record);
        push_member(&kmer, &mut record);
        pile.push(kmer.key, &record)
    }

    pub(super) fn parse(mut bytes: &'a [u8]) -> Self {
        let (first_byte, len) = (varint::take(&mut bytes), varint::take(&mut bytes));
        let (bases, members) = bytes.split_at(len as usize);
        Self { first_byte: first_byte as usize, bases, members }
    }

    #[inline]
    pub(super) fn members(&self) -> impl Iterator<Item = (Tag, u64)> {
        let mut rest = self.members;
        std::iter::from_fn(move || {
            let tag;
            (tag, rest) = rest.split_first_chunk()?;
            Some((Tag(u16::from_le_bytes(*tag)), varint::take(&mut rest)))
        })
    }
}

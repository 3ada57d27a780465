//! Holds k-mers as places in shared bases.
//!
//! A *stretch* is a frame whose k-mers agree wherever they overlap. A k-mer that agrees with a
//! stretch of its core adds only the bases that stick out, and a line in a log. Missing such a
//! stretch costs memory but changes no result, so the search for one may give up.

use std::{hint::select_unpredictable, mem};

use bytemuck::{Pod, Zeroable};
use lomex_hints::{
    pages::{HUGE_PAGE, Pages},
    prefetch,
};
use lomex_seed::packed::{SLACK, Slice};

use super::{
    placement::{Frame, Placed, Tag},
    record::{Record, push_member},
};
use crate::{anchor, error::Result, pile::Pile, varint};

/// How many stretches a k-mer tries before it starts another. The limit keeps satellites from
/// taking quadratic time.
const MAX_TRIES: usize = 32;
/// A core's starts are parted into about this many groups, which each have their own hint.
const HINTS_PER_CORE: usize = 8;
/// Stretches count from 1, so that fresh memory points to none.
const NONE: u32 = 0;

/// What comes before the frame of a stretch.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Head {
    key: u64,
    /// The next stretch in the chain of its slot.
    older: u32,
    /// The start and end of the bases that k-mers have filled.
    filled: [u16; 2],
}

const HEAD_WORDS: usize = size_of::<Head>() / size_of::<u64>();
/// The words of a cache line.
const LINE_WORDS: usize = 8;

pub(super) struct Table {
    frame: Frame,
    room: usize,
    /// The words of one stretch.
    stride: usize,
    len: u32,
    capacity: usize,
    /// The newest stretch of each chain, then the hints, then the stretches. They are read in random
    /// order, and together they earn huge pages sooner.
    words: Pages<u64>,
    /// For each k-mer: its stretch, its tag and its weight.
    log: Vec<u8>,
}

impl Table {
    /// How many k-mers wait for memory at the same time.
    pub(super) const AT_ONCE: usize = 32;
    /// For each stretch that there is room for. Hints take as many again.
    const SLOTS: usize = 4;
    const INDEX_WORDS: usize = 2 * Self::SLOTS * size_of::<u32>() / size_of::<u64>();

    /// The table itself does not keep to `room`, but grows in steps that suit it.
    pub(super) fn new(frame: Frame, room: usize) -> Self {
        let stride = HEAD_WORDS + frame.bytes().div_ceil(size_of::<u64>());
        let mut table = Self {
            frame,
            room,
            stride,
            len: 0,
            capacity: 0,
            words: Pages::zeroed(0),
            log: Vec::new(),
        };
        table.grow();
        table
    }

    pub(super) fn memory(&self) -> usize {
        size_of_val(&*self.words) + self.log.capacity()
    }

    fn grow(&mut self) {
        let per_stretch = Self::INDEX_WORDS + self.stride;
        let mut bytes = (self.capacity * 3 / 2 + 4) * per_stretch * size_of::<u64>();
        if bytes > HUGE_PAGE / 8 && self.room > 4 * HUGE_PAGE {
            bytes = bytes.next_multiple_of(HUGE_PAGE);
        }
        // One stretch's worth is the slack after the last.
        let capacity = bytes / size_of::<u64>() / per_stretch - 1;
        const { assert!(size_of::<Head>() >= 2 * SLACK) };
        let (old, start) =
            (mem::replace(&mut self.words, Pages::zeroed(bytes / size_of::<u64>())), self.start(1));
        self.capacity = capacity;
        let (new_start, used) = (self.start(1), self.len as usize * self.stride);
        self.words[new_start..][..used].copy_from_slice(&old[start..][..used]);
        for number in 1..=self.len {
            let later = self.stretch(self.len.min(number + Self::AT_ONCE as u32)).0.key;
            let slot = self.slot(later);
            prefetch(self.index(), slot);
            self.chain(number);
        }
    }

    /// The first word of a stretch.
    #[inline]
    fn start(&self, number: u32) -> usize {
        self.capacity * Self::INDEX_WORDS + (number as usize - 1) * self.stride
    }

    #[inline]
    fn stretch(&mut self, number: u32) -> (&mut Head, &mut [u8]) {
        let start = self.start(number);
        let (head, frame) = self.words[start..].split_at_mut(HEAD_WORDS);
        (&mut bytemuck::cast_slice_mut(head)[0], bytemuck::cast_slice_mut(frame))
    }

    #[inline]
    fn index(&mut self) -> &mut [u32] {
        bytemuck::cast_slice_mut(&mut self.words)
    }

    /// The top bits of a key have chosen the table, so the low ones choose the slot.
    #[inline]
    fn slot(&self, key: u64) -> usize {
        scale(key, Self::SLOTS * self.capacity)
    }

    /// Where to note the stretch of the k-mers that start near this one and share all they can.
    fn hint(&self, kmer: &Placed<'_>) -> usize {
        let step = (self.frame.k / 2 / HINTS_PER_CORE).max(1);
        let (group, skip) = (kmer.tag.start() / step, kmer.tag.start() % step);
        let shared = kmer.bases.part(step - 1 - skip..self.frame.k - skip);
        let slots = Self::SLOTS * self.capacity;
        slots + scale(anchor::hash(shared) ^ kmer.key.rotate_left(group as u32), slots)
    }

    fn chain(&mut self, number: u32) {
        let key = self.stretch(number).0.key;
        let slot = self.slot(key);
        self.stretch(number).0.older = mem::replace(&mut self.index()[slot], number);
    }

    /// Adds up to [`AT_ONCE`](Self::AT_ONCE) k-mers.
    pub(super) fn add<'a>(&mut self, kmers: impl Iterator<Item = &'a Placed<'a>> + Clone) {
        for kmer in kmers.clone() {
            let slot = self.slot(kmer.key);
            prefetch(self.index(), slot);
        }
        let mut guesses = [NONE; Self::AT_ONCE];
        for (guess, kmer) in guesses.iter_mut().zip(kmers.clone()) {
            let slot = self.slot(kmer.key);
            *guess = self.index()[slot].max(1);
            self.prefetch(*guess);
        }
        for (guess, kmer) in guesses.into_iter().zip(kmers.clone()) {
            let head = *self.stretch(guess).0;
            self.prefetch(select_unpredictable(head.key == kmer.key, guess, head.older.max(1)));
        }
        for kmer in kmers {
            let number = self.place(kmer);
            self.log.extend_from_slice(&number.to_le_bytes());
            push_member(kmer, &mut self.log);
        }
    }

    #[inline]
    fn prefetch(&self, number: u32) {
        let start = self.start(number);
        let lines = (start..start + self.stride + LINE_WORDS - 1).step_by(LINE_WORDS);
        lines.for_each(|at| prefetch(&self.words, at));
    }

    /// Returns the stretch that the k-mer has joined.
    #[inline]
    fn place(&mut self, kmer: &Placed<'_>) -> u32 {
        let slot = self.slot(kmer.key);
        let mut number = self.index()[slot];
        while number != NONE && self.stretch(number).0.key != kmer.key {
            number = self.stretch(number).0.older;
        }
        match number {
            NONE => self.start_stretch(kmer),
            newest if self.join(newest, kmer) => newest,
            newest => self.place_variant(newest, kmer),
        }
    }

    /// The core has more than one sequence around it, perhaps many.
    fn place_variant(&mut self, mut number: u32, kmer: &Placed<'_>) -> u32 {
        let hint = self.hint(kmer);
        let hinted = self.index()[hint];
        if hinted != NONE && self.join(hinted, kmer) {
            return hinted;
        }
        for _ in 0..MAX_TRIES {
            number = self.stretch(number).0.older;
            if number == NONE {
                break;
            } else if self.join(number, kmer) {
                self.index()[hint] = number;
                return number;
            }
        }
        self.index()[hint] = self.len + 1;
        self.start_stretch(kmer)
    }

    /// Adds the k-mer to a stretch, if that has its key and agrees with it.
    #[inline]
    fn join(&mut self, number: u32, kmer: &Placed<'_>) -> bool {
        let (start, end) = (kmer.tag.start(), kmer.tag.start() + self.frame.k);
        let (head, frame) = self.stretch(number);
        let (from, to) = (start.max(head.filled[0].into()), end.min(head.filled[1].into()));
        let agrees = head.key == kmer.key
            && Slice::new(frame, from, to - from) == kmer.bases.part(from - start..to - start);
        if agrees && from > start {
            kmer.bases.part(0..from - start).write_into(frame, start);
            head.filled[0] = start as u16;
        } else if agrees && to < end {
            kmer.bases.part(to - start..end - start).write_into(frame, to);
            head.filled[1] = end as u16;
        }
        agrees
    }

    fn start_stretch(&mut self, kmer: &Placed<'_>) -> u32 {
        self.len += 1;
        let (number, start) = (self.len, kmer.tag.start());
        let (head, frame) = self.stretch(number);
        (head.key, head.filled) = (kmer.key, [start, start + kmer.bases.len()].map(|at| at as u16));
        kmer.bases.write_into(frame, start);
        self.chain(number);
        if self.len as usize == self.capacity {
            self.grow();
        }
        number
    }

    pub(super) fn empty_into(mut self, pile: &Pile) -> Result<()> {
        // The log is sorted by stretch, by counting.
        let mut starts = vec![0; self.len as usize + 2];
        self.for_each_line(|number, member| starts[number + 1] += member.len());
        (1..starts.len()).for_each(|number| starts[number] += starts[number - 1]);
        let mut members = vec![0; starts[starts.len() - 1]];
        self.for_each_line(|number, member| {
            for &byte in member {
                members[starts[number]] = byte;
                starts[number] += 1;
            }
        });
        self.log = Vec::new();

        let mut record = Vec::new();
        for (number, span) in (1..=self.len).zip(starts.windows(2)) {
            let (head, frame) = self.stretch(number);
            let [start, end] = head.filled.map(usize::from);
            Record::start(start / 4, &frame[start / 4..end.div_ceil(4)], &mut record);
            record.extend_from_slice(&members[span[0]..span[1]]);
            pile.push(head.key, &record)?;
        }
        Ok(())
    }

    #[inline]
    fn for_each_line(&self, mut visit: impl FnMut(usize, &[u8])) {
        let mut log = &self.log[..];
        while let Some((&number, rest)) = log.split_first_chunk() {
            let member;
            (member, log) =
                rest.split_at(size_of::<Tag>() + varint::size(&rest[size_of::<Tag>()..]));
            visit(u32::from_le_bytes(number) as usize, member);
        }
    }
}

/// The low half of a hash, as a number below `count`.
#[inline]
fn scale(hash: u64, count: usize) -> usize {
    ((u64::from(hash as u32) * count as u64) >> 32) as usize
}

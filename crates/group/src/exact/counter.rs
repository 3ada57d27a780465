//! Counting the windows of one group of stretches, without visiting them one by one.
//!
//! The longest left arm and the longest right arm make a *pivot*. Where a stretch first leaves the
//! pivot on each side splits its windows three ways:
//!
//! ```text
//! offset   0 ───────────────────────────────────────────────────────────────▶ k
//!          reach the right difference │ equal the pivot's │ reach the left one
//! ```
//!
//! The middle ones are counted at once, as a range. The others can only equal windows that leave
//! the pivot at the same base in the same way, and each such *branch* is a smaller group. Most
//! errors make a branch of less than S copies, which is dropped unseen.

use std::mem;

use lomex_seed::packed::{self, PADDING, Packed, code_at};

use super::stretch::{COUNTED, HEADER, Header};
use crate::counted::Supports;

/// A generous guess at what a stretch comes to beside its bytes, in all the lists of a counter.
const OVERHEAD: usize = 256;

/// The windows of a stretch at the offsets from `first` to `last`.
#[derive(Clone, Copy)]
struct Part {
    // Where the left and the right arm start in the counter's bytes.
    arms: [u32; 2],
    first: u16,
    last: u16,
    copies: u32,
    branch: u32,
}

/// Windows of one pivot, at the offsets from `first` up to `end`, that all have one count.
#[derive(Clone, Copy)]
struct Plateau {
    /// Where the pivot's anchor starts.
    anchor: u64,
    first: u16,
    end: u16,
    count: u64,
}

pub(super) struct Counter {
    k: usize,
    memory: usize,
    bytes: Vec<u8>,
    // A stack of groups that are still to be counted, and where each starts.
    parts: Vec<Part>,
    groups: Vec<usize>,
    strays: Vec<Part>,
    steps: Steps,
    // The pivots that have plateaus, each on the strand of its anchor.
    pivots: Vec<u8>,
    plateaus: Vec<Plateau>,
    // The plateaus that have a window at the current offset, and those windows.
    open: Vec<(usize, Plateau)>,
    kmers: Vec<u8>,
}

impl Counter {
    pub(super) fn new(k: usize, memory: usize) -> Self {
        let (bytes, parts, groups, strays, pivots, plateaus, open, kmers) = Default::default();
        // Arms are found by 32 bits.
        let (memory, steps) = (memory.min(u32::MAX as usize), Steps::new(k));
        Self { k, memory, bytes, parts, groups, strays, steps, pivots, plateaus, open, kmers }
    }

    #[inline]
    pub(super) fn add(&mut self, record: &[u8], least: u64) {
        let Header { left, right, copies } = Header::read(record);
        if copies == COUNTED {
            return self.add_counted([left, right], &record[HEADER..], least);
        }
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(&record[HEADER..]);
        let arms = [start, start + u32::from(left).div_ceil(4)];
        self.parts.push(Part { arms, first: self.k as u16 - right, last: left, copies, branch: 0 });
    }

    /// No other stretch has these windows, so it is a pivot, and its supports make its plateaus.
    fn add_counted(&mut self, lens: [u16; 2], record: &[u8], least: u64) {
        let (left, rest) = record.split_at(usize::from(lens[0]).div_ceil(4));
        let (right, bytes) = rest.split_at(usize::from(lens[1]).div_ceil(4));
        let anchor = push_pivot([left, right], &mut self.pivots);
        let offsets = self.k as u16 - lens[1]..lens[0] + 1;
        let supports = Supports { bytes, width: bytes.len() / offsets.len() };
        let mut open = Plateau { anchor, first: offsets.start, end: offsets.end, count: 0 };
        for (index, offset) in offsets.enumerate() {
            let count = supports.get(index);
            if count != open.count {
                self.plateaus
                    .extend((open.count >= least).then_some(Plateau { end: offset, ..open }));
                (open.first, open.count) = (offset, count);
            }
        }
        self.plateaus.extend((open.count >= least).then_some(open));
    }

    /// Whether counting more stretches might not fit. Noisy ones give several pivots each.
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        let counted = self.pivots.len() + size_of_val(&self.plateaus[..]);
        8 * (self.bytes.len() + counted) + OVERHEAD * self.parts.len() > self.memory
    }

    /// Empties the counter. Visits the windows seen at least `least` times, by offset and then by
    /// their bytes, with that offset and their count. Padding follows each.
    pub(super) fn count<E>(
        &mut self,
        least: u64,
        visit: impl FnMut(u16, &[u8], u64) -> Result<(), E>,
    ) -> Result<(), E> {
        if copies(&self.parts) >= least {
            self.bytes.extend([0; size_of::<u64>()]);
            self.groups.push(0);
            while let Some(start) = self.groups.pop() {
                self.split(start, least);
            }
        }
        self.parts.clear();
        self.bytes.clear();
        let swept = self.sweep(visit);
        self.pivots.clear();
        self.plateaus.clear();
        swept
    }

    /// Replaces the group on top of the stack with its branches, and notes its pivot's plateaus.
    fn split(&mut self, start: usize, least: u64) {
        let Self { k, bytes, parts, groups, strays, steps, pivots, plateaus, .. } = self;
        let k = *k as u16;
        let (mut leftmost, mut rightmost) = (parts[start], parts[start]);
        for &part in &parts[start..] {
            leftmost = if part.last > leftmost.last { part } else { leftmost };
            rightmost = if part.first < rightmost.first { part } else { rightmost };
        }
        let arm = |part: Part, side: usize| &bytes[part.arms[side] as usize..];
        let pivot = [arm(leftmost, 0), arm(rightmost, 1)];
        // How far a part follows the pivot on one side, and its branch if that is less than `len`.
        let follow = |part: Part, side: usize, len: u16| {
            let same = packed::common_prefix(arm(part, side), pivot[side], len.into());
            let branch = (same << 3 | side << 2) as u32 | u32::from(code_at(arm(part, side), same));
            (same as u16, branch)
        };

        for part in parts.drain(start..) {
            let (last, branch) = follow(part, 0, part.last);
            if last < part.last {
                strays.push(Part { first: part.first.max(last + 1), branch, ..part });
            }
            if part.first <= last {
                let (same, branch) = follow(part, 1, k - part.first);
                let first = k - same;
                if part.first < first {
                    strays.push(Part { last: last.min(first - 1), branch, ..part });
                }
                if first <= last {
                    steps.add(first, last + 1, part.copies.into());
                }
            }
        }

        let [left, right] =
            [leftmost.last, k - rightmost.first].map(|len| usize::from(len).div_ceil(4));
        let (anchor, before) = (4 * (pivots.len() + left) as u64, plateaus.len());
        steps
            .drain(least, |first, end, count| plateaus.push(Plateau { anchor, first, end, count }));
        if plateaus.len() > before {
            push_pivot([&pivot[0][..left], &pivot[1][..right]], pivots);
        }

        strays.sort_unstable_by_key(|part| part.branch);
        for branch in strays.chunk_by(|a, b| a.branch == b.branch) {
            if copies(branch) >= least {
                groups.push(parts.len());
                parts.extend_from_slice(branch);
            }
        }
        strays.clear();
    }

    /// Visits the windows of all plateaus, offset by offset.
    fn sweep<E>(
        &mut self,
        mut visit: impl FnMut(u16, &[u8], u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let Self { k, pivots, plateaus, open, kmers, .. } = self;
        pivots.extend([0; PADDING]);
        let (pivots, size) = (Packed::new(pivots, &[], 0), k.div_ceil(4));
        plateaus.sort_unstable_by_key(|plateau| plateau.first);
        let mut waiting = plateaus.iter().copied().peekable();
        let mut offset = 0;
        loop {
            open.retain(|(_, plateau)| plateau.end > offset);
            if open.is_empty() {
                let Some(next) = waiting.peek() else { return Ok(()) };
                offset = next.first;
            }
            while let Some(plateau) = waiting.next_if(|next| next.first == offset) {
                open.push((0, plateau));
            }
            kmers.resize(kmers.len().max(open.len() * size + PADDING), 0);
            for (index, (start, plateau)) in open.iter_mut().enumerate() {
                *start = index * size;
                let window = pivots.window(plateau.anchor - u64::from(offset));
                window.write_codes(size, &mut kmers[*start..]);
                kmers[*start + size - 1] &= u8::MAX >> (2 * (4 * size - *k));
            }
            open.sort_unstable_by_key(|&(start, _)| &kmers[start..start + size]);
            for &(start, plateau) in open.iter() {
                visit(offset, &kmers[start..], plateau.count)?;
            }
            offset += 1;
        }
    }
}

/// Appends two arms on the strand of their anchor, and returns where that starts.
#[inline]
fn push_pivot([left, right]: [&[u8]; 2], pivots: &mut Vec<u8>) -> u64 {
    let start = pivots.len();
    pivots.resize(start + left.len(), 0);
    packed::reverse_complement(left, &mut pivots[start..]);
    pivots.extend_from_slice(right);
    4 * (start + left.len()) as u64
}

fn copies(parts: &[Part]) -> u64 {
    parts.iter().map(|part| u64::from(part.copies)).sum()
}

/// A count for each offset, held as its changes.
struct Steps {
    changes: Vec<i64>,
    // A bit for each offset whose change may not be zero.
    touched: Vec<u64>,
}

impl Steps {
    fn new(k: usize) -> Self {
        Self { changes: vec![0; k], touched: vec![0; k.div_ceil(64)] }
    }

    #[inline]
    fn add(&mut self, first: u16, end: u16, copies: i64) {
        for (offset, change) in [(usize::from(first), copies), (usize::from(end), -copies)] {
            self.changes[offset] += change;
            self.touched[offset / 64] |= 1 << (offset % 64);
        }
    }

    /// Visits the first offset, the end and the count of each level range of at least `least`.
    #[inline]
    fn drain(&mut self, least: u64, mut visit: impl FnMut(u16, u16, u64)) {
        let (mut first, mut count) = (0, 0_u64);
        for (word, bits) in self.touched.iter_mut().enumerate() {
            while *bits != 0 {
                let offset = 64 * word + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                if count >= least {
                    visit(first, offset as u16, count);
                }
                count = count.wrapping_add_signed(mem::take(&mut self.changes[offset]));
                first = offset as u16;
            }
        }
    }
}

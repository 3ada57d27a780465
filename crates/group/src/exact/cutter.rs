//! Cutting reads into stretches.

use std::{mem, ops::Range};

use lomex_seed::{
    packed::{
        self, PADDING, Packed, Window,
        minimizer::{Least, Ranks},
    },
    scan::Ranker,
    splitmix::scramble,
};

use super::stretch;
use crate::{Block, Stretch, counted::Supports, span::Span, strands::Unfolder};

/// The length of the anchors: long, as short ones repeat, but leaving room for a stretch.
fn anchor_len(k: usize) -> usize {
    ((k / 2) | 1).min(Ranker::MAX_K)
}

/// About what the stretches of so many reads and windows take in sorted runs.
pub(super) fn expected_bytes(reads: u64, windows: u64, k: usize) -> u64 {
    // A key, a length, the header, and the ends of two arms.
    const OVERHEAD: usize = size_of::<u64>() + 2 + stretch::HEADER + 1;
    let candidates = (k - anchor_len(k) + 1) as u64;
    // A random minimizer changes at two windows of every `candidates + 1`.
    let stretches = windows.min(reads + 2 * windows / (candidates + 1));
    stretches * (k / 4 + OVERHEAD) as u64 + windows / 4
}

/// Some neighbouring windows of a read, and where in it their anchor starts.
struct Cut {
    windows: Range<usize>,
    anchor: usize,
}

impl Cut {
    /// Whether the anchor is on the other strand, and where each arm starts and how long it is. The
    /// read is at `start`, among bases that turn into their reverse complement up to `mirror`.
    #[inline]
    fn arms(
        &self,
        read: Window<'_>,
        start: u64,
        mirror: u64,
        k: usize,
    ) -> (bool, [(u64, usize); 2]) {
        let (Self { windows, anchor }, len) = (self, anchor_len(k));
        let is_reverse = is_reverse(read, *anchor, len);
        // Between the arms, on the strand of the read.
        let split = anchor + if is_reverse { len } else { 0 };
        let back = (mirror - start - split as u64, split - windows.start);
        let on = (start + split as u64, windows.end - 1 + k - split);
        (is_reverse, std::hint::select_unpredictable(is_reverse, [on, back], [back, on]))
    }
}

pub(super) struct Cutter {
    k: usize,
    keys: Span,
    unfolder: Unfolder,
    ranker: Ranker,
    cuts: Vec<Cut>,
    records: [Vec<u8>; 2],
}

impl Cutter {
    /// A cutter that keeps the stretches with these keys.
    pub(super) fn new(k: usize, keys: Span) -> Self {
        let (unfolder, cuts, records) = Default::default();
        Self { k, keys, unfolder, ranker: Ranker::new(anchor_len(k)), cuts, records }
    }

    /// Hands over each stretch with its key. Equal ones in a row, as a tandem repeat gives them by
    /// the thousand, are one record.
    pub(super) fn cut<E>(
        &mut self,
        block: Block<'_>,
        mut visit: impl FnMut(u64, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Self { k, keys, unfolder, ranker, cuts, records: [held, next] } = self;
        let (k, len) = (*k, anchor_len(*k));
        let (bases, mirror) = unfolder.unfold(block);
        let (mut held_key, mut copies) = (0, 0);
        let mut flush = |key: u64, record: &mut [u8], copies: u32| {
            if copies == 0 {
                return Ok(());
            }
            stretch::set_copies(record, copies);
            visit(key, record)
        };
        for (start, read_len) in block.spans().filter(|&(_, len)| len >= k) {
            let (read, ranks) = (bases.window(start), ranker.ranks(bases, start, read_len));
            cuts.clear();
            for known in known_ranges(read, read_len).filter(|known| known.len() >= k) {
                let windows = known.start..known.end + 1 - k;
                find_cuts(read, ranks, k, windows, cuts);
            }
            for cut in cuts.drain(..) {
                let (_, arms) = cut.arms(read, start, mirror, k);
                let key = key_of(bases, arms[1].0, len);
                if !keys.contains(key.into()) {
                    continue;
                }
                stretch::encode(bases, arms, next);
                if key != held_key || next != held {
                    flush(held_key, held, mem::take(&mut copies))?;
                    held_key = key;
                    mem::swap(held, next);
                }
                copies += 1;
            }
        }
        flush(held_key, held, copies)
    }

    /// The same for k-mers that are counted already.
    pub(super) fn cut_counted<E>(
        &mut self,
        counted: &Stretch<'_>,
        mut visit: impl FnMut(u64, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Self { k, keys, ranker, cuts, records: [strands, record], .. } = self;
        let (k, len, supports) = (*k, counted.bases().len(), counted.supports);
        let codes = &counted.codes[..len.div_ceil(4)];
        strands.clear();
        strands.extend_from_slice(codes);
        strands.resize(2 * codes.len() + PADDING, 0);
        packed::reverse_complement(codes, &mut strands[codes.len()..][..codes.len()]);
        let (bases, mirror) = (Packed::new(strands, &[], 0), 8 * codes.len() as u64);

        find_cuts(bases.window(0), ranker.ranks(bases, 0, len), k, 0..len + 1 - k, cuts);
        for cut in cuts.drain(..) {
            let (is_reverse, arms) = cut.arms(bases.window(0), 0, mirror, k);
            let key = key_of(bases, arms[1].0, anchor_len(k));
            if keys.contains(key.into()) {
                stretch::encode(bases, arms, record);
                stretch::set_copies(record, stretch::COUNTED);
                let own = cut.windows.map(|window| supports.get(window));
                match is_reverse {
                    true => Supports::encode(own, supports.width, record),
                    false => Supports::encode(own.rev(), supports.width, record),
                }
                visit(key, record)?;
            }
        }
        Ok(())
    }
}

#[inline]
fn key_of(bases: Packed<'_>, anchor: u64, len: usize) -> u64 {
    scramble(bases.window(anchor).words_at(0)[0] & !(u64::MAX << (2 * len)))
}

/// The parts of a read between its unknown bases.
fn known_ranges(read: Window<'_>, len: usize) -> impl Iterator<Item = Range<usize>> {
    let marked = if read.unknown.is_some() { len } else { 0 };
    let ends = (0..marked).filter(move |&at| read.base(at).is_none()).chain([len]);
    ends.scan(0, |start, end| Some(mem::replace(start, end + 1)..end))
}

/// Whether the `len` bases from `at` have G or T in the middle, which is so on just one strand.
#[inline]
fn is_reverse(read: Window<'_>, at: usize, len: usize) -> bool {
    read.base(at + len / 2) > Some(1)
}

/// Appends the cuts of some windows.
fn find_cuts(
    read: Window<'_>,
    ranks: &Ranks,
    k: usize,
    windows: Range<usize>,
    cuts: &mut Vec<Cut>,
) {
    let len = anchor_len(k);
    // From the first place that a window's anchor may have to the last.
    let reach = k - len;
    let mut window = windows.start;
    while window < windows.end {
        let Least { rank, first, last } = ranks.least(window..window + reach + 1);
        // The choice stands until the first leaves the window, or a rival enters it.
        let entering = window + reach + 1..windows.end.min(first + 1) + reach;
        let mut end = ranks.find_at_most(rank, entering) - reach;
        // A tie is broken alike on both strands: by that of the tied k-mers if they agree, and
        // else by that of this one window.
        let mut takes_last = is_reverse(read, first, len);
        if takes_last != is_reverse(read, last, len) {
            (takes_last, end) = (is_reverse(read, window, k), window + 1);
        }
        let anchor = if takes_last { last } else { first };
        match cuts.last_mut() {
            Some(cut) if cut.anchor == anchor => cut.windows.end = end,
            _ => cuts.push(Cut { windows: window..end, anchor }),
        }
        window = end;
    }
}

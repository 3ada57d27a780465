//! A long stretch of a window that its neighbours pick too, whichever strand they are on.
//!
//! A window's minimizer is its short word of least rank. Its *anchor* is the copy of that word
//! nearest to an end, and its *core* is the bases from the anchor inwards, over half the window.
//! Some 3 / k of the windows of a sequence have a new core. Short words recur all over a genome,
//! but a core seldom does.
//!
//! ```text
//! ──────[anchor─────────core─────────]────────
//!   ────[anchor─────────core─────────]──────────
//!      ─[anchor─────────core─────────]─────────────
//! ```
//!
//! The index of a stored set is made of cores and [`hash`], so neither can change.

use std::ops::Range;

use lomex_seed::packed::{
    Slice,
    minimizer::{Least, MAX_WORD, Ranks},
};

/// The length of the minimizers for k-mers. Even lengths are never in the very middle of one.
pub(crate) fn word_len(k: usize) -> usize {
    (k / 8 * 2 + 2).min(MAX_WORD).min(k)
}

/// Where a core starts.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Anchor {
    /// The place of the minimizer in the sequence.
    pub(crate) place: usize,
    /// Whether the core runs along the other strand.
    pub(crate) is_reverse: bool,
}

/// The sizes for windows of one length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchoring {
    window: usize,
    pub(crate) word_len: usize,
}

impl Anchoring {
    pub(crate) fn new(window: usize, word_len: usize) -> Self {
        Self { window, word_len }
    }

    /// How many words a window has.
    #[inline]
    pub(crate) fn places(self) -> usize {
        self.window + 1 - self.word_len
    }

    /// The most bases between an anchor and its end of the window.
    #[inline]
    pub(crate) fn reach(self) -> usize {
        (self.places() / 2).saturating_sub(1)
    }

    #[inline]
    pub(crate) fn core_len(self) -> usize {
        self.window - self.reach()
    }

    /// The anchor of the window at `start`. There is none if both ends are equally near to a copy
    /// of the minimizer, as they are in a window that is its own reverse complement.
    #[inline]
    pub(crate) fn anchor(self, start: usize, least: Least) -> Option<Anchor> {
        let (before, after) = (least.first - start, start + self.places() - 1 - least.last);
        let is_reverse = after < before;
        let place = if is_reverse { least.last } else { least.first };
        (before != after).then_some(Anchor { place, is_reverse })
    }

    /// The boundary between bases at which a core starts.
    #[inline]
    pub(crate) fn origin(self, anchor: Anchor) -> usize {
        anchor.place + if anchor.is_reverse { self.word_len } else { 0 }
    }

    /// `bases` on the strand of the core, and the start of the core in that.
    #[inline]
    pub(crate) fn orient(self, bases: Slice<'_>, anchor: Anchor) -> (Slice<'_>, usize) {
        let origin = self.origin(anchor);
        let start = if anchor.is_reverse { bases.len() - origin } else { origin };
        (bases.flip_if(anchor.is_reverse), start)
    }

    /// The hash of a core of `bases`.
    #[inline(always)]
    pub(crate) fn key(self, bases: Slice<'_>, anchor: Anchor) -> u64 {
        let (bases, start) = self.orient(bases, anchor);
        hash(bases.part(start..start + self.core_len()))
    }

    /// Parts the windows that start in `starts` into runs with one anchor, in order.
    #[inline]
    pub(crate) fn for_each_run<E>(
        self,
        ranks: &Ranks,
        starts: Range<usize>,
        mut visit: impl FnMut(Range<usize>, Option<Anchor>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (places, mut start) = (self.places(), starts.start);
        while start < starts.end {
            // The minimizers stay until the first leaves the window or a rival enters it.
            let least = ranks.least(start..start + places);
            let entering = start + places..least.first.min(starts.end - 1) + places;
            let end = ranks.find_at_most(least.rank, entering) + 1 - places;
            // Meanwhile the anchor goes from the last copy to the first, perhaps by way of a tie.
            let balance = (least.first + least.last + 2).saturating_sub(places);
            for turn in [balance / 2, balance.div_ceil(2), end] {
                if start < turn.min(end) {
                    visit(start..turn.min(end), self.anchor(start, least))?;
                    start = turn.min(end);
                }
            }
        }
        Ok(())
    }
}

#[inline]
pub(crate) fn hash(bases: Slice<'_>) -> u64 {
    // The golden ratio and the square root of 3 as fractions, which have no pattern in their bits.
    const MULTIPLIER: u128 = 0x9e37_79b9_7f4a_7c15;
    const SEED: u64 = 0xbb67_ae85_84ca_a73b;
    let mix = |state: u64, word: u64| {
        let product = u128::from(state ^ word) * MULTIPLIER;
        product as u64 ^ (product >> 64) as u64
    };
    mix(bases.words().fold(SEED, mix), 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_give_each_window_its_own_anchor() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (k, variety) in [(1, 255), (3, 255), (15, 255), (31, 3), (31, 255), (221, 1)] {
            let codes: Vec<u8> = (0..300).map(|_| rng.u8(..=variety)).collect();
            let (anchoring, mut ranks) = (Anchoring::new(k, word_len(k)), Ranks::default());
            ranks.fill(&codes, 1000, anchoring.word_len);
            let mut next = 0;
            let Ok(()) = anchoring.for_each_run(&ranks, 0..700, |run, anchor| {
                for start in run {
                    let least = ranks.least(start..start + anchoring.places());
                    assert_eq!((start, anchor), (next, anchoring.anchor(start, least)));
                    next += 1;
                }
                Ok::<_, std::convert::Infallible>(())
            });
            assert_eq!(next, 700);
        }
    }
}

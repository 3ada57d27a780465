//! The consensus rule, step by step.
//!
//! 1. Every window of a group votes for its base at every position: [`Votes`].
//! 2. A base with enough votes is solid. The solid bases decide the [`Case`]: [`Columns`].
//! 3. Where several bases are solid, each window shows one *choice* of them, or none. The choices
//!    that enough windows show become k-mers, and share the other windows:
//!    [`Columns::try_for_each_kmer`].
//!
//! No step holds the windows, so a group larger than memory can stream through twice. The voter
//! replaces step 1 with a vector kernel and shares the rest.

use std::fmt;

use lomex_seed::packed::{PADDING, Window, code_at};

use crate::{Support, Thresholds};

/// What the solid bases of a group amount to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Case {
    /// The group has fewer than S windows, so it is not put to the vote: no k-mer.
    Dropped,
    /// Some position has no solid base: no k-mer.
    Undecided,
    /// Every position has one solid base: one k-mer.
    Unambiguous,
    /// One position has several solid bases: a k-mer for each.
    Simple,
    /// Several positions have several solid bases: a k-mer for each combination that at least
    /// two windows show. There may be none.
    Complex,
}

/// One lower-case word.
///
/// ```
/// assert_eq!(lomex_consensus::Case::Unambiguous.to_string(), "unambiguous");
/// ```
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Dropped => "dropped",
            Self::Undecided => "undecided",
            Self::Unambiguous => "unambiguous",
            Self::Simple => "simple",
            Self::Complex => "complex",
        })
    }
}

/// The votes for A, C, G and T at each position.
#[derive(Clone, Debug)]
pub struct Votes {
    // The windows of a group are nearly equal, so all votes go to the codes of the first, but for
    // what `moved` adds and takes.
    first: Vec<u64>,
    moved: Vec<[i64; 4]>,
    group_size: u64,
}

impl Votes {
    /// No votes yet, for windows of `k` bases.
    pub fn new(k: usize) -> Self {
        Self { first: Vec::new(), moved: vec![[0; 4]; k], group_size: 0 }
    }

    /// Counts a window that occurs `copies` times. An unknown base votes for nothing.
    pub fn add(&mut self, window: Window<'_>, copies: u64) {
        if self.first.is_empty() {
            self.first.extend((0..self.moved.len().div_ceil(32)).map(|at| window.words_at(at)[0]));
        }
        self.group_size += copies;
        for (index, (first, moved)) in self.first.iter().zip(self.moved.chunks_mut(32)).enumerate()
        {
            let [codes, marks] = window.words_at(index);
            let mut differences = (codes ^ first | marks) & u64::MAX >> (64 - 2 * moved.len());
            while differences != 0 {
                let bit = differences.trailing_zeros() & !1;
                let (moved, code) =
                    (&mut moved[bit as usize / 2], |word: u64| (word >> bit & 3) as usize);
                moved[code(*first)] -= copies.cast_signed();
                moved[code(codes)] += if code(marks) == 0 { copies.cast_signed() } else { 0 };
                differences &= !(3 << bit);
            }
        }
    }

    fn counts(&self, at: usize) -> [u64; 4] {
        let first = self.first.get(at / 32).map_or(0, |word| word >> (2 * (at % 32)) & 3);
        let mut counts = self.moved[at];
        counts[first as usize] += self.group_size.cast_signed();
        counts.map(i64::cast_unsigned)
    }

    /// Whether every window has one and the same base at this position.
    pub fn is_unanimous(&self, at: usize) -> bool {
        self.counts(at).contains(&self.group_size)
    }

    /// The number of windows so far.
    pub fn group_size(&self) -> u64 {
        self.group_size
    }

    /// Finds the bases with enough votes.
    pub fn solid_bases(&self, thresholds: &Thresholds) -> Columns {
        let enough = thresholds.solid_count(self.group_size);
        let mut columns = Columns::new(self.moved.len());
        for at in 0..self.moved.len() {
            let solid = self.counts(at).map(|count| count >= enough);
            let mut bases = (0..4).filter(|&base| solid[usize::from(base)]);
            match (bases.next(), bases.next()) {
                (None, _) => columns.is_undecided = true,
                (Some(base), None) => set_code(&mut columns.kmer, at, base),
                (Some(_), Some(_)) => columns.ambiguous.push(Ambiguity { at, solid }),
            }
        }
        columns
    }
}

/// A position with several solid bases.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ambiguity {
    pub(crate) at: usize,
    pub(crate) solid: [bool; 4],
}

/// The solid bases of a group.
#[derive(Clone, Debug)]
pub struct Columns {
    pub(crate) is_undecided: bool,
    /// Packed. Ambiguous positions hold whatever was last chosen.
    pub(crate) kmer: Vec<u8>,
    pub(crate) ambiguous: Vec<Ambiguity>,
}

impl Columns {
    pub(crate) fn new(k: usize) -> Self {
        Self { is_undecided: false, kmer: vec![0; k.div_ceil(4) + PADDING], ambiguous: Vec::new() }
    }

    /// The case, by the number of solid bases at each position.
    #[inline]
    pub fn case(&self) -> Case {
        match self.ambiguous.len() {
            _ if self.is_undecided => Case::Undecided,
            0 => Case::Unambiguous,
            1 => Case::Simple,
            _ => Case::Complex,
        }
    }

    /// The window's bases at the ambiguous positions, packed in `buffer`, if all are solid.
    #[inline]
    pub fn choice<'b>(&self, window: Window<'_>, buffer: &'b mut Vec<u8>) -> Option<&'b [u8]> {
        buffer.clear();
        for four in self.ambiguous.chunks(4) {
            let mut byte = 0;
            for (index, Ambiguity { at, solid }) in four.iter().enumerate() {
                byte |= window.base(*at).filter(|&base| solid[usize::from(base)])? << (2 * index);
            }
            buffer.push(byte);
        }
        Some(buffer)
    }

    /// Whether a choice that this many windows show becomes a k-mer.
    #[inline]
    pub(crate) fn accepts(&self, matching: u64) -> bool {
        self.case() != Case::Complex || matching >= 2
    }

    /// The packed k-mer with this choice at the ambiguous positions.
    #[inline]
    fn kmer(&mut self, choice: &[u8]) -> &[u8] {
        for (index, ambiguity) in self.ambiguous.iter().enumerate() {
            set_code(&mut self.kmer, ambiguity.at, code_at(choice, index));
        }
        &self.kmer
    }

    /// Lends the packed k-mers of a group of this size, with their supports.
    ///
    /// Each call of `choices` shows every choice once, with the number of windows that have it.
    /// The windows that match no k-mer are shared equally, so that supports add up to the size.
    #[inline]
    pub fn try_for_each_kmer<E>(
        &mut self,
        group_size: u64,
        choices: impl Fn(&mut dyn FnMut(&[u8], u64) -> Result<(), E>) -> Result<(), E>,
        mut visit: impl FnMut(&[u8], Support) -> Result<(), E>,
    ) -> Result<(), E> {
        match self.case() {
            Case::Dropped | Case::Undecided => Ok(()),
            Case::Unambiguous => visit(&self.kmer, group_size.into()),
            Case::Simple | Case::Complex => {
                let (mut leftover, mut kmers) = (group_size, 0);
                choices(&mut |_, matching| {
                    if self.accepts(matching) {
                        (leftover, kmers) = (leftover - matching, kmers + 1);
                    }
                    Ok(())
                })?;
                choices(&mut |choice, matching| match self.accepts(matching) {
                    true => visit(self.kmer(choice), Support::shared(matching, leftover, kmers)),
                    false => Ok(()),
                })
            }
        }
    }
}

fn set_code(plane: &mut [u8], at: usize, code: u8) {
    let shift = 2 * (at % 4);
    plane[at / 4] = plane[at / 4] & !(3 << shift) | code << shift;
}

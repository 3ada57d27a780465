//! The consensus rule, step by step.
//!
//! 1. Every window of a group votes for its base at every position: [`Votes`].
//! 2. A base with enough votes is solid. The solid bases decide the [`Case`]: [`Columns`].
//! 3. Where several bases are solid, each window shows one *choice* of them, or none. The choices
//!    that enough windows show become k-mers, and share the other windows: [`Share`].
//!
//! No step holds the windows, so a group larger than memory can stream through twice. The voter
//! replaces step 1 with a vector kernel and shares the rest.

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

/// The votes for A, C, G and T at each position.
#[derive(Clone, Debug)]
pub struct Votes {
    counts: Vec<[u64; 4]>,
    group_size: u64,
}

impl Votes {
    /// No votes yet, for windows of `k` bases.
    pub fn new(k: usize) -> Self {
        Self { counts: vec![[0; 4]; k], group_size: 0 }
    }

    /// Counts a window that occurs `copies` times. An unknown base votes for nothing.
    pub fn add(&mut self, window: Window<'_>, copies: u64) {
        self.group_size += copies;
        for (at, counts) in self.counts.iter_mut().enumerate() {
            if let Some(base) = window.base(at) {
                counts[usize::from(base)] += copies;
            }
        }
    }

    /// The number of windows so far.
    pub fn group_size(&self) -> u64 {
        self.group_size
    }

    /// Finds the bases with enough votes.
    pub fn solid_bases(&self, thresholds: &Thresholds) -> Columns {
        let enough = thresholds.solid_count(self.group_size);
        let mut columns = Columns::new(self.counts.len());
        for (at, counts) in self.counts.iter().enumerate() {
            let solid = counts.map(|count| count >= enough);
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
    pub fn accepts(&self, matching: u64) -> bool {
        self.case() != Case::Complex || matching >= 2
    }

    /// The packed k-mer with this choice at the ambiguous positions.
    #[inline]
    pub fn kmer(&mut self, choice: &[u8]) -> &[u8] {
        for (index, ambiguity) in self.ambiguous.iter().enumerate() {
            set_code(&mut self.kmer, ambiguity.at, code_at(choice, index));
        }
        &self.kmer
    }
}

/// Shares the windows that match no k-mer equally, so that supports add up to the group's size.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    leftover: u64,
    kmers: u64,
}

impl Share {
    /// All the windows of a group, with no k-mer yet.
    #[inline]
    pub fn new(group_size: u64) -> Self {
        Self { leftover: group_size, kmers: 0 }
    }

    /// Takes note of a k-mer that this many windows match.
    #[inline]
    pub fn add_kmer(&mut self, matching: u64) {
        self.leftover -= matching;
        self.kmers += 1;
    }

    /// The support of one k-mer, once all have been added.
    #[inline]
    pub fn support(&self, matching: u64) -> Support {
        Support::shared(matching, self.leftover, self.kmers)
    }
}

fn set_code(plane: &mut [u8], at: usize, code: u8) {
    let shift = 2 * (at % 4);
    plane[at / 4] = plane[at / 4] & !(3 << shift) | code << shift;
}

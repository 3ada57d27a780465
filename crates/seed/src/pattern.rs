//! Which positions of a window are fixed.

mod check;
mod parse;
mod random;

use std::{fmt, ops::Range};

use bitvec::vec::BitVec;

pub use check::PatternError;

/// A spaced seed pattern: a palindrome of fixed positions and gaps.
///
/// It starts with a fixed position and has an odd number of them, so no spaced k-mer is its own
/// reverse complement. It parses from run lengths (fixed, gap, fixed, ...) or, with no dash, bits.
///
/// ```
/// use lomex_seed::Pattern;
///
/// let pattern: Pattern = "2-3-1-3-2".parse()?;
/// assert_eq!(pattern, "11000100011".parse()?);
/// assert_eq!((pattern.k(), pattern.weight()), (11, 5));
/// # Ok::<(), lomex_seed::PatternError>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Pattern {
    fixed: BitVec,
}

impl Pattern {
    /// The longest window.
    pub const MAX_K: usize = 4095;

    /// The most fixed positions.
    pub const MAX_WEIGHT: usize = 63;

    /// The default pattern for an odd `k`: five blocks of 31 positions in all, or every position
    /// when `k` is at most 31.
    ///
    /// ```
    /// # use lomex_seed::Pattern;
    /// assert_eq!(Pattern::for_k(221)?.to_string(), "6-55-6-40-7-40-6-55-6");
    /// # Ok::<(), lomex_seed::PatternError>(())
    /// ```
    pub fn for_k(k: usize) -> Result<Self, PatternError> {
        check::length(k)?;
        if k <= 31 {
            return Self::from_runs(&[k]);
        }
        let gaps = (k - 31) / 2;
        let outer = gaps.min((gaps + 15).div_ceil(2));
        let inner = gaps - outer;
        Self::from_runs(&[6, outer, 6, inner, 7, inner, 6, outer, 6])
    }

    fn from_runs(runs: &[usize]) -> Result<Self, PatternError> {
        check::limit(runs.iter().fold(0, |k, &run| run.saturating_add(k)))?;
        let mut fixed = BitVec::new();
        for (index, run) in runs.iter().enumerate() {
            fixed.resize(fixed.len() + run, index % 2 == 0);
        }
        Self::from_bits(fixed)
    }

    fn from_bits(fixed: BitVec) -> Result<Self, PatternError> {
        check::bits(&fixed)?;
        Ok(Self { fixed })
    }

    /// The length of a window.
    pub fn k(&self) -> usize {
        self.fixed.len()
    }

    /// The number of fixed positions.
    pub fn weight(&self) -> usize {
        self.fixed.count_ones()
    }

    /// The fixed positions, counted from zero, in rising order.
    pub fn fixed_positions(&self) -> impl Iterator<Item = usize> + '_ {
        self.fixed.iter_ones()
    }

    /// The blocks of neighbouring fixed positions, in rising order.
    ///
    /// ```
    /// let pattern: lomex_seed::Pattern = "2-3-1-3-2".parse()?;
    /// assert!(pattern.blocks().eq([0..2, 5..6, 9..11]));
    /// # Ok::<(), lomex_seed::PatternError>(())
    /// ```
    pub fn blocks(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let starts = self.fixed_positions().filter(|&at| at == 0 || !self.fixed[at - 1]);
        starts.map(|start| start..start + self.fixed[start..].leading_ones())
    }

    /// The pattern in bit notation, such as `11000100011`.
    pub fn to_bit_string(&self) -> String {
        self.fixed.iter().map(|fixed| if *fixed { '1' } else { '0' }).collect()
    }
}

/// Run lengths, or bits when there is no gap, so that the text always parses back.
impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.fixed.all() {
            return f.pad(&self.to_bit_string());
        }
        let mut runs = Vec::new();
        let mut end = 0;
        for block in self.blocks() {
            runs.extend([block.start - end, block.len()].map(|run| run.to_string()));
            end = block.end;
        }
        f.pad(&runs[1..].join("-"))
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Pattern({self})")
    }
}

//! The rule on plain windows.

use std::{
    fmt,
    hash::{Hash, Hasher},
};

use lomex_seed::packed::letters;

use crate::{Case, Support, Thresholds, Voter};

/// Applies the rule to one group of windows, all of one length and on one strand.
///
/// ```
/// use lomex_consensus::{Case, Thresholds, consensus};
///
/// // Two bases are solid in the middle, and the last window matches neither.
/// let windows = ["GACTT", "GACTT", "GAGTT", "GAGTA", "GANTT"];
/// let result = consensus(&windows, &Thresholds::default())?;
///
/// assert_eq!(result.case(), Case::Simple);
/// let lines: Vec<_> = result.kmers().iter().map(|k| format!("{k} {}", k.support())).collect();
/// assert_eq!(lines, ["GACTT 2.5", "GAGTT 2.5"]);
/// # Ok::<(), lomex_consensus::WindowError>(())
/// ```
///
/// # Errors
///
/// If the windows differ in length, or have no bases.
pub fn consensus<W: AsRef<[u8]>>(
    windows: &[W],
    thresholds: &Thresholds,
) -> Result<Consensus, WindowError> {
    let mut voter = Voter::new(*thresholds);
    voter.vote_on_windows(windows)?;
    Ok(voter.take())
}

/// Windows that cannot be one group.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WindowError {
    /// The first window has no bases.
    #[error("a window needs at least one base")]
    Empty,
    /// A window is not as long as the first.
    #[error("window {index} has {got} bases, but the first has {expected}")]
    #[non_exhaustive]
    Length {
        /// Which window, counted from zero.
        index: usize,
        /// The length of the first window.
        expected: usize,
        /// The length of this one.
        got: usize,
    },
}

/// What the rule makes of one group.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Consensus {
    pub(crate) case: Case,
    pub(crate) kmers: Vec<Kmer>,
}

impl Consensus {
    pub(crate) const DROPPED: Self = Self { case: Case::Dropped, kmers: Vec::new() };

    /// Which case of the rule applied.
    pub fn case(&self) -> Case {
        self.case
    }

    /// The k-mers, on the strand of the windows, in alphabetical order.
    pub fn kmers(&self) -> &[Kmer] {
        &self.kmers
    }

    /// The same k-mers, owned.
    pub fn into_kmers(self) -> Vec<Kmer> {
        self.kmers
    }
}

/// A consensus k-mer and its support. It prints as its bases, and is ordered by them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kmer {
    pub(crate) bases: Vec<u8>,
    pub(crate) support: Support,
}

impl Kmer {
    /// The bases, as the upper-case letters A, C, G and T.
    pub fn bases(&self) -> &[u8] {
        &self.bases
    }

    /// The windows that match this k-mer at the ambiguous positions, plus an equal share of those
    /// that match none of the group's k-mers.
    pub fn support(&self) -> Support {
        self.support
    }

    /// This k-mer or its reverse complement, whichever is alphabetically first.
    #[must_use]
    pub fn into_canonical(mut self) -> Self {
        if letters::other_strand(&self.bases).lt(self.bases.iter().copied()) {
            letters::turn(&mut self.bases);
        }
        self
    }
}

/// ```
/// use std::collections::HashSet;
///
/// let found = lomex_consensus::consensus(&["GACTT"; 2], &Default::default())?;
/// let kmers: HashSet<_> = found.kmers().iter().chain(found.kmers()).collect();
/// assert_eq!(kmers.len(), 1);
/// # Ok::<(), lomex_consensus::WindowError>(())
/// ```
impl Hash for Kmer {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Equal supports may be different fractions, and the bases tell k-mers apart well enough.
        self.bases.hash(state);
    }
}

impl fmt::Display for Kmer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from_utf8_lossy(&self.bases))
    }
}

impl fmt::Debug for Kmer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Kmer({self}, {})", self.support)
    }
}

//! The rule on plain windows.

use std::{convert::Infallible, fmt};

use lomex_seed::packed::{self, PackedBuf};

use crate::{Case, Support, Thresholds, voter::Voter};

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
    let mut lengths = windows.iter().map(|window| window.as_ref().len());
    let k = lengths.clone().next().unwrap_or(1);
    if k == 0 {
        return Err(WindowError::Empty);
    }
    if let Some(index) = lengths.position(|len| len != k) {
        return Err(WindowError::Length { index, expected: k, got: windows[index].as_ref().len() });
    }
    Ok(Consensus::of(k, windows.iter().map(AsRef::as_ref), thresholds))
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
    case: Case,
    kmers: Vec<Kmer>,
}

impl Consensus {
    pub(crate) fn of(
        k: usize,
        windows: impl ExactSizeIterator<Item = impl AsRef<[u8]>>,
        thresholds: &Thresholds,
    ) -> Self {
        let mut kmers = Vec::new();
        if (windows.len() as u64) < thresholds.min_count() {
            return Self { case: Case::Dropped, kmers };
        }
        let mut packed = PackedBuf::default();
        let starts: Vec<u64> = windows.map(|window| packed.push(window.as_ref())).collect();
        let mut voter = Voter::new(k, [], *thresholds);
        let case = voter
            .decide(packed.view(), &starts, starts.len())
            .expect("this voter has no fixed positions and no memory limit");
        let Ok(()) = voter.try_for_each_kmer(|codes, support| {
            let mut bases = Vec::new();
            packed::spell(codes, k, &mut bases);
            kmers.push(Kmer { bases, support });
            Ok::<(), Infallible>(())
        });
        kmers.sort_unstable();
        Self { case, kmers }
    }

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
    bases: Vec<u8>,
    support: Support,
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
    pub fn into_canonical(self) -> Self {
        let other = reverse_complement(&self.bases);
        Self { bases: self.bases.min(other), ..self }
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

/// The other strand, in upper case and with N for unknown bases.
pub(crate) fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    let complement = |letter: &u8| match letter.to_ascii_uppercase() {
        b'A' => b'T',
        b'C' => b'G',
        b'G' => b'C',
        b'T' | b'U' => b'A',
        _ => b'N',
    };
    letters.iter().rev().map(complement).collect()
}

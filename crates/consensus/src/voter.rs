//! The rule, group after group.

use std::{convert::Infallible, fmt};

use lomex_seed::packed::{self, Packed, PackedBuf};

use crate::{Case, Consensus, Group, Kmer, Thresholds, WindowError, packed_voter::PackedVoter};

/// Applies the rule to one group after another, and allocates next to nothing once it is warm.
///
/// ```
/// use lomex_consensus::{Pattern, Thresholds, Voter, group_reads};
///
/// let mut voter = Voter::new(Thresholds::default());
/// let mut kmers = 0;
/// for group in group_reads(&["TTGACCA", "TTGACCA", "TTGtCCA"], &"10101".parse::<Pattern>()?) {
///     kmers += voter.vote(&group).kmers().len();
/// }
/// assert_eq!(kmers, 3);
///
/// let own = voter.vote_on_windows(&["GACTT", "GACTT", "GAGTT"])?;
/// assert_eq!(own.kmers()[0].bases(), b"GACTT");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Voter {
    thresholds: Thresholds,
    // For the length of the last windows.
    packed: PackedVoter,
    windows: PackedBuf,
    starts: Vec<u64>,
    result: Consensus,
    // The bases of earlier k-mers, for their memory.
    spare: Vec<Vec<u8>>,
}

impl Voter {
    /// A voter with these thresholds, for windows of any length.
    pub fn new(thresholds: Thresholds) -> Self {
        let (windows, starts, spare) = Default::default();
        let (packed, result) = (PackedVoter::new(1, [], thresholds), Consensus::DROPPED);
        Self { thresholds, packed, windows, starts, result, spare }
    }

    /// The thresholds that it applies.
    pub fn thresholds(&self) -> Thresholds {
        self.thresholds
    }

    /// What [`Group::consensus`] gives, lent until the next vote.
    pub fn vote(&mut self, group: &Group<'_>) -> &Consensus {
        let (bases, starts) = group.packed();
        self.decide(group.k(), bases, starts, group.size());
        &self.result
    }

    /// What [`consensus()`](crate::consensus()) gives, lent until the next vote.
    ///
    /// # Errors
    ///
    /// If the windows differ in length, or have no bases.
    pub fn vote_on_windows<W: AsRef<[u8]>>(
        &mut self,
        windows: &[W],
    ) -> Result<&Consensus, WindowError> {
        let mut lengths = windows.iter().map(|window| window.as_ref().len());
        let k = lengths.clone().next().unwrap_or(1);
        if k == 0 {
            return Err(WindowError::Empty);
        }
        if let Some(index) = lengths.position(|len| len != k) {
            return Err(WindowError::Length {
                index,
                expected: k,
                got: windows[index].as_ref().len(),
            });
        }
        let (mut packed, mut starts) =
            (std::mem::take(&mut self.windows), std::mem::take(&mut self.starts));
        packed.clear();
        starts.clear();
        starts.extend(windows.iter().map(|window| packed.push(window.as_ref())));
        self.decide(k, packed.view(), &starts, starts.len());
        (self.windows, self.starts) = (packed, starts);
        Ok(&self.result)
    }

    /// Gives away the result of the last vote.
    pub(crate) fn take(&mut self) -> Consensus {
        std::mem::replace(&mut self.result, Consensus::DROPPED)
    }

    fn decide(&mut self, k: usize, bases: Packed<'_>, starts: &[u64], size: usize) {
        let Self { thresholds, packed: voter, result: Consensus { case, kmers }, spare, .. } = self;
        spare.extend(kmers.drain(..).map(|kmer| kmer.bases));
        if (size as u64) < thresholds.min_count() {
            *case = Case::Dropped;
            return;
        }
        if voter.k() != k {
            *voter = PackedVoter::new(k, [], *thresholds);
        }
        *case = voter.decide(bases, starts, size).expect("no fixed positions and no memory limit");
        let Ok(()) = voter.try_for_each_kmer(|codes, support| {
            let mut bases = spare.pop().unwrap_or_default();
            packed::spell(codes, k, &mut bases);
            kmers.push(Kmer { bases, support });
            Ok::<(), Infallible>(())
        });
        kmers.sort_unstable();
    }
}

impl fmt::Debug for Voter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Voter").field("thresholds", &self.thresholds).finish_non_exhaustive()
    }
}

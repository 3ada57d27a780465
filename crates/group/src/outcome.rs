//! What the passes of a run add up to.

use std::{iter::Sum, ops::AddAssign};

use lomex_consensus::Case;

const CASES: [Case; 4] = [Case::Undecided, Case::Unambiguous, Case::Simple, Case::Complex];

/// What an engine did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// None unless the rule is a vote.
    pub groups: Groups,
    pub passes: u64,
    /// Whether reads or windows went through temporary files.
    pub used_disk: bool,
}

/// The groups that were put to the vote.
#[derive(Clone, Copy, Debug, Default)]
pub struct Groups {
    by_case: [u64; CASES.len()],
    /// The sum of their sizes.
    pub windows: u64,
}

impl Groups {
    /// So many groups without rival bases, of unknown sizes.
    pub fn unanimous(groups: u64) -> Self {
        Self {
            by_case: CASES.map(|case| if case == Case::Unambiguous { groups } else { 0 }),
            windows: 0,
        }
    }

    /// Each case that a vote can have, with its number of groups.
    pub fn by_case(self) -> impl Iterator<Item = (Case, u64)> {
        CASES.into_iter().zip(self.by_case)
    }

    #[inline]
    pub(crate) fn add(&mut self, case: Case, size: u64) {
        for (count, known) in self.by_case.iter_mut().zip(CASES) {
            *count += u64::from(case == known);
        }
        self.windows += size;
    }
}

impl AddAssign for Groups {
    fn add_assign(&mut self, other: Self) {
        self.by_case.iter_mut().zip(other.by_case).for_each(|(count, more)| *count += more);
        self.windows += other.windows;
    }
}

impl Sum for Groups {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut sum = Self::default();
        parts.for_each(|part| sum += part);
        sum
    }
}

//! Notices, from a sample of its letters, a file that is not DNA.

use std::path::Path;

use crate::Warning;

/// So many letters at the start are all looked at: enough for a steady share in a small file.
const START: u64 = 10_000;

/// After those, one in so many is: too few to cost time. A prime does not fall in step with reads.
const STRIDE: usize = 1009;

/// How many letters of each kind the sample stands for.
#[derive(Default)]
pub(super) struct Sample {
    all: u64,
    bases: u64,
    amino_acids: u64,
    colours: u64,
    equals_signs: u64,
    /// The letters before the next one to look at.
    skip: usize,
}

impl Sample {
    pub(super) fn add<'a>(&mut self, sequences: impl Iterator<Item = &'a [u8]>) {
        for sequence in sequences {
            while let Some(letter) = sequence.get(self.skip) {
                let stride = if self.all < START { 1 } else { STRIDE };
                self.count(letter.to_ascii_uppercase(), stride as u64);
                self.skip += stride;
            }
            self.skip -= sequence.len();
        }
    }

    fn count(&mut self, letter: u8, weight: u64) {
        self.all += weight;
        match letter {
            b'A' | b'C' | b'G' | b'T' | b'U' => self.bases += weight,
            b'E' | b'F' | b'I' | b'L' | b'P' | b'Q' => self.amino_acids += weight,
            b'0'..=b'3' => self.colours += weight,
            b'=' => self.equals_signs += weight,
            _ => {}
        }
    }

    pub(super) fn warning(&self, path: &Path) -> Option<Warning> {
        let unknown = self.all - self.bases;
        let warning = match self {
            Self { all: 0, .. } => Warning::Empty,
            // Those six letters are no IUPAC codes for bases, and make up a third of a protein.
            _ if 10 * self.amino_acids > self.all => Warning::Protein,
            _ if unknown <= self.bases => return None,
            _ if 2 * self.colours > unknown => Warning::ColourSpace,
            _ if 2 * self.equals_signs > unknown => Warning::EqualsSigns,
            _ => Warning::MostlyUnknown,
        };
        Some(warning(path.into()))
    }
}

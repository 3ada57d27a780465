//! Notices protein from the start of a file.

/// Enough for a steady share, and too few to cost time.
const SAMPLE_SIZE: usize = 10_000;

#[derive(Default)]
pub(super) struct Sample {
    seen: usize,
    amino_acids: usize,
}

impl Sample {
    pub(super) fn add<'a>(&mut self, sequences: impl Iterator<Item = &'a [u8]>) {
        let letters = sequences.flatten().filter(|byte| byte.is_ascii_alphabetic());
        for letter in letters.take(SAMPLE_SIZE - self.seen) {
            self.seen += 1;
            self.amino_acids += usize::from(b"EFILPQ".contains(&letter.to_ascii_uppercase()));
        }
    }

    /// Those six letters are no IUPAC codes for bases, and make up a third of a typical protein.
    pub(super) fn is_protein(&self) -> bool {
        self.amino_acids * 10 > self.seen
    }
}

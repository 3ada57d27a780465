//! Compares a list of k-mers with a genome's own.

mod blocks;
mod fingerprint;
mod list;
mod pile;
mod set;

use std::{io::Read, iter::Sum, path::Path};

use lomex_graph::Set;
use lomex_reads::{Decompressed, Warning};
use lomex_sets::Runner;

use crate::{Error, Genome};

/// How well a list of k-mers matches a genome. Each k-mer counts once, whichever its strand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Score {
    k: Option<usize>,
    counts: Counts,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Counts {
    real: u64,
    extracted: u64,
    extracted_real: u64,
}

impl Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            real: sum.real + part.real,
            extracted: sum.extracted + part.extracted,
            extracted_real: sum.extracted_real + part.extracted_real,
        })
    }
}

/// Takes some pieces of a genome, on any thread.
pub(crate) type Visit<'a> =
    &'a (dyn Fn(&mut dyn Iterator<Item = &[u8]>) -> Result<(), Error> + Sync);

/// Where the real k-mers come from.
pub(crate) trait Truth {
    /// Visits pieces that have every window of k letters between them, within `memory` bytes.
    fn visit(
        &self,
        k: usize,
        runner: &Runner,
        memory: usize,
        visit: Visit<'_>,
    ) -> Result<Vec<Warning>, Error>;
}

/// Scores the k-mers in a file, which may be compressed. `-` is standard input.
///
/// It is FASTA, or each line is a k-mer with or without its count. That covers the text of lomex,
/// `kmc_tools transform ... dump` and `jellyfish dump`. The first k-mer sets k. A stored `.lmx` set
/// serves too.
///
/// K-mers are compared by 127-bit hashes, in memory: 17 bytes for each one, real or listed. Beside a
/// stored set, only the real k-mers that it lacks take that. The work has as many threads as the
/// current rayon pool. A [`Reference`](crate::Reference) keeps to a memory budget instead.
///
/// # Errors
///
/// If the file cannot be read, holds another kind of line, or mixes lengths.
pub fn evaluate(genome: &Genome, kmers: impl AsRef<Path>) -> Result<Score, Error> {
    let runner = Runner::new().threads(rayon::current_num_threads()).memory(usize::MAX);
    score(genome, kmers.as_ref(), &runner).map(|(score, _)| score)
}

pub(crate) fn score(
    truth: &impl Truth,
    kmers: &Path,
    runner: &Runner,
) -> Result<(Score, Vec<Warning>), Error> {
    let mut input = Decompressed::open_within(kmers, runner.memory as u64 / 2)?;
    let mut start = Vec::new();
    input.by_ref().take(Set::MAGIC.len() as u64).read_to_end(&mut start)?;
    let (is_set, input) = (start == Set::MAGIC, start.chain(input));
    match is_set {
        true => set::score(truth, runner.open_started(kmers, input)??, runner),
        false => list::score(truth, input, kmers, runner),
    }
}

impl Score {
    /// The length of the k-mers. An empty list has none, and all its figures are zero.
    pub fn k(&self) -> Option<usize> {
        self.k
    }

    /// The k-mers of the genome, without those that hold an unknown base.
    pub fn real(&self) -> u64 {
        self.counts.real
    }

    /// The k-mers of the list.
    pub fn extracted(&self) -> u64 {
        self.counts.extracted
    }

    /// The k-mers of both.
    pub fn extracted_real(&self) -> u64 {
        self.counts.extracted_real
    }

    /// The share of extracted k-mers that are real.
    pub fn precision(&self) -> f64 {
        share(self.extracted_real(), self.extracted())
    }

    /// The share of real k-mers that were extracted.
    pub fn recall(&self) -> f64 {
        share(self.extracted_real(), self.real())
    }

    /// The harmonic mean of precision and recall.
    pub fn f1(&self) -> f64 {
        share(2 * self.extracted_real(), self.real() + self.extracted())
    }
}

fn share(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}

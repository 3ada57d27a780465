//! The true sequence.

use std::{
    borrow::Cow,
    fmt,
    io::{self, Write},
    iter,
    path::Path,
};

use bio::io::fasta;
use lomex_reads::{Batch, Reads, Warning};
use lomex_sets::Runner;

use crate::{
    Error,
    rng::{Purpose, Rng},
    score::{Truth, Visit},
};

pub(crate) const BASES: &[u8; 4] = b"ACGT";

/// Records of A, C, G, T and N, in memory.
///
/// Lower case is raised, U becomes T, and anything else becomes N.
#[derive(Clone, Default)]
pub struct Genome {
    records: Vec<Vec<u8>>,
    circular: bool,
    warnings: Vec<Warning>,
}

impl Genome {
    /// Reads any file that [`lomex_reads`] accepts. `-` is standard input.
    ///
    /// # Errors
    ///
    /// If the file cannot be read.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        // One thread keeps the pieces of a long record in order.
        let reads = Reads::builder().threads(1).open([path])?;
        let (totals, records) = reads.for_each_batch(Vec::new, append_batch)?;
        let records = records.into_iter().flatten().collect();
        Ok(Self { records, circular: false, warnings: totals.warnings().to_vec() })
    }

    /// Takes sequences from memory.
    pub fn from_records(records: impl IntoIterator<Item: AsRef<[u8]>>) -> Self {
        let records = records.into_iter().map(|bases| normalized(bases.as_ref()).collect());
        Self { records: records.collect(), ..Self::default() }
    }

    /// One record of uniformly random bases. A seed gives the same bases everywhere and for good.
    ///
    /// # Errors
    ///
    /// If there is no memory for `length` bytes.
    pub fn random(length: usize, seed: u64) -> Result<Self, Error> {
        let mut bases = Vec::new();
        let fits = bases.try_reserve_exact(length).is_ok();
        Error::unless(fits, "the genome size", "small enough for memory", length as f64)?;
        let mut rng = Rng::new(seed, Purpose::Genome);
        bases.extend((0..length).map(|_| BASES[rng.below(4)]));
        Ok(Self { records: vec![bases], ..Self::default() })
    }

    /// Says whether each record is a circle, so that reads and k-mers run across its ends.
    #[must_use]
    pub fn with_circular(self, circular: bool) -> Self {
        Self { circular, ..self }
    }

    /// The sequences.
    pub fn records(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.records.iter().map(Vec::as_slice)
    }

    /// What was odd about the file that this was read from.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes the records as FASTA, named `sequence1` and up.
    ///
    /// # Errors
    ///
    /// If `output` fails.
    pub fn write_fasta(&self, output: impl Write) -> io::Result<()> {
        let mut writer = fasta::Writer::new(output);
        writer.set_linewrap(Some(80));
        for (number, bases) in (1..).zip(&self.records) {
            writer.write(&format!("sequence{number}"), None, bases)?;
        }
        writer.flush()
    }

    pub(crate) fn is_circular(&self) -> bool {
        self.circular
    }

    /// The records that hold a window of this length. A circle goes on into its start, just far
    /// enough for a window at each position.
    pub(crate) fn unrolled(&self, window: usize) -> impl Iterator<Item = Cow<'_, [u8]>> {
        self.records().filter(move |bases| bases.len() >= window).map(move |bases| {
            if self.circular { [bases, &bases[..window - 1]].concat().into() } else { bases.into() }
        })
    }
}

impl Truth for Genome {
    fn visit(
        &self,
        k: usize,
        runner: &Runner,
        _: usize,
        visit: Visit<'_>,
    ) -> Result<Vec<Warning>, Error> {
        const WINDOWS: usize = 1 << 16;
        for bases in self.unrolled(k) {
            let starts = (0..bases.len() + 1 - k).step_by(WINDOWS);
            lomex_threads::try_for_each(runner.threads, starts, |start| {
                visit(&mut iter::once(&bases[start..bases.len().min(start + WINDOWS + k - 1)]))
            })?;
        }
        Ok(self.warnings.clone())
    }
}

fn append_batch(records: &mut Vec<Vec<u8>>, batch: &Batch) -> Result<(), Error> {
    for piece in batch.pieces() {
        let bases = normalized(piece.sequence());
        match records.last_mut() {
            Some(record) if !piece.starts_record() => record.extend(bases),
            _ => records.push(bases.collect()),
        }
    }
    Ok(())
}

fn normalized(bases: &[u8]) -> impl Iterator<Item = u8> {
    bases.iter().map(|base| match base.to_ascii_uppercase() {
        base @ (b'A' | b'C' | b'G' | b'T') => base,
        b'U' => b'T',
        _ => b'N',
    })
}

impl fmt::Debug for Genome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Genome")
            .field("records", &self.records.len())
            .field("circular", &self.circular)
            .finish_non_exhaustive()
    }
}

//! Draws reads from a genome.

mod errors;

use std::{
    borrow::Cow,
    fmt::{self, Write as _},
    io::{self, Write},
};

use bio::{
    alphabets::dna,
    io::{fasta, fastq},
};

use self::errors::Errors;
use crate::{
    Error, Genome, Sequencing,
    rng::{Purpose, Rng},
};

const BUFFER_SIZE: usize = 256 << 10;

/// Makes the reads of an experiment, named `r1` and up.
///
/// The same genome, numbers and seed give the same bytes on every platform and in every release.
/// Records shorter than a read are left out.
pub struct Simulator<'a> {
    records: Vec<Cow<'a, [u8]>>,
    /// For each record, the places where a read can start in it and in all before it.
    starts_so_far: Vec<usize>,
    reads: u64,
    sequencing: Sequencing,
    seed: u64,
}

impl<'a> Simulator<'a> {
    /// Prepares an experiment, with seed 1.
    ///
    /// # Errors
    ///
    /// If every record is shorter than a read.
    pub fn new(genome: &'a Genome, sequencing: Sequencing) -> Result<Self, Error> {
        let read_length = sequencing.read_length;
        let lengths = || genome.records().map(<[u8]>::len);
        let size: usize = lengths().filter(|&length| length >= read_length).sum();
        if size == 0 {
            return Err(Error::GenomeTooShort {
                read_length,
                longest: lengths().max().unwrap_or(0),
            });
        }
        let reads = (size as f64 * sequencing.coverage / read_length as f64).round() as u64;
        let records: Vec<_> = genome.unrolled(read_length).collect();
        let starts_so_far = records.iter().scan(0, |sum, record| {
            *sum += record.len() - read_length + 1;
            Some(*sum)
        });
        Ok(Self { starts_so_far: starts_so_far.collect(), records, reads, sequencing, seed: 1 })
    }

    /// Chooses another set of reads.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Writes FASTQ and returns the number of reads. Every quality is `I`, whatever the errors.
    ///
    /// # Errors
    ///
    /// If `output` fails.
    pub fn write_fastq(&self, output: impl Write) -> io::Result<u64> {
        let mut writer = fastq::Writer::with_capacity(BUFFER_SIZE, output);
        let mut qualities = Vec::new();
        self.for_each_read(|name, bases| {
            qualities.resize(bases.len(), b'I');
            writer.write(name, None, bases, &qualities)
        })?;
        writer.flush().map(|()| self.reads)
    }

    /// Writes the same reads as FASTA and returns their number.
    ///
    /// # Errors
    ///
    /// If `output` fails.
    pub fn write_fasta(&self, output: impl Write) -> io::Result<u64> {
        let mut writer = fasta::Writer::with_capacity(BUFFER_SIZE, output);
        self.for_each_read(|name, bases| writer.write(name, None, bases))?;
        writer.flush().map(|()| self.reads)
    }

    fn for_each_read(&self, mut emit: impl FnMut(&str, &[u8]) -> io::Result<()>) -> io::Result<()> {
        let mut rng = Rng::new(self.seed, Purpose::Reads);
        let errors = Errors::new(&self.sequencing);
        let complements: [u8; 256] = std::array::from_fn(|base| dna::complement(base as u8));
        let (mut name, mut read) = (String::new(), Vec::new());
        for number in 1..=self.reads {
            errors.copy(self.random_span(&mut rng), &mut read, &mut rng);
            if rng.below(2) == 1 {
                read.reverse();
                read.iter_mut().for_each(|base| *base = complements[usize::from(*base)]);
            }
            name.clear();
            write!(name, "r{number}").map_err(io::Error::other)?;
            emit(&name, &read)?;
        }
        Ok(())
    }

    fn random_span(&self, rng: &mut Rng) -> &[u8] {
        let place = rng.below(self.starts_so_far[self.records.len() - 1]);
        let record = self.starts_so_far.partition_point(|&starts| starts <= place);
        let before = record.checked_sub(1).map_or(0, |previous| self.starts_so_far[previous]);
        &self.records[record][place - before..][..self.sequencing.read_length]
    }
}

impl fmt::Debug for Simulator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulator")
            .field("sequencing", &self.sequencing)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

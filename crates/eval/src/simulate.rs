//! Draws reads from a genome.

mod errors;
mod fragments;

use std::{
    borrow::Cow,
    fmt::{self, Write as _},
    io::{self, Write},
    sync::LazyLock,
};

use bio::{
    alphabets::dna,
    io::{fasta, fastq},
};

use self::errors::Errors;
use crate::{
    Error, Genome, Sequencing,
    rng::{Purpose, Rng},
    sequencing::Fragments,
};

const BUFFER_SIZE: usize = 256 << 10;

/// Makes the reads of an experiment, named `r1` and up, or for
/// [pairs](Sequencing::with_fragments) `r1/1`, `r1/2` and up.
///
/// The same genome, numbers and seed give the same bytes on every platform and in every release.
/// Records shorter than a read, or for pairs than the mean fragment, are left out.
pub struct Simulator<'a> {
    records: Vec<Cow<'a, [u8]>>,
    /// For each record, the places where a read can start in it and in all before it.
    starts_so_far: Vec<usize>,
    circular: bool,
    reads: u64,
    sequencing: Sequencing,
    seed: u64,
}

impl<'a> Simulator<'a> {
    /// Prepares an experiment, with seed 1.
    ///
    /// # Errors
    ///
    /// If every record is left out.
    pub fn new(genome: &'a Genome, sequencing: Sequencing) -> Result<Self, Error> {
        let Sequencing { read_length, coverage, fragments, .. } = sequencing;
        let least = fragments.map_or(read_length, |fragments| fragments.mean);
        let lengths = || genome.records().map(<[u8]>::len);
        let size: usize = lengths().filter(|&length| length >= least).sum();
        if size == 0 {
            let longest = lengths().max().unwrap_or(0);
            return Err(Error::GenomeTooShort { read_length: least, longest });
        }
        let reads = size as f64 * coverage / read_length as f64;
        let (reads, records, span): (_, Vec<_>, _) = match fragments {
            None => (reads.round(), genome.unrolled(read_length).collect(), read_length),
            // Fragments differ in length, so one may start anywhere, and is drawn again if too long.
            Some(_) => {
                let records = genome.records().filter(|record| record.len() >= least);
                (2.0 * (reads / 2.0).round(), records.map(Cow::from).collect(), 1)
            }
        };
        let starts_so_far = records.iter().scan(0, |sum, record| {
            *sum += record.len() - span + 1;
            Some(*sum)
        });
        Ok(Self {
            starts_so_far: starts_so_far.collect(),
            records,
            circular: genome.is_circular(),
            reads: reads as u64,
            sequencing,
            seed: 1,
        })
    }

    /// Chooses another set of reads.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Writes FASTQ and returns the number of reads. Every quality is `I`, whatever the errors.
    /// Pairs are interleaved.
    ///
    /// # Errors
    ///
    /// If `output` fails.
    pub fn write_fastq(&self, output: impl Write) -> io::Result<u64> {
        self.deal_fastq([output])
    }

    /// Writes the same reads as FASTA and returns their number.
    ///
    /// # Errors
    ///
    /// If `output` fails.
    pub fn write_fasta(&self, output: impl Write) -> io::Result<u64> {
        self.deal_fasta([output])
    }

    /// Like [`write_fastq`](Self::write_fastq), but gives a read to each output in turn. So two
    /// outputs get the first and the second mates.
    ///
    /// # Errors
    ///
    /// If an output fails.
    pub fn deal_fastq(&self, outputs: impl IntoIterator<Item: Write>) -> io::Result<u64> {
        let writer = |output| fastq::Writer::with_capacity(BUFFER_SIZE, output);
        let mut writers: Vec<_> = outputs.into_iter().map(writer).collect();
        let mut qualities = Vec::new();
        self.deal(&mut writers, |writer, name, bases| {
            qualities.resize(bases.len(), b'I');
            writer.write(name, None, bases, &qualities)
        })?;
        writers.iter_mut().try_for_each(fastq::Writer::flush).map(|()| self.reads)
    }

    /// Like [`deal_fastq`](Self::deal_fastq), but writes FASTA.
    ///
    /// # Errors
    ///
    /// If an output fails.
    pub fn deal_fasta(&self, outputs: impl IntoIterator<Item: Write>) -> io::Result<u64> {
        let writer = |output| fasta::Writer::with_capacity(BUFFER_SIZE, output);
        let mut writers: Vec<_> = outputs.into_iter().map(writer).collect();
        self.deal(&mut writers, |writer, name, bases| writer.write(name, None, bases))?;
        writers.iter_mut().try_for_each(fasta::Writer::flush).map(|()| self.reads)
    }

    fn deal<W>(
        &self,
        writers: &mut [W],
        mut write: impl FnMut(&mut W, &str, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut rng = Rng::new(self.seed, Purpose::Reads);
        let errors = Errors::new(&self.sequencing);
        let Sequencing { read_length, fragments, .. } = self.sequencing;
        let (mut name, mut read, mut mates) = (String::new(), Vec::new(), Default::default());
        for (index, writer) in (0..self.reads).zip((0..writers.len()).cycle()) {
            name.clear();
            if let Some(fragments) = fragments {
                let mate = (index % 2) as usize;
                if mate == 0 {
                    self.random_fragment(fragments, &mut read, &mut rng);
                    fragments::read_ends(&mut read, read_length, &mut mates);
                }
                errors.copy(&mates[mate], &mut read, &mut rng);
                write!(name, "r{}/{}", index / 2 + 1, mate + 1).map_err(io::Error::other)?;
            } else {
                let (record, start) = self.random_place(&mut rng);
                errors.copy(&record[start..][..read_length], &mut read, &mut rng);
                pick_strand(&mut read, &mut rng);
                write!(name, "r{}", index + 1).map_err(io::Error::other)?;
            }
            write(&mut writers[writer], &name, &read)?;
        }
        Ok(())
    }

    fn random_fragment(&self, fragments: Fragments, fragment: &mut Vec<u8>, rng: &mut Rng) {
        loop {
            let length = fragments::random_length(fragments, rng);
            let (record, start) = self.random_place(rng);
            let (before, after) = record.split_at(start);
            let before = if self.circular { before } else { &[] };
            if length <= after.len() + before.len() {
                fragment.clear();
                fragment.extend(after.iter().chain(before).take(length));
                return pick_strand(fragment, rng);
            }
        }
    }

    /// A record, and a position in it.
    fn random_place(&self, rng: &mut Rng) -> (&[u8], usize) {
        let place = rng.below(self.starts_so_far[self.records.len() - 1]);
        let record = self.starts_so_far.partition_point(|&starts| starts <= place);
        let before = record.checked_sub(1).map_or(0, |previous| self.starts_so_far[previous]);
        (&self.records[record], place - before)
    }
}

fn pick_strand(bases: &mut [u8], rng: &mut Rng) {
    if rng.below(2) == 1 {
        reverse_complement(bases);
    }
}

/// In place, and keeping N, which packed bases would not.
fn reverse_complement(bases: &mut [u8]) {
    static COMPLEMENTS: LazyLock<[u8; 256]> =
        LazyLock::new(|| std::array::from_fn(|base| dna::complement(base as u8)));
    let complements = &*COMPLEMENTS;
    bases.reverse();
    bases.iter_mut().for_each(|base| *base = complements[usize::from(*base)]);
}

impl fmt::Debug for Simulator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulator")
            .field("sequencing", &self.sequencing)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

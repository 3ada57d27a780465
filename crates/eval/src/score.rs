//! Compares a list of k-mers with a genome's own.

mod blocks;
mod fingerprint;
mod list;
mod set;

use std::{cmp::Ordering, io::Read, path::Path};

use lomex_graph::Set;
use lomex_reads::Decompressed;
use lomex_seed::packed::SliceBuf;
use rayon::prelude::*;

use self::fingerprint::{Fingerprint, fingerprint};
use crate::{Error, Genome};

/// How well a list of k-mers matches a genome. Each k-mer counts once, whichever its strand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Score {
    k: Option<usize>,
    real: u64,
    extracted: u64,
    extracted_real: u64,
}

/// Scores the k-mers in a file, which may be compressed. `-` is standard input.
///
/// It is FASTA, or each line is a k-mer with or without its count. That covers the text of lomex,
/// `kmc_tools transform ... dump` and `jellyfish dump`. The first k-mer sets k. A stored `.lmx` set
/// serves too.
///
/// K-mers are compared by 128-bit hashes, so each one, real or listed, takes 16 bytes whatever its
/// length. The work runs on the current rayon pool.
///
/// # Errors
///
/// If the file cannot be read, holds another kind of line, or mixes lengths.
pub fn evaluate(genome: &Genome, kmers: impl AsRef<Path>) -> Result<Score, Error> {
    let Some((k, extracted)) = read(kmers.as_ref())? else { return Ok(Score::default()) };
    let (real, extracted) = rayon::join(|| distinct(real_kmers(genome, k)), || distinct(extracted));
    Ok(Score {
        k: Some(k),
        real: real.len() as u64,
        extracted: extracted.len() as u64,
        extracted_real: count_shared(&real, &extracted),
    })
}

fn read(path: &Path) -> Result<Option<(usize, Vec<Fingerprint>)>, Error> {
    let (mut input, mut start) = (Decompressed::open(path)?, Vec::new());
    input.by_ref().take(Set::MAGIC.len() as u64).read_to_end(&mut start)?;
    if start != Set::MAGIC {
        return list::read(start.chain(input), path);
    }
    input.read_to_end(&mut start)?;
    set::read(start, path).map(Some)
}

impl Score {
    /// The length of the k-mers. An empty list has none, and all its figures are zero.
    pub fn k(&self) -> Option<usize> {
        self.k
    }

    /// The k-mers of the genome, without those that hold an unknown base.
    pub fn real(&self) -> u64 {
        self.real
    }

    /// The k-mers of the list.
    pub fn extracted(&self) -> u64 {
        self.extracted
    }

    /// The k-mers of both.
    pub fn extracted_real(&self) -> u64 {
        self.extracted_real
    }

    /// The share of extracted k-mers that are real.
    pub fn precision(&self) -> f64 {
        share(self.extracted_real, self.extracted)
    }

    /// The share of real k-mers that were extracted.
    pub fn recall(&self) -> f64 {
        share(self.extracted_real, self.real)
    }

    /// The harmonic mean of precision and recall.
    pub fn f1(&self) -> f64 {
        share(2 * self.extracted_real, self.real + self.extracted)
    }
}

fn share(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}

fn real_kmers(genome: &Genome, k: usize) -> Vec<Fingerprint> {
    let (mut kmers, mut packed) = (Vec::new(), SliceBuf::default());
    for record in genome.unrolled(k) {
        for known in record.split(|&base| base == b'N').filter(|known| known.len() >= k) {
            packed.pack(known);
            let starts = (0..known.len() - k + 1).into_par_iter().with_min_len(4096);
            kmers.par_extend(
                starts.map(|start| fingerprint(packed.as_slice().part(start..start + k))),
            );
        }
    }
    kmers
}

fn distinct(mut kmers: Vec<Fingerprint>) -> Vec<Fingerprint> {
    kmers.par_sort_unstable();
    kmers.dedup();
    kmers
}

fn count_shared(mut left: &[Fingerprint], mut right: &[Fingerprint]) -> u64 {
    let mut shared = 0;
    while let (Some(first_left), Some(first_right)) = (left.first(), right.first()) {
        let order = first_left.cmp(first_right);
        shared += u64::from(order == Ordering::Equal);
        left = &left[usize::from(order.is_le())..];
        right = &right[usize::from(order.is_ge())..];
    }
    shared
}

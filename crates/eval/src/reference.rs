//! A genome that stays in its file.

use std::path::{Path, PathBuf};

use lomex_reads::{Reads, RecordBatch, Warning};
use lomex_sets::Runner;

use crate::{
    Error, Score,
    score::{self, Truth, Visit},
};

/// The most that the reader lets pieces overlap. For longer k-mers, records stay whole.
const MAX_OVERLAP: usize = 1 << 16;

/// A genome of any size to score against. Its file is read once, and may be a pipe.
///
/// ```no_run
/// use lomex_eval::{Reference, Runner};
///
/// let runner = Runner::new().threads(8).memory(4 << 30);
/// let (score, _warnings) = Reference::new("human.fa.gz").evaluate("reads.lmx", &runner)?;
/// println!("{}", score.f1());
/// # Ok::<(), lomex_eval::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reference {
    path: PathBuf,
    circular: bool,
}

impl Reference {
    /// Any file that [`lomex_reads`] accepts. `-` is standard input.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), circular: false }
    }

    /// Says whether each record is a circle, so that k-mers run across its ends.
    #[must_use]
    pub fn with_circular(self, circular: bool) -> Self {
        Self { circular, ..self }
    }

    /// Scores k-mers as [`evaluate`](crate::evaluate) does, within the runner's threads and memory.
    /// Also returns what was odd about the genome's file.
    ///
    /// # Errors
    ///
    /// As for [`evaluate`](crate::evaluate), or if the genome or a temporary file cannot be read.
    pub fn evaluate(
        &self,
        kmers: impl AsRef<Path>,
        runner: &Runner,
    ) -> Result<(Score, Vec<Warning>), Error> {
        score::score(self, kmers.as_ref(), runner)
    }
}

impl Truth for Reference {
    fn visit(
        &self,
        k: usize,
        runner: &Runner,
        memory: usize,
        visit: Visit<'_>,
    ) -> Result<Vec<Warning>, Error> {
        let (overlap, share) = (k - 1, memory as u64 / 3);
        let mut reader =
            Reads::builder().threads(runner.threads).memory(share).decoder_memory(2 * share);
        if overlap <= MAX_OVERLAP {
            reader = reader.cut_records(true).overlap(overlap);
        }
        let reads = reader.open([&self.path])?;
        let (advance, mut start) = (runner.meter(reads.total_bytes()), Vec::new());
        let (totals, _) = reads.map_records(
            || (),
            |(), batch| visit(&mut batch.iter().map(|record| record.sequence())),
            |(), batch| {
                advance(batch.source_bytes());
                if !self.circular {
                    return Ok(());
                }
                visit(&mut seams(batch, overlap, &mut start).iter().map(Vec::as_slice))
            },
        )?;
        Ok(totals.warnings().to_vec())
    }
}

/// The bases around the ends of each circle that closes here. `start` keeps those of an open one.
fn seams(batch: &RecordBatch, overlap: usize, start: &mut Vec<u8>) -> Vec<Vec<u8>> {
    let mut seams = Vec::new();
    for record in batch.iter().filter(|record| record.sequence().len() > overlap) {
        let bases = record.sequence();
        if record.offset() == 0 {
            bases[..overlap].clone_into(start);
        }
        if record.is_last() {
            seams.push([&bases[bases.len() - overlap..], start].concat());
        }
    }
    seams
}

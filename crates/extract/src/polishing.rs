//! Mending the stored reads before they are counted.

use lomex_consensus::Thresholds;
use lomex_group::{Block, Clustering, Store};
use lomex_hints::allocator;
use lomex_polish::{Abstention, Findings, Mended, Pairing, Polisher, ReadSet, Rung, Spectrum};

use crate::{Error, budget::Budget, error::Result, job::Job, reading::Input, spelling::Spelled};

/// Short enough for most k-mers of raw reads to be free of errors.
const UNPOLISHED_K: usize = 31;

/// Ordinary reads, adapters and all, have less masked than this, and less mended than that.
const MUCH_MASKED: f64 = 0.05;
const NOISY: f64 = 0.05;

/// What polishing learnt and did.
#[derive(Clone, Debug)]
pub struct Polishing(pub(crate) Findings);

impl Polishing {
    /// The counts of the short k-mers.
    pub fn spectrum(&self) -> &Spectrum {
        &self.0.spectrum
    }

    /// The k that the reads were mended for, whether it was given or chosen, unless they were left
    /// as they are.
    pub fn k(&self) -> Option<usize> {
        self.0.k
    }

    /// Why the reads were left as they are, if they were.
    pub fn abstention(&self) -> Option<Abstention> {
        self.0.abstention
    }

    /// The thresholds that were learnt. Those that were set explicitly win over them.
    pub fn thresholds(&self) -> Thresholds {
        self.0.thresholds
    }

    /// The graphs that mended the reads, from that of the short k-mers up.
    pub fn rungs(&self) -> &[Rung] {
        &self.0.rungs
    }

    /// What became of the pairs, if the reads were paired and polished.
    pub fn pairing(&self) -> Option<Pairing> {
        self.0.pairing
    }

    /// The bases that were substituted, inserted or deleted.
    pub fn mended(&self) -> u64 {
        self.0.totals.mended()
    }

    /// The bases that were made unknown or cut off.
    pub fn masked(&self) -> u64 {
        self.0.totals.masked()
    }

    /// The bases of reads that were left as they are, since too few others are like them.
    pub fn skipped(&self) -> u64 {
        self.0.totals.skipped()
    }

    /// The share of the reads' bases that was [mended](Self::mended), from 0 to 1.
    pub fn mended_share(&self) -> f64 {
        self.share(self.mended())
    }

    /// The share that was [masked](Self::masked).
    pub fn masked_share(&self) -> f64 {
        self.share(self.masked())
    }

    /// The share that was left alone: all of them after an [abstention](Self::abstention).
    pub fn skipped_share(&self) -> f64 {
        if self.abstention().is_some() { 1.0 } else { self.share(self.skipped()) }
    }

    fn share(&self, bases: u64) -> f64 {
        bases as f64 / self.0.totals.bases().max(1) as f64
    }

    /// A warning with the likely cause, if much was masked.
    pub(crate) fn why_masked(&self) -> Option<String> {
        let cause = if self.mended_share() >= NOISY {
            "the reads are too noisy for their depth"
        } else if 4 * self.0.totals.unplaced() >= self.masked() {
            "only one read covers them, as in thinly read genomes or reads that are off target; \
             --exact -S 1 keeps those, with their errors"
        } else {
            "they are adapters, barcodes or poor ends, or else sequence that only one read covers"
        };
        let percent = 100.0 * self.masked_share();
        (self.masked_share() >= MUCH_MASKED)
            .then(|| format!("{percent:.0}% of the bases were masked, most likely as {cause}"))
    }
}

/// Runs `work`, which polishes reads that may take the memory for waiting ones.
pub(crate) fn within_budget<T>(
    job: &Job<'_>,
    work: impl FnOnce(lomex_polish::Builder) -> Result<T, lomex_polish::Error<Error>>,
) -> Result<T> {
    let builder = Polisher::builder(job.settings.pattern.k()).memory(job.budget.graphs() as u64);
    let result = work(if job.settings.chooses_k { builder.choosing_k() } else { builder });
    allocator::release_freed();
    result.map_err(|error| match error {
        lomex_polish::Error::Memory { needed, .. } => {
            job.budget.too_small("polishing", needed, Budget::graphs)
        }
        other => failure(other),
    })
}

pub(crate) fn mend(
    job: &Job<'_>,
    reads: &impl ReadSet<Error = Error>,
    is_paired: bool,
) -> Result<(Polishing, Option<Mended<Error>>)> {
    let (findings, mended) =
        within_budget(job, |polisher| polisher.mend_all(reads, is_paired, &job.context))?;
    Ok((Polishing(findings), mended))
}

pub(crate) fn failure(error: lomex_polish::Error<Error>) -> Error {
    match error {
        lomex_polish::Error::Reads(error) => error,
        other => Error::System(std::io::Error::other(other)),
    }
}

/// Returns the mended reads, as far as they hold a k-mer.
pub(crate) fn spell(
    job: &Job<'_>,
    polishing: &Polishing,
    mended: Option<Mended<Error>>,
    raw: Option<Store>,
) -> Result<Spelled> {
    // Reads that are left as they are overlap at no k. An assembly has no gaps at any.
    let is_assembly = raw.as_ref().is_some_and(|raw| raw.windows(lomex_reads::PIECE_STEP) > 0);
    let otherwise = if is_assembly { job.pattern().k() } else { UNPOLISHED_K };
    job.choose_k(polishing.k().unwrap_or(otherwise));
    match (mended, raw) {
        (None, raw) => Ok(Spelled::as_read(job, raw.expect("they are left as they are"))),
        (Some(mended), Some(raw)) if polishing.skipped() == 0 => {
            raw.drop_during(|| Spelled::new(job, &mended, None))
        }
        (Some(mended), raw) => Spelled::new(job, &mended, raw.as_ref()),
    }
}

pub(crate) fn cluster(job: &Job<'_>, raw: Store, input: &Input) -> Result<Store> {
    let clustered = raw.clustered(Clustering {
        is_paired: job.settings.paired,
        copies: input.oddities.copies,
        memory: job.budget.polishing(),
        resident: job.budget.waiting_reads(),
    });
    allocator::release_freed();
    Ok(clustered?)
}

/// Packed reads, with a part for each block.
pub(crate) struct StoredReads<'a>(pub(crate) &'a Store);

impl ReadSet for StoredReads<'_> {
    type Error = Error;

    fn parts(&self) -> usize {
        self.0.blocks()
    }

    fn bases(&self) -> u64 {
        self.0.bases()
    }

    fn library(&self, part: usize) -> usize {
        self.0.library(part)
    }

    fn packed<'a>(&'a self, part: usize, buffer: &'a mut Vec<u8>) -> Result<Option<Block<'a>>> {
        Ok(Some(self.0.block(part, buffer)?))
    }

    fn for_each_read(&self, part: usize, visit: &mut dyn FnMut(&[u8])) -> Result<()> {
        self.0.block(part, &mut Vec::new())?.try_for_each_read(|read| {
            visit(read);
            Ok(())
        })
    }
}

//! From files to mended reads: what extracting and assembling start with.

use lomex_group::Store;
use lomex_polish::Mended;
use lomex_reads::Reads;

use crate::{
    Builder, Error, Polishing, Stage,
    error::Result,
    job::Job,
    polishing::{self, StoredReads},
    reading::{self, Input},
    resume::Keeper,
};

/// What the reads are mended for.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Kmers,
    Contigs,
}

impl Goal {
    pub(crate) fn aim(self, polisher: lomex_polish::Builder) -> lomex_polish::Builder {
        match self {
            Self::Kmers => polisher,
            Self::Contigs => polisher.for_contigs(),
        }
    }

    /// All that the mended reads depend on, but for the reads themselves.
    pub(crate) fn describe(self, settings: &Builder) -> String {
        let reads = if settings.paired { "pairs" } else { "single reads" };
        let k = if settings.chooses_k {
            "chosen".into()
        } else {
            format!("= {}", settings.pattern.k())
        };
        match self {
            Self::Kmers => format!("k {k}, {reads}"),
            Self::Contigs => format!("contigs, k {k}, {reads}"),
        }
    }
}

pub(crate) struct Learnt {
    pub(crate) input: Input,
    pub(crate) polishing: Polishing,
    pub(crate) mended: Option<Mended<Error>>,
    /// It is there at least if any reads were left as they are.
    pub(crate) raw: Option<Store>,
}

/// Mends the reads for `finish`. Any work that is kept stays until that has succeeded.
pub(crate) fn learn<T>(
    job: &Job<'_>,
    reads: Reads,
    goal: Goal,
    finish: impl FnOnce(Learnt) -> Result<T>,
) -> Result<T> {
    let Some(keeper) = Keeper::new(job, goal)? else { return finish(at_once(job, reads, goal)?) };
    let result = finish(keeper.learn(reads)?)?;
    // Files that will not go are no reason to lose the result.
    let _ = keeper.clear();
    Ok(result)
}

fn at_once(job: &Job<'_>, reads: Reads, goal: Goal) -> Result<Learnt> {
    let (raw, input) = job.stage(Stage::Reading, || reading::read(job, reads))?;
    job.stage(Stage::Polishing, || {
        let raw = polishing::cluster(job, raw, &input)?;
        let (findings, mended) = polishing::within_budget(job, |polisher| {
            goal.aim(polisher).mend_all(&StoredReads(&raw), job.settings.paired, &job.context)
        })?;
        Ok(Learnt { input, polishing: Polishing(findings), mended, raw: Some(raw) })
    })
}

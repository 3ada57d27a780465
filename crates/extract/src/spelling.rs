//! What the k-mers of a run are taken from: reads, and k-mers that polishing has counted already.

use lomex_group::{Counted, Depot, Engine, Filler, Rule, Store};
use lomex_polish::Mended;

use crate::{Error, error::Result, job::Job, polishing::failure};

pub(crate) struct Spelled {
    pub(crate) reads: Store,
    pub(crate) counted: Counted,
}

impl Spelled {
    /// Reads that are all still to be counted.
    pub(crate) fn as_read(job: &Job<'_>, reads: Store) -> Self {
        Self { reads, counted: Counted::new(job.pattern().k(), &job.context, 0) }
    }

    /// Mended reads. The `raw` ones are needed if any were skipped.
    pub(crate) fn new(job: &Job<'_>, mended: &Mended<Error>, raw: Option<&Store>) -> Result<Self> {
        let (budget, k) = (job.budget, job.pattern().k());
        let spare = budget.polishing().saturating_sub(budget.waiting_reads() + mended.bytes());
        if job.settings.rule() == Rule::Exact && k == mended.k() && k >= Engine::LEAST_COUNTED_K {
            Self::from_graph(job, mended, raw, spare)
        } else {
            Self::from_walks(job, mended, raw, spare)
        }
    }

    fn from_walks(
        job: &Job<'_>,
        mended: &Mended<Error>,
        raw: Option<&Store>,
        memory: usize,
    ) -> Result<Self> {
        let reads = Filler::new(&job.context, memory.min(job.budget.store()), None);
        mended.spell_all(job.pattern().k(), raw, &reads).map_err(failure)?;
        Ok(Self::as_read(job, reads.finish()))
    }

    fn from_graph(
        job: &Job<'_>,
        mended: &Mended<Error>,
        raw: Option<&Store>,
        memory: usize,
    ) -> Result<Self> {
        let eighths = |count: usize| memory / 8 * count;
        let reads = Filler::new(&job.context, eighths(1).min(job.budget.store()), None);
        let counted = Counted::new(mended.k(), &job.context, eighths(2).min(job.budget.store()));
        mended.spell_graph(raw, &reads, &counted, eighths(5)).map_err(failure)?;
        Ok(Self { reads: reads.finish(), counted })
    }

    pub(crate) fn windows(&self, k: usize) -> u64 {
        self.reads.windows(k) + self.counted.windows()
    }

    pub(crate) fn ship(&self, depot: &Depot) -> Result<()> {
        self.counted.ship(depot.create("counted")?)?;
        Ok(self.reads.ship(depot.create("mended")?)?)
    }

    pub(crate) fn shipped(job: &Job<'_>, depot: &Depot) -> Result<Self> {
        let reads = Store::shipped(depot.open("mended")?, &job.context)?;
        let counted = Counted::new(job.pattern().k(), &job.context, job.budget.store());
        counted.receive(&depot.open("counted")?)?;
        Ok(Self { reads: reads.fetched(job.budget.store())?, counted })
    }
}

#[cfg(test)]
mod tests;

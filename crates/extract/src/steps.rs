//! A polished run as steps that the workflow gives to different machines.

use std::{io::Write, path::Path};

use lomex_formats::Histogram;
use lomex_group::{Depot, Store};
use lomex_polish::Jobs;
use lomex_reads::Reads;

use crate::{
    Advice, Extractor, Polishing, Source, Stage,
    advice::{self, Use},
    error::Result,
    extractor,
    job::Job,
    output::Output,
    polishing::{self, StoredReads},
    reading,
    spelling::Spelled,
};

/// The steps before the last, in order. Those of a shard can run side by side.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// The only one that reads the input.
    Pack,
    Sample,
    /// One for each shard.
    Count,
    Graph,
    /// One for each shard.
    Align,
    Climb,
}

impl Extractor {
    /// Takes one step, which finds the files of those before it in `folder`, and adds its own.
    /// Those are in `drafts` until they are whole. All steps need the same k, pairing and number of shards.
    #[doc(hidden)]
    pub fn take_step<'a>(
        &self,
        step: Step,
        source: impl Into<Source<'a>>,
        folder: &Path,
        drafts: &Path,
    ) -> Result<(Option<Polishing>, Vec<Advice>)> {
        let depot = &self.depot(folder).drafting_in(drafts);
        if step == Step::Pack {
            return Ok((None, self.with_job(source.into(), |job, reads| pack(job, reads, depot))?));
        }
        self.in_pool(|job| job.stage(Stage::Polishing, || polish(job, step, depot)))
    }

    /// The last step, in any number of shards, writes what [`extract`](Self::extract) would.
    #[doc(hidden)]
    pub fn take_last_step(
        &self,
        folder: &Path,
        destination: impl Write + Send,
    ) -> Result<Histogram> {
        let depot = self.depot(folder);
        self.in_pool(|job| {
            let output = Output::new(job, job.settings.pattern.k(), destination)?;
            let learnt = Jobs::<StoredReads<'_>>::thresholds(&depot)?;
            let spelled = job.stage(Stage::Reading, || Spelled::shipped(job, &depot))?;
            let thresholds = job.settings.thresholds_or(learnt);
            Ok(extractor::count(job, job.settings.rule(), thresholds, spelled, output)?.1)
        })
    }

    fn depot(&self, folder: &Path) -> Depot {
        let reads = if self.settings.paired { "pairs" } else { "single reads" };
        Depot::new(folder, format!("k = {}, {reads}", self.settings.pattern.k()))
    }
}

fn pack(job: &Job<'_>, reads: Reads, depot: &Depot) -> Result<Vec<Advice>> {
    let parcel = depot.create("reads")?;
    let (store, input) = job.stage(Stage::Reading, || reading::read(job, reads))?;
    polishing::cluster(job, store, &input)?.ship(parcel)?;
    let mut names = depot.create("libraries")?;
    input.totals.libraries().iter().try_for_each(|name| names.put(name.as_bytes()))?;
    names.finish()?;
    Ok(advice::about_input(&input.totals, input.oddities, Use::Polishing))
}

fn polish(job: &Job<'_>, step: Step, depot: &Depot) -> Result<(Option<Polishing>, Vec<Advice>)> {
    let (settings, context) = (job.settings, &job.context);
    let raw = Store::shipped(depot.open("reads")?, context)?;
    let (shard, shards) = (settings.shard.index() as usize, settings.shard.count() as usize);
    let polished = polishing::within_budget(job, |builder| {
        let reads = StoredReads(&raw);
        let jobs = builder.jobs(&reads, settings.paired, context, depot, shards);
        match step {
            Step::Pack => {}
            Step::Sample => jobs.sample()?,
            Step::Count => jobs.count(shard)?,
            Step::Graph => jobs.build_graph()?,
            Step::Align => jobs.align(shard)?,
            Step::Climb => return jobs.climb().map(Some),
        }
        Ok(None)
    })?;
    let Some((findings, mended)) = polished else { return Ok((None, Vec::new())) };

    let (polishing, bases) = (Polishing(findings), raw.bases());
    let skipped = (polishing.skipped() > 0).then_some(&raw);
    match mended {
        Some(mended) => Spelled::new(job, &mended, skipped)?.ship(depot)?,
        None => Spelled::as_read(job, raw).ship(depot)?,
    }
    let names = depot.open("libraries")?;
    let name = |index| Ok(String::from_utf8_lossy(&names.get(index)?).into_owned());
    let names = (0..names.records()).map(name).collect::<Result<Vec<_>>>()?;
    let advice = advice::about_polishing(&polishing, bases, &names);
    Ok((Some(polishing), advice))
}

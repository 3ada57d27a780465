//! A polished run as steps that the workflow gives to different machines.

use std::{io::Write, path::Path};

use lomex_formats::Histogram;
use lomex_group::{Depot, Rule, Store};
use lomex_polish::Jobs;
use lomex_reads::Reads;

use crate::{
    Advice, Error, Extractor, Polishing, Source, Stage,
    advice::{self, Use},
    error::Result,
    extractor,
    job::Job,
    learning::Goal,
    output::Output,
    polishing::{self, StoredReads},
    reading::{self, Input},
    spelling::Spelled,
};

pub(crate) const READS: &str = "reads";
pub(crate) const INPUT: &str = "input";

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
    /// Those are in `drafts` until they are whole. All steps need the same k, pairing, rule and number of shards.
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
            let input = self.with_job(source.into(), |job, reads| {
                job.stage(Stage::Reading, || pack(job, reads, depot))
            })?;
            return Ok((None, advice::about_input(&input.totals, input.oddities, Use::Polishing)));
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
            let learnt = Jobs::<Error>::thresholds(&depot)?;
            let spelled = job.stage(Stage::Reading, || Spelled::shipped(job, &depot))?;
            let thresholds = job.settings.thresholds_or(learnt);
            Ok(extractor::count(job, job.settings.rule(), thresholds, spelled, output)?.1)
        })
    }

    fn depot(&self, folder: &Path) -> Depot {
        // What the climb leaves for exact counting cannot be voted on.
        let rule = if self.settings.rule() == Rule::Vote { ", for the vote" } else { "" };
        Depot::new(folder, Goal::Kmers.describe(&self.settings) + rule)
    }
}

pub(crate) fn pack(job: &Job<'_>, reads: Reads, depot: &Depot) -> Result<Input> {
    // A file that changes while it is read must not pass for the same later.
    let (parcel, stamp) = (depot.create(READS)?, reads.stamp());
    let (store, input) = reading::read(job, reads)?;
    polishing::cluster(job, store, &input)?.ship(parcel)?;
    save_input(depot, &input, &stamp).map(|()| input)
}

/// With the stamp of the files that it was read from.
pub(crate) fn save_input(depot: &Depot, input: &Input, stamp: &[u8]) -> Result<()> {
    let mut parcel = depot.create(INPUT)?;
    parcel.put(stamp)?;
    input.save(&mut parcel)?;
    Ok(parcel.finish()?)
}

pub(crate) fn load_input(depot: &Depot) -> Result<(Input, Vec<u8>)> {
    let parcel = depot.open(INPUT)?;
    Ok((Input::load(&mut parcel.records_from(1))?, parcel.get(0)?))
}

fn polish(job: &Job<'_>, step: Step, depot: &Depot) -> Result<(Option<Polishing>, Vec<Advice>)> {
    let (settings, context) = (job.settings, &job.context);
    let raw = Store::shipped(depot.open(READS)?, context)?;
    let (shard, shards) = (settings.shard.index() as usize, settings.shard.count() as usize);
    let polished = polishing::within_budget(job, |builder| {
        let reads = StoredReads(&raw);
        let jobs = builder.jobs(settings.paired, context, depot, shards);
        match step {
            Step::Pack => {}
            Step::Sample => jobs.sample(&reads)?,
            Step::Count => jobs.count(&reads, shard)?,
            Step::Graph => jobs.build_graph(raw.bases())?,
            Step::Align => jobs.align(&reads, shard)?,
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
    let (input, _) = load_input(depot)?;
    let advice = advice::about_polishing(&polishing, bases, input.totals.libraries());
    Ok((Some(polishing), advice))
}

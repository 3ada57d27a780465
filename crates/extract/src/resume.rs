//! Polishing that keeps each finished stage in a folder, and goes on from the last one there.
//!
//! The stages are the workflow's [steps](crate::steps), with one shard. The ladder is one of those,
//! but here it is kept after each rung.

mod folder;

use lomex_group::{Depot, Store};
use lomex_polish::Done;
use lomex_reads::Reads;

use self::folder::Folder;
use crate::{
    Checkpoint, Event, Polishing, Stage,
    error::Result,
    job::Job,
    learning::{Goal, Learnt},
    polishing::{self, StoredReads},
    reading::{self, Input},
    steps::{self, INPUT, READS},
};

pub(crate) struct Keeper<'a> {
    job: &'a Job<'a>,
    goal: Goal,
    depot: Depot,
    folder: Folder,
}

impl<'a> Keeper<'a> {
    /// Nothing, unless the settings name a folder.
    pub(crate) fn new(job: &'a Job<'a>, goal: Goal) -> Result<Option<Self>> {
        let folder = job.settings.resume.as_deref().map(Folder::claim).transpose()?;
        Ok(folder.map(|folder| Self {
            job,
            goal,
            depot: folder.depot(goal.describe(job.settings)),
            folder,
        }))
    }

    pub(crate) fn learn(&self, reads: Reads) -> Result<Learnt> {
        let (job, depot) = (self.job, &self.depot);
        let input = job.stage(Stage::Reading, || {
            if depot.has(INPUT) { self.take_up(reads) } else { self.start(reads) }
        })?;
        let raw = || Store::shipped(depot.open(READS)?, &job.context);
        let (findings, mended) = job.stage(Stage::Polishing, || {
            polishing::within_budget(job, |builder| {
                let jobs = self.goal.aim(builder).jobs(job.settings.paired, &job.context, depot, 1);
                let kept = |done| job.tell(Event::Kept(Checkpoint(done)));
                if Done::in_depot(depot)? < Done::Aligning {
                    jobs.align_keeping(&StoredReads(&raw()?), &kept)?;
                }
                if jobs.has_outgrown_reads()? {
                    depot.remove(READS)?;
                }
                jobs.climb_keeping(&kept)
            })
        })?;
        let polishing = Polishing(findings);
        let raw = match (&mended, polishing.skipped()) {
            (None, _) => Some(raw()?.fetched(job.budget.waiting_reads())?),
            (Some(_), 0) => None,
            (Some(_), _) => Some(raw()?),
        };
        Ok(Learnt { input, polishing, mended, raw })
    }

    fn start(&self, reads: Reads) -> Result<Input> {
        self.clear()?;
        let input = steps::pack(self.job, reads, &self.depot)?;
        self.job.tell(Event::Kept(Checkpoint(Done::Reading)));
        Ok(input)
    }

    /// Reads that cannot be known by their files are read again, and compared with the kept ones.
    fn take_up(&self, reads: Reads) -> Result<Input> {
        let (mut input, kept_stamp) = steps::load_input(&self.depot)?;
        let stamp = reads.stamp();
        if stamp != kept_stamp || reads.has_live_stream() {
            let (kept, again) = (input.digest, reading::survey(self.job, reads)?);
            if again.digest != kept {
                return Err(self.folder.refusal("it holds the work on other reads"));
            }
            input = again;
            steps::save_input(&self.depot, &input, &stamp)?;
        }
        self.job.tell(Event::Resumed(Checkpoint(Done::in_depot(&self.depot)?)));
        Ok(input)
    }

    /// Without the first file the others count for nothing, should this be cut short.
    pub(crate) fn clear(&self) -> Result<()> {
        [INPUT, READS].into_iter().try_for_each(|name| self.depot.remove(name))?;
        Ok(Done::forget_all(&self.depot)?)
    }
}

//! The jobs of one run that keeps its work: one shard each, and a parcel after each rung too.

use lomex_group::{Depot, ParcelWriter, Records, Result as Stored};
use lomex_hints::allocator;

use super::{COUNT, GRAPH, Jobs, WALKS, of_shard};
use crate::{
    align::{
        store::{WalkStore, filed::Filed},
        survey::{Scope, Survey},
    },
    count::{census::Census, short_k, spectrum::Spectrum},
    error::Error,
    graph::Graph,
    pipeline::{
        ascent::Ascent,
        learner::{Learner, Learnt},
        mended::Polished,
        records::Saved,
    },
    read_set::ReadSet,
};

/// The latest [`Ascent`], after what was done last.
const LADDER: &str = "ladder";

/// A stage that is over. The last two take turns, each with the k of its graph.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Done {
    Reading,
    Counting,
    Graph,
    Aligning,
    Closing,
    Joining(usize),
    Rung(usize),
}

impl Done {
    /// The last one, where the reads have been packed.
    pub fn in_depot(depot: &Depot) -> Stored<Self> {
        if depot.has(LADDER) {
            return Self::load(&mut Filed::open(depot.open(LADDER)?)?.others());
        }
        let found = Self::parcels().into_iter().rfind(|(name, ..)| depot.has(name));
        Ok(found.map_or(Self::Reading, |(_, done, _)| done))
    }

    pub fn forget_all(depot: &Depot) -> Stored<()> {
        Self::Closing.forget_spent(depot)?;
        depot.remove(LADDER)
    }

    /// Those below the ladder, each with the stage that makes it and the last that needs it.
    fn parcels() -> [(String, Self, Self); 3] {
        [
            (of_shard(COUNT, 1, 1), Self::Counting, Self::Graph),
            (GRAPH.into(), Self::Graph, Self::Closing),
            (of_shard(WALKS, 1, 1), Self::Aligning, Self::Closing),
        ]
    }

    fn forget_spent(self, depot: &Depot) -> Stored<()> {
        let mut spent = Self::parcels().into_iter().filter(|&(.., last)| last <= self);
        spent.try_for_each(|(name, ..)| depot.remove(&name))
    }
}

impl Saved for Done {
    fn save(&self, parcel: &mut ParcelWriter) -> Stored<()> {
        parcel.put(&[match *self {
            Self::Joining(k) => [k, 0],
            Self::Rung(k) => [0, k],
            _ => [0, 0],
        }])
    }

    fn load(records: &mut Records<'_>) -> Stored<Self> {
        Ok(match records.one::<[usize; 2]>()? {
            [0, 0] => Self::Closing,
            [0, k] => Self::Rung(k),
            [k, _] => Self::Joining(k),
        })
    }
}

impl<E: From<lomex_group::Error> + Send> Jobs<'_, E> {
    /// Does what is left below the ladder, and tells what has been `kept`.
    pub fn align_keeping(
        &self,
        reads: &impl ReadSet<Error = E>,
        kept: &dyn Fn(Done),
    ) -> Result<(), Error<E>> {
        let before = Done::in_depot(self.depot)?;
        before.forget_spent(self.depot)?;
        let stage = |done: Done, job: &dyn Fn() -> Result<(), Error<E>>| {
            if before < done {
                job()?;
                allocator::release_freed();
                done.forget_spent(self.depot)?;
                kept(done);
            }
            Ok::<_, Error<E>>(())
        };
        stage(Done::Counting, &|| {
            let (Learner { budget, .. }, [progress, ..]) = self.learner();
            self.save_count(
                short_k::choose(|k| Census::new(reads, k, |all| 0..all, budget, progress))?,
                1,
            )
        })?;
        stage(Done::Graph, &|| self.build_graph(reads.bases()))?;
        stage(Done::Aligning, &|| self.align(reads, 1))
    }

    /// Whether aligning was the last stage, and has left no read as it is.
    pub fn has_outgrown_reads(&self) -> Result<bool, Error<E>> {
        if self.depot.has(LADDER) {
            return Ok(false);
        }
        let graph = self.depot.open(GRAPH)?;
        let mut records = graph.records_from(0);
        let spectrum = Spectrum::load(&mut records)?;
        let survey: Survey = Filed::open(self.open(WALKS, 1)?)?.others().one()?;
        Ok(!records.is_at_end() && survey.scope(&spectrum) == Scope::All)
    }

    /// Does what is left of the ladder.
    pub fn climb_keeping(&self, kept: &(dyn Fn(Done) + Sync)) -> Result<Polished<E>, Error<E>> {
        let kept = |done: Done| done.forget_spent(self.depot).map(|()| kept(done));
        let learner = Learner { kept: &kept, ..self.learner().0 };
        let shelved = |walks| WalkStore::shelved(walks, self.depot, LADDER, self.context, E::from);
        if !self.depot.has(LADDER) {
            let (spectrum, first) = self.load_first_graph()?;
            let Some(first) = first else { return Ok(Learnt::nothing(spectrum).polished()) };
            let (walks, aligned, libraries) = self.open_walks(1)?;
            return Ok(learner
                .climb(libraries, spectrum, first, shelved(walks), aligned)?
                .polished());
        }
        let walks = Filed::open(self.depot.open(LADDER)?)?;
        let records = &mut walks.others();
        Done::load(records)?.forget_spent(self.depot)?;
        let (ground, course) = (Saved::load(records)?, Saved::load(records)?);
        let (findings, graph) = (Saved::load(records)?, Graph::load(records, learner.budget)?);
        let ascent = Ascent { ground, course, findings, graph, store: shelved(walks) };
        Ok(learner.ascend(ascent)?.polished())
    }
}

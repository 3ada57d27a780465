//! Learning in jobs that may run on different machines, and pass their work on in parcels.
//!
//! Counting divides by hash, and aligning by read. The graphs do not divide.

pub(crate) mod keeping;

use std::{marker::PhantomData, ops::Range};

use lomex_consensus::Thresholds;
use lomex_group::{Context, Depot, Parcel};
use rayon::prelude::*;

use super::{
    first_graph::FirstGraph,
    learner::{self, Learner, Learnt},
    mended::Polished,
    plan::Aim,
    records::Saved,
    thresholds,
};
use crate::{
    align::{
        gaps::Crossing,
        mapper::{Aligned, Mapper},
        store::filed::{Filed, Filing},
        walk::Walks,
    },
    count::{
        census::Census,
        piece::PieceList,
        short_k,
        spectrum::{Histogram, Spectrum},
    },
    error::Error,
    graph::Graph,
    progress::Progress,
    read_set::ReadSet,
};

const SHORT_K: &str = "short-k";
const COUNT: &str = "count";
const GRAPH: &str = "graph";
const WALKS: &str = "walks";

/// Together, in this order, they do what [`mend_all`](crate::Builder::mend_all) does.
#[doc(hidden)]
pub struct Jobs<'a, E> {
    pub(crate) aim: Aim,
    pub(crate) memory: u64,
    pub(crate) is_paired: bool,
    pub(crate) context: &'a Context,
    pub(crate) depot: &'a Depot,
    /// How many jobs share the work that divides. They are counted from 1.
    pub(crate) shards: usize,
    /// That of the reads.
    pub(crate) error: PhantomData<fn() -> E>,
}

impl<E: From<lomex_group::Error> + Send> Jobs<'_, E> {
    pub fn sample(&self, reads: &impl ReadSet<Error = E>) -> Result<(), Error<E>> {
        let (Learner { budget, .. }, [progress, ..]) = self.learner();
        let census = short_k::choose(|k| Census::new(reads, k, |_| 0..0, budget, progress))?;
        Ok(self.save_one(SHORT_K, census.k())?)
    }

    pub fn count(&self, reads: &impl ReadSet<Error = E>, shard: usize) -> Result<(), Error<E>> {
        let (Learner { budget, .. }, [progress, ..]) = self.learner();
        let k = self.depot.open(SHORT_K)?.get_one(0)?;
        self.save_count(Census::new(reads, k, self.share(shard), budget, progress), shard)
    }

    fn save_count(
        &self,
        census: Census<'_, impl ReadSet<Error = E>>,
        shard: usize,
    ) -> Result<(), Error<E>> {
        let (k, (histogram, pieces)) = (census.k(), census.count()?);
        let mut parcel = self.depot.create(&of_shard(COUNT, shard, self.shards))?;
        parcel.put(&[k])?;
        parcel.put(&histogram.into_counts())?;
        parcel.put_long(pieces.all().len(), |part| &pieces.all()[part])?;
        Ok(parcel.finish()?)
    }

    /// The reads have so many `bases`.
    pub fn build_graph(&self, bases: u64) -> Result<(), Error<E>> {
        let (budget, k) = (self.learner().0.budget, self.open(COUNT, 1)?.get_one(0)?);
        let (mut histogram, mut pieces) = (Histogram::default(), PieceList::new(k));
        for shard in 1..=self.shards {
            let parcel = self.open(COUNT, shard)?;
            let mut records = parcel.records_from(1);
            histogram.extend(records.list()?);
            let ((len, parts), before) = (records.long()?, pieces.all().len());
            for part in parts {
                pieces.extend(vec![part?]);
                let done = (shard - 1) as f64 + (pieces.all().len() - before) as f64 / len as f64;
                pieces.check(done / self.shards as f64, 0, budget)?;
            }
        }
        let mut spectrum = Spectrum::new(k, histogram);
        let first = FirstGraph::new(pieces, bases, &mut spectrum, budget)?;
        let mut parcel = self.depot.create(GRAPH)?;
        spectrum.save(&mut parcel)?;
        if let Some(FirstGraph { graph, errors, rung }) = first {
            parcel.put(&[errors])?;
            rung.save(&mut parcel)?;
            graph.save(&mut parcel)?;
        }
        Ok(parcel.finish()?)
    }

    fn load_first_graph(&self) -> Result<(Spectrum, Option<FirstGraph>), Error<E>> {
        let parcel = self.depot.open(GRAPH)?;
        let records = &mut parcel.records_from(0);
        let spectrum = Spectrum::load(records)?;
        if records.is_at_end() {
            return Ok((spectrum, None));
        }
        let (errors, rung) = (records.one()?, Saved::load(records)?);
        let graph = Graph::load(records, self.learner().0.budget)?;
        Ok((spectrum, Some(FirstGraph { graph, errors, rung })))
    }

    pub fn align(&self, reads: &impl ReadSet<Error = E>, shard: usize) -> Result<(), Error<E>> {
        let ((learner, [.., progress]), (_, first)) = (self.learner(), self.load_first_graph()?);
        let filing = Filing::new(self.depot.create(&of_shard(WALKS, shard, self.shards))?);
        let put = |part: usize, walks: &Walks| Ok(filing.put(part, walks.words())?);
        let mut aligned = Aligned::default();
        if let Some(first) = first {
            let (mapper, parts) = (Mapper::new(first.graph, learner.budget)?, self.share(shard));
            aligned = mapper.align_all(reads, parts(reads.parts()), put, progress)?;
        }
        Ok(filing.finish(|parcel| {
            parcel.put(&[aligned.survey])?;
            parcel.put(&Crossing::to_words(&aligned.crossings))?;
            parcel.put(&learner::libraries(reads))
        })?)
    }

    /// Also returns the library of each part, of all shards.
    fn open_walks(&self, shard: usize) -> lomex_group::Result<(Filed, Aligned, Vec<usize>)> {
        let walks = Filed::open(self.open(WALKS, shard)?)?;
        let mut records = walks.others();
        let (survey, crossings) = (records.one()?, Crossing::from_words(&records.list()?));
        let libraries = records.list()?;
        Ok((walks, Aligned { survey, crossings }, libraries))
    }

    pub fn climb(&self) -> Result<Polished<E>, Error<E>> {
        let polished = self.mend()?;
        self.save_one("thresholds", polished.0.thresholds.min_count())?;
        Ok(polished)
    }

    /// Those that the climb has learnt.
    pub fn thresholds(depot: &Depot) -> lomex_group::Result<Thresholds> {
        Ok(thresholds::with_min_count(depot.open("thresholds")?.get_one(0)?))
    }

    fn mend(&self) -> Result<Polished<E>, Error<E>> {
        let ((learner, _), (spectrum, first)) = (self.learner(), self.load_first_graph()?);
        let Some(first) = first else { return Ok(Learnt::nothing(spectrum).polished()) };
        let (.., libraries) = self.open_walks(1)?;
        let (store, mut aligned) = (learner.store(libraries.len(), &first), Aligned::default());
        for shard in 1..=self.shards {
            let (walks, more, _) = self.open_walks(shard)?;
            aligned.merge(more);
            (0..walks.len()).into_par_iter().try_for_each(|index| {
                let (part, words) = walks.get(index)?;
                store.put(part, &words)
            })?;
        }
        Ok(learner.climb(libraries, spectrum, first, store, aligned)?.polished())
    }

    /// A learner for the ladder, and the progress of the stages below it.
    fn learner(&self) -> (Learner<'_, E>, [Progress<'_>; 3]) {
        let mut learner = Learner::mending(self.aim, self.memory, self.is_paired, self.context);
        let below = learner.progress_below();
        (learner, below)
    }

    /// A shard's part of any number of things.
    fn share(&self, shard: usize) -> impl Fn(usize) -> Range<usize> + use<E> {
        let shards = self.shards;
        move |all| all * (shard - 1) / shards..all * shard / shards
    }

    fn open(&self, name: &str, shard: usize) -> lomex_group::Result<Parcel> {
        self.depot.open(&of_shard(name, shard, self.shards))
    }

    fn save_one(&self, name: &str, value: impl bytemuck::Pod) -> lomex_group::Result<()> {
        let mut parcel = self.depot.create(name)?;
        parcel.put(&[value])?;
        parcel.finish()
    }
}

fn of_shard(name: &str, shard: usize, shards: usize) -> String {
    format!("{name}-{shard}-of-{shards}")
}

#[doc(hidden)]
impl<E: From<lomex_group::Error>> From<lomex_group::Error> for Error<E> {
    fn from(error: lomex_group::Error) -> Self {
        Self::Reads(error.into())
    }
}

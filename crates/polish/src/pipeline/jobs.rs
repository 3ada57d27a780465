//! Learning in jobs that may run on different machines, and pass their work on in parcels.
//!
//! Counting divides by hash, and aligning by read. The graphs do not divide.

use std::{ops::Range, sync::Mutex};

use lomex_consensus::Thresholds;
use lomex_group::{Context, Depot, Parcel, workers};
use rayon::prelude::*;

use super::{
    findings::Rung,
    first_graph::FirstGraph,
    learner::{Learner, Learnt},
    mended::Polished,
    plan::Aim,
    thresholds,
};
use crate::{
    align::{
        gaps::Crossing,
        mapper::{Aligned, Mapper},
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
    read_set::ReadSet,
};

/// Together, in this order, they do what [`mend_all`](crate::Builder::mend_all) does.
#[doc(hidden)]
pub struct Jobs<'a, R: ?Sized> {
    pub(crate) aim: Aim,
    pub(crate) memory: u64,
    pub(crate) reads: &'a R,
    pub(crate) is_paired: bool,
    pub(crate) context: &'a Context,
    pub(crate) depot: &'a Depot,
    /// How many jobs share the work that divides. They are counted from 1.
    pub(crate) shards: usize,
}

impl<R: ReadSet<Error: From<lomex_group::Error>> + ?Sized> Jobs<'_, R> {
    pub fn sample(&self) -> Result<(), Error<R::Error>> {
        let Learner { budget, progress, .. } = self.learner();
        let census = short_k::choose(|k| Census::new(self.reads, k, |_| 0..0, budget, progress))?;
        Ok(self.save_one("sieve", census.k())?)
    }

    pub fn count(&self, shard: usize) -> Result<(), Error<R::Error>> {
        let Learner { budget, progress, .. } = self.learner();
        let k = self.short_k()?;
        let census = Census::new(self.reads, k, self.share(shard), budget, progress);
        let (histogram, pieces) = census.count()?;
        let mut parcel = self.depot.create(&self.name("count", shard))?;
        parcel.put(&histogram.into_counts())?;
        parcel.put(pieces.all())?;
        Ok(parcel.finish()?)
    }

    pub fn build_graph(&self) -> Result<(), Error<R::Error>> {
        let (budget, k) = (self.learner().budget, self.short_k()?);
        let (mut histogram, mut pieces) = (Histogram::default(), PieceList::new(k));
        for shard in 1..=self.shards {
            let parcel = self.open("count", shard)?;
            histogram.extend(parcel.get(0)?);
            pieces.extend(vec![parcel.get(1)?]);
            pieces.check(shard as f64 / self.shards as f64, budget)?;
        }
        let mut spectrum = Spectrum::new(k, histogram);
        let first = FirstGraph::new(pieces, self.reads.bases(), &mut spectrum, budget)?;
        Ok(self.save_first_graph(&spectrum, first)?)
    }

    pub fn align(&self, shard: usize) -> Result<(), Error<R::Error>> {
        let (learner, (_, first)) = (self.learner(), self.load_first_graph()?);
        // The walks of each part, and then which parts those were.
        let parcel = self.depot.create(&self.name("walks", shard))?;
        let written = Mutex::new((parcel, Vec::new()));
        let put = |part: usize, walks: &Walks| {
            let (parcel, parts) = &mut *workers::lock(&written);
            parts.push(part);
            Ok(parcel.put(walks.words())?)
        };
        let mut aligned = Aligned::default();
        if let Some(first) = first {
            let (mapper, parts) = (Mapper::new(first.graph, learner.budget)?, self.share(shard));
            aligned =
                mapper.align_all(self.reads, parts(self.reads.parts()), put, learner.progress)?;
        }
        let (mut parcel, parts) = written.into_inner().expect("no thread has panicked");
        parcel.put(&parts)?;
        parcel.put(&[aligned.survey])?;
        parcel.put(&Crossing::to_words(&aligned.crossings))?;
        Ok(parcel.finish()?)
    }

    pub fn climb(&self) -> Result<Polished<R::Error>, Error<R::Error>> {
        let polished = self.mend()?;
        self.save_one("thresholds", polished.0.thresholds.min_count())?;
        Ok(polished)
    }

    /// Those that the climb has learnt.
    pub fn thresholds(depot: &Depot) -> lomex_group::Result<Thresholds> {
        Ok(thresholds::with_min_count(depot.open("thresholds")?.get_one(0)?))
    }

    fn mend(&self) -> Result<Polished<R::Error>, Error<R::Error>> {
        let (learner, (spectrum, first)) = (self.learner(), self.load_first_graph()?);
        let Some(first) = first else { return Ok(Learnt::nothing(spectrum).polished()) };
        let (store, mut aligned) = (learner.store(self.reads.parts(), &first), Aligned::default());
        for shard in 1..=self.shards {
            let parcel = self.open("walks", shard)?;
            let count = parcel.records().saturating_sub(3);
            let parts: Vec<usize> = parcel.get(count)?;
            aligned.merge(Aligned {
                survey: parcel.get_one(count + 1)?,
                crossings: Crossing::from_words(&parcel.get(count + 2)?),
            });
            parts
                .par_iter()
                .enumerate()
                .try_for_each(|(record, &part)| store.put(part, &parcel.get(record)?))?;
        }
        Ok(learner.climb(self.reads, spectrum, first, store, aligned)?.polished())
    }

    fn learner(&self) -> Learner<'_, R::Error> {
        Learner::mending(self.aim, self.memory, self.is_paired, self.context)
    }

    /// A shard's part of any number of things.
    fn share(&self, shard: usize) -> impl Fn(usize) -> Range<usize> + use<R> {
        let shards = self.shards;
        move |all| all * (shard - 1) / shards..all * shard / shards
    }

    fn name(&self, name: &str, shard: usize) -> String {
        format!("{name}-{shard}-of-{}", self.shards)
    }

    fn open(&self, name: &str, shard: usize) -> lomex_group::Result<Parcel> {
        self.depot.open(&self.name(name, shard))
    }

    fn save_one(&self, name: &str, value: impl bytemuck::Pod) -> lomex_group::Result<()> {
        let mut parcel = self.depot.create(name)?;
        parcel.put(&[value])?;
        parcel.finish()
    }

    fn short_k(&self) -> lomex_group::Result<usize> {
        self.depot.open("sieve")?.get_one(0)
    }

    fn save_first_graph(
        &self,
        spectrum: &Spectrum,
        first: Option<FirstGraph>,
    ) -> lomex_group::Result<()> {
        let mut parcel = self.depot.create("graph")?;
        parcel.put(&spectrum.histogram().map(<[u64; 2]>::from).collect::<Vec<_>>())?;
        parcel.put(&[[spectrum.short_k() as u64, spectrum.coverage()]])?;
        if let Some(FirstGraph { graph, errors, rung }) = first {
            parcel.put(&[errors])?;
            parcel.put(&[[rung.kmers, rung.removed]])?;
            parcel.put(graph.codes())?;
            parcel.put(&graph.linked_segments())?;
        }
        parcel.finish()
    }

    fn load_first_graph(&self) -> lomex_group::Result<(Spectrum, Option<FirstGraph>)> {
        let (parcel, mut histogram) = (self.depot.open("graph")?, Histogram::default());
        histogram.extend(parcel.get(0)?);
        let [k, coverage] = parcel.get_one::<[u64; 2]>(1)?;
        let (k, mut spectrum) = (k as usize, Spectrum::new(k as usize, histogram));
        spectrum.raise_coverage(coverage);
        if parcel.records() == 2 {
            return Ok((spectrum, None));
        }
        let (errors, [kmers, removed]) = (parcel.get_one(2)?, parcel.get_one::<[u64; 2]>(3)?);
        let graph = Graph::from_linked_segments(k, parcel.get(4)?, &parcel.get(5)?);
        Ok((
            spectrum,
            Some(FirstGraph { graph, errors, rung: Rung { k, kmers, removed, mended: 0 } }),
        ))
    }
}

#[doc(hidden)]
impl<E: From<lomex_group::Error>> From<lomex_group::Error> for Error<E> {
    fn from(error: lomex_group::Error) -> Self {
        Self::Reads(error.into())
    }
}

//! The stages of learning. One run takes them in order, and [jobs](crate::Jobs) one each.

use lomex_group::Context;

use super::{
    abstention::Abstention,
    ascent::{Ascent, Course, Ground},
    findings::Findings,
    first_graph::FirstGraph,
    jobs::keeping::Done,
    ladder::Ladder,
    mended::{Mended, Polished},
    model::Model,
    plan::Aim,
    thresholds,
    totals::Totals,
};
use crate::{
    align::{
        gaps,
        mapper::{Aligned, Mapper},
        store::{Failure, WalkStore},
        survey::{self, Scope},
        walk::{Kind, Part, Walks},
    },
    budget::Budget,
    count::{census::Census, short_k, spectrum::Spectrum},
    error::Error,
    progress::Progress,
    read_set::ReadSet,
    rung::lift::Lift,
};

/// The least share of the memory for walks, if the rest can go to the disk.
const WALKS_IN_MEMORY: usize = 32;
/// They get half of what is left if the rungs take this many times the memory of the first graph.
/// Genomes as tangled as the human one take half as much.
const RUNG_TO_FIRST: usize = 10;

/// Is told of each stage that has been saved.
pub(crate) type Kept<'a> = &'a (dyn Fn(Done) -> lomex_group::Result<()> + Sync);

pub(crate) struct Learner<'a, E> {
    pub(crate) aim: Aim,
    pub(crate) is_paired: bool,
    pub(crate) budget: Budget,
    pub(crate) progress: Progress<'a>,
    /// With a disk for them, the walks are what is wanted. Without, it is the lifts.
    pub(crate) disk: Option<(&'a Context, Failure<E>)>,
    pub(crate) kept: Kept<'a>,
}

/// The graph of the short k-mers has become that of the top rung, unless the lifts are kept.
pub(crate) struct Learnt<E> {
    pub(crate) findings: Findings,
    pub(crate) mended: Option<Mended<E>>,
    lifts: Vec<Lift>,
    scope: Scope,
}

impl<E> Learnt<E> {
    pub(crate) fn nothing(spectrum: Spectrum) -> Self {
        Self { findings: nothing(spectrum), mended: None, lifts: Vec::new(), scope: Scope::None }
    }

    pub(crate) fn polished(self) -> Polished<E> {
        (self.findings, self.mended)
    }
}

fn nothing(spectrum: Spectrum) -> Findings {
    Findings {
        spectrum,
        abstention: Some(Abstention::LowCoverage),
        thresholds: thresholds::with_min_count(1),
        rungs: Vec::new(),
        pairing: None,
        libraries: Vec::new(),
        totals: Totals::default(),
        k: None,
        reach: None,
    }
}

impl<'a, E: From<lomex_group::Error>> Learner<'a, E> {
    /// One that mends the reads as it goes.
    pub(crate) fn mending(aim: Aim, memory: u64, is_paired: bool, context: &'a Context) -> Self {
        Self {
            aim,
            is_paired,
            budget: Budget::new(memory),
            progress: Progress::new(Some(context.observer())),
            disk: Some((context, E::from)),
            kept: &|_| Ok(()),
        }
    }
}

/// The library of each part.
pub(crate) fn libraries(reads: &(impl ReadSet + ?Sized)) -> Vec<usize> {
    (0..reads.parts()).map(|part| reads.library(part)).collect()
}

impl<'a, E: Send> Learner<'a, E> {
    /// Splits off the shares of counting, the first graph and aligning. The rest is the ladder's.
    pub(crate) fn progress_below(&mut self) -> [Progress<'a>; 3] {
        [0.35, 0.15, 0.55].map(|share| self.progress.take(share))
    }

    /// Also returns the model, if the lifts are kept.
    pub(crate) fn run<R: ReadSet<Error = E> + ?Sized>(
        mut self,
        reads: &R,
    ) -> Result<(Polished<E>, Option<Model>), Error<E>> {
        let [counting, building, aligning] = self.progress_below();
        let census =
            short_k::choose(|k| Census::new(reads, k, |all| 0..all, self.budget, counting))?;
        let (k, (histogram, pieces)) = (census.k(), census.count()?);
        let mut spectrum = Spectrum::new(k, histogram);
        let Some(first) = FirstGraph::new(pieces, reads.bases(), &mut spectrum, self.budget)?
        else {
            return Ok((Learnt::nothing(spectrum).polished(), None));
        };
        building.tell(1, 1);
        let store = self.store(reads.parts(), &first);
        let mapper = Mapper::new(first.graph, self.budget.less(store.limit()))?;
        let put = |part, walks: &Walks| store.put(part, walks.words());
        let aligned = mapper.align_all(reads, 0..reads.parts(), put, aligning)?;

        let (graph, mapper) = match self.disk {
            Some(_) => ({ mapper }.graph, None),
            None => (mapper.graph.clone(), Some(mapper)),
        };
        self.budget = self.budget.less(mapper.as_ref().map_or(0, Mapper::bytes));
        let mut learnt =
            self.climb(libraries(reads), spectrum, FirstGraph { graph, ..first }, store, aligned)?;
        let model = mapper.and_then(|mapper| {
            let Mended { graph: first, has_foreign_ends, .. } = learnt.mended.take()?;
            let lifts = std::mem::take(&mut learnt.lifts);
            Some(Model { mapper, scope: learnt.scope, has_foreign_ends, first, lifts })
        });
        Ok((learnt.polished(), model))
    }

    pub(crate) fn store(&self, parts: usize, first: &FirstGraph) -> WalkStore<E> {
        let spare = self.budget.less(RUNG_TO_FIRST * first.graph.bytes()).free();
        let resident = (spare / 2).max(self.budget.free() / WALKS_IN_MEMORY);
        match self.disk {
            Some((context, failure)) => WalkStore::new(parts, context, resident, failure),
            None => WalkStore::in_memory(parts),
        }
    }

    /// Takes the reads, which have all been aligned, up the ladder.
    pub(crate) fn climb(
        self,
        libraries: Vec<usize>,
        spectrum: Spectrum,
        FirstGraph { mut graph, mut errors, mut rung }: FirstGraph,
        mut store: WalkStore<E>,
        Aligned { survey, crossings }: Aligned,
    ) -> Result<Learnt<E>, Error<E>> {
        let scope = survey.scope(&spectrum);
        if scope == Scope::None {
            return Ok(Learnt::nothing(spectrum));
        }
        let joins = gaps::close_all(&mut graph, crossings, survey.error_rate(), &mut store)?;
        if scope == Scope::Deep {
            let keep_deep = |(): &mut (), walks: Part<'_>, out: &mut Walks| {
                walks.reads().for_each(|read| match survey::is_deep(&graph, read) {
                    true => out.push_read(read),
                    false => out.start_read(Kind::AsRead, read.len),
                });
            };
            store.rewrite(|| (), keep_deep)?;
        }
        errors.revise(survey.error_rate());
        let mut findings = Findings { abstention: None, ..nothing(spectrum) };
        (rung.mended, findings.totals.mended) = (survey.edits, survey.edits);
        findings.rungs.push(rung);

        // Two for each node, and as many again for errors.
        let course = Course { passages: 4 * survey.nodes_along(rung.kmers), ..Course::default() };
        let ground = Ground { errors, survey, joins, libraries };
        self.ascend(Ascent { ground, course, findings, graph, store })
    }

    /// Takes them the rest of the way.
    pub(crate) fn ascend(self, ascent: Ascent<E>) -> Result<Learnt<E>, Error<E>> {
        let Ascent { ground, course, mut findings, mut graph, mut store } = ascent;
        let (k, scope) = (findings.k, ground.survey.scope(&findings.spectrum));
        let ladder = Ladder {
            first: &mut graph,
            ground: &ground,
            store: &mut store,
            findings: &mut findings,
            budget: self.budget,
            progress: self.progress,
            lifts: self.disk.is_none().then(Vec::new),
            aim: self.aim,
            k: k.unwrap_or(self.aim.most()),
            course,
            kept: self.kept,
        };
        let lifts = ladder.climb(self.is_paired)?;
        let Ground { survey, joins, .. } = ground;
        if scope == Scope::Deep {
            findings.thresholds = thresholds::with_min_count(1);
        }
        let each = store.for_each(Totals::default, |totals, walks| {
            walks.reads().for_each(|read| totals.add_read(read));
            Ok(())
        })?;
        each.into_iter().for_each(|totals| findings.totals += totals);
        // A fragment is longer than its mates.
        findings.totals.bases = survey.bases();
        let has_foreign_ends = survey.has_foreign_ends();
        let mended = Some(Mended { graph, store, joins, has_foreign_ends });
        Ok(Learnt { findings, mended, lifts, scope })
    }
}

//! The stages of learning. One run takes them in order, and [jobs](crate::Jobs) one each.

use crate::{
    Abstention, Error, Findings, Mended, Polished, ReadSet, Spectrum, Totals,
    budget::Budget,
    count::Census,
    foot::Foot,
    gaps,
    ground::{Aligned, Ground},
    ladder::Ladder,
    level::Level,
    polisher::Model,
    progress::Progress,
    shelf::{Overflow, Shelf},
    sieve::Sieve,
    survey::{self, Scope},
    thresholds,
    walk::{Kind, Walks},
};

/// The least share of the memory for walks, if the rest can go to the disk.
const WALKS_IN_MEMORY: usize = 32;
/// They get half of what is left if the rungs take this many times the memory of the first graph.
/// Genomes as tangled as the human one take half as much.
const RUNG_TO_GROUND: usize = 8;

pub(crate) struct Learner<'a, E> {
    pub(crate) k: usize,
    pub(crate) is_paired: bool,
    pub(crate) budget: Budget,
    pub(crate) progress: Progress<'a>,
    /// With one, the walks are what is wanted. Without, it is the levels.
    pub(crate) overflow: Option<Overflow<E>>,
}

/// The graph of the short k-mers has become that of the top rung, unless the levels are kept.
pub(crate) struct Learnt<E> {
    pub(crate) findings: Findings,
    pub(crate) mended: Option<Mended<E>>,
    levels: Vec<Level>,
    scope: Scope,
}

impl<E> Learnt<E> {
    pub(crate) fn nothing(spectrum: Spectrum) -> Self {
        Self { findings: nothing(spectrum), mended: None, levels: Vec::new(), scope: Scope::None }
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
        totals: Totals::default(),
    }
}

impl<E: Send> Learner<'_, E> {
    /// Also returns the model, if the levels are kept.
    pub(crate) fn run<R: ReadSet<Error = E> + ?Sized>(
        mut self,
        reads: &R,
    ) -> Result<(Polished<E>, Option<Model>), Error<E>> {
        let progress = self.progress.take(0.35);
        let (Sieve { k, floor }, census) =
            Sieve::choose(|k| Census::new(reads, k, |all| 0..all, self.budget, progress))?;
        let (histogram, pieces) = census.count(floor)?;
        let mut spectrum = Spectrum::new(k, histogram);
        let Some(foot) = Foot::new(pieces, floor, &mut spectrum, self.budget)? else {
            return Ok((Learnt::nothing(spectrum).polished(), None));
        };
        self.progress.take(0.15).tell(1, 1);
        let shelf = self.shelf(reads.parts(), &foot);
        let ground = Ground::new(foot.graph, self.budget.less(shelf.limit()))?;
        let put = |part, walks: &Walks| shelf.put(part, walks);
        let aligned = ground.align_all(reads, 0..reads.parts(), put, self.progress.take(0.55))?;

        let Ground { graph, seeds } = ground;
        let seeds = self.overflow.is_none().then_some(seeds);
        self.budget = self.budget.less(seeds.as_ref().map_or(0, |seeds| seeds.bytes()));
        let mut learnt = self.climb(spectrum, Foot { graph, ..foot }, shelf, aligned)?;
        let model = seeds.and_then(|seeds| {
            let ground = Ground { graph: learnt.mended.take()?.graph, seeds };
            Some(Model { ground, levels: std::mem::take(&mut learnt.levels), scope: learnt.scope })
        });
        Ok((learnt.polished(), model))
    }

    pub(crate) fn shelf(&self, parts: usize, foot: &Foot) -> Shelf<E> {
        let spare = self.budget.less(RUNG_TO_GROUND * foot.graph.bytes()).free();
        let resident = (spare / 2).max(self.budget.free() / WALKS_IN_MEMORY);
        Shelf::new(parts, self.overflow.as_ref().map(|overflow| overflow.beyond(resident)))
    }

    /// Takes the reads, which have all been aligned, up the ladder.
    pub(crate) fn climb(
        self,
        spectrum: Spectrum,
        Foot { mut graph, mut noise, mut rung }: Foot,
        mut shelf: Shelf<E>,
        Aligned { survey, crossings }: Aligned,
    ) -> Result<Learnt<E>, Error<E>> {
        let scope = survey.scope(&spectrum);
        if scope == Scope::None {
            return Ok(Learnt::nothing(spectrum));
        }
        gaps::close_all(&mut graph, crossings, survey.error_rate(), &mut shelf)?;
        if scope == Scope::Deep {
            let keep_deep = |(): &mut (), walks: &Walks, out: &mut Walks| {
                walks.reads().for_each(|read| match survey::is_deep(&graph, read) {
                    true => out.push_read(read),
                    false => out.start_read(Kind::AsRead, read.len),
                });
            };
            shelf.rewrite(|| (), keep_deep)?;
        }
        noise.revise(survey.error_rate());
        let mut findings = Findings { abstention: None, ..nothing(spectrum) };
        (rung.mended, findings.totals.mended) = (survey.edits, survey.edits);
        findings.rungs.push(rung);

        let ladder = Ladder {
            ground: &mut graph,
            noise: &noise,
            shelf: &mut shelf,
            findings: &mut findings,
            budget: self.budget,
            progress: self.progress,
            k: self.k,
            levels: self.overflow.is_none().then(Vec::new),
            // Two for each node, and as many again for errors.
            passages: 4 * survey.nodes_along(rung.kmers),
            causes: None,
        };
        let levels = ladder.climb(survey.typical_length(), self.is_paired)?;
        if scope == Scope::Deep {
            findings.thresholds = thresholds::with_min_count(1);
        }
        let each = shelf.for_each(Totals::default, |totals, walks| {
            walks.reads().for_each(|read| totals.add_read(read));
            Ok(())
        })?;
        each.into_iter().for_each(|totals| findings.totals += totals);
        Ok(Learnt { findings, mended: Some(Mended { graph, shelf }), levels, scope })
    }
}

//! The steps of learning, in order.

use lomex_group::Context;

use crate::{
    Abstention, Error, Findings, Mended, Polished, Polisher, ReadSet, Spectrum, Totals,
    budget::Budget,
    count::{self, PieceList},
    ground::Ground,
    ladder::Ladder,
    polisher::Model,
    progress::Progress,
    seeds::Seeds,
    shelf::{Overflow, Shelf},
    short_k,
    survey::{self, Scope},
    thresholds,
    walk::Kind,
};

/// The least share of the memory for walks, if the rest can go to the disk.
const WALKS_IN_MEMORY: u64 = 32;
/// They get half of what is left if the rungs take this many times the memory of the first graph.
/// Genomes as tangled as the human one take half as much.
const RUNG_TO_GROUND: usize = 4;

/// Longer k-mers are treated as if they had this length.
const LONGEST_CONTEXT: usize = 1 << 20;

/// Settings for learning a [`Polisher`], begun by [`Polisher::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    k: usize,
    memory: u64,
}

impl Builder {
    pub(crate) fn new(k: usize) -> Self {
        Self { k: k.min(LONGEST_CONTEXT) | 1, memory: u64::MAX }
    }

    /// Sets the most bytes to use, besides the reads. By default there is no limit.
    ///
    /// Less memory means more passes over the reads, or an error, but never another result.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Learns what the reads agree on, using the current rayon pool.
    ///
    /// # Errors
    ///
    /// If the reads cannot be read, or one of their graphs does not fit in memory.
    pub fn learn<R: ReadSet + ?Sized>(&self, reads: &R) -> Result<Polisher, Error<R::Error>> {
        let (findings, model) = self.run(reads, false, None)?;
        Ok(Polisher { findings, model: model.map(|(model, _)| model) })
    }

    /// Mends all the reads at once, unless it abstains. Paired reads come two by two in each part.
    #[doc(hidden)]
    pub fn mend_all<R>(
        &self,
        reads: &R,
        is_paired: bool,
        context: &Context,
    ) -> Result<Polished<R::Error>, Error<R::Error>>
    where
        R: ReadSet<Error: From<lomex_group::Error>> + ?Sized,
    {
        let resident = usize::try_from(self.memory / WALKS_IN_MEMORY).unwrap_or(usize::MAX);
        let overflow = Overflow { context: context.clone(), resident, failure: R::Error::from };
        let (findings, model) = self.run(reads, is_paired, Some(overflow))?;
        Ok((findings, model.map(|(model, shelf)| Mended { graph: model.ground.graph, shelf })))
    }

    /// With an `overflow`, the walks are what is wanted, and the model is left with the top graph alone.
    fn run<R: ReadSet + ?Sized>(
        &self,
        reads: &R,
        is_paired: bool,
        overflow: Option<Overflow<R::Error>>,
    ) -> Result<Learnt<R::Error>, Error<R::Error>> {
        let context = overflow.as_ref().map(|overflow| overflow.context.clone());
        let (budget, mut progress) =
            (Budget::new(self.memory), Progress::new(context.as_ref().map(Context::observer)));
        let (spectrum, pieces) = count_short_kmers(reads, budget, progress.take(0.35))?;
        let mut findings = Findings {
            spectrum,
            abstention: Some(Abstention::LowCoverage),
            thresholds: thresholds::with_min_count(1),
            rungs: Vec::new(),
            pairing: None,
            totals: Totals::default(),
        };
        if !survey::is_promising(&findings.spectrum) {
            return Ok((findings, None));
        }

        let (mut ground, mut noise, mut rung) =
            Ground::new(pieces, &mut findings.spectrum, budget)?;
        progress.take(0.15).tell(1, 1);
        let overflow = overflow.map(|overflow| {
            let spare = budget.less(RUNG_TO_GROUND * ground.bytes()).free();
            Overflow { resident: overflow.resident.max(spare / 2), ..overflow }
        });
        budget
            .less(ground.bytes())
            .check(overflow.as_ref().map_or(0, |overflow| overflow.resident))?;
        let mut shelf = Shelf::new(reads.parts(), overflow);
        let survey = ground.align_all(reads, &mut shelf, progress.take(0.55))?;
        let scope = survey.scope(&findings.spectrum);
        match scope {
            Scope::None => return Ok((findings, None)),
            Scope::Deep => drop(shelf.rewrite(
                || (),
                |(), walks, out| {
                    for read in walks.reads() {
                        match survey::is_deep(&ground.graph, read) {
                            true => out.push_read(read),
                            false => out.start_read(Kind::AsRead, read.len),
                        }
                    }
                },
            )?),
            Scope::All => {}
        }
        noise.revise(survey.error_rate());
        (rung.mended, findings.totals.mended) = (survey.edits, survey.edits);
        findings.rungs.push(rung);
        findings.abstention = None;

        let keeps_levels = context.is_none();
        if !keeps_levels {
            ground.seeds = Seeds::with_capacity(0);
        }
        let ladder = Ladder {
            budget: budget.less(ground.seeds.bytes()),
            ground: &mut ground.graph,
            noise: &noise,
            shelf: &mut shelf,
            findings: &mut findings,
            progress,
            k: self.k,
            levels: keeps_levels.then(Vec::new),
            // Two for each node, and as many again for errors.
            passages: 4 * survey.nodes_along(rung.kmers),
            causes: None,
        };
        let levels = ladder.climb(survey.typical_length(), is_paired)?;
        if scope == Scope::Deep {
            findings.thresholds = thresholds::with_min_count(1);
        }
        let each = shelf.for_each(Totals::default, |totals, walks| {
            walks.reads().for_each(|read| totals.add_read(read));
            Ok(())
        })?;
        each.into_iter().for_each(|totals| findings.totals += totals);
        Ok((findings, Some((Model { ground, levels, scope }, shelf))))
    }
}

type Learnt<E> = (Findings, Option<(Model, Shelf<E>)>);

fn count_short_kmers<R: ReadSet + ?Sized>(
    reads: &R,
    budget: Budget,
    progress: Progress<'_>,
) -> Result<(Spectrum, PieceList), Error<R::Error>> {
    let count = |k: usize| {
        let (histogram, pieces) = count::count(reads, k, budget, progress)?;
        Ok((Spectrum::new(k, histogram), pieces))
    };
    let first = count(short_k::FIRST)?;
    let Some(shorter) = short_k::second(&first.0) else { return Ok(first) };
    drop(first);
    count(shorter)
}

//! The foot of the ladder: the graph of the short k-mers, and the raw reads' walks through it.

use lomex_group::workers;

use crate::{
    Error, ReadSet, Rung, Spectrum,
    align::Aligner,
    budget::{Budget, Shortfall},
    chain::Scale,
    compact,
    count::PieceList,
    gaps::{self, Crossing},
    graph::{Graph, Spot},
    noise::Noise,
    progress::Progress,
    prune::Pruner,
    scout,
    seeds::Seeds,
    shelf::Shelf,
    survey::Survey,
    survivors::Survivors,
    walk::{Kind, Walks},
    wavefront::Beam,
};

/// A narrow search: what it gets wrong in a tangle is mended on a higher rung.
const BEAM: Beam = Beam { lag: 12, width: 4, convincing: 16, beyond_doubt: 32 };

/// The reads whose ways through the graph are fetched from memory together.
const BATCH: usize = 16;

/// The words of a read's walks are counted in 30 bits. What lies beyond this is not mended.
const LONGEST_READ: usize = 1 << 28;

pub(crate) struct Ground {
    pub(crate) graph: Graph,
    pub(crate) seeds: Seeds,
}

/// One thread's part in aligning all the reads.
#[derive(Default)]
struct Worker {
    waiting: [Vec<u8>; BATCH],
    count: usize,
    aligner: Aligner,
    out: Walks,
    survey: Survey,
    crossings: Vec<Crossing>,
}

impl Ground {
    /// Builds the graph and prunes it. Also returns the errors that it showed.
    pub(crate) fn new(
        pieces: PieceList,
        spectrum: &mut Spectrum,
        budget: Budget,
    ) -> Result<(Self, Noise, Rung), Shortfall> {
        let k = spectrum.short_k();
        let bytes = pieces.bytes();
        let (graph, _) = compact::compact(pieces, k, budget.less(bytes))?;
        spectrum.revise(&graph);
        let (noise, kmers) = (Noise::learn(&graph, spectrum), graph.all_kmers());
        let is_gone = Pruner::new(&graph, &noise, Scale::of_short_kmers(spectrum)).roughly();
        let (graph, _) = Survivors { graph, is_gone }.compact(budget)?;
        budget.check(graph.bytes() + Seeds::bytes_for(&graph))?;

        let once = spectrum
            .histogram()
            .next()
            .filter(|&(count, _)| count == 1)
            .map_or(0, |(_, kmers)| kmers);
        let rung = Rung {
            k,
            kmers: graph.all_kmers(),
            removed: once + kmers - graph.all_kmers(),
            mended: 0,
        };
        Ok((Self { seeds: Seeds::new(&graph), graph }, noise, rung))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.graph.bytes() + self.seeds.bytes()
    }

    /// Adds a raw read to `out`, and returns the number of edits.
    pub(crate) fn align(
        &self,
        read: &[u8],
        aligner: &mut Aligner,
        room: &mut Vec<u8>,
        out: &mut Walks,
    ) -> u64 {
        read[..read.len().min(LONGEST_READ)].clone_into(room);
        let first = self.seeds.find(&self.graph, room, 0);
        self.align_from(room, first, aligner, out)
    }

    /// `first` is the read's first seed.
    #[inline]
    fn align_from(
        &self,
        read: &mut Vec<u8>,
        first: Option<(usize, Spot)>,
        aligner: &mut Aligner,
        out: &mut Walks,
    ) -> u64 {
        let (graph, mut edits) = (&self.graph, 0);
        let anchor = |read: &[u8], from: usize| {
            if from == 0 { first } else { self.seeds.find(graph, read, from) }
        };
        out.start_read(Kind::Single, read.len());
        aligner.align(graph, BEAM, read, anchor, |segment| {
            out.push_path(segment.path, segment.covers);
            edits += segment.edits as u64;
        });
        edits
    }

    /// Aligns the reads that are waiting.
    fn flush(&self, worker: &mut Worker) {
        let (graph, Worker { waiting, count, aligner, out, survey, crossings }) =
            (&self.graph, worker);
        let reads = &mut waiting[..std::mem::take(count)];
        let seeds = self.seeds.find_first::<BATCH>(graph, reads);
        scout::run_ahead(graph, reads, &seeds);
        for (read, seed) in reads.iter_mut().zip(seeds) {
            let edits = self.align_from(read, seed, aligner, out);
            survey.add(graph, out.last_read(), edits);
            gaps::collect(graph, read, out.last_read(), crossings);
        }
    }

    /// Fills the shelf, and closes the gaps that the reads show the graph to have.
    pub(crate) fn align_all<R: ReadSet + ?Sized>(
        &mut self,
        reads: &R,
        shelf: &mut Shelf<R::Error>,
        progress: Progress<'_>,
    ) -> Result<Survey, Error<R::Error>> {
        let each = workers::share(reads.parts(), |tasks| {
            let mut worker = Worker::default();
            while let Some(part) = tasks.take() {
                worker.out.clear();
                let mut visit = |read: &[u8]| {
                    read[..read.len().min(LONGEST_READ)]
                        .clone_into(&mut worker.waiting[worker.count]);
                    worker.count += 1;
                    if worker.count == BATCH || read.len() > BATCH * scout::REACH {
                        self.flush(&mut worker);
                    }
                };
                reads.for_each_read(part, &mut visit).map_err(Error::Reads)?;
                self.flush(&mut worker);
                shelf.put(part, &worker.out)?;
                progress.tell(part, reads.parts());
            }
            Ok::<_, Error<R::Error>>((worker.survey, worker.crossings))
        })?;
        let (surveys, crossings): (Vec<_>, Vec<_>) = each.into_iter().unzip();
        let survey = surveys.into_iter().fold(Survey::default(), Survey::merge);

        let first_join = self.graph.runs();
        if gaps::close(
            &mut self.graph,
            crossings.into_iter().flatten().collect(),
            survey.error_rate(),
        ) > 0
        {
            shelf.rewrite(Default::default, |room, walks, out| {
                walks
                    .reads()
                    .for_each(|read| gaps::stitch(&self.graph, first_join, read, room, out));
            })?;
        }
        Ok(survey)
    }
}

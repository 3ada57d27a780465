//! Aligning raw reads to the graph of the short k-mers.

use std::ops::Range;

use lomex_group::workers;

use super::{
    aligner::Aligner,
    gaps::{self, Crossing},
    prefetch,
    seeds::{Seed, Seeds},
    survey::Survey,
    walk::{Kind, Walks},
    wavefront::Beam,
};
use crate::{
    budget::{Budget, Meter, Shortfall},
    dna::sequence::Sequence,
    error::Error,
    graph::{Graph, node::Position},
    progress::Progress,
    read_set::ReadSet,
    tuning,
};

const BEAM: Beam = Beam {
    lag: tuning::FIRST_BEAM_LAG,
    width: tuning::FIRST_BEAM_WIDTH,
    convincing: tuning::CONVINCING_GAIN,
    beyond_doubt: tuning::CERTAIN_GAIN,
    to_finish: tuning::EDITS_AT_END,
};

/// The reads whose ways through the graph are fetched from memory together.
const BATCH: usize = 16;

/// The words of a read's walks are counted in 30 bits. What lies beyond this is not mended.
const LONGEST_READ: usize = 1 << 28;

pub(crate) struct Mapper {
    pub(crate) graph: Graph,
    pub(crate) seeds: Seeds,
    /// For the crossings.
    spare: Budget,
}

/// One thread's part in aligning all the reads.
#[derive(Default)]
struct Worker {
    waiting: [Sequence; BATCH],
    count: usize,
    aligner: Aligner,
    out: Walks,
    aligned: Aligned,
}

/// What aligning some reads has shown, beside their walks.
#[derive(Default)]
pub(crate) struct Aligned {
    pub(crate) survey: Survey,
    pub(crate) crossings: Vec<Crossing>,
}

impl Aligned {
    pub(crate) fn merge(&mut self, other: Self) {
        self.survey = self.survey.merge(other.survey);
        self.crossings.extend(other.crossings);
    }
}

impl Mapper {
    pub(crate) fn new(graph: Graph, budget: Budget) -> Result<Self, Shortfall> {
        let bytes = graph.bytes() + Seeds::bytes_for(&graph);
        budget.check(bytes)?;
        Ok(Self { seeds: Seeds::new(&graph), graph, spare: budget.less(bytes) })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.graph.bytes() + self.seeds.bytes()
    }

    /// Adds a raw read to `out`, and returns the number of edits.
    pub(crate) fn align(
        &self,
        read: &[u8],
        aligner: &mut Aligner,
        room: &mut Sequence,
        out: &mut Walks,
    ) -> u64 {
        room.set_letters(&read[..read.len().min(LONGEST_READ)]);
        let first = self.seeds.find(&self.graph, room, 0..room.len());
        self.align_from(room, first, aligner, out)
    }

    /// `first` is the read's first seed.
    #[inline]
    fn align_from(
        &self,
        read: &Sequence,
        first: Option<Seed>,
        aligner: &mut Aligner,
        out: &mut Walks,
    ) -> u64 {
        let (graph, mut edits) = (&self.graph, 0);
        let anchor = |from: usize| {
            let seed =
                if from == 0 { first } else { self.seeds.find(graph, read, from..read.len()) }?;
            Some(self.solid_seed_after(read, seed).unwrap_or(seed))
        };
        out.start_read(Kind::Single, read.len());
        aligner.align(graph, BEAM, read, anchor, |alignment| {
            out.push_path(alignment.path, alignment.covers);
            edits += alignment.edits as u64;
        });
        edits
    }

    /// A seed in a scrap of the graph may be an error that another read shares. Then the read soon
    /// touches deep sequence, and is better aligned from there.
    #[inline]
    fn solid_seed_after(&self, read: &Sequence, seed: Seed) -> Option<Seed> {
        let (graph, depth) = (&self.graph, |at: Position| f64::from(self.graph.depth(at.node)));
        if depth(seed.1) >= tuning::SOLID_TIP_DEPTH || graph.kmers(seed.1.node) as usize > graph.k()
        {
            return None;
        }
        let end = read.len().min(seed.0 + tuning::SEED_REACH);
        let next = |&(at, _): &Seed| self.seeds.find(graph, read, at + 1..end);
        std::iter::successors(next(&seed), next)
            .find(|&(_, at)| depth(at) >= tuning::DEPTH_BESIDE_JUNK)
    }

    /// Takes a read that `set` fills in, and aligns it once there are enough.
    #[inline(always)]
    fn add(&self, worker: &mut Worker, set: impl FnOnce(&mut Sequence)) {
        let read = &mut worker.waiting[worker.count];
        set(read);
        worker.count += 1;
        if worker.count == BATCH || read.len() > BATCH * prefetch::REACH {
            self.flush(worker);
        }
    }

    /// Aligns the reads that are waiting.
    fn flush(&self, worker: &mut Worker) {
        let (graph, Worker { waiting, count, aligner, out, aligned }) = (&self.graph, worker);
        let reads = &waiting[..std::mem::take(count)];
        let seeds = self.seeds.guess_first::<BATCH>(graph, reads);
        prefetch::run_ahead(graph, reads, &seeds);
        for (read, seed) in reads.iter().zip(seeds) {
            let seed = seed.and_then(|guess| self.seeds.confirm(graph, read, guess));
            let edits = self.align_from(read, seed, aligner, out);
            aligned.survey.add(graph, out.last_read(), edits);
            gaps::collect(graph, read, out.last_read(), &mut aligned.crossings);
        }
    }

    /// Aligns some `parts` of the reads, and hands the walks of each to `put`.
    pub(crate) fn align_all<R: ReadSet + ?Sized>(
        &self,
        reads: &R,
        parts: Range<usize>,
        put: impl Fn(usize, &Walks) -> Result<(), Error<R::Error>> + Sync,
        progress: Progress<'_>,
    ) -> Result<Aligned, Error<R::Error>> {
        let meter = Meter::new(self.spare);
        let each = workers::share(parts.len(), |tasks| {
            let (mut worker, mut buffer) = (Worker::default(), Vec::new());
            while let Some(done) = tasks.take() {
                let (part, crossings) = (parts.start + done, worker.aligned.crossings.len());
                worker.out.clear();
                if let Some(block) = reads.packed(part, &mut buffer).map_err(Error::Reads)? {
                    for (read, len) in block.reads() {
                        self.add(&mut worker, |room| room.set_packed(read, len.min(LONGEST_READ)));
                    }
                } else {
                    let mut visit = |read: &[u8]| {
                        let read = &read[..read.len().min(LONGEST_READ)];
                        self.add(&mut worker, |room| room.set_letters(read));
                    };
                    reads.for_each_read(part, &mut visit).map_err(Error::Reads)?;
                }
                self.flush(&mut worker);
                meter.take(
                    worker.aligned.crossings[crossings..].iter().map(Crossing::bytes).sum(),
                )?;
                put(part, &worker.out)?;
                progress.tell(done, parts.len());
            }
            Ok::<_, Error<R::Error>>(worker.aligned)
        })?;
        let mut all = Aligned::default();
        each.into_iter().for_each(|aligned| all.merge(aligned));
        Ok(all)
    }
}

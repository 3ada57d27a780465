//! Counting the passages of all walks.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::{
    passage::{Splitter, Visit},
    weights::Weights,
};
use crate::{
    align::{
        store::WalkStore,
        walk::{Kind, Part, Walks},
    },
    budget::Meter,
    error::Error,
    graph::{Graph, path::Path},
    parallel::LOOKAHEAD,
};

/// The visits for which a thread makes sure of room at a time.
const BATCH: usize = 1 << 11;
/// The table takes at most this share of the memory. Strips and their pieces need about as much.
const TABLE_SHARE: usize = 2;

/// All the long k-mers of the walks.
pub(crate) struct Tally {
    pub(crate) weights: Weights,
    /// Paths of whole passages, which together have each passage once.
    pub(crate) strips: Vec<Walks>,
    pub(crate) passages: usize,
    /// The walks that have a long k-mer, and how many they have in all.
    pub(crate) walks: u64,
    pub(crate) windows: u64,
}

/// What the threads share in one attempt.
struct Shared {
    weights: Weights,
    capacity: usize,
    /// The keys, and those that threads may be about to add.
    promised: AtomicUsize,
    /// The parts that were begun while there was room.
    parts: AtomicUsize,
    is_full: AtomicBool,
}

/// One thread's part.
struct Tallier {
    splitter: Splitter,
    visits: Vec<Visit>,
    strips: Walks,
    done: Vec<Walks>,
    walks: u64,
    windows: u64,
}

impl Tallier {
    /// `batch` has each path whose visits are waiting, and where those end.
    fn flush(&mut self, shared: &Shared, batch: &mut Vec<(Path<'_>, usize)>) {
        let (visits, weights, mut start, mut known) = (&self.visits[..], &shared.weights, 0, 0);
        if shared.promised.fetch_add(visits.len(), Relaxed) + visits.len() > shared.capacity {
            shared.is_full.store(true, Relaxed);
            batch.clear();
        }
        for (path, end) in batch.drain(..) {
            self.walks += u64::from(start < end);
            let mut end_strip = |new| self.splitter.push_span(path.nodes, new, &mut self.strips);
            let mut new_from = start;
            for index in start..end {
                visits.get(index + LOOKAHEAD).inspect(|visit| weights.prefetch(visit));
                self.windows += visits[index].seen.len() as u64;
                if !weights.add(&visits[index]) {
                    end_strip(&visits[new_from..index]);
                    (new_from, known) = (index + 1, known + 1);
                }
            }
            end_strip(&visits[new_from..end]);
            start = end;
        }
        shared.promised.fetch_sub(known, Relaxed);
        self.visits.clear();
    }

    fn add(&mut self, below: &Graph, part: Part<'_>, shared: &Shared) {
        let (mut batch, mut paths) = (Vec::new(), part.paths().peekable());
        self.strips.clear();
        self.strips.start_read(Kind::Single, 0);
        while let Some(path) = paths.next() {
            let ahead = paths.peek().map_or(&[][..], |next| next.nodes);
            ahead.iter().for_each(|&node| below.prefetch_kmers(node));
            self.splitter.load(below, path);
            self.visits.extend(self.splitter.visits());
            batch.push((path, self.visits.len()));
            if self.visits.len() >= BATCH {
                self.flush(shared, &mut batch);
            }
        }
        self.flush(shared, &mut batch);
        self.done.push(self.strips.clone());
    }
}

/// `expected` is a guess at the number of passages. What the tally holds stays on the `meter`.
///
/// If the guess was too low it starts again, since a table that grew would be there twice.
pub(crate) fn tally<E: Send>(
    below: &Graph,
    store: &WalkStore<E>,
    k: usize,
    expected: usize,
    meter: &Meter,
) -> Result<Tally, Error<E>> {
    let budget = meter.left();
    let most = budget.free() / TABLE_SHARE / Weights::BYTES_PER_KEY;
    let mut wanted = expected + 2 * BATCH * rayon::current_num_threads();
    loop {
        let (capacity, (promised, parts, is_full)) = (wanted.min(most), Default::default());
        let shared = Shared { weights: Weights::new(capacity), capacity, promised, parts, is_full };
        let taken = Meter::new(budget);
        taken.take(shared.weights.bytes())?;
        let new_tallier = || {
            let (visits, strips, done, walks, windows) = Default::default();
            Tallier { splitter: Splitter::new(below, k), visits, strips, done, walks, windows }
        };
        let talliers = store.for_each(new_tallier, |tallier, part| {
            if !shared.is_full.load(Relaxed) {
                shared.parts.fetch_add(1, Relaxed);
                tallier.add(below, part, &shared);
                taken.take(size_of_val(tallier.strips.words()))?;
            }
            Ok(())
        })?;
        let passages = shared.promised.into_inner();
        if !shared.is_full.into_inner() {
            meter.take(taken.used())?;
            return Ok(Tally {
                weights: shared.weights,
                passages,
                walks: talliers.iter().map(|tallier| tallier.walks).sum(),
                windows: talliers.iter().map(|tallier| tallier.windows).sum(),
                strips: talliers.into_iter().flat_map(|tallier| tallier.done).collect(),
            });
        }
        // Later parts have fewer new ones, so this is ample.
        let foreseen = passages.max(capacity + 1) * store.parts() / shared.parts.into_inner();
        if capacity == most {
            let likely = capacity.midpoint(foreseen) + 1;
            budget.check(TABLE_SHARE * Weights::BYTES_PER_KEY * likely)?;
        }
        wanted = foreseen.clamp(2 * capacity, 8 * capacity.max(1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        budget::Budget,
        fixture::{Walked, tangle},
    };

    #[test]
    fn too_low_a_guess_changes_nothing_and_too_little_memory_is_refused() {
        let mut rng = fastrand::Rng::with_seed(1);
        let walked = Walked::new(&(0..100).map(|_| tangle(&mut rng)).collect::<Vec<_>>());
        let counts = |expected, memory| {
            let meter = Meter::new(Budget::new(memory));
            let tally = tally(&walked.below, &walked.store(), 63, expected, &meter);
            tally.ok().map(|tally| (tally.passages, tally.walks, tally.windows))
        };
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let [low, ample, tight] = [(0, 1 << 30), (1 << 20, 1 << 30), (0, 1_250_000)]
            .map(|(expected, memory)| one_thread.install(|| counts(expected, memory)));
        assert!(low.unwrap().0 > 4 * BATCH && low == ample && tight.is_none());
    }
}

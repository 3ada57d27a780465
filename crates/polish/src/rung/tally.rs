//! Counting the passages of all walks.

use std::sync::{
    Mutex, PoisonError, RwLock,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use hashbrown::HashMap;
use lomex_group::workers::lock;

use super::passage::{Splitter, Visit};
use crate::{
    align::{
        store::WalkStore,
        walk::{Kind, Walks},
    },
    budget::{Meter, Shortfall},
    error::Error,
    graph::{Graph, path::Path},
    parallel::{LOOKAHEAD, table::Table},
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

/// The occurrences of each passage's k-mers, by strand.
pub(crate) struct Weights {
    table: Table,
    /// How often the few counters that overflow have done so, by key and strand.
    carries: Mutex<HashMap<(u64, usize), u64>>,
}

impl Weights {
    pub(crate) fn bytes(&self) -> usize {
        self.table.bytes()
    }

    /// Says whether the passage is new.
    #[inline(always)]
    fn add(&self, visit: &Visit) -> bool {
        let ((weights, is_new), seen) = (self.table.entry(visit.key), visit.seen.len() as u32);
        let strand = usize::from(!visit.strands[0]);
        if weights[strand].fetch_add(seen, Relaxed).checked_add(seen).is_none() {
            *lock(&self.carries).entry((visit.key, strand)).or_default() += 1;
        }
        is_new
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, visit: &Visit) {
        self.table.prefetch(visit.key);
    }

    /// For a visit, the weights on its strand and on the other. All of a hairpin's are on the first.
    pub(crate) fn reader(&self) -> impl Fn(&Visit) -> [f64; 2] + Sync {
        let carries = lock(&self.carries).clone();
        move |visit| {
            let low = self.table.get(visit.key).unwrap_or_default();
            [0, 1].map(|way| {
                let strand = way ^ usize::from(!visit.strands[0]);
                let high = carries.get(&(visit.key, strand)).copied().unwrap_or(0);
                (high << 32 | u64::from(low[strand])) as f64
            })
        }
    }
}

/// Weights that grow as threads add to them.
struct Shared<'a> {
    weights: RwLock<Weights>,
    /// The keys, and those that threads may be about to add.
    promised: AtomicUsize,
    /// The capacity that leaves room for all else.
    most: usize,
    meter: &'a Meter,
}

impl Shared<'_> {
    fn promise(&self, keys: usize) -> Result<(), Shortfall> {
        let needed = self.promised.fetch_add(keys, Relaxed) + keys;
        if needed > self.weights.read().unwrap_or_else(PoisonError::into_inner).table.capacity() {
            let table = &mut self.weights.write().unwrap_or_else(PoisonError::into_inner).table;
            if needed > table.capacity() {
                let capacity = capacity(2 * needed, self.most).max(needed + needed / 8);
                self.meter.take(capacity * Table::BYTES_PER_KEY)?;
                self.meter.give_back(table.bytes());
                *table = table.grown(capacity);
            }
        }
        Ok(())
    }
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
    fn flush(
        &mut self,
        shared: &Shared<'_>,
        batch: &mut Vec<(Path<'_>, usize)>,
    ) -> Result<(), Shortfall> {
        let (visits, mut start, mut known) = (&self.visits[..], 0, 0);
        shared.promise(visits.len())?;
        let weights = shared.weights.read().unwrap_or_else(PoisonError::into_inner);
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
        Ok(())
    }
}

/// `expected` is a guess at the number of passages. What the tally holds stays on the `meter`.
pub(crate) fn tally<E: Send>(
    below: &Graph,
    store: &WalkStore<E>,
    k: usize,
    expected: usize,
    meter: &Meter,
) -> Result<Tally, Error<E>> {
    let most = meter.left().free() / TABLE_SHARE / Table::BYTES_PER_KEY;
    let table = Table::new(capacity(expected + 2 * BATCH * rayon::current_num_threads(), most));
    meter.take(table.bytes())?;
    let weights = RwLock::new(Weights { table, carries: Mutex::default() });
    let shared = Shared { weights, promised: 0.into(), most, meter };
    let new_tallier = || {
        let (visits, strips, done, walks, windows) = Default::default();
        Tallier { splitter: Splitter::new(below, k), visits, strips, done, walks, windows }
    };
    let talliers = store.for_each(new_tallier, |tallier, part| {
        let mut batch = Vec::new();
        tallier.strips.clear();
        tallier.strips.start_read(Kind::Single, 0);
        let mut paths = part.paths().peekable();
        while let Some(path) = paths.next() {
            let ahead = paths.peek().map_or(&[][..], |next| next.nodes);
            ahead.iter().for_each(|&node| below.prefetch_kmers(node));
            tallier.splitter.load(below, path);
            tallier.visits.extend(tallier.splitter.visits());
            batch.push((path, tallier.visits.len()));
            if tallier.visits.len() >= BATCH {
                tallier.flush(&shared, &mut batch)?;
            }
        }
        tallier.flush(&shared, &mut batch)?;
        meter.take(size_of_val(tallier.strips.words()))?;
        tallier.done.push(tallier.strips.clone());
        Ok(())
    })?;
    Ok(Tally {
        weights: shared.weights.into_inner().unwrap_or_else(PoisonError::into_inner),
        passages: shared.promised.into_inner(),
        walks: talliers.iter().map(|tallier| tallier.walks).sum(),
        windows: talliers.iter().map(|tallier| tallier.windows).sum(),
        strips: talliers.into_iter().flat_map(|tallier| tallier.done).collect(),
    })
}

/// A table that could not double is made as large as it may ever be.
fn capacity(wanted: usize, most: usize) -> usize {
    if 2 * wanted > most { most } else { wanted }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_go_beyond_32_bits() {
        let weights = Weights { table: Table::new(1), carries: Mutex::default() };
        let visit = |strands, kmers| Visit { key: 7, strands, seen: 0..kmers, ..Visit::default() };
        (0..5).for_each(|_| _ = weights.add(&visit([false, true], 3 << 30)));
        weights.add(&visit([true, false], 9));
        assert_eq!(weights.reader()(&visit([true, false], 1)), [9.0, 15.0 * f64::from(1 << 30)]);
    }
}

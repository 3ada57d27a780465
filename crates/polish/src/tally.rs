//! Counting the passages of all walks, which makes the graph of their long k-mers.

use std::sync::{
    Mutex, PoisonError, RwLock,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use lomex_group::workers::lock;

use crate::{
    Error,
    budget::{Budget, Shortfall},
    graph::{Graph, Node, Run},
    junction,
    passage::{Passage, Splitter, Visit},
    shelf::Shelf,
    table::{LOOKAHEAD, Table},
    walk::Read,
};

/// For each passage, at the worst moment: when the graph is linked. The table takes less than its ends.
const BYTES_PER_PASSAGE: usize =
    size_of::<Passage>() + Graph::BYTES_PER_RUN + junction::BYTES_PER_RUN;
/// The visits for which a thread makes sure of room at a time.
const BATCH: usize = 1 << 13;

/// The graph of all long k-mers in the walks.
pub(crate) struct Tally {
    pub(crate) graph: Graph,
    pub(crate) passages: Vec<Passage>,
    /// The walks that have a long k-mer, and how many they have in all.
    pub(crate) walks: u64,
    pub(crate) windows: u64,
}

/// The occurrences of each passage's k-mers, by strand.
struct Weights {
    table: RwLock<Table<2>>,
    /// The keys, and those that threads may be about to add.
    promised: AtomicUsize,
    budget: Budget,
}

impl Weights {
    fn promise(&self, keys: usize) -> Result<(), Shortfall> {
        let needed = self.promised.fetch_add(keys, Relaxed) + keys;
        if needed > self.table.read().unwrap_or_else(PoisonError::into_inner).capacity() {
            let mut table = self.table.write().unwrap_or_else(PoisonError::into_inner);
            if needed > table.capacity() {
                self.budget.check_runs(needed, BYTES_PER_PASSAGE)?;
                *table = table.grown((2 * needed).min(self.budget.free() / BYTES_PER_PASSAGE));
            }
        }
        Ok(())
    }
}

pub(crate) fn tally<E: Send>(
    ground: &Graph,
    shelf: &Shelf<E>,
    k: usize,
    expected: usize,
    budget: Budget,
) -> Result<Tally, Error<E>> {
    let capacity = expected.min(budget.free() / BYTES_PER_PASSAGE) + BATCH;
    let weights = Weights { table: RwLock::new(Table::new(capacity)), promised: 0.into(), budget };
    let passages = Mutex::new(Vec::with_capacity(capacity));
    let splitter = || Splitter::new(ground, k);
    let new_state = || ([splitter(), splitter()], Vec::new(), [0_u64; 2]);
    let states = shelf.for_each(new_state, |([ahead, due], found, [walks, windows]), part| {
        let mut all = part.reads().flat_map(Read::walks).peekable();
        while let Some(next) = all.peek() {
            let promised = BATCH.max(2 * next.nodes.len());
            weights.promise(promised)?;
            let table = weights.table.read().unwrap_or_else(PoisonError::into_inner);
            let (mut room, mut waiting) = (promised, None);
            // Each walk waits while the next is split, so that its first slots have been fetched.
            loop {
                let next = all.next_if(|walk| 2 * walk.nodes.len() <= room);
                if let Some(walk) = next {
                    ahead.split(ground, walk);
                    ahead
                        .visits()
                        .iter()
                        .take(LOOKAHEAD)
                        .for_each(|visit| table.prefetch(visit.key));
                    room -= ahead.visits().len();
                }
                if let Some(walk) = std::mem::replace(&mut waiting, next) {
                    *walks += u64::from(!due.visits().is_empty());
                    *windows += add(&table, due.visits(), |visit| {
                        found.push(due.passage(ground, walk, visit))
                    });
                }
                if waiting.is_none() {
                    break;
                }
                std::mem::swap(ahead, due);
            }
            weights.promised.fetch_sub(promised - found.len(), Relaxed);
            lock(&passages).append(found);
        }
        Ok(())
    })?;
    let [walks, windows] = [0, 1].map(|index| states.iter().map(|state| state.2[index]).sum());
    let table = weights.table.into_inner().unwrap_or_else(PoisonError::into_inner);
    let passages = passages.into_inner().unwrap_or_else(PoisonError::into_inner);
    budget.check_runs(passages.len(), BYTES_PER_PASSAGE)?;

    let graph = Graph::new(k, ground.letters().clone(), passages.len(), |run| {
        let Passage { key, ground: places, kmers, .. } = passages[run];
        let first = places.map(|(node, offset)| ground.first(node) as u64 + u64::from(offset));
        let weights = table.get(key).unwrap_or_default();
        Run { first, kmers, depth: weights.map(|weight| weight as f32 / kmers as f32) }
    });
    drop(table);
    graph.link(|node: Node| passages[node.run()].starts[node.strand()]);
    Ok(Tally { graph, passages, walks, windows })
}

/// Adds the visits of a walk, and returns the number of its long k-mers.
#[inline]
fn add(table: &Table<2>, visits: &[Visit], mut on_new: impl FnMut(&Visit)) -> u64 {
    let mut windows = 0;
    for (index, visit) in visits.iter().enumerate() {
        visits.get(index + LOOKAHEAD).inspect(|visit| table.prefetch(visit.key));
        let ((weights, is_new), seen) =
            (table.entry(visit.key), u64::from(visit.seen.end - visit.seen.start));
        weights[usize::from(!visit.strands[0])].fetch_add(seen, Relaxed);
        if visit.strands == [true; 2] {
            weights[1].fetch_add(seen, Relaxed);
        }
        if is_new {
            on_new(visit);
        }
        windows += seen;
    }
    windows
}

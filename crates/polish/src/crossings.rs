//! Which way into a repeat goes with which way out.
//!
//! Every step of a walk can be real and the whole still false: an error can turn one copy of a
//! repeat, or one allele, into another. The other reads that span the same stretch show it.

use std::sync::{Mutex, PoisonError};

use hashbrown::{HashMap, HashSet};

use crate::{
    Error, ReadSet,
    align::Alignment,
    budget::Budget,
    dna,
    graph::{Graph, Node},
    odds::ln_poisson,
    read_set,
    seeds::Seeds,
};

/// The most nodes in a shared stretch, which bounds the work in tangles.
const MAX_NODES: usize = 32;
/// The chance that a further copy of a repeat takes one known copy's way in and another's way out.
const REAL_COPY_PRIOR: f64 = 0.01;
/// No instrument is taken to be better than this at its worse sites.
const LEAST_ERROR_RATE: f64 = 0.002;

/// The crossings that a thread gathers before it takes the lock.
const BATCH: usize = 4096;
/// What a crossing can cost in a hash map that has just grown.
const BYTES_PER_CROSSING: usize = 88;
/// The crossings that fit in the slack of any budget.
const LEAST_ROOM: usize = 4096;

/// A walk's passage through a stretch that has several ways in and several ways out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Crossing {
    /// A hash of the stretch's nodes, the same on both strands.
    stretch: u64,
    way_in: u8,
    way_out: u8,
}

/// Calls `visit` with each crossing of `path` that fits in `span` bases, and with the offsets of
/// the bases that choose its ways in and out, counted from the start of the first node.
fn for_each(
    graph: &Graph,
    path: &[Node],
    span: usize,
    mut visit: impl FnMut(Crossing, [usize; 2]),
) {
    const BASE: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut start = 0;
    for (i, pair) in path.windows(2).enumerate() {
        start += graph.kmers(pair[0]);
        if graph.sources(pair[1]).len() < 2 {
            continue;
        }
        let way_in = dna::code(graph.new_bases(pair[0].flipped())[0]) as u8;
        let (mut forward, mut reverse, mut power) = (0_u64, 0_u64, 1_u64);
        let mut end = start + graph.k().overlap();
        for pair in path[i + 1..].windows(2).take(MAX_NODES) {
            end += graph.kmers(pair[0]);
            if end - start + 2 > span {
                break;
            }
            forward = forward.wrapping_mul(BASE).wrapping_add(scatter(pair[0]));
            reverse = reverse.wrapping_add(power.wrapping_mul(scatter(pair[0].flipped())));
            power = power.wrapping_mul(BASE);
            if graph.successors(pair[0]).len() > 1 && forward != reverse {
                let way_out = dna::code(graph.new_bases(pair[1])[0]) as u8;
                let crossing = match forward < reverse {
                    true => Crossing { stretch: forward, way_in, way_out },
                    false => Crossing { stretch: reverse, way_in: way_out, way_out: way_in },
                };
                visit(crossing, [start - 1, end]);
            }
        }
    }
}

fn scatter(node: Node) -> u64 {
    let x = (node.index() as u64 + 1).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (x ^ x >> 29).wrapping_mul(0x94d0_49bb_1331_11eb)
}

/// The crossings that errors made.
pub(crate) struct Doubts {
    span: usize,
    crossings: HashSet<Crossing>,
}

impl Doubts {
    /// Tallies the crossings that fit in `span` bases, a share of them at a time if need be.
    pub(crate) fn learn<R: ReadSet + ?Sized>(
        reads: &R,
        graph: &Graph,
        seeds: &Seeds,
        span: usize,
        error_rate: f64,
        budget: Budget,
    ) -> Result<Self, Error<R::Error>> {
        let (mut doubts, mut start) = (Self { span, crossings: HashSet::new() }, Some(0));
        let room = budget.free() / 2 / BYTES_PER_CROSSING;
        while let Some(first) = start {
            let tally = Mutex::new(Tally::new(first, room.max(LEAST_ROOM)));
            let flush = |found: &mut Vec<_>| {
                tally.lock().unwrap_or_else(PoisonError::into_inner).add(found)
            };
            let state = <(Alignment, Vec<_>)>::default;
            let threads = read_set::for_each(reads, state, |(alignment, found), read| {
                alignment.align_near_forks(graph, seeds, read);
                for segment in alignment.segments() {
                    for_each(graph, alignment.path(segment), span, |crossing, _| {
                        found.push(crossing);
                        if found.len() == BATCH {
                            flush(found);
                        }
                    });
                }
            })?;
            threads.into_iter().for_each(|(_, mut found)| flush(&mut found));

            let tally = tally.into_inner().unwrap_or_else(PoisonError::into_inner);
            let done = (tally.last as f64 + 1.0) / u64::MAX as f64;
            doubts.crossings.extend(tally.doubtful(error_rate));
            if doubts.crossings.len() > room.max(LEAST_ROOM) {
                let projected = doubts.crossings.len() as f64 / done;
                return Err(budget.short_of((3.0 * projected) as u64 * BYTES_PER_CROSSING as u64));
            }
            start = tally.last.checked_add(1);
        }
        Ok(doubts)
    }

    /// Calls `visit` with the offset, from the start of the first node, of each base that decides
    /// a doubtful crossing.
    pub(crate) fn find(&self, graph: &Graph, path: &[Node], mut visit: impl FnMut(usize)) {
        for_each(graph, path, self.span, |crossing, offsets| {
            if self.crossings.contains(&crossing) {
                offsets.into_iter().for_each(&mut visit);
            }
        });
    }

    pub(crate) fn bytes(&self) -> usize {
        self.crossings.allocation_size()
    }
}

/// The reads that make each crossing whose stretch is from `first` to `last`.
struct Tally {
    counts: HashMap<Crossing, u32>,
    first: u64,
    last: u64,
    room: usize,
}

impl Tally {
    fn new(first: u64, room: usize) -> Self {
        Self { counts: HashMap::new(), first, last: u64::MAX, room }
    }

    /// When out of room, gives up the upper half of the range.
    fn add(&mut self, crossings: &mut Vec<Crossing>) {
        for crossing in crossings.drain(..) {
            if (self.first..=self.last).contains(&crossing.stretch) {
                let count = self.counts.entry(crossing).or_default();
                *count = count.saturating_add(1);
            }
            while self.counts.len() > self.room {
                self.last = self.first.midpoint(self.last);
                self.counts.retain(|crossing, _| crossing.stretch <= self.last);
            }
        }
    }

    /// The rare crossings whose way in mostly leads elsewhere, and whose way out is mostly reached
    /// from elsewhere.
    fn doubtful(&self, error_rate: f64) -> impl Iterator<Item = Crossing> {
        let count = |crossing| self.counts.get(&crossing).copied().unwrap_or(0);
        self.counts.keys().copied().filter(move |&crossing| {
            let row = (0..4).map(|way_out| count(Crossing { way_out, ..crossing })).max();
            let column = (0..4).map(|way_in| count(Crossing { way_in, ..crossing })).max();
            let (taken, rival) =
                (f64::from(count(crossing)), f64::from(row.min(column).unwrap_or(0)));
            let expected = error_rate.max(LEAST_ERROR_RATE) * (taken + rival);
            // A real copy may have any share of the reads.
            let as_copy = (REAL_COPY_PRIOR / (taken + rival)).ln();
            taken < rival && (taken <= expected || ln_poisson(taken, expected) > as_copy)
        })
    }
}

//! How many walks pass each k-mer of a graph: a running sum over their starts and ends.

use std::{
    ops::Range,
    sync::{
        Mutex,
        atomic::{AtomicI8, Ordering::Relaxed},
    },
};

use hashbrown::HashMap;
use lomex_group::workers::lock;
use lomex_hints::prefetch;

use crate::{
    align::{store::WalkStore, walk::Part},
    error::Error,
    graph::{Graph, node::Node, path::Path},
    parallel::{LOOKAHEAD, large},
};

/// Less memory than it takes to be done in so many passes is not worth saving.
const MOST_PASSES: u64 = 8;

/// Numbers the k-mers of a graph, segment after segment.
pub(super) struct Numbering {
    /// The number of each segment's first k-mer, and then that of all k-mers.
    firsts: Vec<u64>,
}

impl Numbering {
    pub(super) fn new(graph: &Graph) -> Self {
        let mut firsts = large::with_capacity(graph.segments() + 1);
        firsts.push(0);
        for segment in 0..graph.segments() {
            firsts.push(firsts[segment] + u64::from(graph.kmers_apart(Node::new(segment, false))));
        }
        Self { firsts }
    }

    /// Ranges of segments whose supports fit in `memory`, with this. There is at least one.
    pub(super) fn passes(&self, memory: usize) -> impl Iterator<Item = Range<usize>> {
        let (&kmers, firsts) = self.firsts.split_last().expect("it starts with zero");
        let room = memory.saturating_sub(size_of_val(&self.firsts[..])).max(1);
        let passes = kmers.div_ceil(room as u64).clamp(1, MOST_PASSES);
        let start = move |pass| firsts.partition_point(|&first| first < kmers * pass / passes);
        (0..passes).map(move |pass| start(pass)..start(pass + 1))
    }

    fn of(&self, segments: Range<usize>) -> Range<u64> {
        self.firsts[segments.start]..self.firsts[segments.end]
    }
}

/// The supports of some segments, as the step to each k-mer from the one before, or from zero for
/// a segment's first.
pub(super) struct Supports<'a> {
    numbering: &'a Numbering,
    segments: Range<usize>,
    first: u64,
    steps: Vec<AtomicI8>,
    /// What the few steps that have wrapped around lack, in order.
    carries: Vec<(usize, i64)>,
    /// The bases of the loose walks that hold a k-mer.
    pub(super) loose: u64,
}

impl<'a> Supports<'a> {
    pub(super) fn count<E: Send>(
        graph: &Graph,
        store: &WalkStore<E>,
        numbering: &'a Numbering,
        segments: Range<usize>,
    ) -> Result<Self, Error<E>> {
        let kmers = numbering.of(segments.clone());
        let steps = large::zeroed((kmers.end - kmers.start) as usize);
        let mut supports =
            Self { numbering, segments, first: kmers.start, steps, carries: Vec::new(), loose: 0 };

        let carries = Mutex::new(HashMap::new());
        let count = |(changes, loose): &mut (Vec<(usize, i8)>, u64), walks: Part<'_>| {
            changes.clear();
            for walk in walks.reads().flat_map(|read| read.walks()) {
                match walk.path() {
                    Some(path) => supports.list_changes(path, changes),
                    None if walk.len(graph) >= graph.k() => *loose += walk.len(graph) as u64,
                    None => {}
                }
            }
            supports.apply(changes, &carries);
            Ok(())
        };
        let each = store.for_each(Default::default, count)?;
        supports.loose = each.iter().map(|(_, loose)| loose).sum();
        supports.carries.extend(lock(&carries).drain());
        supports.carries.sort_unstable();
        Ok(supports)
    }

    #[inline]
    fn list_changes(&self, path: Path<'_>, changes: &mut Vec<(usize, i8)>) {
        let (mut skip, mut left) = (path.offset as usize, path.kmers as usize);
        for node in path.nodes {
            let all = self.numbering.of(node.segment()..node.segment() + 1);
            let kmers = (all.end - all.start) as usize;
            let len = left.min(kmers - skip);
            if self.segments.contains(&node.segment()) {
                let start = if node.strand() == 0 { skip } else { kmers - skip - len };
                let first = (all.start - self.first) as usize;
                changes.push((first + start, 1));
                changes.extend((start + len < kmers).then_some((first + start + len, -1)));
            }
            (skip, left) = (0, left - len);
        }
    }

    fn apply(&self, changes: &[(usize, i8)], carries: &Mutex<HashMap<usize, i64>>) {
        for (index, &(at, change)) in changes.iter().enumerate() {
            if let Some(&(ahead, _)) = changes.get(index + LOOKAHEAD) {
                prefetch(&self.steps, ahead);
            }
            if self.steps[at].fetch_add(change, Relaxed).checked_add(change).is_none() {
                *lock(carries).entry(at).or_default() += i64::from(change) << i8::BITS;
            }
        }
    }

    /// Replaces `out` with the supports of a segment.
    pub(super) fn of(&self, segment: usize, out: &mut Vec<u64>) {
        let all = self.numbering.of(segment..segment + 1);
        let [start, end] = [all.start, all.end].map(|number| (number - self.first) as usize);
        out.clear();
        out.extend(self.steps[start..end].iter().map(|step| i64::from(step.load(Relaxed)) as u64));
        let carries = &self.carries[self.carries.partition_point(|&(at, _)| at < start)..];
        for &(at, carry) in carries.iter().take_while(|&&(at, _)| at < end) {
            out[at - start] = out[at - start].wrapping_add_signed(carry);
        }
        let mut support = 0_u64;
        for step in out {
            support = support.wrapping_add(*step);
            *step = support;
        }
    }
}

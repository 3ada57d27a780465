//! Closing the gaps that thin coverage leaves among the short k-mers.
//!
//! A k-mer that only one read has right is not in the graph, and each such gap would cost k long
//! k-mers. The reads that go from one dead end straight into another show what is missing.

use hashbrown::HashSet;

use super::{
    store::WalkStore,
    walk::{Read, Walk, Walks},
};
use crate::{
    dna::{letters, sequence::Sequence},
    error::Error,
    graph::{
        Graph,
        node::{Node, Position},
        path::Path,
    },
    tuning,
};

/// One read's way across a gap, on whichever strand sorts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Crossing {
    from: Node,
    to: Node,
    /// From the last k − 1 bases of one to the first k − 1 of the other.
    bases: Vec<u8>,
}

impl Crossing {
    /// With its room in a list that grows.
    pub(crate) fn bytes(&self) -> usize {
        2 * size_of::<Self>() + self.bases.capacity()
    }

    /// For each: its nodes, the number of its bases, and a word for each of those.
    pub(crate) fn to_words(all: &[Self]) -> Vec<u32> {
        let mut words = Vec::new();
        for Self { from, to, bases } in all {
            words.extend([from.0, to.0, bases.len() as u32]);
            words.extend(bases.iter().copied().map(u32::from));
        }
        words
    }

    pub(crate) fn from_words(mut words: &[u32]) -> Vec<Self> {
        let take = || {
            let &[from, to, len] = words.split_off(..3)?.first_chunk()?;
            let bases = words.split_off(..len as usize)?.iter().map(|&base| base as u8).collect();
            Some(Self { from: Node(from), to: Node(to), bases })
        };
        std::iter::from_fn(take).collect()
    }
}

/// The node, if this is its last k-mer.
fn at_end(graph: &Graph, position: Position) -> Option<Node> {
    (position.offset + 1 == graph.kmers(position.node)).then_some(position.node)
}

/// The nodes that one walk leaves off with and the next takes up with, if both are complete.
fn ends(graph: &Graph, left: Walk<'_>, right: Walk<'_>) -> Option<(Node, Node)> {
    let to = at_end(graph, graph.flip(right.path()?.first()))?.flipped();
    Some((at_end(graph, left.path()?.last(graph))?, to))
}

/// Adds the crossings of a read that has just been aligned.
pub(crate) fn collect(
    graph: &Graph,
    raw: &Sequence,
    read: Read<'_>,
    crossings: &mut Vec<Crossing>,
) {
    let overlap = graph.k() - 1;
    crossings.extend(read.walks().zip(read.walks().skip(1)).filter_map(|(left, right)| {
        let (from, to) = ends(graph, left, right)?;
        if graph.ways_out(from) + graph.ways_in(to) > 0 {
            return None;
        }
        let (end, start) = (left.in_read().end, right.in_read().start);
        let mut bases = letters::spelled(graph.overlap(from.flipped()).flip());
        let next = letters::spelled(graph.overlap(to));
        if let Some(gap) = start.checked_sub(end) {
            (gap <= tuning::LONGEST_GAP && raw.is_known(end..start)).then_some(())?;
            bases.extend(raw.part(end..start).letters().chain(next));
        } else {
            // Indels in the read may have shifted the seam.
            let near = [0, 1, -1, 2, -2]
                .into_iter()
                .filter_map(|shift| (end - start).checked_add_signed(shift));
            let shared =
                near.filter(|&len| len < overlap).find(|&len| bases.ends_with(&next[..len]))?;
            bases.extend(&next[shared..]);
        }
        let other = letters::other_strand(&bases).collect();
        Some(Crossing { from, to, bases }.min(Crossing {
            from: to.flipped(),
            to: from.flipped(),
            bases: other,
        }))
    }));
}

/// Closes the gaps in the graph, and in the walks that cross them. Returns the bases that it took.
pub(crate) fn close_all<E: Send>(
    graph: &mut Graph,
    crossings: Vec<Crossing>,
    error_rate: f64,
    store: &mut WalkStore<E>,
) -> Result<Vec<u8>, Error<E>> {
    let first_join = graph.segments();
    let joins = close(graph, crossings, error_rate);
    if !joins.is_empty() {
        store.rewrite(Default::default, |room, walks, out| {
            walks.reads().for_each(|read| stitch(graph, first_join, read, room, out));
        })?;
    }
    Ok(joins)
}

/// Joins dead ends by what most of the reads between them say. Returns those bases.
fn close(graph: &mut Graph, mut crossings: Vec<Crossing>, error_rate: f64) -> Vec<u8> {
    crossings.sort_unstable();
    let overlaps = 2 * (graph.k() - 1);
    let gaps = crossings.chunk_by(|a, b| (a.from, a.to) == (b.from, b.to));
    let mut agreed: Vec<&[Crossing]> = gaps
        .filter_map(|all| {
            let best = all.chunk_by(|a, b| a == b).max_by_key(|same| same.len())?;
            // Bases that only one read has are taken if they are likely to be right.
            let errors = best[0].bases.len().saturating_sub(overlaps) as f64 * error_rate;
            // Between two deep ends, a single read is a chimera.
            let is_thin = [best[0].from, best[0].to]
                .iter()
                .any(|&end| graph.depth(end) < tuning::DEPTH_BESIDE_CHIMERA);
            (best.len() > 1 || all.len() == 1 && errors < 0.5 && is_thin).then_some(best)
        })
        .collect();
    agreed.sort_by_key(|same| std::cmp::Reverse(same.len()));
    let mut used = HashSet::new();
    agreed.retain(|same| used.insert(same[0].from) & used.insert(same[0].to.flipped()));
    graph.reserve(agreed.len(), agreed.iter().map(|same| same[0].bases.len()).sum());
    for same in &agreed {
        graph.join(same[0].from, same[0].to, &same[0].bases, same.len() as f32);
    }
    agreed.iter().flat_map(|same| &same[0].bases).copied().collect()
}

/// Copies a read, making one walk of those that a segment from `first_join` on has joined.
pub(crate) fn stitch(
    graph: &Graph,
    first_join: usize,
    read: Read<'_>,
    (bases, nodes): &mut (Vec<u8>, Vec<Node>),
    out: &mut Walks,
) {
    let join = |left: Walk<'_>, right: Walk<'_>| {
        let (from, to) = ends(graph, left, right)?;
        let join = graph.successors(from).find(|join| join.segment() >= first_join)?;
        let in_read = (right.in_read().start + graph.k() - 1).saturating_sub(left.in_read().end);
        let fits = in_read.abs_diff(graph.kmers(join) as usize) <= 2 + in_read / 8;
        (fits && graph.successors(join).eq([to])).then_some(join)
    };
    out.start_read(read.kind, read.len);
    let mut walks = read.walks().peekable();
    while let Some(first) = walks.next() {
        let mut last = first;
        bases.clear();
        while let Some(join) = walks.peek().and_then(|&next| join(last, next)) {
            if bases.is_empty() {
                first.spell(graph, bases);
            }
            letters::append(bases, graph.new_bases(join));
            // The next walk starts with the same k − 1 bases.
            bases.truncate(bases.len() + 1 - graph.k());
            last = walks.next().expect("it was peeked at");
            last.spell(graph, bases);
        }
        match first.path().filter(|_| !bases.is_empty()) {
            Some(path) => out.push_path(
                Path::trace(graph, path.first(), &bases[..], nodes),
                first.in_read().start..last.in_read().end,
            ),
            None => out.push(first),
        }
    }
}

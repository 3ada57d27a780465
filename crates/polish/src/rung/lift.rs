//! The cleaned graph of one rung, and the lifting of walks into it.

use lomex_seed::packed::SliceBuf;
use rayon::prelude::*;

use super::{
    passage::{Splitter, Visit},
    trails::Trails,
};
use crate::{
    align::{
        aligner::Aligner,
        walk::{Kind, Read, Walk, Walks},
        wavefront::Beam,
    },
    budget::{Budget, Shortfall},
    dna::{letters, sequence::Sequence},
    graph::{
        Graph,
        compact::Source,
        index::Index,
        node::{Node, Position},
        path::Path,
        survivors::Survivors,
    },
    tuning,
};

/// Few, since one unitig may be most of a chromosome.
const UNITIGS_PER_TASK: usize = 8;

pub(crate) struct Lift {
    pub(crate) graph: Graph,
    /// From the key of a passage to its first k-mer.
    starts: Index,
    trails: Trails,
    /// Whether a walk is cut where it cannot be mended, rather than left as it is.
    cuts: bool,
}

/// Room for mending, kept from walk to walk.
pub(crate) struct Scratch {
    splitter: Splitter,
    aligner: Aligner,
    packed: SliceBuf,
    bases: Sequence,
    letters: Vec<u8>,
    nodes: Vec<Node>,
}

impl Lift {
    /// `sources` says where in the graph `below` the unitigs were before they were pruned.
    pub(crate) fn new(
        below: &Graph,
        survivors: Survivors,
        sources: Vec<Source<Position>>,
        cuts: bool,
        budget: Budget,
    ) -> Result<Self, Shortfall> {
        let (graph, unitigs) = survivors.compact(budget.less(size_of_val(&sources[..])))?;
        let trace = |some: &[Source<Node>]| {
            let (mut paths, mut room) = (Walks::default(), Vec::new());
            paths.start_read(Kind::Single, 0);
            for unitig in some {
                trace(below, &graph, unitig, &sources, &mut room, &mut paths);
            }
            (some[0].segments.start as usize, paths)
        };
        let traced: Vec<(usize, Walks)> =
            unitigs.par_chunks(UNITIGS_PER_TASK).with_max_len(1).map(trace).collect();
        drop((unitigs, sources));
        lomex_hints::allocator::release_freed();

        let held: usize = traced.iter().map(|(_, paths)| size_of_val(paths.words())).sum();
        let for_trails = Trails::bytes_for(below, held / size_of::<Node>());
        let starts = index(below, &graph, &traced, budget.less(graph.bytes() + held + for_trails))?;
        let trails = Trails::new(below, traced.iter().map(|(_, paths)| paths));
        Ok(Self { graph, starts, trails, cuts })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.graph.bytes() + self.starts.bytes() + self.trails.bytes()
    }

    pub(crate) fn scratch(&self, below: &Graph) -> Scratch {
        let (aligner, packed, bases, letters, nodes) = Default::default();
        Scratch {
            splitter: Splitter::new(below, self.graph.k()),
            aligner,
            packed,
            bases,
            letters,
            nodes,
        }
    }

    /// The long k-mer with this number, if the visit's passage was kept, and now and then another.
    #[inline]
    fn candidates(&self, visit: &Visit, at: u32) -> impl Iterator<Item = Position> {
        let (graph, is_forward, all) = (&self.graph, visit.strands[0], visit.all.clone());
        self.starts.candidates(visit.key).filter_map(move |start| match is_forward {
            true => graph.advance(start, at - all.start),
            false => Some(graph.flip(graph.advance(start, all.end - 1 - at)?)),
        })
    }

    /// The same bases as a path of this graph, if it has them.
    #[inline]
    fn lift<'a>(
        &self,
        below: &Graph,
        path: Path<'_>,
        splitter: &mut Splitter,
        room: &'a mut Vec<Node>,
    ) -> Option<Path<'a>> {
        let extra = (self.graph.k() - below.k()) as u32;
        let kmers = path.kmers.checked_sub(extra).filter(|&kmers| kmers > 0)?;
        let start = self.trails.guess(&self.graph, path).or_else(|| {
            splitter.load(below, path.start(below, extra + 1));
            // A wrong one is not followed far, and the walk is then aligned.
            Some(
                self.trails
                    .start_at(self.candidates(&splitter.visits().next()?, path.offset).next()?),
            )
        })?;
        self.trails.follow(&self.graph, start, kmers, path.nodes, room)
    }

    /// Adds what becomes of a read of the graph `below` to `out`, and returns the number of edits.
    #[inline]
    pub(crate) fn mend(
        &self,
        below: &Graph,
        read: Read<'_>,
        scratch: &mut Scratch,
        out: &mut Walks,
    ) -> u64 {
        out.start_read(read.kind, read.len);
        read.walks().map(|walk| self.mend_walk(below, walk, scratch, out) as u64).sum()
    }

    #[inline]
    fn mend_walk(
        &self,
        below: &Graph,
        walk: Walk<'_>,
        scratch: &mut Scratch,
        out: &mut Walks,
    ) -> usize {
        let (Scratch { splitter, aligner, packed, bases, letters, nodes }, k) =
            (scratch, self.graph.k());
        let Some(path) = walk.path() else {
            out.push(walk);
            return 0;
        };
        if let Some(path) = self.lift(below, path, splitter, nodes) {
            out.push_path(path, walk.in_read());
            return 0;
        }

        splitter.load(below, path);
        let mut visits = splitter.visits().peekable();
        packed.clear();
        path.pack(below, false, 0, packed);
        bases.set_known(packed.as_slice());
        let len = bases.len();
        let anchor = |from: usize| loop {
            let visit = visits.peek()?;
            let at = visit.seen.start.max(from as u32 + path.offset);
            let start = (at - path.offset) as usize;
            let is_right =
                |&position: &Position| self.graph.kmer(position) == bases.part(start..start + k);
            if at < visit.seen.end
                && let Some(position) = self.candidates(visit, at).find(is_right)
            {
                return Some((start, position));
            }
            visits.next();
        };
        let (mark, in_read, mut edits, mut is_whole) = (out.mark(), walk.in_read(), 0, false);
        let beam = Beam {
            lag: k as u32,
            width: tuning::RUNG_BEAM_WIDTH,
            convincing: u32::MAX,
            beyond_doubt: u32::MAX,
            to_finish: usize::MAX,
        };
        aligner.align(&self.graph, beam, bases, anchor, |alignment| {
            let start = in_read.end.min(in_read.start + alignment.covers.start);
            let end = start.max(in_read.end.saturating_sub(len - alignment.covers.end));
            out.push_path(alignment.path, start..end);
            edits += alignment.edits;
            is_whole = alignment.covers.len() == len;
        });
        if is_whole || self.cuts && len >= k {
            return edits;
        }
        out.rewind(mark);
        letters.clear();
        letters::append(letters, packed.as_slice());
        out.push_loose(letters, in_read);
        0
    }
}

/// Finds the first k-mer of each passage. `traced` has the paths of the segments from some segment on.
fn index(
    below: &Graph,
    graph: &Graph,
    traced: &[(usize, Walks)],
    budget: Budget,
) -> Result<Index, Shortfall> {
    let (tasks, new_splitter) =
        (|| traced.par_iter().with_max_len(1), || Splitter::new(below, graph.k()));
    let counts = tasks().map_init(new_splitter, |splitter, (_, paths)| {
        let count = |path| {
            splitter.load(below, path);
            splitter.visits().count()
        };
        paths.paths().map(count).sum::<usize>()
    });
    let passages: usize = counts.sum();
    budget.check(Index::bytes_for(passages))?;

    let starts = Index::new(passages);
    tasks().for_each_init(new_splitter, |splitter, (first_segment, paths)| {
        let mut found = Vec::new();
        for (segment, path) in (*first_segment..).zip(paths.paths()) {
            splitter.load(below, path);
            let position =
                |at: u32| Position { node: Node::new(segment, false), offset: at - path.offset };
            for Visit { key, strands, all, seen, .. } in splitter.visits() {
                // A passage may lie across two segments, and only one has its first k-mer.
                if strands[0] && seen.start == all.start {
                    found.push((key, position(all.start)));
                } else if strands[1] && seen.end == all.end {
                    found.push((key, graph.flip(position(all.end - 1))));
                }
            }
        }
        starts.add_all(&found);
    });
    Ok(starts)
}

/// Adds the path of each segment of a unitig through the graph `below`.
fn trace(
    below: &Graph,
    graph: &Graph,
    unitig: &Source<Node>,
    sources: &[Source<Position>],
    room: &mut Vec<Node>,
    paths: &mut Walks,
) {
    let head = unitig.origins[0];
    let source =
        &sources[sources.partition_point(|source| source.segments.end as usize <= head.segment())];
    // Only a collision of 64-bit hashes could make the bases leave the graph.
    let follow = |position, bases| below.follow(position, bases).unwrap_or(position);
    // The last bases of those that lead from the start of a node to the start of the next.
    let up_to = |node, len: usize| {
        let end = below.k() + graph.kmers(node) as usize;
        graph.bases(node).part(end - len..end)
    };

    let last = Node::new(unitig.segments.end as usize - 1, false);
    let nodes = unitig.segments.clone().map(|segment| Node::new(segment as usize, false));
    // What was moved to the end of a circle may take several segments.
    let mut origin = source.origins[head.strand()];
    let mut unmoved =
        nodes.clone().map(|node| graph.kmers(node) as usize).sum::<usize>() - unitig.turn;
    for node in nodes.clone() {
        let kmers = graph.kmers(node) as usize;
        origin = follow(origin, up_to(node, kmers.saturating_sub(unmoved)));
        unmoved = unmoved.saturating_sub(kmers);
    }
    for node in nodes {
        paths.push_path(Path::trace(below, origin, graph.bases(node), room), 0..0);
        if node != last {
            origin = follow(origin, up_to(node, graph.kmers(node) as usize));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::{
        fixture::{Walked, ample, random, tangle},
        rung::strips,
    };

    #[test]
    fn a_walk_is_lifted_just_if_the_graph_has_its_kmers() {
        let (mut rng, mut lifted) = (fastrand::Rng::with_seed(1), [0; 2]);
        for k in [19, 25, 41, 101].repeat(10) {
            let genome = [tangle(&mut rng), random(500, &mut rng)].concat();
            let read = |_| genome[rng.usize(..genome.len() - 150)..][..150].to_vec();
            let mut reads: Vec<_> = (0..40).map(read).collect();
            reads.iter_mut().step_by(2).for_each(|read| letters::turn(read));
            let walked = Walked::new(&reads);
            let (below, tally) = (&walked.below, walked.tally(k));
            let (graph, sources) = strips::into_graph(tally, below, k, &walked.meter).unwrap();
            let is_gone = (0..graph.segments()).map(|_| rng.usize(..20) == 0).collect();
            let lift =
                Lift::new(below, Survivors { graph, is_gone }, sources, true, ample()).unwrap();

            let (graph, mut scratch) = (&lift.graph, lift.scratch(below));
            let nodes: Vec<_> = graph.nodes().collect();
            let all: Vec<_> =
                nodes.iter().map(|&node| letters::spelled(graph.bases(node))).collect();
            let kmers: HashSet<_> = all.iter().flat_map(|bases| bases.windows(k)).collect();
            for (path, read) in walked.walks.paths().zip(&reads) {
                let bases =
                    lift.lift(below, path, &mut scratch.splitter, &mut scratch.nodes).map(|path| {
                        let mut bases = Vec::new();
                        path.spell(graph, &mut bases);
                        bases
                    });
                let is_there = read.windows(k).all(|kmer| kmers.contains(kmer));
                assert_eq!(bases.as_ref(), is_there.then_some(read));
                lifted[usize::from(is_there)] += 1;
            }
        }
        assert!(lifted.iter().all(|&reads| reads > 100), "{lifted:?}");
    }
}

//! Finding every fragment that starts with one mate and ends with the other.

use std::ops::Range;

use crate::{
    graph::{Graph, Node, Spot},
    letters,
    path::Path,
    short_k,
    walk::{Walk, Walks},
};

/// A search that enters more nodes is in a tangle, where no walk would be beyond doubt.
const MOST_STEPS: usize = 1024;

/// A mate, on the strand of the fragment.
#[derive(Default)]
pub(super) struct Mate {
    bases: Vec<u8>,
    /// Its first and last k-mers in the graph, unless it is loose.
    ends: Option<[Spot; 2]>,
}

impl Mate {
    pub(super) fn len(&self) -> usize {
        self.bases.len()
    }

    fn flip(&mut self, graph: &Graph) {
        letters::flip(&mut self.bases);
        self.ends = self.ends.map(|[first, last]| [last, first].map(|end| graph.flip(end)));
    }
}

/// What the fragments that were found have in common.
#[derive(Clone, Copy)]
pub(super) struct Found {
    count: usize,
    pub(super) shortest: usize,
    /// The bases that all start with, and that all end with.
    pub(super) prefix: usize,
    pub(super) suffix: usize,
}

impl Found {
    pub(super) fn is_sure(self) -> bool {
        self.count == 1
    }
}

pub(super) struct Search<'a> {
    graph: &'a Graph,
    mates: [Mate; 2],
    paths: Paths,
    candidate: Vec<u8>,
    fragment: Vec<u8>,
    nodes: Vec<Node>,
}

impl<'a> Search<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        let (mates, paths, candidate, fragment, nodes) = Default::default();
        Self { graph, mates, paths, candidate, fragment, nodes }
    }

    pub(super) fn graph(&self) -> &'a Graph {
        self.graph
    }

    pub(super) fn mates(&self) -> &[Mate; 2] {
        &self.mates
    }

    /// The first of the fragments that were last found.
    pub(super) fn fragment(&self) -> &[u8] {
        &self.fragment
    }

    /// Takes the walks of two mates, each as it was read.
    pub(super) fn load(&mut self, walks: [Walk<'_>; 2]) {
        let graph = self.graph;
        for (mate, walk) in self.mates.iter_mut().zip(walks) {
            mate.bases.clear();
            walk.spell(graph, &mut mate.bases);
            mate.ends = walk.path().map(|path| [path.first(), path.last(graph)]);
        }
        self.mates[1].flip(graph);
    }

    /// Adds a part of the fragment as a walk, which starts at `in_read`.
    pub(super) fn push(&mut self, part: Range<usize>, in_read: usize, out: &mut Walks) {
        let (first, bases) = (self.kmer_at(part.start), &self.fragment[part]);
        let in_read = in_read..in_read + bases.len();
        let path = first
            .filter(|_| bases.len() >= self.graph.k())
            .map(|first| Path::trace(self.graph, first, bases, &mut self.nodes));
        match path.filter(|path| path.len(self.graph) == bases.len()) {
            Some(path) => out.push_path(path, in_read),
            None => out.push_loose(bases, in_read),
        }
    }

    /// One of the fragment's k-mers, found from whichever end a mate has in the graph.
    fn kmer_at(&mut self, at: usize) -> Option<Spot> {
        let Self { graph, mates: [left, right], candidate, fragment, .. } = self;
        if let Some([first, _]) = left.ends {
            return graph.follow(first, fragment.get(graph.k()..graph.k() + at)?);
        }
        candidate.clear();
        candidate.extend(letters::other_strand(
            fragment.get(at..fragment.len().checked_sub(graph.k())?)?,
        ));
        Some(graph.flip(graph.follow(graph.flip(right.ends?[1]), candidate)?))
    }

    /// Nothing if there is no such fragment, or there may be more than were found. Mates that
    /// overlap well need not make a fragment of a `plausible` length.
    pub(super) fn inwards(&mut self, plausible: (usize, usize)) -> Option<Found> {
        let Self { graph, mates: [left, right], paths, candidate, fragment, .. } = self;
        let (k, mut found) = (graph.k(), None::<Found>);
        let mut add = |bases: &[u8]| {
            let len = bases.len();
            if found.is_none() {
                bases.clone_into(fragment);
            }
            let found =
                found.get_or_insert(Found { count: 0, shortest: len, prefix: len, suffix: len });
            let same_end =
                bases.iter().rev().zip(fragment.iter().rev()).take_while(|(a, b)| a == b);
            if found.count > 0 {
                found.prefix = found.prefix.min(letters::common_prefix(bases, fragment));
                found.suffix = same_end.take(found.suffix).count();
            }
            (found.count, found.shortest) = (found.count + 1, found.shortest.min(len));
        };

        // The graph shows shorter overlaps, but only of mates that it has.
        let least = if left.ends.and(right.ends).is_some() { k } else { k.min(short_k::FIRST) };
        for start in overlaps(&left.bases, &right.bases, least) {
            candidate.clear();
            candidate.extend(left.bases[..start].iter().chain(&right.bases));
            add(candidate);
        }
        // Mates that read through the fragment stick out beyond each other, into adapters.
        for start in overlaps(&right.bases, &left.bases, least).filter(|&start| start > 0) {
            add(&right.bases[start..]);
        }
        match (left.ends, right.ends) {
            (Some([_, from]), Some([to, _])) => {
                let beside_path = left.len() + right.len() - k;
                let [fewest, most] =
                    [plausible.0, plausible.1].map(|len| len.saturating_sub(beside_path));
                paths.between(graph, from, to, most, |path, len| {
                    if len >= fewest || len < k {
                        candidate.clone_from(&left.bases);
                        Paths::spell(graph, path, len, candidate);
                        candidate.extend_from_slice(&right.bases[k..]);
                        add(candidate);
                    }
                })?;
            }
            (Some(_), None) => {
                paths.seek(graph, [left, right], plausible, least, candidate, add)?
            }
            (None, Some(_)) => {
                let flip_both = |mates: [&mut Mate; 2]| mates.map(|mate| mate.flip(graph));
                flip_both([left, right]);
                let add_flipped =
                    |bases: &[u8]| add(&letters::other_strand(bases).collect::<Vec<_>>());
                let sought =
                    paths.seek(graph, [right, left], plausible, least, candidate, add_flipped);
                flip_both([left, right]);
                sought?;
            }
            (None, None) => {}
        }
        found
    }

    /// Whether a walk leads from the second mate to the first.
    pub(super) fn is_joined_outwards(&mut self, longest: usize) -> bool {
        let (Some([to, _]), Some([_, from])) = (self.mates[0].ends, self.mates[1].ends) else {
            return false;
        };
        let mut is_joined = false;
        self.paths.between(self.graph, from, to, longest, |_, _| is_joined = true);
        is_joined
    }
}

/// The places in `first` from which it agrees with `second`, for at least `least` bases and as far
/// as both go.
fn overlaps(first: &[u8], second: &[u8], least: usize) -> impl Iterator<Item = usize> {
    let head = second.first_chunk::<8>();
    (0..(first.len() + 1).saturating_sub(least)).filter(move |&start| {
        let len = second.len().min(first.len() - start);
        first[start..].first_chunk() == head && first[start..][..len] == second[..len]
    })
}

/// A node on a path.
#[derive(Clone, Copy)]
struct Stop {
    node: Node,
    /// Its k-mers that come before the path.
    skipped: u32,
    /// The nodes of the path before it, and the bases that they add.
    depth: usize,
    bases: usize,
}

/// Room for a depth-first search.
#[derive(Default)]
struct Paths {
    pending: Vec<Stop>,
    path: Vec<Stop>,
}

impl Paths {
    /// Visits each path that leads from one k-mer to another in 1 to `most` bases, with that number.
    fn between(
        &mut self,
        graph: &Graph,
        from: Spot,
        to: Spot,
        most: usize,
        mut visit: impl FnMut(&[Stop], usize),
    ) -> Option<()> {
        self.search(graph, from, most, |path, stop| {
            if stop.node == to.node && to.offset >= stop.skipped {
                let len = stop.bases + (to.offset + 1 - stop.skipped) as usize;
                if len <= most {
                    visit(path, len);
                }
            }
        })
    }

    /// Visits each fragment that goes on from the first mate until it has spelt the second, which
    /// is loose. They overlap by less than `least` bases.
    fn seek(
        &mut self,
        graph: &Graph,
        [left, right]: [&Mate; 2],
        (shortest, longest): (usize, usize),
        least: usize,
        text: &mut Vec<u8>,
        mut visit: impl FnMut(&[u8]),
    ) -> Option<()> {
        let most = longest.saturating_sub(left.len());
        text.clone_from(&left.bases);
        self.search(graph, left.ends?[1], most, |_, stop| {
            text.truncate(left.len() + stop.bases);
            let first_end = shortest.max(text.len() + 1).max(left.len() + right.len() + 1 - least);
            Self::spell(graph, &[stop], most, text);
            (first_end..=text.len())
                .filter(|&end| text[..end].ends_with(&right.bases))
                .for_each(|end| visit(&text[..end]));
        })
    }

    /// Visits each path that enters its last node within `most` bases of a k-mer, with that stop.
    /// Returns nothing if it gave up.
    fn search(
        &mut self,
        graph: &Graph,
        from: Spot,
        most: usize,
        mut visit: impl FnMut(&[Stop], Stop),
    ) -> Option<()> {
        self.pending.clear();
        self.pending.push(Stop { node: from.node, skipped: from.offset + 1, depth: 0, bases: 0 });
        for _ in 0..MOST_STEPS {
            let Some(stop) = self.pending.pop() else { return Some(()) };
            self.path.truncate(stop.depth);
            self.path.push(stop);
            visit(&self.path, stop);
            let bases = stop.bases + (graph.kmers(stop.node) - stop.skipped) as usize;
            if bases < most {
                let next = |node| Stop { node, skipped: 0, depth: stop.depth + 1, bases };
                self.pending.extend(graph.successors(stop.node).map(next));
            }
        }
        None
    }

    fn spell(graph: &Graph, path: &[Stop], len: usize, out: &mut Vec<u8>) {
        for stop in path {
            let new = &graph.new_bases(stop.node)[stop.skipped as usize..];
            out.extend_from_slice(&new[..new.len().min(len - stop.bases)]);
        }
    }
}

//! From a tally to the graph of the long k-mers.
//!
//! Each passage is in one *strip*, a stretch of the walk that found it first. Passages are too many
//! to be segments of a graph, so strips are cut only where another way may meet them: at the end of a
//! strip, or where two can cross. How the strips fell is chance, but the unitigs of the pieces are not.

use lomex_seed::packed::SliceBuf;
use rayon::prelude::*;

use super::{
    passage::{Splitter, Visit},
    tally::Tally,
};
use crate::{
    align::walk::Walks,
    budget::{Meter, Shortfall},
    graph::{
        Graph,
        compact::{self, Compacted, Pieces},
        junction::Junction,
        node::{Node, Position},
        path::Path,
    },
    parallel::{bloom::BloomFilter, gather},
};

/// Returns the graph, and for each unitig the shorter k-mer that either strand starts with.
pub(crate) fn into_graph(
    tally: Tally,
    below: &Graph,
    k: usize,
    meter: &Meter,
) -> Result<Compacted<Position>, Shortfall> {
    let Tally { weights, strips, passages, .. } = tally;
    meter.take(2 * passages * BloomFilter::BYTES_PER_KEY)?;
    let cuts = find_cuts(&strips, below, k, passages);
    let weigh = weights.reader();
    let cut = |(splitter, visits): &mut (Splitter, Vec<Visit>), strips| {
        let mut pieces = Vec::new();
        for strip in Walks::paths(strips) {
            splitter.load(below, strip);
            visits.clear();
            visits.extend(splitter.visits().inspect(|visit| weights.prefetch(visit)));
            let is_whole =
                |a: &Visit, _: &Visit| !cuts.may_have(splitter.junction(a, a.all.end).name());
            let piece = |visits| Piece::new(strip, splitter, visits, &weigh);
            pieces.extend(visits.chunk_by(is_whole).map(piece));
        }
        pieces.shrink_to_fit();
        meter.take(size_of_val(&pieces[..])).map(|()| pieces)
    };
    let new_state = || (Splitter::new(below, k), Vec::new());
    let lists: Vec<_> =
        strips.par_iter().with_max_len(1).map_init(new_state, cut).collect::<Result<_, _>>()?;
    meter.give_back(weights.bytes() + 2 * passages * BloomFilter::BYTES_PER_KEY);
    drop(weigh);
    drop((weights, cuts));

    let count = lists.iter().map(Vec::len).sum();
    meter.left().check_segments(count, size_of::<Piece<'_>>())?;
    let pieces = gather::concat(lists);
    meter.give_back(size_of_val(&pieces[..]));
    lomex_hints::allocator::release_freed();
    compact::compact(PieceList { below, extra: (k - below.k()) as u32, pieces }, k, meter.left())
}

/// The junctions to cut at. One that is there by mistake costs no more than a needless cut.
fn find_cuts(strips: &[Walks], below: &Graph, k: usize, passages: usize) -> BloomFilter {
    let (cuts, crossed) = (BloomFilter::new(passages), BloomFilter::new(passages));
    let find = |splitter: &mut Splitter, strips: &Walks| {
        for strip in strips.paths() {
            splitter.load(below, strip);
            let mut visits = splitter.visits().peekable();
            visits
                .peek()
                .inspect(|first| _ = cuts.add(splitter.junction(first, first.all.start).name()));
            while let Some(visit) = visits.next() {
                let end = || splitter.junction(&visit, visit.all.end);
                let Some(next) = visits.peek() else {
                    cuts.add(end().name());
                    break;
                };
                // Another strip can pass through only if it can both come in and go out here.
                let [first, last] =
                    [next.nodes[0], visit.nodes[1]].map(|at| strip.nodes[at as usize]);
                let may_cross = next.nodes == visit.nodes.map(|node| node + 1)
                    && below.ways_in(first) > 1
                    && below.ways_out(last) > 1;
                if visit.is_hairpin()
                    || may_cross && (crossed.add(end().name()) || end().is_palindrome())
                {
                    cuts.add(end().name());
                }
            }
        }
    };
    strips.par_iter().with_max_len(1).for_each_init(|| Splitter::new(below, k), find);
    cuts
}

/// Passages in a row, with no other way in or out between them.
#[derive(Clone)]
struct Piece<'a> {
    path: Path<'a>,
    starts: [Junction; 2],
    /// Whole numbers, so that their sums do not depend on where the cuts are.
    weights: [f64; 2],
}

impl<'a> Piece<'a> {
    #[inline]
    fn new(
        strip: Path<'a>,
        splitter: &Splitter,
        visits: &[Visit],
        weigh: &impl Fn(&Visit) -> [f64; 2],
    ) -> Self {
        let (first, last) = (&visits[0], &visits[visits.len() - 1]);
        let (mut path, mut end) = (splitter.span(strip.nodes, first, last), last.all.end);
        let mut weights =
            visits.iter().map(weigh).fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        if last.is_hairpin() {
            // The second half of a hairpin is the first again. It is cut off at both ends.
            let half = last.all.len() as u32 / 2;
            (path.kmers, end, weights) = (path.kmers - half, end - half, [weights[0] / 2.0; 2]);
        }
        let starts =
            [splitter.junction(first, first.all.start), splitter.junction(last, end).flipped()];
        Self { path, starts, weights }
    }
}

struct PieceList<'a> {
    below: &'a Graph,
    /// How many bases a long k-mer has more than a short one.
    extra: u32,
    pieces: Vec<Piece<'a>>,
}

impl Pieces for PieceList<'_> {
    type Origin = Position;

    fn count(&self) -> usize {
        self.pieces.len()
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.pieces[..])
    }

    fn kmers(&self, piece: usize) -> u32 {
        self.pieces[piece].path.kmers - self.extra
    }

    fn weights(&self, piece: usize) -> [f64; 2] {
        self.pieces[piece].weights
    }

    fn start(&self, node: Node) -> Option<Junction> {
        Some(self.pieces[node.segment()].starts[node.strand()])
    }

    fn origin(&self, node: Node) -> Position {
        let path = self.pieces[node.segment()].path;
        if node.strand() == 0 { path.first() } else { self.below.flip(path.last(self.below)) }
    }

    fn prefetch(&self, piece: usize) {
        lomex_hints::prefetch(&self.pieces, piece);
    }

    fn spell(&self, node: Node, skip: usize, out: &mut SliceBuf) {
        self.pieces[node.segment()].path.pack(self.below, node.strand() == 1, skip, out);
    }
}

#[cfg(test)]
mod tests;

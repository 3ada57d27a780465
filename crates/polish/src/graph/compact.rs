//! Joining pieces into unitigs, and those into a graph.

use std::ops::Range;

use lomex_hints::allocator;
use lomex_seed::packed::{SLACK, SliceBuf};
use rayon::prelude::*;

use super::{
    Graph, LONGEST_SEGMENT, Segment,
    junction::{self, Junction},
    node::Node,
    unforked::Rows,
};
use crate::{
    budget::{Budget, Shortfall},
    parallel::{LOOKAHEAD, gather::gather, large},
};

/// The most that a thread takes at a time.
const UNITIGS_PER_TASK: usize = 256;
const BYTES_PER_TASK: usize = 8 << 10;

/// Segments of k-mers, no two of which share one. A [`Node`] is a piece on one strand.
pub(crate) trait Pieces: Sync {
    /// What the caller wants to know of the pieces that unitigs start with.
    type Origin: Copy + Send + Sync;

    /// Whether each unitig's strand, and each circle's start, must depend on its bases alone.
    const IS_CANONICAL: bool = false;

    fn count(&self) -> usize;

    /// The memory that dropping them frees.
    fn bytes(&self) -> usize;

    fn kmers(&self, piece: usize) -> u32;

    /// The occurrences of its k-mers, on its own strand and on the other.
    fn weights(&self, piece: usize) -> [f64; 2];

    /// Nothing if the piece is to be left out.
    fn start(&self, node: Node) -> Option<Junction>;

    fn has(&self, _piece: usize) -> bool {
        true
    }

    fn origin(&self, node: Node) -> Self::Origin;

    fn prefetch(&self, piece: usize);

    /// Appends the bases after the first `skip`.
    fn spell(&self, node: Node, skip: usize, out: &mut SliceBuf);
}

/// Where a unitig came from, and where it is now.
#[derive(Clone)]
pub(crate) struct Source<O> {
    pub(crate) segments: Range<u32>,
    /// Of its first piece, on either strand.
    pub(crate) origins: [O; 2],
    /// The k-mers of a circle that were moved from its start to its end.
    pub(crate) turn: usize,
}

/// A graph, and a source for each of its unitigs.
pub(crate) type Compacted<O> = (Graph, Vec<Source<O>>);

#[derive(Clone, Copy)]
struct Unitig {
    /// Where its pieces start among the rows.
    row: usize,
    /// Its first piece, on either strand.
    heads: [Node; 2],
    is_circle: bool,
    kmers: usize,
    /// The byte that its codes start on.
    place: usize,
    /// Its first segment.
    segment: u32,
    turn: usize,
    depth: [f32; 2],
    starts: [Junction; 2],
}

/// The most memory that it takes to join so many `pieces`, which are `held` in so many bytes.
pub(crate) fn bytes_for<P: Pieces>(
    held: usize,
    pieces: usize,
    unitigs: usize,
    kmers: usize,
    k: usize,
) -> usize {
    let each = size_of::<Unitig>() + size_of::<Source<P::Origin>>();
    let throughout = each * unitigs + (kmers + (k + 1) * unitigs) / 4;
    let spelling = held + size_of::<Node>() * (pieces + unitigs) + size_of::<usize>() * unitigs;
    let linking =
        (Graph::BYTES_PER_SEGMENT + size_of::<u32>() + junction::BYTES_PER_SEGMENT) * unitigs;
    (held + Rows::BYTES_PER_SEGMENT * pieces).max(throughout + spelling.max(linking))
}

/// `budget` is for the pieces too, which are dropped as soon as they are spelled.
pub(crate) fn compact<P: Pieces>(
    pieces: P,
    k: usize,
    budget: Budget,
) -> Result<Compacted<P::Origin>, Shortfall> {
    budget.less(pieces.bytes()).check_segments(pieces.count(), Rows::BYTES_PER_SEGMENT)?;
    let rows = Rows::new(pieces.count(), |node| pieces.start(node), |piece| pieces.has(piece));
    let starts = rows.starts();
    allocator::release_freed();
    let (held, count) = (pieces.bytes(), pieces.count());
    budget.check(bytes_for::<P>(held, count, starts.len(), 0, k))?;
    let unitigs = starts.into_par_iter().with_max_len(UNITIGS_PER_TASK);
    let mut unitigs = large::collect(unitigs.map(|row| Unitig::new(&pieces, &rows, row)));

    let (mut bytes, mut segments) = (SLACK, 0);
    for unitig in &mut unitigs {
        (unitig.place, unitig.segment) = (bytes, segments as u32);
        segments += unitig.segments();
        bytes += unitig.bytes(k);
    }
    let kmers = unitigs.iter().map(|unitig| unitig.kmers).sum();
    budget.check(bytes_for::<P>(held, count, segments, kmers, k))?;
    let mut codes = large::zeroed(bytes + SLACK);
    spell_all(&pieces, &rows, k, &mut unitigs, &mut codes[SLACK..]);
    let source = |unitig: &Unitig| Source {
        segments: unitig.segment..unitig.segment + unitig.segments() as u32,
        origins: unitig.heads.map(|head| pieces.origin(head)),
        turn: unitig.turn,
    };
    let sources: Vec<_> = unitigs.par_iter().map(source).collect();
    drop((rows, pieces));
    allocator::release_freed();
    Ok((link(&unitigs, &sources, codes, k), sources))
}

fn spell_all<P: Pieces>(
    pieces: &P,
    rows: &Rows,
    k: usize,
    unitigs: &mut [Unitig],
    mut codes: &mut [u8],
) {
    if unitigs.len() > 1 && codes.len() > BYTES_PER_TASK {
        let (left, right) = unitigs.split_at_mut(unitigs.len() / 2);
        let (before, after) = codes.split_at_mut(right[0].place - left[0].place);
        rayon::join(
            || spell_all(pieces, rows, k, left, before),
            || spell_all(pieces, rows, k, right, after),
        );
        return;
    }
    let (mut bases, mut room) = Default::default();
    for unitig in unitigs {
        unitig.spell(pieces, rows, k, &mut bases);
        if P::IS_CANONICAL {
            unitig.make_canonical(k, &mut bases, &mut room);
        }
        let place = codes.split_off_mut(..unitig.bytes(k)).expect("there is room for all");
        place.copy_from_slice(bases.bytes());
    }
}

fn link<O: Sync>(unitigs: &[Unitig], sources: &[Source<O>], codes: Vec<u8>, k: usize) -> Graph {
    let owners = sources.par_iter().enumerate();
    let owners = gather(
        owners.flat_map_iter(|(index, source)| source.segments.clone().map(move |_| index as u32)),
    );
    let owner = |segment: usize| {
        (&unitigs[owners[segment] as usize], &sources[owners[segment] as usize].segments)
    };
    let graph = Graph::new(k, codes, owners.len(), |segment| {
        let (&Unitig { place, kmers: all, depth, .. }, segments) = owner(segment);
        let before = (segment - segments.start as usize) * LONGEST_SEGMENT;
        let kmers = LONGEST_SEGMENT.min(all - before) as u32;
        Segment { start: (4 * place + before) as u64, kmers, depth }
    });
    graph.link(|node| {
        let (unitig, segments) = owner(node.segment());
        let is_head = node.segment() as u32 == [segments.start, segments.end - 1][node.strand()];
        (is_head && !unitig.is_circle).then_some(unitig.starts[node.strand()])
    });
    unitigs.par_iter().zip(sources).for_each(|(unitig, Source { segments, .. })| {
        let nodes = segments.clone().map(|segment| Node::new(segment as usize, false));
        let onward = nodes.clone().skip(1).chain(nodes.clone().take(unitig.is_circle.into()));
        nodes.zip(onward).for_each(|(from, to)| graph.connect(from, to));
    });
    graph
}

/// The pieces of a row. Those ahead are fetched meanwhile, whichever row they are in.
#[inline(always)]
fn along(pieces: &impl Pieces, rows: &Rows, row: usize) -> impl Iterator<Item = Node> {
    let rest = rows.from(row);
    rest.iter().enumerate().map_while(|(index, node)| {
        rest.get(index + LOOKAHEAD)
            .and_then(|ahead| ahead.some())
            .inspect(|ahead| pieces.prefetch(ahead.segment()));
        node.some()
    })
}

impl Unitig {
    fn new(pieces: &impl Pieces, rows: &Rows, row: usize) -> Self {
        let (mut heads, mut kmers, mut weights) = ([Node::NONE; 2], 0, [0.0; 2]);
        for node in along(pieces, rows, row) {
            let own = pieces.weights(node.segment());
            weights = [0, 1].map(|way| weights[way] + own[way ^ node.strand()]);
            heads = [heads[0].some().unwrap_or(node), node.flipped()];
            kmers += pieces.kmers(node.segment()) as usize;
        }
        Self {
            row,
            heads,
            is_circle: rows.is_circle(row),
            kmers,
            place: 0,
            segment: 0,
            turn: 0,
            depth: weights.map(|weight| (weight / kmers as f64) as f32),
            starts: heads.map(|head| pieces.start(head).unwrap_or_default()),
        }
    }

    fn segments(&self) -> usize {
        self.kmers.div_ceil(LONGEST_SEGMENT)
    }

    fn bytes(&self, k: usize) -> usize {
        (self.kmers + k - 1).div_ceil(4)
    }

    fn spell(&self, pieces: &impl Pieces, rows: &Rows, k: usize, bases: &mut SliceBuf) {
        bases.clear();
        // Only the first piece gives all of its bases.
        let mut skip = 0;
        for node in along(pieces, rows, self.row) {
            pieces.spell(node, std::mem::replace(&mut skip, k - 1), bases);
        }
    }

    /// Makes it start with the least k-mer that it can.
    fn make_canonical(&mut self, k: usize, bases: &mut SliceBuf, room: &mut SliceBuf) {
        let starts = 0..if self.is_circle { self.kmers } else { 1 };
        let [this, other] = [bases.as_slice(), bases.as_slice().flip()].map(|strand| {
            starts.clone().map(|at| (strand.part(at..at + k), at)).min().expect("there is a k-mer")
        });
        let is_flipped = other.0 < this.0;
        if is_flipped {
            self.heads.reverse();
            self.depth.reverse();
            self.starts.reverse();
        }
        self.turn = if is_flipped { other.1 } else { this.1 };
        if is_flipped || self.turn > 0 {
            let strand = bases.as_slice().flip_if(is_flipped);
            room.clear();
            room.push(strand.part(self.turn..strand.len()));
            room.push(strand.part(k - 1..k - 1 + self.turn));
            std::mem::swap(bases, room);
        }
    }
}

//! The few k-mers in a row that one bucket can join.

use lomex_hints::prefetch;
use lomex_seed::packed::{Slice, SliceBuf};

use crate::{
    budget::{Budget, Shortfall},
    graph::{compact::Pieces, junction::Junction, node::Node, unforked::Rows},
    parallel::gather,
};

/// The most k-mers in a piece, so that the bases after the first fit a word below a marker bit.
const MOST_KMERS: u32 = 32;
/// A graph can take this many times the memory of its pieces.
const TANGLES: f64 = 3.0;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Piece {
    first_kmer: u64,
    /// The last base of each further k-mer, and then a one bit.
    more: u64,
    depths: [f32; 2],
}

impl Piece {
    /// Adds the pieces of a chain of k-mers, which come with their counts by strand.
    pub(super) fn cut(
        mut chain: impl Iterator<Item = (u64, [u32; 2])>,
        k: usize,
        pieces: &mut Vec<Self>,
    ) {
        while let Some((first_kmer, counts)) = chain.next() {
            let (mut more, mut shift, mut sums) = (0, 0, counts.map(u64::from));
            for (kmer, counts) in chain.by_ref().take(MOST_KMERS as usize - 1) {
                more |= kmer >> (2 * (k - 1)) << shift;
                shift += 2;
                sums = [0, 1].map(|strand| sums[strand] + u64::from(counts[strand]));
            }
            let depths = sums.map(|sum| sum as f32 / (shift / 2 + 1) as f32);
            pieces.push(Self { first_kmer, more: more | 1 << shift, depths });
        }
    }

    fn kmers(self) -> u32 {
        self.more.ilog2() / 2 + 1
    }

    fn bases(self, k: usize) -> u128 {
        u128::from(self.first_kmer) | u128::from(self.more) << (2 * k)
    }
}

/// All the short k-mers that recur.
#[derive(Default)]
pub(crate) struct PieceList {
    k: usize,
    pieces: Vec<Piece>,
}

impl PieceList {
    pub(crate) fn new(k: usize) -> Self {
        Self { k, pieces: Vec::new() }
    }

    pub(crate) fn all(&self) -> &[Piece] {
        &self.pieces
    }

    /// Adds some lists, without leaving room for more.
    pub(crate) fn extend(&mut self, lists: Vec<Vec<Piece>>) {
        gather::append(&mut self.pieces, lists);
    }

    /// Fails early if these are such a `share` of all the pieces that those cannot be joined.
    pub(crate) fn check(&self, share: f64, budget: Budget) -> Result<(), Shortfall> {
        let each = size_of::<Piece>() + Rows::BYTES_PER_SEGMENT;
        let all = (self.pieces.len() as f64 / share) as usize;
        budget.check_segments(all, each).map_err(|short| short.with_margin(TANGLES))
    }

    /// Where a node starts.
    #[inline(always)]
    fn junction(&self, node: Node) -> Junction {
        let piece = self.pieces[node.segment()];
        let at =
            |base: u32| Junction::of_bases((piece.bases(self.k) >> (2 * base)) as u64, self.k - 1);
        if node.strand() == 0 { at(0) } else { at(piece.kmers()).flipped() }
    }
}

impl Pieces for PieceList {
    type Origin = ();

    fn count(&self) -> usize {
        self.pieces.len()
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.pieces[..])
    }

    fn kmers(&self, piece: usize) -> u32 {
        self.pieces[piece].kmers()
    }

    fn weights(&self, piece: usize) -> [f64; 2] {
        self.pieces[piece].depths.map(|depth| f64::from(depth) * f64::from(self.kmers(piece)))
    }

    fn start(&self, node: Node) -> Option<Junction> {
        Some(self.junction(node))
    }

    fn origin(&self, _: Node) {}

    fn prefetch(&self, piece: usize) {
        prefetch(&self.pieces, piece);
    }

    fn spell(&self, node: Node, skip: usize, out: &mut SliceBuf) {
        let piece = self.pieces[node.segment()];
        let codes = [piece.bases(self.k), 0].map(u128::to_le_bytes);
        let bases = Slice::new(codes.as_flattened(), 0, piece.kmers() as usize + self.k - 1);
        out.push(bases.flip_if(node.strand() == 1).part(skip..bases.len()));
    }
}

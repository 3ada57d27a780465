//! The few k-mers in a row that one bucket can join.

use lomex_hints::prefetch;
use lomex_seed::packed::{Slice, SliceBuf};
use rayon::prelude::*;

use crate::{
    budget::{Budget, Shortfall},
    graph::{
        compact::{self, Pieces},
        junction::Junction,
        node::Node,
    },
    parallel::gather,
};

/// The bits for the number of k-mers in a piece.
const LEN_BITS: usize = 5;
/// A few buckets hold most of the tangles, so a share of them foretells the whole only roughly: to
/// within this much for each share as large that is still to come.
const DOUBT: f64 = 0.03;

/// From the lowest bit: its bases, the occurrences of its k-mers on each strand, and their number.
///
/// The two sums share what the bases leave, so deep k-mers make short pieces.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Piece([u64; 2]);

impl Piece {
    const LEN_AT: usize = u128::BITS as usize - LEN_BITS;

    /// Adds the pieces of a chain of k-mers, which come with their counts by strand.
    pub(super) fn cut(
        mut chain: impl Iterator<Item = (u64, [u32; 2])>,
        k: usize,
        pieces: &mut Vec<Self>,
    ) {
        // A count stops at a billion.
        let start = |(kmer, counts): (u64, [u32; 2])| {
            let most = (1 << Self::sum_bits(1, k)) - 1;
            (u128::from(kmer), 1, counts.map(|count| u64::from(count).min(most)))
        };
        let Some((mut bases, mut kmers, mut sums)) = chain.next().map(start) else { return };
        for (kmer, counts) in chain {
            let more = [0, 1].map(|strand| sums[strand] + u64::from(counts[strand]));
            if kmers + 1 < 1 << LEN_BITS && (more[0] | more[1]) >> Self::sum_bits(kmers + 1, k) == 0
            {
                (bases, kmers, sums) = (bases | u128::from(kmer) << (2 * kmers), kmers + 1, more);
            } else {
                pieces.push(Self::new(bases, kmers, sums, k));
                (bases, kmers, sums) = start((kmer, counts));
            }
        }
        pieces.push(Self::new(bases, kmers, sums, k));
    }

    #[inline(always)]
    fn sum_bits(kmers: usize, k: usize) -> usize {
        Self::LEN_AT / 2 - (kmers + k - 1)
    }

    #[inline(always)]
    fn new(bases: u128, kmers: usize, sums: [u64; 2], k: usize) -> Self {
        let sums = u128::from(sums[0]) | u128::from(sums[1]) << Self::sum_bits(kmers, k);
        Self(bytemuck::cast(
            bases | sums << (2 * (kmers + k - 1)) | (kmers as u128) << Self::LEN_AT,
        ))
    }

    #[inline(always)]
    fn bits(self) -> u128 {
        bytemuck::cast(self.0)
    }

    #[inline(always)]
    fn kmers(self) -> u32 {
        (self.bits() >> Self::LEN_AT) as u32
    }

    #[inline(always)]
    fn bases(self, k: usize) -> u128 {
        self.bits() & ((1 << (2 * (self.kmers() as usize + k - 1))) - 1)
    }

    #[inline(always)]
    fn sums(self, k: usize) -> [u64; 2] {
        let (kmers, bits) = (self.kmers() as usize, Self::sum_bits(self.kmers() as usize, k));
        let sums = self.bits() >> (2 * (kmers + k - 1));
        [sums, sums >> bits].map(|sum| sum as u64 & ((1 << bits) - 1))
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

    /// Fails early if these are such a `share` of all the pieces that those cannot be joined. They
    /// make at least so many unitigs.
    pub(crate) fn check(
        &self,
        share: f64,
        unitigs: usize,
        budget: Budget,
    ) -> Result<(), Shortfall> {
        let kmers = self.pieces.par_iter().map(|piece| piece.kmers() as usize).sum();
        let needed = compact::bytes_for::<Self>(self.bytes(), self.count(), unitigs, kmers, self.k);
        let needed = needed as f64 / share;
        match needed > budget.free() as f64 * (1.0 + DOUBT * (1.0 / share - 1.0)) {
            true => budget.check(needed as usize),
            false => Ok(()),
        }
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
        self.pieces[piece].sums(self.k).map(|sum| sum as f64)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        dna::{letters, word},
        fixture::random,
    };

    #[test]
    fn pieces_hold_every_kmer_and_its_counts_at_any_depth() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (k, depth) in [17, 31].into_iter().flat_map(|k| [1, 30, 5000, 1 << 30].map(|n| (k, n)))
        {
            let counted = |kmer| (letters::pack(kmer), [(); 2].map(|()| rng.u32(..depth)));
            let bases = random(200, &mut fastrand::Rng::with_seed(depth.into()));
            let (chain, mut pieces): (Vec<_>, _) =
                (bases.windows(k).map(counted).collect(), vec![]);
            Piece::cut(chain.iter().copied(), k, &mut pieces);
            let mut rest = &chain[..];
            for piece in pieces {
                let own = rest.split_off(..piece.kmers() as usize).unwrap();
                let kmer = |at: usize| (piece.bases(k) >> (2 * at)) as u64 & word::mask(k);
                assert!(own.iter().enumerate().all(|(at, counted)| counted.0 == kmer(at)));
                let sum = |way: usize| own.iter().map(|counted| u64::from(counted.1[way])).sum();
                assert_eq!(piece.sums(k), [0, 1].map(sum));
            }
            assert!(rest.is_empty());
        }
    }
}

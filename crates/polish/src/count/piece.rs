//! The few k-mers in a row that one bucket can join.

use crate::{compact::Pieces, graph::Node, junction, word};

/// The most k-mers in a piece, so that the bases after the first fit a word below a marker bit.
const MOST_KMERS: u32 = 32;

#[derive(Clone, Copy)]
pub(super) struct Piece {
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
pub(crate) struct PieceList {
    pub(super) k: usize,
    pub(super) pieces: Vec<Piece>,
}

impl PieceList {
    /// For each piece: itself, its ends and its followers.
    pub(super) const BYTES_TO_COMPACT: usize =
        size_of::<Piece>() + junction::BYTES_PER_RUN + 2 * size_of::<Node>();

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.pieces[..])
    }
}

impl Pieces for PieceList {
    fn count(&self) -> usize {
        self.pieces.len()
    }

    fn has(&self, _: usize) -> bool {
        true
    }

    fn kmers(&self, node: Node) -> u32 {
        self.pieces[node.run()].kmers()
    }

    fn first_kmer(&self, node: Node) -> u64 {
        let piece = self.pieces[node.run()];
        if node.strand() == 0 {
            return piece.first_kmer;
        }
        let last = (piece.bases(self.k) >> (2 * (piece.kmers() - 1))) as u64 & word::mask(self.k);
        word::reverse_complement(last, self.k)
    }

    fn depths(&self, node: Node) -> [f32; 2] {
        [0, 1].map(|way| self.pieces[node.run()].depths[node.strand() ^ way])
    }

    fn spell(&self, node: Node, out: &mut [u8]) {
        let bases = self.pieces[node.run()].bases(self.k);
        if node.strand() == 0 {
            word::spell((bases >> (2 * (self.k - 1))) as u64, out);
        } else {
            word::spell(
                word::reverse_complement(bases as u64 & word::mask(out.len()), out.len()),
                out,
            );
        }
    }
}

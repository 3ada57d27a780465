//! The finished graph, which is read unitig by unitig.

use lomex_seed::packed::Slice;

use crate::{
    Limits,
    error::Result,
    limits::Tape,
    pieces::{End, Header, Link, Piece, Pieces},
};

/// Unitigs in lexicographic order, each on its lesser strand. It holds half of its builder's
/// memory at most.
#[derive(Debug)]
pub struct Graph {
    pub(crate) pieces: Pieces,
    pub(crate) unitigs: Tape,
    pub(crate) limits: Limits,
}

/// A longest path without a branch, or a cycle.
#[derive(Clone, Copy, Debug)]
pub struct Unitig {
    /// Where each strand starts. A cycle has only the first.
    pub(crate) ends: [End; 2],
    /// How many k-mers of the first piece come before the start of a cycle.
    pub(crate) skip: usize,
    pub(crate) kmers: u64,
    pub(crate) is_cycle: bool,
}

impl Unitig {
    pub(crate) const WORDS: usize = 4;

    /// The number of its k-mers.
    pub fn kmers(&self) -> u64 {
        self.kmers
    }

    pub(crate) fn to_words(self) -> [u64; Self::WORDS] {
        [
            self.ends[0].0,
            self.ends[1].0,
            self.kmers,
            2 * self.skip as u64 + u64::from(self.is_cycle),
        ]
    }

    fn from_words([first, second, kmers, start]: [u64; Self::WORDS]) -> Self {
        Self {
            ends: [first, second].map(End),
            skip: start as usize / 2,
            kmers,
            is_cycle: start % 2 == 1,
        }
    }
}

/// A unitig's number, and a strand of it.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub struct Oriented {
    /// The place of the unitig in the order of the graph.
    pub id: u64,
    /// Whether the strand is not the one that is written.
    pub is_reverse: bool,
}

impl Oriented {
    /// The other strand.
    #[must_use]
    pub fn flip(self) -> Self {
        Self { is_reverse: !self.is_reverse, ..self }
    }
}

impl Graph {
    /// The length of the k-mers.
    pub fn k(&self) -> usize {
        self.pieces.k
    }

    /// The unitigs in order.
    pub fn unitigs(&self) -> impl Iterator<Item = Result<Unitig>> {
        self.unitigs.records().map(|words| words.map(Unitig::from_words))
    }

    /// Tells the pieces at the ends of each unitig its number, which [`links`](Self::links) needs.
    pub fn number_unitigs(&mut self) -> Result<()> {
        for (id, words) in (0..).zip(self.unitigs.records()) {
            let [forward, reverse] = Unitig::from_words(words?).ends;
            for end in [forward, reverse.opposite()] {
                self.pieces.set_owner(end, 2 * id + u64::from(end.is_reverse()))?;
            }
        }
        Ok(())
    }

    /// Replaces `links` with those that leave either strand of a unitig, in order.
    pub fn links(&self, id: u64, unitig: &Unitig, links: &mut Vec<[Oriented; 2]>) -> Result<()> {
        links.clear();
        // A strand ends where the other starts.
        for (exit, is_reverse) in unitig.ends.into_iter().zip([true, false]) {
            let from = Oriented { id, is_reverse };
            if unitig.is_cycle {
                links.push([from, from]);
            } else if let Link::Ring(side, mut end) = self.pieces.header(exit)?.behind {
                loop {
                    let header = self.pieces.header(end)?;
                    let Link::Ring(other, next) = header.behind else { break };
                    if side.faces(other) {
                        let is_reverse = (header.owner % 2 == 1) != end.is_reverse();
                        links.push([from, Oriented { id: header.owner / 2, is_reverse }]);
                    }
                    if std::mem::replace(&mut end, next) == exit {
                        break;
                    }
                }
            }
        }
        links.sort_unstable();
        Ok(())
    }

    /// A reader of unitigs, for one thread.
    pub fn walker(&self) -> Walker<'_> {
        let (rest, piece, weights) = Default::default();
        Walker { pieces: &self.pieces, rest, piece, weights }
    }

    /// Takes the first k-mers off a leg, without loading their bases.
    pub(crate) fn split_off(&self, leg: &mut Leg, kmers: u64) -> Result<Leg> {
        let first = Leg { kmers: kmers.min(leg.kmers), ..*leg };
        (leg.kmers, leg.overlap) = (leg.kmers - first.kmers, self.k() - 1);
        leg.skip += first.kmers as usize;
        while leg.kmers > 0
            && let Header { ahead: Link::Through(next), kmers, .. } =
                self.pieces.header(leg.piece)?
            && kmers <= leg.skip
        {
            (leg.piece, leg.skip) = (next, leg.skip - kmers);
        }
        Ok(first)
    }
}

/// Some k-mers in a row of one unitig.
#[derive(Clone, Copy, Default)]
pub(crate) struct Leg {
    piece: End,
    /// The k-mers of that piece before the leg.
    skip: usize,
    pub(crate) kmers: u64,
    /// The bases of its first k-mer that came with the leg before.
    overlap: usize,
}

impl From<&Unitig> for Leg {
    fn from(unitig: &Unitig) -> Self {
        Self { piece: unitig.ends[0], skip: unitig.skip, kmers: unitig.kmers, overlap: 0 }
    }
}

/// Reads a unitig in steps, since one can be as long as a chromosome.
pub struct Walker<'a> {
    pieces: &'a Pieces,
    pub(crate) rest: Leg,
    piece: Piece,
    weights: Vec<u64>,
}

impl Walker<'_> {
    /// Goes to the start of a unitig.
    pub fn start(&mut self, unitig: &Unitig) {
        self.rest = unitig.into();
    }

    /// The next bases, and the weights of the k-mers that end in them.
    pub fn step(&mut self) -> Result<Option<(Slice<'_>, &[u64])>> {
        let Leg { mut piece, skip, kmers: left, overlap } = self.rest;
        if left == 0 {
            return Ok(None);
        }
        let header = self.pieces.load(piece, &mut self.piece)?;
        if let Link::Through(next) = header.ahead {
            piece = next;
            self.pieces.prefetch(next);
        }
        self.piece.weights(&mut self.weights);
        let count = left.min((header.kmers - skip) as u64) as usize;
        let kmers = skip..skip + count;
        let bases = kmers.start + overlap..kmers.end + self.pieces.k - 1;
        self.rest = Leg { piece, skip: 0, kmers: left - count as u64, overlap: self.pieces.k - 1 };
        Ok(Some((self.piece.bases().part(bases), &self.weights[kmers])))
    }
}

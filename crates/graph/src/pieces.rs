//! Pieces of unitigs, with their bases, their weights and what meets their ends.

use lomex_extsort::spill::push_words;
use lomex_hints::CACHE_LINE;
use lomex_seed::packed::{SLACK, Slice};

use crate::{Limits, error::Result, limits::Tape, varint};

/// A header has a [`Link`] for each end, an owner, and the numbers of k-mers and of further bytes.
const HEADER_WORDS: usize = 4;
const HEADER_SIZE: u64 = 8 * HEADER_WORDS as u64;
const OWNER_WORD: u64 = 2;

/// One end of a piece. It also names the piece as it reads from that end.
#[derive(Clone, Copy, Debug, Default, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) struct End(pub(crate) u64);

impl End {
    fn offset(self) -> u64 {
        self.0 / 2
    }

    pub(crate) fn is_reverse(self) -> bool {
        self.0 % 2 == 1
    }

    pub(crate) fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// This end of a piece in a [`Batch`], once that is stored at `offset`.
    pub(crate) fn moved(self, offset: u64) -> Self {
        Self(self.0 + 2 * offset)
    }
}

/// What meets an end. The ends at one junction form a ring.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Link {
    None,
    /// The unitig goes on.
    Through(End),
    /// The side of the junction that this end is on, and the next end of the ring.
    Ring(Side, End),
}

/// Which strand of a junction leads into a piece.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Side {
    Lesser = 2,
    Greater,
    /// The junction is its own reverse complement.
    Both,
}

impl Side {
    pub(crate) fn faces(self, other: Self) -> bool {
        self != other || self == Self::Both
    }
}

impl Link {
    const KINDS: u64 = 8;

    pub(crate) fn to_word(self) -> u64 {
        match self {
            Self::None => 0,
            Self::Through(end) => end.0 * Self::KINDS + 1,
            Self::Ring(side, end) => end.0 * Self::KINDS + side as u64,
        }
    }

    pub(crate) fn from_word(word: u64) -> Self {
        let end = End(word / Self::KINDS);
        match word % Self::KINDS {
            0 => Self::None,
            1 => Self::Through(end),
            2 => Self::Ring(Side::Lesser, end),
            3 => Self::Ring(Side::Greater, end),
            _ => Self::Ring(Side::Both, end),
        }
    }
}

/// A piece without its contents, as it reads from one end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub(crate) behind: Link,
    pub(crate) ahead: Link,
    /// A word for any use, which starts as zero.
    pub(crate) owner: u64,
    pub(crate) kmers: usize,
    size: usize,
}

/// Pieces on their way from one thread to the store.
#[derive(Default)]
pub(crate) struct Batch {
    bytes: Vec<u8>,
    body: Vec<u8>,
    kmers: u64,
}

impl Batch {
    /// Returns the piece's first end.
    pub(crate) fn push(&mut self, bases: Slice<'_>, weights: &[u64]) -> End {
        let start = End(0).moved(self.bytes.len() as u64);
        self.body.clear();
        bases.copy_to(&mut self.body);
        self.body.truncate(bases.len().div_ceil(4));
        // Without the zeros that they all end in, such as a fraction, most weights take one byte.
        let any = weights.iter().fold(0, |any, weight| any | weight);
        let shift = any.trailing_zeros() % u64::BITS;
        self.body.push(shift as u8);
        varint::push_all(
            weights.iter().map(|weight| weight >> shift),
            any >> shift,
            &mut self.body,
        );
        let sizes = (self.body.len() as u64) << 32 | weights.len() as u64;
        push_words(&[0, 0, 0, sizes], &mut self.bytes);
        self.bytes.extend_from_slice(&self.body);
        self.kmers += weights.len() as u64;
        start
    }

    pub(crate) fn is_full(&self) -> bool {
        self.bytes.len() >= 16 << 10
    }
}

#[derive(Debug)]
pub(crate) struct Pieces {
    pub(crate) k: usize,
    pub(crate) kmers: u64,
    tape: Tape,
}

impl Pieces {
    pub(crate) fn new(k: usize, limits: &Limits) -> Self {
        Self { k, kmers: 0, tape: limits.tape() }
    }

    /// Stores and empties a batch, and returns its offset.
    pub(crate) fn take(&mut self, batch: &mut Batch) -> Result<u64> {
        let offset = self.tape.append(&batch.bytes)?;
        self.kmers += std::mem::take(&mut batch.kmers);
        batch.bytes.clear();
        Ok(offset)
    }

    #[inline]
    pub(crate) fn header(&self, end: End) -> Result<Header> {
        let [first, second, owner, sizes] = self.tape.read_words::<HEADER_WORDS>(end.offset())?;
        let links = if end.is_reverse() { [second, first] } else { [first, second] };
        let [behind, ahead] = links.map(Link::from_word);
        Ok(Header {
            behind,
            ahead,
            owner,
            kmers: sizes as u32 as usize,
            size: (sizes >> 32) as usize,
        })
    }

    /// Asks for the header and the first bases.
    #[inline]
    pub(crate) fn prefetch(&self, end: End) {
        (0..3).for_each(|line| self.tape.prefetch(end.offset() + line * CACHE_LINE as u64));
    }

    /// The piece that is stored after this one, if there is one.
    pub(crate) fn stored_after(&self, end: End, header: &Header) -> Option<End> {
        let offset = end.offset() + HEADER_SIZE + header.size as u64;
        (offset < self.tape.bytes()).then(|| End(0).moved(offset))
    }

    pub(crate) fn set_link(&mut self, end: End, link: Link) -> Result<()> {
        self.tape.write_word(end.offset() + 8 * u64::from(end.is_reverse()), link.to_word())
    }

    pub(crate) fn set_owner(&mut self, end: End, owner: u64) -> Result<()> {
        self.tape.write_word(end.offset() + 8 * OWNER_WORD, owner)
    }

    pub(crate) fn load(&self, end: End, piece: &mut Piece) -> Result<Header> {
        let header = self.header(end)?;
        piece.body.resize(header.size + SLACK, 0);
        self.tape.read(end.offset() + HEADER_SIZE, &mut piece.body[..header.size])?;
        (piece.kmers, piece.len) = (header.kmers, header.kmers + self.k - 1);
        piece.is_reverse = end.is_reverse();
        Ok(header)
    }
}

/// The contents of a piece, as it reads from one end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Piece {
    body: Vec<u8>,
    kmers: usize,
    len: usize,
    is_reverse: bool,
}

impl Piece {
    #[inline]
    pub(crate) fn bases(&self) -> Slice<'_> {
        Slice::new(&self.body, 0, self.len).flip_if(self.is_reverse)
    }

    /// Replaces `out` with the weights.
    pub(crate) fn weights(&self, out: &mut Vec<u64>) {
        let body = &self.body[self.len.div_ceil(4)..self.body.len() - SLACK];
        let (&shift, mut bytes) = body.split_first().expect("the weights have a shift");
        out.clear();
        match bytes.len() == self.kmers {
            true => out.extend(bytes.iter().map(|&byte| u64::from(byte) << shift)),
            false => out.extend((0..self.kmers).map(|_| varint::take(&mut bytes) << shift)),
        }
        if self.is_reverse {
            out.reverse();
        }
    }
}

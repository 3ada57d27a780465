//! Where a k-mer is filed.
//!
//! The k-mers of a core are turned to its strand and shifted so that the core lines up. They then
//! lie in one *frame* of about 1.5 k bases, and neighbours start one base apart.

use lomex_seed::packed::{Slice, minimizer::Least};

use crate::anchor::{self, Anchor, Anchoring};

/// The start of a k-mer in its frame, and its roles there.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tag(pub(super) u16);

impl Tag {
    /// The junction of the k-mer's first k − 1 bases has this core.
    pub(super) const HEAD: u16 = 1;
    /// The junction of its last k − 1 bases has.
    pub(super) const TAIL: u16 = 2;
    /// The k-mer belongs to another core, and is here only to show that it meets a junction.
    pub(super) const GHOST: u16 = 4;
    const ROLE_BITS: u32 = 3;

    #[inline]
    pub(super) fn start(self) -> usize {
        usize::from(self.0 >> Self::ROLE_BITS)
    }

    #[inline]
    pub(super) fn is(self, role: u16) -> bool {
        self.0 & role != 0
    }
}

#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub(super) key: u64,
    pub(super) bases: Slice<'a>,
    pub(super) tag: Tag,
    pub(super) weight: u64,
}

impl<'a> Placed<'a> {
    /// A k-mer under a key of its own, where it meets only its copies.
    pub(super) fn alone(kmer: Slice<'a>, weight: u64) -> Self {
        let bases = kmer.canonical();
        Self { key: anchor::hash(bases), bases, tag: Tag::default(), weight }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(super) k: usize,
    junction: Anchoring,
}

impl Frame {
    pub(super) fn new(k: usize) -> Self {
        Self { k, junction: Anchoring::new(k - 1, anchor::word_len(k)) }
    }

    /// Where the core starts, which is also the last start of a k-mer.
    fn core_start(self) -> usize {
        self.junction.reach() + 1
    }

    /// The size of a frame.
    pub(super) fn bytes(self) -> usize {
        (self.core_start() + self.k).div_ceil(4)
    }

    /// Appends the k-mer, and its ghost if its junctions have different cores.
    #[inline]
    pub(super) fn place<'a>(self, codes: &'a [u8], weight: u64, out: &mut Vec<Placed<'a>>) {
        let (kmer, junction) = (Slice::new(codes, 0, self.k), self.junction);
        let mut anchors = [None; 2];
        if junction.places() > 1 {
            let (last, word_len) = (junction.places(), junction.word_len);
            let shared = Least::of(codes, 1..last, word_len);
            anchors[0] = junction.anchor(0, shared.widen(codes, 0, word_len));
            anchors[1] = junction.anchor(1, shared.widen(codes, last, word_len));
        }
        match anchors {
            [Some(head), Some(tail)] if head == tail => {
                out.push(self.under(kmer, head, Tag::HEAD | Tag::TAIL, weight));
            }
            [None, None] => out.push(Placed::alone(kmer, weight)),
            [head, tail] => {
                let mut junctions = [(head, true), (tail, false)];
                // Copies of a k-mer must pick the same home, whichever strand they come on.
                if kmer.flip() < kmer {
                    junctions.reverse();
                }
                let mut ghost = 0;
                for (anchor, is_head) in junctions {
                    let Some(anchor) = anchor else { continue };
                    let role = if is_head != anchor.is_reverse { Tag::HEAD } else { Tag::TAIL };
                    out.push(self.under(kmer, anchor, role | ghost, weight));
                    ghost = Tag::GHOST;
                }
            }
        }
    }

    #[inline(always)]
    fn under(self, kmer: Slice<'_>, anchor: Anchor, roles: u16, weight: u64) -> Placed<'_> {
        let (bases, core) = self.junction.orient(kmer, anchor);
        let tag = Tag(((self.core_start() - core) as u16) << Tag::ROLE_BITS | roles);
        Placed { key: self.junction.key(kmer, anchor), bases, tag, weight }
    }
}

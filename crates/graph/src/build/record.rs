//! A stretch on its way from a table to being folded.

use super::placement::{Placed, Tag};
use crate::{error::Result, pile::Pile, varint};

#[inline]
pub(super) fn push_member(kmer: &Placed<'_>, out: &mut Vec<u8>) {
    out.extend_from_slice(&kmer.tag.0.to_le_bytes());
    varint::push(kmer.weight, out);
}

/// A stretch in a pile: the filled bytes of its frame, and the tag and weight of each k-mer.
pub(super) struct Record<'a> {
    pub(super) first_byte: usize,
    pub(super) bases: &'a [u8],
    members: &'a [u8],
}

impl<'a> Record<'a> {
    pub(super) fn start(first_byte: usize, bases: &[u8], out: &mut Vec<u8>) {
        out.clear();
        varint::push(first_byte as u64, out);
        varint::push(bases.len() as u64, out);
        out.extend_from_slice(bases);
    }

    /// Adds a stretch of one k-mer, which starts its frame.
    pub(super) fn push_alone(kmer: Placed<'_>, pile: &Pile) -> Result<()> {
        let (mut bases, mut record) = (Vec::new(), Vec::new());
        kmer.bases.copy_to(&mut bases);
        Self::start(0, &bases[..kmer.bases.len().div_ceil(4)], &mut record);
        push_member(&kmer, &mut record);
        pile.push(kmer.key, &record)
    }

    pub(super) fn parse(mut bytes: &'a [u8]) -> Self {
        let (first_byte, len) = (varint::take(&mut bytes), varint::take(&mut bytes));
        let (bases, members) = bytes.split_at(len as usize);
        Self { first_byte: first_byte as usize, bases, members }
    }

    #[inline]
    pub(super) fn members(&self) -> impl Iterator<Item = (Tag, u64)> {
        let mut rest = self.members;
        std::iter::from_fn(move || {
            let tag;
            (tag, rest) = rest.split_first_chunk()?;
            Some((Tag(u16::from_le_bytes(*tag)), varint::take(&mut rest)))
        })
    }
}

//! Counts distinct k-mers of any length by their hashes, which are alike on both strands.

use lomex_extsort::{Buffer, Merge};
use lomex_seed::packed::{Slice, SliceBuf};

use super::{Counts, pile::Pile};
use crate::Error;

/// A hash, whose lowest bit gives way to the k-mer's [`Side`].
pub(super) type Fingerprint = u128;

#[derive(Clone, Copy)]
pub(super) enum Side {
    Real = 0,
    Extracted = 1,
}

pub(super) fn fingerprint(kmer: Slice<'_>, side: Side) -> Fingerprint {
    /// 2¹²⁸ over the golden ratio, made odd so that no step loses anything.
    const ODD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
    let hash = kmer.canonical().words().fold(ODD, |hash, word| {
        let product = (hash ^ u128::from(word)).wrapping_mul(ODD);
        product ^ (product >> 64)
    });
    hash & !1 | side as u128
}

/// Adds the windows of some of the genome, but for those with an unknown base.
pub(super) fn add_real(
    letters: &[u8],
    k: usize,
    packed: &mut SliceBuf,
    to: &mut Buffer<Fingerprint>,
) -> Result<(), Error> {
    let is_unknown = |letter: &u8| !b"ACGTU".contains(&letter.to_ascii_uppercase());
    for known in letters.split(is_unknown).filter(|known| known.len() >= k) {
        packed.pack(known);
        for start in 0..=known.len() - k {
            to.push(fingerprint(packed.as_slice().part(start..start + k), Side::Real), &[])?;
        }
    }
    Ok(())
}

pub(super) fn count(pile: Pile<Fingerprint>) -> Result<Counts, Error> {
    const PART_BITS: u32 = 6;
    let firsts = (0..1 << PART_BITS).map(|part: u128| part << (u128::BITS - PART_BITS));
    pile.sum(firsts.map(|first| first..=first | u128::MAX >> PART_BITS), count_sorted)
}

fn count_sorted(mut merge: Merge<'_, Fingerprint>) -> Result<Counts, Error> {
    let (mut counts, mut previous) = (Counts::default(), None);
    while let Some((key, _)) = merge.next_record()? {
        if previous != Some(key) {
            let is_extracted = key & 1 == Side::Extracted as u128;
            counts.real += u64::from(!is_extracted);
            counts.extracted += u64::from(is_extracted);
            counts.extracted_real += u64::from(previous == Some(key ^ 1));
        }
        previous = Some(key);
    }
    Ok(counts)
}

//! What makes a pattern valid, and the nearest one that is.

use bitvec::{slice::BitSlice, vec::BitVec};

use super::Pattern;

/// Why there is no such [`Pattern`]. The message names the nearest valid choice.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct PatternError(#[from] Fault);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Fault {
    #[error(
        "a pattern is run lengths such as 6-55-6-40-7-40-6-55-6 or, with no dash, \
         bits such as 10010101001, but got {0:?}"
    )]
    NotBits(String),
    #[error("run lengths are whole numbers, as in 6-55-6-40-7-40-6-55-6, but got {0:?}")]
    NotARun(String),
    #[error("k must be at most {max}, but is {0}; the nearest valid k is {max}", max = Pattern::MAX_K)]
    TooLong(usize),
    #[error("k must be at least 1, but is 0; the nearest valid k is 1")]
    Empty,
    #[error("k must be odd, but is {0}; try {below} or {above}", below = .0 - 1, above = .0 + 1)]
    EvenK(usize),
    #[error("a pattern must start with a fixed position; the nearest valid one is {0}")]
    StartsWithGap(Pattern),
    #[error("a pattern must be a palindrome; the nearest valid one is {0}")]
    NotPalindrome(Pattern),
    #[error("a pattern must have an odd weight, but has {0}; the nearest valid one is {1}")]
    EvenWeight(usize, Pattern),
    #[error(
        "a pattern's weight must be at most {max}, but is {0}; the nearest valid one is {1}",
        max = Pattern::MAX_WEIGHT
    )]
    TooHeavy(usize, Pattern),
    #[error(
        "the weight for k = {k} must be odd and from {least} to {most}, but is {weight}; \
         the nearest valid weight is {nearest}",
        nearest = (.weight | 1).clamp(*.least, *.most)
    )]
    NoSuchWeight { k: usize, weight: usize, least: usize, most: usize },
}

pub(super) fn limit(k: usize) -> Result<(), Fault> {
    if k > Pattern::MAX_K { Err(Fault::TooLong(k)) } else { Ok(()) }
}

pub(super) fn length(k: usize) -> Result<(), Fault> {
    limit(k)?;
    match k {
        0 => Err(Fault::Empty),
        _ if k.is_multiple_of(2) => Err(Fault::EvenK(k)),
        _ => Ok(()),
    }
}

pub(super) fn bits(fixed: &BitSlice) -> Result<(), Fault> {
    limit(fixed.len())?;
    let weight = fixed.count_ones();
    if fixed.first_one() != Some(0) {
        Err(Fault::StartsWithGap(nearest(fixed)))
    } else if !fixed.iter().eq(fixed.iter().rev()) {
        Err(Fault::NotPalindrome(nearest(fixed)))
    } else if weight > Pattern::MAX_WEIGHT {
        Err(Fault::TooHeavy(weight, nearest(fixed)))
    } else if weight.is_multiple_of(2) {
        Err(Fault::EvenWeight(weight, nearest(fixed)))
    } else {
        Ok(())
    }
}

/// Trims the outer gaps, then mirrors as much of the first half as the weight allows.
fn nearest(fixed: &BitSlice) -> Pattern {
    let trimmed = match (fixed.first_one(), fixed.last_one()) {
        (Some(first), Some(last)) => &fixed[first..=last],
        _ => BitSlice::empty(),
    };
    let half = trimmed.len() / 2;
    mirrored(2 * half + 1, trimmed[..half].iter_ones().take(Pattern::MAX_WEIGHT / 2))
}

/// The pattern that fixes these positions of its first half, their mirror images and the middle.
pub(super) fn mirrored(k: usize, first_half: impl Iterator<Item = usize>) -> Pattern {
    let mut fixed = BitVec::repeat(false, k);
    for at in first_half.chain([k / 2]) {
        fixed.set(at, true);
        fixed.set(k - 1 - at, true);
    }
    Pattern { fixed }
}

//! Fragments, and what a sequencer reads from their two ends.

use std::iter;

use super::reverse_complement;
use crate::{rng::Rng, sequencing::Fragments};

/// What each mate runs into past the end of its fragment: Illumina's TruSeq adapters.
const ADAPTERS: [&[u8]; 2] =
    [b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCA", b"AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"];

/// Past the adapter there is no signal, which two-colour sequencers call G.
const DARK: u8 = b'G';

/// Nearly normal, from a sum of uniform draws: logarithms differ between platforms, sums do not.
pub(super) fn random_length(fragments: Fragments, rng: &mut Rng) -> usize {
    /// A uniform draw has a variance of one twelfth.
    const DRAWS: usize = 12;
    let normal: f64 = (0..DRAWS).map(|_| rng.fraction() - 0.5).sum();
    (fragments.mean as f64 + fragments.deviation * normal).round().max(1.0) as usize
}

/// The true bases of both mates, which face each other. It leaves `fragment` as it was.
pub(super) fn read_ends(fragment: &mut [u8], length: usize, mates: &mut [Vec<u8>; 2]) {
    for (mate, adapter) in mates.iter_mut().zip(ADAPTERS) {
        mate.clear();
        mate.extend(fragment.iter().chain(adapter).copied().chain(iter::repeat(DARK)).take(length));
        reverse_complement(fragment);
    }
}

//! The length of the short k-mers.
//!
//! Shorter k-mers escape errors more often, and longer ones see through more repeats.

use crate::{Spectrum, dna::ShortK};

/// Any shorter, and even a bacterium's graph is mostly chance overlaps.
const SHORTEST: usize = 17;
/// How many possible k-mers there should be for each in the genome.
const SPARSITY: f64 = 2048.0;
/// Below this count, chance leaves gaps in the graph.
const AMPLE_COVERAGE: u64 = 12;
/// The gain in coverage that is worth counting again for.
const WORTHWHILE_GAIN: f64 = 1.1;

/// The length to try first. Only large inputs can hold a genome that needs more than 21.
pub(crate) fn first(bases: u64) -> ShortK {
    ShortK::new(if bases < 10_000_000_000 { 21 } else { 25 })
}

/// A shorter length, if errors have left too few k-mers of the first intact.
pub(crate) fn second(spectrum: &Spectrum) -> Option<ShortK> {
    let is_sparse = |&len: &usize| 4_f64.powi(len as i32) >= SPARSITY * spectrum.genome_size();
    let len = (SHORTEST..spectrum.short_k()).step_by(2).find(is_sparse)?;
    let gain = (1.0 - spectrum.error_rate()).powi(len as i32) / spectrum.intact_share();
    (spectrum.coverage() < AMPLE_COVERAGE && gain >= WORTHWHILE_GAIN).then(|| ShortK::new(len))
}

//! The length of the short k-mers.
//!
//! Shorter k-mers escape errors more often, and longer ones see through more repeats.

use crate::Spectrum;

/// Any shorter, and even a bacterium's graph is mostly chance overlaps.
const SHORTEST: usize = 17;
/// How many possible k-mers there should be for each in the genome.
const SPARSITY: f64 = 2048.0;
/// Below this count, chance leaves gaps in the graph.
const AMPLE_COVERAGE: f64 = 14.0;
/// The gain in coverage that is worth counting again for.
const WORTHWHILE_GAIN: f64 = 1.1;

/// The length to try first: the longest odd one that fits a word.
pub(crate) const FIRST: usize = 31;

/// A shorter length, if errors have left too few k-mers of the first intact.
pub(crate) fn second(spectrum: &Spectrum) -> Option<usize> {
    let is_sparse = |&len: &usize| 4_f64.powi(len as i32) >= SPARSITY * spectrum.genome_size();
    let gain =
        |len: usize| (1.0 - spectrum.error_rate()).powi(len as i32) / spectrum.intact_share();
    let is_ample = |len: usize| spectrum.coverage() as f64 * gain(len) >= AMPLE_COVERAGE;
    let lengths = || (SHORTEST..spectrum.short_k()).step_by(2).filter(is_sparse);
    let len = lengths().rfind(|&len| is_ample(len)).or(lengths().next())?;
    (!is_ample(spectrum.short_k()) && gain(len) >= WORTHWHILE_GAIN).then_some(len)
}

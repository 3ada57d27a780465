//! How long the short k-mers are. A sample of their counts decides.
//!
//! Shorter k-mers escape errors more often, and longer ones see through more repeats.

use super::{census::Census, spectrum::Spectrum};
use crate::{error::Error, read_set::ReadSet, tuning};

/// Returns the census of the length that was chosen, to go on with.
pub(crate) fn choose<'a, R: ReadSet + ?Sized>(
    new_census: impl Fn(usize) -> Census<'a, R>,
) -> Result<Census<'a, R>, Error<R::Error>> {
    let mut census = new_census(tuning::FIRST_K);
    Ok(shorter(&census.sample()?).map_or(census, new_census))
}

/// A shorter length, if errors have left too few k-mers of the first intact.
fn shorter(spectrum: &Spectrum) -> Option<usize> {
    let is_sparse =
        |&len: &usize| 4_f64.powi(len as i32) >= tuning::KMER_SPARSITY * spectrum.genome_size();
    let gain =
        |len: usize| (1.0 - spectrum.error_rate()).powi(len as i32) / spectrum.intact_share();
    let is_ample = |len: usize| spectrum.coverage() as f64 * gain(len) >= tuning::AMPLE_COVERAGE;
    let lengths = || (tuning::SHORTEST_FIRST_K..spectrum.short_k()).step_by(2).filter(is_sparse);
    let len = lengths().rfind(|&len| is_ample(len)).or(lengths().next())?;
    (!is_ample(spectrum.short_k()) && gain(len) >= tuning::RECOUNT_GAIN).then_some(len)
}

//! Which short k-mers make the first graph. A sample of their counts decides.
//!
//! Shorter k-mers escape errors more often, and longer ones see through more repeats.

use crate::{Error, ReadSet, Spectrum, count::Census};

/// Any shorter, and even a bacterium's graph is mostly chance overlaps.
const SHORTEST: usize = 17;
/// How many possible k-mers there should be for each in the genome.
const SPARSITY: f64 = 2048.0;
/// Below this count, chance leaves gaps in the graph.
const AMPLE_COVERAGE: f64 = 14.0;
/// The gain in coverage that is worth counting again for.
const WORTHWHILE_GAIN: f64 = 1.1;

/// A k-mer that is seen once is most likely an error, at any depth.
const LEAST_FLOOR: u64 = 2;
/// So many erroneous k-mers for each of the genome, or so few in all, take little memory.
const ERRORS_AMONG_PIECES: f64 = 1.0;
const ERRORS_IN_GRAPH: f64 = 0.125;
const FEW: f64 = 250_000.0;
/// The coverage is at least this many times the floor, and this many times the firm count.
const TRACE: u64 = 16;
const HEADROOM: u64 = 4;

/// The length to try first: the longest odd one that fits a word.
const FIRST: usize = 31;

/// The k-mers of one length that occur at least `floor` times.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, packed(4))]
pub(crate) struct Sieve {
    pub(crate) k: usize,
    pub(crate) floor: u64,
}

impl Sieve {
    /// Also returns the census of the length that was chosen, to go on with.
    pub(crate) fn choose<'a, R: ReadSet + ?Sized>(
        new_census: impl Fn(usize) -> Census<'a, R>,
    ) -> Result<(Self, Census<'a, R>), Error<R::Error>> {
        let mut census = new_census(FIRST);
        let mut sample = census.sample()?;
        if let Some(k) = shorter(&sample) {
            census = new_census(k);
            sample = census.sample()?;
        }
        Ok((Self { k: sample.short_k(), floor: floor(&sample) }, census))
    }
}

/// In very deep reads, the errors that are seen twice outnumber the k-mers of the genome.
fn floor(spectrum: &Spectrum) -> u64 {
    let is_dropped = |&count: &u64| is_crowded(spectrum, count, ERRORS_AMONG_PIECES);
    LEAST_FLOOR + (LEAST_FLOOR..spectrum.coverage() / TRACE).take_while(is_dropped).count() as u64
}

/// The count from which a k-mer needs no help from its neighbours to be in the graph.
pub(crate) fn firm(spectrum: &Spectrum, floor: u64) -> u64 {
    let is_weak = |&count: &u64| is_crowded(spectrum, count, ERRORS_IN_GRAPH);
    floor + (floor..spectrum.coverage() / HEADROOM).take_while(is_weak).count() as u64
}

/// Whether the errors of at least this count are more than so many for each k-mer of the genome.
fn is_crowded(spectrum: &Spectrum, count: u64, errors: f64) -> bool {
    spectrum.kmers_with(count..spectrum.cutoff()) as f64 > FEW.max(errors * spectrum.genome_size())
}

/// A shorter length, if errors have left too few k-mers of the first intact.
fn shorter(spectrum: &Spectrum) -> Option<usize> {
    let is_sparse = |&len: &usize| 4_f64.powi(len as i32) >= SPARSITY * spectrum.genome_size();
    let gain =
        |len: usize| (1.0 - spectrum.error_rate()).powi(len as i32) / spectrum.intact_share();
    let is_ample = |len: usize| spectrum.coverage() as f64 * gain(len) >= AMPLE_COVERAGE;
    let lengths = || (SHORTEST..spectrum.short_k()).step_by(2).filter(is_sparse);
    let len = lengths().rfind(|&len| is_ample(len)).or(lengths().next())?;
    (!is_ample(spectrum.short_k()) && gain(len) >= WORTHWHILE_GAIN).then_some(len)
}

//! The chance that the rule gets the true k-mer out of one group.

use lomex_consensus::Thresholds;

use super::distribution::Distribution;

/// Above this size, the alternating sum in [`chance_of_two_right`] loses its precision.
const LARGEST_EXACT_SIZE: u64 = 36;

/// The most numbers of errors at one position to work through.
const MOST_ERROR_COUNTS: usize = 100;

/// The true base must be solid at every gap. If two or more gaps also have a solid wrong base, two
/// occurrences must be right at all of those.
pub(super) fn chance_of_true_kmer(
    size: u64,
    gaps: usize,
    error_rate: f64,
    thresholds: &Thresholds,
) -> f64 {
    let solid = thresholds.solid_count(size);
    if size < thresholds.min_count().max(solid) {
        return 0.0;
    }
    let errors = Distribution::binomial(size, error_rate).thinned(MOST_ERROR_COUNTS);
    let tolerable = || errors.iter().filter(|&(count, _)| size - count >= solid);
    let true_base_is_solid: f64 = tolerable().map(|(_, chance)| chance).sum();
    let all_are_solid = true_base_is_solid.powi(gaps as i32);

    let ambiguous =
        tolerable().map(|(count, chance)| (count, chance * wrong_base_is_solid(count, solid)));
    let Some((errors_if_ambiguous, is_ambiguous)) = Distribution::from_weights(ambiguous.collect())
    else {
        return all_are_solid;
    };
    let positions = Distribution::binomial(gaps as u64, is_ambiguous / true_base_is_solid);
    let chance_at = chance_of_two_right(size, &errors_if_ambiguous);
    all_are_solid * positions.mean_of(|count| if count < 2 { 1.0 } else { chance_at(count as i32) })
}

/// Errors fall evenly on three bases. This is exact unless there are enough for two to be solid,
/// and then one nearly always is.
fn wrong_base_is_solid(errors: u64, solid: u64) -> f64 {
    if errors < solid {
        return 0.0;
    }
    (3.0 * Distribution::binomial(errors, 1.0 / 3.0).at_least(solid)).min(1.0)
}

/// For a number of ambiguous positions, the chance that at least two occurrences are right at all.
fn chance_of_two_right(size: u64, errors: &Distribution) -> impl Fn(i32) -> f64 {
    // Element j is the chance that j given occurrences are all right at one ambiguous position.
    let all_right: Vec<f64> = (0..=size.min(LARGEST_EXACT_SIZE))
        .map(|j| errors.mean_of(|errors| choose(size - errors, j) / choose(size, j)))
        .collect();
    move |positions| {
        if size <= LARGEST_EXACT_SIZE {
            // Inclusion and exclusion.
            let term = |j: u64| {
                let sign = if j.is_multiple_of(2) { 1.0 } else { -1.0 };
                sign * (j - 1) as f64 * choose(size, j) * all_right[j as usize].powi(positions)
            };
            (2..=size).map(term).sum()
        } else {
            // Among so many, occurrences are nearly independent.
            let (right, size) = (all_right[1].powi(positions), size as f64);
            1.0 - (1.0 - right).powf(size - 1.0) * (1.0 + (size - 1.0) * right)
        }
    }
}

fn choose(n: u64, k: u64) -> f64 {
    (0..k).map(|i| n.saturating_sub(i) as f64 / (i + 1) as f64).product()
}

//! Whether errors explain a branch.

/// Whether `count` reads taking one way, while `rival` reads take the other, is better explained
/// by errors at this `rate` than by real variation, which has the probability `prior`.
pub(crate) fn explains(count: f64, rival: f64, rate: f64, prior: f64) -> bool {
    if count >= rival {
        return false;
    }
    let reads = count + rival;
    let expected = rate * reads;
    if count <= expected {
        return true;
    }
    let as_error = count * expected.ln() - expected - ln_factorial(count);
    // A real variant may have any share of the reads.
    let as_variant = (prior / reads).ln();
    as_error > as_variant
}

/// Stirling's series, which is close enough from 1 up.
fn ln_factorial(n: f64) -> f64 {
    n * n.ln() - n + 0.5 * (std::f64::consts::TAU * n).ln() + 1.0 / (12.0 * n)
}

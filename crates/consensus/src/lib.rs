//! Rebuild long k-mers from noisy windows by spaced-seed consensus.

mod fraction;
mod support;
mod thresholds;

pub use fraction::{Fraction, FractionError};
pub use support::Support;
pub use thresholds::Thresholds;

//! The numbers that describe an experiment.

use crate::Error;

/// Reads of one length, from uniformly random places on either strand, with independent errors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sequencing {
    pub(crate) read_length: usize,
    pub(crate) coverage: f64,
    pub(crate) substitution_rate: f64,
    pub(crate) indel_rate: f64,
    pub(crate) fragments: Option<Fragments>,
}

/// The lengths of the fragments that pairs are read from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fragments {
    pub(crate) mean: usize,
    pub(crate) deviation: f64,
}

impl Sequencing {
    /// Reads without errors that each span `read_length` bases, and together `coverage` times the
    /// genome.
    ///
    /// # Errors
    ///
    /// If either is not positive, or the coverage is over a million.
    pub fn new(read_length: usize, coverage: f64) -> Result<Self, Error> {
        Error::unless(read_length > 0, "the read length", "at least 1", 0.0)?;
        let valid = coverage > 0.0 && coverage <= 1e6;
        Error::unless(valid, "the coverage", "above 0 and at most a million", coverage)?;
        Ok(Self { read_length, coverage, substitution_rate: 0.0, indel_rate: 0.0, fragments: None })
    }

    /// Sets the chance that a base is read as one of the other three.
    ///
    /// # Errors
    ///
    /// If it is negative, or the two rates add up to more than 1.
    pub fn with_substitution_rate(self, rate: f64) -> Result<Self, Error> {
        check_rate("the substitution rate", rate, self.indel_rate)?;
        Ok(Self { substitution_rate: rate, ..self })
    }

    /// Sets the chance that a base is deleted or has a random base put before it, half each.
    ///
    /// # Errors
    ///
    /// If it is negative, or the two rates add up to more than 1.
    pub fn with_indel_rate(self, rate: f64) -> Result<Self, Error> {
        check_rate("the indel rate", rate, self.substitution_rate)?;
        Ok(Self { indel_rate: rate, ..self })
    }

    /// Makes the reads pairs, from the two ends of fragments whose lengths are about normal.
    ///
    /// A read that is longer than its fragment runs into an adapter. The coverage is still that of
    /// the reads.
    ///
    /// # Errors
    ///
    /// If the mean is zero, or the standard deviation is negative or above the mean.
    pub fn with_fragments(self, mean: usize, deviation: f64) -> Result<Self, Error> {
        Error::unless(mean > 0, "the fragment length", "at least 1", 0.0)?;
        let valid = (0.0..=mean as f64).contains(&deviation);
        Error::unless(valid, "the fragment deviation", "from 0 to the fragment length", deviation)?;
        Ok(Self { fragments: Some(Fragments { mean, deviation }), ..self })
    }
}

fn check_rate(name: &'static str, rate: f64, other: f64) -> Result<(), Error> {
    Error::unless((0.0..=1.0).contains(&rate), name, "from 0 to 1 (1% is 0.01)", rate)?;
    Error::unless(rate + other <= 1.0, "the sum of the error rates", "at most 1", rate + other)
}

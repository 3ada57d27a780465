//! Works out the recall of an experiment without running it.

mod distribution;
mod group;

use lomex_consensus::Thresholds;
use lomex_seed::Pattern;

use self::distribution::Distribution;
use crate::{Error, Sequencing};

/// The most group sizes to work through. Where more are likely, neighbours hardly differ.
const MOST_SIZES: usize = 400;

/// The expected share of a genome's k-mers that an experiment finds.
///
/// It assumes even coverage, independent substitutions, a genome much longer than a read, and no
/// two places in it with the same spaced k-mer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    kmer_coverage: f64,
    consensus_recall: f64,
    exact_recall: f64,
}

impl Prediction {
    /// Predicts for one pattern and set of thresholds.
    ///
    /// # Errors
    ///
    /// If `sequencing` has indels, which the model leaves out.
    pub fn new(
        pattern: &Pattern,
        thresholds: &Thresholds,
        sequencing: &Sequencing,
    ) -> Result<Self, Error> {
        let &Sequencing { read_length, coverage, substitution_rate, indel_rate, .. } = sequencing;
        Error::unless(indel_rate == 0.0, "the indel rate", "0 for a prediction", indel_rate)?;
        let (k, weight) = (pattern.k(), pattern.weight());
        let windows = read_length.saturating_sub(k - 1);
        let kmer_coverage = coverage * windows as f64 / read_length as f64;
        let reads_right_at = |positions: usize| {
            Distribution::poisson(kmer_coverage * (1.0 - substitution_rate).powi(positions as i32))
        };
        // A k-mer's group is the reads that span it and are right at the fixed positions.
        let consensus_recall = reads_right_at(weight).thinned(MOST_SIZES).mean_of(|size| {
            group::chance_of_true_kmer(size, k - weight, substitution_rate, thresholds)
        });
        let exact_recall = reads_right_at(k).at_least(thresholds.min_count());
        Ok(Self {
            kmer_coverage,
            consensus_recall: consensus_recall.clamp(0.0, 1.0),
            exact_recall: exact_recall.clamp(0.0, 1.0),
        })
    }

    /// The mean number of reads that span a k-mer, with or without errors.
    pub fn kmer_coverage(&self) -> f64 {
        self.kmer_coverage
    }

    /// The recall of spaced-seed consensus, without polishing.
    pub fn consensus_recall(&self) -> f64 {
        self.consensus_recall
    }

    /// The recall of keeping the k-mers that are read without error at least S times.
    pub fn exact_recall(&self) -> f64 {
        self.exact_recall
    }
}

//! Read sets that are better left alone.

use std::fmt;

use crate::{Spectrum, graph::Graph, survey::Census};

/// With less, a real k-mer is about as likely to be seen once as an error is.
const LEAST_COVERAGE: u64 = 4;
/// A graph that explains less of the reads is one of repeats, not of the genome.
const LEAST_ALIGNED_SHARE: f64 = 1.0 / 3.0;
/// Shotgun reads thin out towards a dead end. This many ending together did not fall at random.
const PILE: f64 = 10.0;
/// Amplicons have at least one end of each read in a pile, and errors hide some of those.
const MOST_PILED_SHARE: f64 = 0.25;

/// Why a [`Polisher`](crate::Polisher) leaves the reads as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Abstention {
    /// Too little is seen often enough to tell errors from the truth.
    LowCoverage,
    /// The reads pile up on a few targets, where a rare variant looks like an error.
    Amplicons,
}

impl Abstention {
    pub(crate) fn from_spectrum(spectrum: &Spectrum) -> Option<Self> {
        (spectrum.coverage() < LEAST_COVERAGE).then_some(Self::LowCoverage)
    }

    /// The graph must still hold the counts of k-mers.
    pub(crate) fn from_graph(
        graph: &Graph,
        spectrum: &Spectrum,
        census: Census,
        bases: u64,
    ) -> Option<Self> {
        let dead_ends = graph.nodes().filter(|&node| graph.sources(node).is_empty());
        let piles =
            dead_ends.map(|node| graph.entries(node).total()).filter(|&reads| reads >= PILE);
        let intact_ends = 2.0 * census.reads as f64 * spectrum.intact_share();
        if (census.aligned_bases as f64) < LEAST_ALIGNED_SHARE * bases as f64 {
            Some(Self::LowCoverage)
        } else {
            (piles.sum::<f64>() > MOST_PILED_SHARE * intact_ends).then_some(Self::Amplicons)
        }
    }
}

impl fmt::Display for Abstention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LowCoverage => {
                "too few short k-mers recur to tell errors from real sequence, as with very low \
                 coverage, very noisy reads or an assembled genome"
            }
            Self::Amplicons => {
                "the reads start and end at the same few places, as amplicons do, so rare \
                 variants cannot be told from errors"
            }
        })
    }
}

//! How common each cause of a weak branch is in this sample.
//!
//! Four reads against thirty are an error in a clonal sample, and an allele in one that has
//! thousands of such sites. So the priors are fitted to the branches, by expectation maximisation.

use crate::{Spectrum, branch::Branch, graph::Graph};

/// What can make a branch.
#[derive(Clone, Copy)]
enum Cause {
    Error,
    HotSpot,
    BadSite,
    RepeatCopy,
    /// With this share of the molecules.
    Allele(f64),
    /// The same, with a share so low that a few bad sites could pass for it.
    MinorStrain(f64),
}

const CAUSES: [Cause; 8] = [
    Cause::Error,
    Cause::HotSpot,
    Cause::BadSite,
    Cause::RepeatCopy,
    Cause::Allele(1.0 / 2.0),
    Cause::Allele(1.0 / 4.0),
    Cause::MinorStrain(1.0 / 8.0),
    Cause::MinorStrain(1.0 / 16.0),
];

/// A variant is only told from errors that are this many times rarer. Otherwise the fit would
/// explain the worst sites of a noisy instrument as variation.
const MARGIN: f64 = 3.0;
/// Each site can go wrong in about this many ways.
const ERRORS_PER_SITE: f64 = 3.0;
/// A strain shows at many sites. The first few branches, two to a site, are no evidence of one.
const STRAY_BRANCHES: f64 = 16.0;
/// No cause is ever ruled out, so that a lone, clear variant survives.
const LEAST_BRANCHES: f64 = 0.25;
/// Keeps the prior of a repeat copy small in a graph that shows next to no repeats.
const LEAST_REPEATED: f64 = 1000.0;
/// Where the fit starts.
const FIRST_PRIOR: f64 = 1e-4;
const ITERATIONS: usize = 20;

impl Cause {
    fn ln_likelihood(self, branch: &Branch, coverage: f64) -> f64 {
        match self {
            Self::Error => branch.ln_as_error(),
            Self::HotSpot => branch.ln_as_hot_spot(),
            Self::BadSite => branch.ln_as_bad_site(),
            Self::RepeatCopy => branch.ln_as_copy(coverage),
            Self::Allele(share) | Self::MinorStrain(share)
                if share >= MARGIN * branch.error_rate() =>
            {
                branch.ln_as_variant(share)
            }
            Self::Allele(_) | Self::MinorStrain(_) => f64::NEG_INFINITY,
        }
    }

    /// The prior, given how many `branches` were put down to this cause.
    fn prior(self, branches: f64, sites: Sites) -> f64 {
        match self {
            // Most errors left no branch, so these say nothing of how many there are.
            Self::Error => ERRORS_PER_SITE,
            Self::RepeatCopy => branches.max(LEAST_BRANCHES) / (sites.repeated + LEAST_REPEATED),
            Self::MinorStrain(_) => (branches - STRAY_BRANCHES).max(LEAST_BRANCHES) / sites.all,
            _ => branches.max(LEAST_BRANCHES) / sites.all,
        }
    }

    fn is_real(self) -> bool {
        !matches!(self, Self::Error | Self::HotSpot | Self::BadSite)
    }
}

/// The places where a branch could start, on both strands.
#[derive(Clone, Copy, Default)]
struct Sites {
    all: f64,
    /// Each counted once for every copy after the first.
    repeated: f64,
}

impl Sites {
    fn new(graph: &Graph, spectrum: &Spectrum) -> Self {
        graph.nodes().fold(Self::default(), |Self { all, repeated }, node| {
            let kmers = graph.kmers(node) as f64;
            let copies = (graph.depth(node) / spectrum.coverage() as f64).round().max(1.0);
            Self { all: all + kmers, repeated: repeated + kmers * (copies - 1.0) }
        })
    }
}

type PerCause = [f64; CAUSES.len()];

pub(crate) struct Causes {
    /// The branches per site that each cause makes.
    priors: PerCause,
    /// The reads over a site of the genome.
    coverage: f64,
}

impl Causes {
    pub(crate) fn fit(
        graph: &Graph,
        spectrum: &Spectrum,
        branches: impl Iterator<Item = Branch>,
    ) -> Self {
        let sites = Sites::new(graph, spectrum);
        let priors =
            CAUSES.map(|cause| cause.prior(FIRST_PRIOR * sites.all + STRAY_BRANCHES, sites));
        let coverage = spectrum.coverage() as f64 / spectrum.intact_share();
        let mut causes = Self { priors, coverage };
        let likelihoods: Vec<_> = branches.map(|branch| causes.likelihoods(&branch)).collect();
        for _ in 0..ITERATIONS {
            let mut branches = PerCause::default();
            for likelihoods in &likelihoods {
                for (sum, posterior) in branches.iter_mut().zip(causes.posteriors(likelihoods)) {
                    *sum += posterior;
                }
            }
            causes.priors = std::array::from_fn(|i| CAUSES[i].prior(branches[i], sites));
        }
        causes
    }

    pub(crate) fn is_error(&self, branch: &Branch) -> bool {
        let posteriors = CAUSES.into_iter().zip(self.posteriors(&self.likelihoods(branch)));
        posteriors.filter(|(cause, _)| cause.is_real()).map(|(_, p)| p).sum::<f64>() < 0.5
    }

    /// Scaled so that the greatest is 1.
    fn likelihoods(&self, branch: &Branch) -> PerCause {
        let ln = CAUSES.map(|cause| cause.ln_likelihood(branch, self.coverage));
        let greatest = ln.into_iter().fold(f64::NEG_INFINITY, f64::max);
        ln.map(|ln| (ln - greatest).exp())
    }

    fn posteriors(&self, likelihoods: &PerCause) -> PerCause {
        let joint: PerCause = std::array::from_fn(|i| self.priors[i] * likelihoods[i]);
        let total: f64 = joint.iter().sum();
        joint.map(|joint| joint / total)
    }
}

//! How common each cause of a weak branch is in this sample.
//!
//! Four reads against thirty are an error in a clonal sample, and an allele in one that has
//! thousands of such sites. So the priors are fitted to the branches, by expectation maximisation.

use rayon::prelude::*;

use super::{branch::Branch, odds::ln_negative_binomial};
use crate::{
    budget::{Meter, Shortfall},
    graph::{Graph, depths::Depths},
    tuning,
};

/// What can make a branch.
#[derive(Clone, Copy)]
enum Cause {
    Error,
    /// Where this share of one strand's reads go wrong, on average.
    HotSpot(f64),
    /// Where this share of all reads do, on top of the usual errors.
    BadSite(f64),
    RepeatCopy,
    /// An allele that differs in the length of a tandem repeat, as so many do: one of two, or of four.
    LengthAllele,
    RareLengthAllele,
    /// With this share of the molecules.
    Allele(f64),
    /// The same, with a share so low that a few bad sites could pass for it.
    MinorStrain(f64),
}

const CAUSES: [Cause; 13] = [
    Cause::Error,
    Cause::HotSpot(tuning::HOT_SPOT_RATES[0]),
    Cause::HotSpot(tuning::HOT_SPOT_RATES[1]),
    Cause::BadSite(tuning::BAD_SITE_RATE),
    Cause::RepeatCopy,
    Cause::RareLengthAllele,
    Cause::LengthAllele,
    Cause::Allele(1.0 / 2.0),
    Cause::Allele(1.0 / 4.0),
    Cause::MinorStrain(1.0 / 8.0),
    Cause::MinorStrain(1.0 / 16.0),
    Cause::MinorStrain(1.0 / 32.0),
    Cause::MinorStrain(1.0 / 64.0),
];

/// Sums are kept in whole numbers of this size, so that their order does not matter.
const UNIT: f64 = 1.0 / (1 << 20) as f64;

impl Cause {
    fn ln_likelihood(self, branch: &Branch) -> f64 {
        let variant = |share: f64| match share >= tuning::VARIANT_MARGIN * branch.error_rate() {
            true => branch.ln_as_variant(share),
            false => f64::NEG_INFINITY,
        };
        let proneness = (branch.proneness() - 1.0).ln();
        match self {
            Self::Error => branch.ln_as_error(),
            Self::HotSpot(rate) => branch.ln_as_hot_spot(rate),
            Self::BadSite(rate) => branch.ln_as_bad_site(rate),
            Self::RepeatCopy => branch.ln_as_copy(),
            Self::LengthAllele => branch.ln_as_variant(0.5) + proneness,
            Self::RareLengthAllele => variant(0.25) + proneness,
            Self::MinorStrain(_) if !branch.is_thinner_than_a_copy() => f64::NEG_INFINITY,
            Self::MinorStrain(share)
                if share < tuning::LEAST_LONE_SHARE && !branch.differs_twice() =>
            {
                f64::NEG_INFINITY
            }
            Self::Allele(share) | Self::MinorStrain(share) => variant(share),
        }
    }

    /// The chance that it sends two reads or more down a branch, at a site of this depth.
    fn visibility(self, depth: f64) -> f64 {
        let (share, shape) = match self {
            Self::Error | Self::RepeatCopy => return 1.0,
            Self::HotSpot(rate) => (rate / 2.0, 1.0),
            Self::BadSite(rate) => (rate, 1.0),
            Self::LengthAllele => (0.5, tuning::VARIANT_SHAPE),
            Self::RareLengthAllele => (0.25, tuning::VARIANT_SHAPE),
            Self::Allele(share) | Self::MinorStrain(share) => (share, tuning::VARIANT_SHAPE),
        };
        let chance = |reads| ln_negative_binomial(reads, share * depth, shape).exp();
        1.0 - chance(0.0) - chance(1.0)
    }

    fn is_real(self) -> bool {
        !matches!(self, Self::Error | Self::HotSpot(_) | Self::BadSite(_))
    }
}

/// The places where a branch could start, on both strands.
struct Sites {
    all: f64,
    /// Each counted once for every copy after the first.
    repeated: f64,
    /// The share of its branches that each cause would show there.
    visible: PerCause,
}

impl Sites {
    fn new(graph: &Graph, coverage: f64) -> Self {
        let each = graph.nodes().map(|node| (graph.depth(node).into(), graph.kmers(node) as usize));
        let depths = Depths::new(each).kmers();
        let sum = |weight: &dyn Fn(f64) -> f64| -> f64 {
            depths.iter().map(|&(depth, kmers)| kmers * weight(depth)).sum()
        };
        // What is far thinner than the genome is mostly errors, which are no sites.
        let is_site = |depth: f64| (2.0 * depth / coverage).min(1.0);
        let all = sum(&is_site).max(1.0);
        let visible = CAUSES.map(|cause| {
            (sum(&|depth| is_site(depth) * cause.visibility(depth)) / all)
                .max(tuning::LEAST_VISIBLE)
        });
        Self { all, repeated: sum(&|depth| (depth / coverage).round().max(1.0) - 1.0), visible }
    }

    /// The priors, given how many `branches` were put down to each cause, and how many `strays`
    /// are no evidence of a cause that chance can imitate.
    fn priors(&self, branches: PerCause, strays: f64) -> PerCause {
        let mut before = 0.0;
        std::array::from_fn(|i| {
            let all = |seen: f64| (seen / self.visible[i]).max(tuning::LEAST_BRANCHES);
            before = match CAUSES[i] {
                // Most errors left no branch, so these say nothing of how many there are.
                Cause::Error => tuning::ERRORS_PER_SITE,
                Cause::RepeatCopy => {
                    all(branches[i]) / (self.repeated + tuning::LEAST_REPEATED_SITES)
                }
                // These are too like errors to be evidence for each other. A diploid's alleles are.
                Cause::LengthAllele => all(branches[i + 1]) / self.all,
                Cause::MinorStrain(_) => {
                    (all(branches[i] - strays) / self.all).max(tuning::NEXT_SHARE * before)
                }
                Cause::RareLengthAllele => all(branches[i] - strays / 2.0) / self.all,
                Cause::HotSpot(_) | Cause::BadSite(_) | Cause::Allele(_) => {
                    all(branches[i]) / self.all
                }
            };
            before
        })
    }
}

type PerCause = [f64; CAUSES.len()];

#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Causes {
    /// The branches per site that each cause makes.
    priors: PerCause,
}

impl Causes {
    /// The `branches` are those of two reads or more, some at a time.
    pub(crate) fn fit(
        graph: &Graph,
        coverage: f64,
        branches: impl ParallelIterator<Item: Iterator<Item = Branch>>,
        meter: &Meter,
    ) -> Result<Self, Shortfall> {
        let sites = Sites::new(graph, coverage);
        let first = sites.visible.map(|visible| tuning::FIRST_PRIOR * sites.all * visible);
        let mut causes = Self { priors: sites.priors(first, 0.0) };
        let lists = branches.map(|some| {
            let list: Box<[_]> = some.map(|branch| causes.likelihoods(&branch)).collect();
            meter.take(size_of_val(&*list)).map(|()| list)
        });
        let likelihoods: Vec<_> = lists.collect::<Result<_, _>>()?;
        for iteration in 0..tuning::FIT_ITERATIONS {
            let shares = likelihoods
                .par_iter()
                .flatten_iter()
                .map(|each| causes.posteriors(each).map(|p| (p / UNIT) as u64));
            let sums: [u64; _] =
                shares.reduce(Default::default, |a, b| std::array::from_fn(|i| a[i] + b[i]));
            let is_settled = 2 * iteration >= tuning::FIT_ITERATIONS;
            let strays = if is_settled { tuning::STRAY_BRANCHES } else { 0.0 };
            causes.priors = sites.priors(sums.map(|sum| sum as f64 * UNIT), strays);
        }
        Ok(causes)
    }

    pub(crate) fn chance_of_being_real(&self, branch: &Branch) -> f64 {
        let posteriors = CAUSES.into_iter().zip(self.posteriors(&self.likelihoods(branch)));
        posteriors.filter(|(cause, _)| cause.is_real()).map(|(_, p)| p).sum()
    }

    /// Scaled so that the greatest is 1.
    fn likelihoods(&self, branch: &Branch) -> PerCause {
        let ln = CAUSES.map(|cause| cause.ln_likelihood(branch));
        let greatest = ln.into_iter().fold(f64::NEG_INFINITY, f64::max);
        ln.map(|ln| (ln - greatest).exp())
    }

    fn posteriors(&self, likelihoods: &PerCause) -> PerCause {
        let joint: PerCause = std::array::from_fn(|i| self.priors[i] * likelihoods[i]);
        let total: f64 = joint.iter().sum();
        joint.map(|joint| joint / total)
    }
}

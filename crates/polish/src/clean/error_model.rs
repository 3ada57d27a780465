//! How often errors take a given branch.
//!
//! Many instruments get the length of a homopolymer or another tandem repeat wrong far more often
//! than anything else, and the more so the longer it is. The forks of the unpruned graph show by how much.

use rayon::prelude::*;

use super::repeat_indel::RepeatIndel;
use crate::{
    count::spectrum::Spectrum,
    dna::letters,
    graph::{Graph, node::Node},
    tuning,
};

/// By the true number of copies.
type ByCopies<T> = [T; tuning::MOST_RATED_COPIES + 1];

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct ErrorModel {
    /// Of one particular wrong base, if all errors were substitutions. No indel is taken to be rarer.
    usual: f64,
    /// The same, to judge by how often two reads share one. It is far less in HiFi reads.
    substitution: f64,
    /// The edits for each base, once the reads are aligned.
    edits: f64,
    /// For repeats of one base and of more, and for those that come out too short and too long.
    indels: [[ByCopies<f64>; 2]; 2],
    /// The bases before a fork that the first graph shows.
    context: usize,
}

impl ErrorModel {
    pub(crate) fn learn(graph: &Graph, spectrum: &Spectrum) -> Self {
        let usual = (spectrum.error_rate() / 3.0).max(tuning::LEAST_ERROR_RATE);
        let borrowed = tuning::BORROWED_SITES * spectrum.coverage() as f64;
        let sample =
            || graph.nodes().step_by((2 * graph.segments() / tuning::ERROR_SAMPLE_NODES) | 1);
        let add = |mut by_unit: Box<[Repeats; 2]>, node| {
            add_node(&mut by_unit, graph, spectrum, node);
            by_unit
        };
        let merge = |mut sums: Box<[Repeats; 2]>, more: Box<[Repeats; 2]>| {
            sums.iter_mut().zip(*more).for_each(|(sum, more)| sum.merge(&more));
            sums
        };
        let by_unit = sample().fold(Box::default, add).reduce(Box::default, merge);
        let indels = by_unit.map(|Repeats { sites, reads, miscounted }| {
            miscounted.map(|miscounted| {
                let mut rate = usual;
                std::array::from_fn(|copies| {
                    let [sites, reads, miscounted] =
                        [sites[copies], reads[copies], miscounted[copies]].map(|sum| sum as f64);
                    if sites > 0.0 {
                        let errors = sites * with_unseen(miscounted / sites);
                        rate = rate.max((errors + rate * borrowed) / (errors + reads + borrowed));
                    }
                    rate.min(tuning::MOST_INDEL_RATE)
                })
            })
        });
        // Thinly read alleles look like shared errors. But those are among all errors, however few.
        let substitution = recurring_rate(graph, sample(), usual).min(spectrum.error_rate());
        Self { usual, substitution, edits: 0.0, indels, context: graph.k() - 1 }
    }

    /// With the same rate for every error, but for homopolymers of six bases or more.
    #[cfg(test)]
    pub(crate) fn flat(substitution: f64, in_homopolymers: f64, context: usize) -> Self {
        let rates = std::array::from_fn(|len| if len < 6 { substitution } else { in_homopolymers });
        Self {
            usual: substitution,
            substitution,
            edits: 0.0,
            indels: [[rates; 2], [[substitution; _]; 2]],
            context,
        }
    }

    /// How many times likelier than a substitution an error is. What makes an instrument slip makes
    /// a cell's own copying slip too, so variants are likelier there in step.
    pub(crate) fn proneness(&self, indel: Option<RepeatIndel>) -> f64 {
        (self.rate(indel) / self.usual).max(1.0)
    }

    /// Takes in the errors per base that alignment has shown. The spectrum cannot tell those of a
    /// very deep part, such as an organelle, from the rest of the genome.
    pub(crate) fn revise(&mut self, error_rate: f64) {
        (self.usual, self.edits) = (self.usual.max(error_rate / 3.0), error_rate);
    }

    /// The share of reads that errors send into a branch, which is a slip or else a substitution.
    pub(crate) fn rate(&self, indel: Option<RepeatIndel>) -> f64 {
        let rate = |indel: RepeatIndel| {
            let (copies, unit) = (indel.true_copies(), indel.unit);
            let rated = copies.min(self.context / unit + 1).min(tuning::MOST_RATED_COPIES);
            let mut once = self.indels[usize::from(unit > 1)][usize::from(indel.is_longer)][rated];
            // The first graph has a loop here, so an error in it is often mended to a wrong length.
            if (copies + 1) * unit + 2 >= self.context {
                let mismended = tuning::MISMENDED * self.edits * (copies * unit) as f64;
                once = once.max(mismended.min(tuning::MOST_INDEL_RATE));
            }
            // Where one step is common, so are two.
            once * (2.0 * once).min(1.0).powi(indel.steps as i32 - 1)
        };
        indel.map_or(self.substitution.min(self.usual), |indel| rate(indel).max(self.usual))
    }
}

/// The rate of substitutions that explains those which just two reads share.
fn recurring_rate(graph: &Graph, sample: impl ParallelIterator<Item = Node>, usual: f64) -> f64 {
    let tally = |node: Node| {
        let depth = f64::from(graph.depth(node));
        let is_substitution = |rival: Node| {
            graph.depth(rival) > graph.depth(node)
                && RepeatIndel::between(graph, node, rival).is_none()
        };
        let is_shared = depth < tuning::SHARED_DEPTH
            && graph.deepest_sibling(node).is_some_and(is_substitution);
        let pairs = depth * (depth - 1.0) / 2.0 * (-usual * depth).exp();
        [is_shared.into(), (pairs * f64::from(graph.kmers(node))) as u64]
    };
    let [shared, pairs] = sample.map(tally).reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
    // One more, at both of its ends, keeps a small sample from looking perfect.
    ((shared + 2) as f64 / (tuning::ERRORS_PER_SITE * pairs as f64)).sqrt()
}

/// Whole numbers, so that the order of adding them does not matter.
#[derive(Default)]
struct Repeats {
    sites: ByCopies<u64>,
    reads: ByCopies<u64>,
    miscounted: [ByCopies<u64>; 2],
}

/// Adds to the repeats of one base and to those of two.
fn add_node(by_unit: &mut [Repeats; 2], graph: &Graph, spectrum: &Spectrum, node: Node) {
    let depth = graph.depth(node);
    let reads = depth.round() as u64;
    if reads >= spectrum.cutoff() {
        let all = graph.bases(node);
        let bases = letters::spelled(
            all.part(0..all.len().min(graph.k() - 1 + tuning::ERROR_SAMPLE_BASES)),
        );
        by_unit[0].add_sites::<1>(graph, node, &bases, reads);
        by_unit[1].add_sites::<2>(graph, node, &bases, reads);
    }
    if reads < spectrum.coverage()
        && let Some(rival) = graph.deepest_sibling(node)
        && f64::from(depth / (depth + graph.depth(rival))) < tuning::MOST_INDEL_RATE
        && let Some(indel @ RepeatIndel { steps: 1, .. }) = RepeatIndel::between(graph, node, rival)
        && let Some(repeats) = by_unit.get_mut(indel.unit - 1)
    {
        repeats.miscounted[usize::from(indel.is_longer)]
            [indel.true_copies().min(tuning::MOST_RATED_COPIES)] += reads;
    }
}

impl Repeats {
    /// Each repeat counts once, in the node that adds the base after it.
    fn add_sites<const UNIT: usize>(
        &mut self,
        graph: &Graph,
        node: Node,
        bases: &[u8],
        reads: u64,
    ) {
        let context = graph.k() - 1;
        let repeats = |at: &usize| bases[*at] == bases[*at - UNIT];
        let mut span = UNIT + (UNIT..context).rev().take_while(repeats).count();
        let mut ends = [0_u32; tuning::MOST_RATED_COPIES + 1];
        for at in context..bases.len() {
            // A homopolymer is no repeat of two bases.
            let is_end = !repeats(&at) & (UNIT == 1 || bases[at - 1] != bases[at - 2]);
            ends[(span / UNIT).min(tuning::MOST_RATED_COPIES)] += u32::from(is_end);
            span = (span + 1 - UNIT) * usize::from(repeats(&at)) + UNIT;
        }
        let scale = f64::from(graph.kmers(node))
            / (graph.kmers(node) as usize).min(tuning::ERROR_SAMPLE_BASES) as f64;
        for (copies, ends) in ends.into_iter().enumerate() {
            let ends = (f64::from(ends) * scale) as u64;
            self.sites[copies] += ends;
            self.reads[copies] += ends * reads;
        }
    }

    fn merge(&mut self, other: &Self) {
        let add = |sums: &mut [u64], more: &[u64]| {
            sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more)
        };
        add(&mut self.sites, &other.sites);
        add(&mut self.reads, &other.reads);
        add(self.miscounted.as_flattened_mut(), other.miscounted.as_flattened());
    }
}

/// The errors per site, λ, given those that the graph shows. It lacks the ones that only one read
/// has, so `seen` is λ times the chance of another.
fn with_unseen(seen: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if middle * (1.0 - (-middle).exp()) < seen => (middle, high),
        middle => (low, middle),
    };
    (0..40).fold((0.0, seen + 2.0), halve).0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_that_one_read_has_are_made_up_for() {
        assert!((with_unseen(0.5 * (1.0 - (-0.5_f64).exp())) - 0.5).abs() < 1e-6);
        assert_eq!(with_unseen(0.0), 0.0);
    }
}

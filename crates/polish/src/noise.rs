//! How often errors take a given branch.
//!
//! Many instruments get the length of a run wrong far more often than anything else, and the more
//! so the longer the run. The forks of the unpruned graph show by how much.

use rayon::prelude::*;

use crate::{
    Spectrum,
    graph::{Graph, Node},
    slip::Slip,
};

/// Runs longer than this share its rate.
const LONGEST_RUN: usize = 20;
/// No instrument is taken to be better than this at its worse sites.
const LEAST_RATE: f64 = 0.001;
/// A length of run with few sites leans on the next shorter one, as if on this many more sites.
const BORROWED_SITES: f64 = 3.0;

/// This many nodes show the rates well enough.
const SAMPLED_NODES: usize = 1 << 17;
/// Of a long node, this many bases are sample enough.
const SAMPLE: usize = 1 << 10;
/// A length that more than this share of the reads give is not put down to errors: it may be an
/// allele, which long runs often have.
const MOST_SLIPS: f64 = 1.0 / 3.0;

/// By the true number of copies.
type ByRun<T> = [T; LONGEST_RUN + 1];

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Noise {
    /// Of one particular wrong base.
    substitution: f64,
    /// For runs of one base and of more, and for those that come out too short and too long.
    slips: [[ByRun<f64>; 2]; 2],
    /// The bases before a fork that every graph has at hand.
    context: usize,
}

impl Noise {
    /// The graph has the k-mers that occur at least `floor` times.
    pub(crate) fn learn(graph: &Graph, spectrum: &Spectrum, floor: u64) -> Self {
        let substitution = (spectrum.error_rate() / 3.0).max(LEAST_RATE);
        let borrowed = BORROWED_SITES * spectrum.coverage() as f64;
        let sample = graph.nodes().step_by((2 * graph.runs() / SAMPLED_NODES) | 1);
        let add = |mut by_unit: Box<[Runs; 2]>, node| {
            add_node(&mut by_unit, graph, spectrum, node);
            by_unit
        };
        let merge = |mut sums: Box<[Runs; 2]>, more: Box<[Runs; 2]>| {
            sums.iter_mut().zip(*more).for_each(|(sum, more)| sum.merge(&more));
            sums
        };
        let by_unit = sample.fold(Box::default, add).reduce(Box::default, merge);
        let slips = by_unit.map(|Runs { sites, reads, slipped }| {
            slipped.map(|slipped| {
                let mut rate = substitution;
                std::array::from_fn(|run| {
                    let [sites, reads, slipped] =
                        [sites[run], reads[run], slipped[run]].map(|sum| sum as f64);
                    if sites > 0.0 {
                        let errors = sites * with_unseen(slipped / sites, floor);
                        rate = rate.max((errors + rate * borrowed) / (errors + reads + borrowed));
                    }
                    rate.min(MOST_SLIPS)
                })
            })
        });
        Self { substitution, slips, context: graph.k() - 1 }
    }

    /// How many times likelier than a substitution an error is. What makes an instrument slip makes
    /// a cell's own copying slip too, so variants are likelier there in step.
    pub(crate) fn proneness(&self, slip: Option<Slip>) -> f64 {
        self.rate(slip) / self.substitution
    }

    /// Takes in the errors per base that alignment has shown. The spectrum cannot tell those of a
    /// very deep part, such as an organelle, from the rest of the genome.
    pub(crate) fn revise(&mut self, error_rate: f64) {
        self.substitution = self.substitution.max(error_rate / 3.0);
    }

    pub(crate) fn slip(&self, graph: &Graph, branch: Node, rival: Node) -> Option<Slip> {
        Slip::between(graph, branch, rival, self.context)
    }

    /// The share of reads that errors send into a branch, which is a slip or else a substitution.
    pub(crate) fn rate(&self, slip: Option<Slip>) -> f64 {
        let rate = |slip: Slip| {
            let once = self.slips[usize::from(slip.unit > 1)][usize::from(slip.is_longer)]
                [slip.true_copies().min(LONGEST_RUN)];
            // Where one step is common, so are two.
            once * (2.0 * once).min(1.0).powi(slip.steps as i32 - 1)
        };
        slip.map_or(0.0, rate).max(self.substitution)
    }
}

/// Whole numbers, so that the order of adding them does not matter.
#[derive(Default)]
struct Runs {
    sites: ByRun<u64>,
    reads: ByRun<u64>,
    slipped: [ByRun<u64>; 2],
}

/// Adds to the runs of one base and to those of two.
fn add_node(by_unit: &mut [Runs; 2], graph: &Graph, spectrum: &Spectrum, node: Node) {
    let depth = graph.depth(node);
    let reads = depth.round() as u64;
    if reads >= spectrum.cutoff() {
        by_unit[0].add_sites::<1>(graph, node, reads);
        by_unit[1].add_sites::<2>(graph, node, reads);
    }
    if reads < spectrum.coverage()
        && let Some(rival) = graph.deepest_sibling(node)
        && f64::from(depth / (depth + graph.depth(rival))) < MOST_SLIPS
        && let Some(slip @ Slip { steps: 1, .. }) = Slip::between(graph, node, rival, graph.k() - 1)
        && let Some(runs) = by_unit.get_mut(slip.unit - 1)
    {
        runs.slipped[usize::from(slip.is_longer)][slip.true_copies().min(LONGEST_RUN)] += reads;
    }
}

impl Runs {
    /// Each run counts once, in the node that adds the base after it.
    fn add_sites<const UNIT: usize>(&mut self, graph: &Graph, node: Node, reads: u64) {
        let (bases, context) = (graph.bases(node), graph.k() - 1);
        let repeats = |at: &usize| bases[*at] == bases[*at - UNIT];
        let mut run = UNIT + (UNIT..context).rev().take_while(repeats).count();
        let mut ends = [0_u32; LONGEST_RUN + 1];
        for at in context..bases.len().min(context + SAMPLE) {
            // A run of one base is no run of two.
            let is_end = !repeats(&at) & (UNIT == 1 || bases[at - 1] != bases[at - 2]);
            ends[(run / UNIT).min(LONGEST_RUN)] += u32::from(is_end);
            run = (run + 1 - UNIT) * usize::from(repeats(&at)) + UNIT;
        }
        let scale = f64::from(graph.kmers(node)) / (graph.kmers(node) as usize).min(SAMPLE) as f64;
        for (run, ends) in ends.into_iter().enumerate() {
            let ends = (f64::from(ends) * scale) as u64;
            self.sites[run] += ends;
            self.reads[run] += ends * reads;
        }
    }

    fn merge(&mut self, other: &Self) {
        let add = |sums: &mut [u64], more: &[u64]| {
            sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more)
        };
        add(&mut self.sites, &other.sites);
        add(&mut self.reads, &other.reads);
        add(self.slipped.as_flattened_mut(), other.slipped.as_flattened());
    }
}

/// The errors per site, λ, given those that the graph shows. It lacks the ones that fewer than
/// `floor` reads have, so `seen` is λ times the chance of at least `floor` − 1 more.
fn with_unseen(seen: f64, floor: u64) -> f64 {
    let shown = |errors: f64| {
        let terms = (1..floor).scan((-errors).exp(), |term, count| {
            Some(std::mem::replace(term, *term * errors / count as f64))
        });
        errors * (1.0 - terms.sum::<f64>())
    };
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if shown(middle) < seen => (middle, high),
        middle => (low, middle),
    };
    (0..40).fold((0.0, seen + floor as f64), halve).0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_below_the_floor_are_made_up_for() {
        let none = (-0.5_f64).exp();
        for (floor, seen) in [(2, 0.5 * (1.0 - none)), (3, 0.5 * (1.0 - 1.5 * none))] {
            assert!((with_unseen(seen, floor) - 0.5).abs() < 1e-6);
            assert_eq!(with_unseen(0.0, floor), 0.0);
        }
    }
}

//! Clipping the tips and popping the bubbles that errors made.

use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

use rayon::prelude::*;

use super::{
    branch::Branch,
    causes::Causes,
    chain::{Chain, Scale},
    error_model::ErrorModel,
};
use crate::{
    budget::{Budget, Meter, Shortfall},
    graph::{Graph, node::Node},
    parallel::{gather::gather, large},
    tuning,
};

/// The chains whose surroundings are fetched from memory together.
const BATCH: usize = 32;
/// The most chains that a thread takes at a time. Those in a tangle cost far more than others.
const TASK: usize = 4096;
/// For two heads, their chains and the flags, and the lists of what one round condemns.
const BYTES_PER_SEGMENT: usize = 40;

/// Where a rung is in the ladder.
///
/// The reads of a real branch differ from the others again nearby, and those of an error do not.
/// Longer k-mers show that, so with long reads a verdict that is in doubt is put off.
#[derive(Clone, Copy, Default)]
pub(crate) struct Turn {
    /// Whether no higher rung fits in the reads.
    pub(crate) is_last: bool,
    /// Whether the next one has nearly this one's depth, and whether this one has that of the last.
    pub(crate) can_wait: bool,
    pub(crate) has_waited: bool,
    /// Whether the reads are pairs that are yet to be joined, and whether they have been.
    pub(crate) has_mates: bool,
    pub(crate) has_fragments: bool,
}

impl Turn {
    /// Whether a branch may be an allele that pairs make look like an error. Mates read each half
    /// of an amplicon on one strand, so a tip that the other mate does not reach looks like a hot
    /// spot. And few pairs are joined across a repeat.
    fn spares(self, graph: &Graph, chain: &Chain, branch: &Branch, scale: Scale) -> bool {
        let is_deep_tip = || {
            // Errors may fork off it on the way.
            let mut onward = graph.commonest_walk(chain.last).take(tuning::LOOP_NODES);
            chain.depth() >= tuning::SPARED_TIP_DEPTH
                && onward.any(|node| graph.ways_out(node) == 0)
        };
        branch.share() >= tuning::SPARED_SHARE
            && (self.has_mates && is_deep_tip()
                || self.has_fragments && !scale.may_be_a_copy(chain))
    }

    /// The chance of being real with which a branch stays.
    fn least_chance(self, chain: &Chain, branch: &Branch, scale: Scale) -> f64 {
        // The lengths of a tandem repeat wait together, or those that went would swell the others.
        let is_hard =
            branch.error_rate() >= tuning::SCATTERED_LENGTHS || branch.may_be_a_thin_copy();
        match self {
            Self { is_last: false, .. } if scale.may_be_a_copy(chain) => tuning::DOUBT_IN_REPEATS,
            Self { can_wait: true, .. } if is_hard => tuning::DOUBT_IN_REPEATS,
            Self { can_wait: true, .. } => tuning::DOUBT,
            Self { has_waited: true, .. }
                if !chain.is_lone() && branch.share() < tuning::SHARE_NEEDING_PROOF =>
            {
                tuning::PROOF_AFTER_WAITING
            }
            _ => 0.5,
        }
    }
}

pub(crate) struct Pruner<'a> {
    graph: &'a Graph,
    errors: &'a ErrorModel,
    scale: Scale,
    /// The nodes that start at a fork or from nothing. Pruning makes no new ones.
    heads: Vec<Node>,
}

impl<'a> Pruner<'a> {
    /// The `budget` is for the graph too.
    pub(crate) fn new(
        graph: &'a Graph,
        errors: &'a ErrorModel,
        scale: Scale,
        budget: Budget,
    ) -> Result<Self, Shortfall> {
        budget.check(graph.bytes() + BYTES_PER_SEGMENT * graph.segments())?;
        let heads = gather(graph.nodes().filter(|&node| is_head(graph, node)));
        Ok(Self { graph, errors, scale, heads })
    }

    /// Removes what the counts of short k-mers are enough to condemn. Says which segments are gone.
    pub(crate) fn roughly(self, are_reads_long: bool) -> Vec<bool> {
        let (graph, errors, scale) = (self.graph, self.errors, self.scale);
        let is_error = |branch: Branch| {
            branch.is_plain_error() && !(are_reads_long && branch.may_be_a_thin_copy())
        };
        self.prune(|chain| {
            !scale.may_be_a_copy(chain)
                && (is_tip_or_island(graph, chain)
                    || Branch::new(graph, errors, scale, chain).is_some_and(is_error))
        })
    }

    pub(crate) fn fit_causes(&self, budget: Budget) -> Result<Causes, Shortfall> {
        let (graph, errors, scale) = (self.graph, self.errors, self.scale);
        let chain = |&head: &Node| Chain::short(graph, head).filter(|one| !one.is_lone());
        // Forks within a far thinner branch are mostly errors on an error, and no sites of the genome.
        let on_genome = |chain: Chain| {
            let branch = Branch::new(graph, errors, scale, &chain)?;
            (chain.depth_before(graph) < tuning::ERROR_ON_ERROR * branch.offered())
                .then_some(branch)
        };
        let tasks = self.heads.par_chunks(TASK).with_max_len(1);
        let branches = tasks.map(|heads| heads.iter().filter_map(chain).filter_map(on_genome));
        let held = graph.bytes() + size_of_val(&self.heads[..]);
        Causes::fit(graph, scale.coverage, branches, &Meter::new(budget.less(held)))
    }

    /// Weighs each branch of a graph of mended reads. Says which segments are gone.
    pub(crate) fn finely(self, causes: &Causes, turn: Turn) -> Vec<bool> {
        let (graph, errors, scale) = (self.graph, self.errors, self.scale);
        self.prune(|chain| {
            if chain.is_island(graph) {
                return chain.is_stray(scale);
            }
            // Among fragments, an allele that few could be joined across looks the same.
            if chain.is_lone()
                && !turn.has_fragments
                && graph.siblings(chain.first).next().is_some()
                && chain.depth_before(graph) >= tuning::DEPTH_BESIDE_JUNK
            {
                return true;
            }
            chain.is_short(graph)
                && Branch::new(graph, errors, scale, chain).is_some_and(|branch| {
                    !turn.spares(graph, chain, &branch, scale)
                        && causes.chance_of_being_real(&branch)
                            < turn.least_chance(chain, &branch, scale)
                })
        })
    }

    fn prune(self, is_error: impl Fn(&Chain) -> bool + Sync) -> Vec<bool> {
        let graph = self.graph;
        let is_gone = large::zeroed::<AtomicBool>(graph.segments());
        let had_way_in: Vec<_> = graph.nodes().map(|node| graph.ways_in(node) > 0).collect();
        // The last round in which a link at either end of each segment was cut.
        let touched = large::zeroed::<AtomicU8>(graph.segments());
        // The first and last node of each chain. One that is too long stays so, and is struck out.
        let mut chains: Vec<_> = self.heads.into_par_iter().map(|head| [head, head]).collect();
        // A verdict can also hang on a cut that is further off, so once all is quiet, all is judged again.
        let mut second_look = None;
        for round in 0..tuning::PRUNING_ROUNDS {
            let is_thorough = second_look == Some(round);
            let is_due = |ends: &[Node; 2]| {
                let is_touched = |end: &Node| touched[end.segment()].load(Relaxed) == round;
                ends[0].some().is_some_and(|first| !is_gone[first.segment()].load(Relaxed))
                    && (is_thorough || ends.iter().any(is_touched))
            };
            let judge = |ends: &mut [Node; 2]| {
                let chain =
                    is_head(graph, ends[0]).then(|| Chain::suspect(graph, ends[0])).flatten();
                let condemned = chain.as_ref().filter(|chain| {
                    had_way_in[chain.first.index()] && is_stranded(graph, chain) || is_error(chain)
                });
                *ends = match &chain {
                    Some(chain) if condemned.is_none() => [chain.first, chain.last],
                    _ => [Node::NONE; 2],
                };
                condemned.map(|chain| [chain.first, chain.last])
            };
            let batches = chains.par_chunks_mut(BATCH).with_max_len(TASK / BATCH);
            let condemned = gather(batches.flat_map_iter(|batch| {
                graph.fetch_around(batch.iter().filter(|ends| is_due(ends)).map(|ends| ends[0]));
                batch.iter_mut().filter(|ends| is_due(ends)).filter_map(judge)
            }));
            if condemned.is_empty() && (round == 0 || second_look.replace(round + 1).is_some()) {
                break;
            }
            condemned.par_iter().for_each(|&[first, last]| {
                let nodes = std::iter::successors(Some(first), |&node| {
                    (node != last).then(|| graph.follower(node))?
                });
                nodes.for_each(|node| is_gone[node.segment()].store(true, Relaxed));
            });
            // All links are found before any is cut, so that the order does not matter.
            let ends = condemned.par_iter().flat_map_iter(|&[first, last]| [first, last.flipped()]);
            let sources = ends.flat_map_iter(|end| graph.successors(end.flipped()));
            let sources = gather(sources.map(Node::flipped));
            sources.par_iter().for_each(|&source| {
                graph
                    .successors(source)
                    .chain([source])
                    .for_each(|node| touched[node.segment()].store(round + 1, Relaxed));
            });
            sources.into_par_iter().for_each(|source| {
                graph.unlink(source, |next| is_gone[next.segment()].load(Relaxed))
            });
        }
        is_gone.into_iter().map(AtomicBool::into_inner).collect()
    }
}

fn is_head(graph: &Graph, node: Node) -> bool {
    graph.follower(node.flipped()).is_none()
}

/// Whether a chain is the rest of an error whose ways in are gone. Where haplotypes or copies of a
/// repeat share an error, each has its own way in, and what follows is as deep as all together.
fn is_stranded(graph: &Graph, chain: &Chain) -> bool {
    let is_outnumbered = |rival: Chain| rival.depth() > chain.depth();
    let is_middle = || {
        chain.is_island(graph)
            || chain.rival_at(graph, chain.last.flipped()).is_some_and(is_outnumbered)
    };
    graph.ways_in(chain.first) == 0
        && (chain.depth() < tuning::STRANDED_DEPTH || chain.kmers <= graph.k() && is_middle())
}

/// Whether the chain is a small island, or a tip beside a better way.
fn is_tip_or_island(graph: &Graph, chain: &Chain) -> bool {
    if graph.ways_out(chain.last) > 0 || chain.depth() >= tuning::SOLID_TIP_DEPTH {
        return false;
    }
    if graph.ways_in(chain.first) == 0 {
        return chain.kmers <= tuning::TINY_ISLAND;
    }
    let worth = |chain: &Chain| {
        (
            graph.ways_out(chain.last) > 0,
            chain.depth() * chain.kmers as f64,
            graph.first_code(chain.first),
        )
    };
    graph.siblings(chain.first).any(|sibling| {
        Chain::short(graph, sibling).is_none_or(|other| worth(&other) > worth(chain))
    })
}

//! Removing the branches that errors made.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use crate::{
    branch::Branch,
    causes::Causes,
    chain::{Chain, Scale},
    graph::{Graph, Node},
    noise::Noise,
};

/// Errors on errors come off one layer a round.
const MAX_ROUNDS: usize = 16;
/// A dead end this deep may be real, as where amplicons end.
const LEAST_SOLID: f64 = 4.0;

pub(crate) struct Pruner<'a> {
    graph: &'a Graph,
    noise: &'a Noise,
    scale: Scale,
    /// The nodes that start at a fork or from nothing. Pruning makes no new ones.
    heads: Vec<Node>,
}

impl<'a> Pruner<'a> {
    pub(crate) fn new(graph: &'a Graph, noise: &'a Noise, scale: Scale) -> Self {
        let heads = graph.nodes().filter(|&node| is_head(graph, node)).collect();
        Self { graph, noise, scale, heads }
    }

    /// Removes what the counts of short k-mers are enough to condemn. Says which runs are gone.
    pub(crate) fn roughly(self) -> Vec<bool> {
        let (graph, noise, scale) = (self.graph, self.noise, self.scale);
        self.prune(|chain| {
            !scale.may_be_a_copy(chain)
                && (is_debris(graph, chain)
                    || Branch::new(graph, noise, scale, chain)
                        .is_some_and(|branch| branch.is_plain_error() && !branch.can_wait()))
        })
    }

    pub(crate) fn fit_causes(&self) -> Causes {
        let (graph, noise, scale) = (self.graph, self.noise, self.scale);
        let chains = self.heads.par_iter().filter_map(|&head| Chain::short(graph, head));
        Causes::fit(
            graph,
            scale.coverage,
            chains.filter_map(|chain| Branch::new(graph, noise, scale, &chain)),
        )
    }

    /// Weighs each branch of a graph of mended reads. Says which runs are gone.
    pub(crate) fn finely(self, causes: &Causes, is_last: bool) -> Vec<bool> {
        let (graph, noise, scale) = (self.graph, self.noise, self.scale);
        self.prune(|chain| {
            if graph.ways_in(chain.first) + graph.ways_out(chain.last) == 0 {
                return chain.is_stray(scale);
            }
            let is_error =
                |branch: Branch| (is_last || !branch.can_wait()) && causes.is_error(&branch);
            (is_last || !scale.may_be_a_copy(chain))
                && Branch::new(graph, noise, scale, chain).is_some_and(is_error)
        })
    }

    fn prune(mut self, is_error: impl Fn(&Chain) -> bool + Sync) -> Vec<bool> {
        let graph = self.graph;
        let is_gone: Vec<_> = (0..graph.runs()).map(|_| AtomicBool::new(false)).collect();
        for _ in 0..MAX_ROUNDS {
            let chains = self.heads.par_iter().filter_map(|&head| Chain::short(graph, head));
            let condemned: Vec<_> =
                chains.filter(&is_error).map(|chain| [chain.first, chain.last]).collect();
            if condemned.is_empty() {
                break;
            }
            condemned.par_iter().for_each(|&[first, last]| {
                let nodes = std::iter::successors(Some(first), |&node| {
                    graph.follower(node).filter(|_| node != last)
                });
                nodes.for_each(|node| is_gone[node.run()].store(true, Relaxed));
            });
            // All links are found before any is cut, so that the order does not matter.
            let ends = condemned.par_iter().flat_map_iter(|&[first, last]| [first, last.flipped()]);
            let sources: Vec<Node> = ends
                .flat_map_iter(|end| graph.successors(end.flipped()))
                .map(Node::flipped)
                .collect();
            sources
                .into_par_iter()
                .for_each(|source| graph.unlink(source, |next| is_gone[next.run()].load(Relaxed)));
            let is_left = |&head: &Node| !is_gone[head.run()].load(Relaxed) && is_head(graph, head);
            self.heads = self.heads.into_par_iter().filter(is_left).collect();
        }
        is_gone.into_iter().map(|is_gone| is_gone.into_inner()).collect()
    }
}

fn is_head(graph: &Graph, node: Node) -> bool {
    graph.follower(node.flipped()).is_none()
}

/// Whether the chain is a small island, or a dead end beside a better way.
fn is_debris(graph: &Graph, chain: &Chain) -> bool {
    if graph.ways_out(chain.last) > 0 || chain.depth() >= LEAST_SOLID {
        return false;
    }
    if graph.ways_in(chain.first) == 0 {
        return chain.kmers <= graph.k();
    }
    let worth = |chain: &Chain| {
        (
            graph.ways_out(chain.last) > 0,
            chain.depth() * chain.kmers as f64,
            graph.new_bases(chain.first)[0],
        )
    };
    graph.siblings(chain.first).any(|sibling| {
        Chain::short(graph, sibling).is_none_or(|other| worth(&other) > worth(chain))
    })
}

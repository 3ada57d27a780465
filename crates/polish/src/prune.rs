//! Removing the branches that errors made.

use crate::{
    Spectrum,
    graph::{Graph, Node},
    noise,
};

const MAX_ROUNDS: usize = 12;

pub(crate) fn prune(mut graph: Graph, spectrum: &Spectrum) -> Graph {
    for _ in 0..MAX_ROUNDS {
        let rate = (spectrum.error_rate() / 3.0).max(0.002);
        let judge = Judge { graph: &graph, spectrum, rate, prior: 3e-5 };
        let gone: Vec<_> = (0..graph.unitigs()).map(|u| judge.is_error(Node::forward(u))).collect();
        if !gone.contains(&true) {
            break;
        }
        graph = graph.without(gone);
    }
    graph
}

struct Judge<'a> {
    graph: &'a Graph,
    spectrum: &'a Spectrum,
    rate: f64,
    prior: f64,
}

impl Judge<'_> {
    fn is_error(&self, node: Node) -> bool {
        let graph = self.graph;
        if graph.kmers(node) > 3 * graph.k().len() {
            return false;
        }
        match (graph.sources(node).is_empty(), graph.successors(node).is_empty()) {
            (true, true) => {
                graph.depth(node) < self.spectrum.cutoff() as f64
                    && graph.kmers(node) <= graph.k().len()
            }
            (false, true) => self.is_lesser_tip(node),
            (true, false) => self.is_lesser_tip(node.flipped()),
            (false, false) => {
                graph.depth(node) < self.spectrum.coverage() as f64 / 2.0
                    && self.is_outnumbered(node)
                    && self.is_outnumbered(node.flipped())
            }
        }
    }

    fn is_lesser_tip(&self, tip: Node) -> bool {
        let graph = self.graph;
        let strength = |node| {
            (!graph.successors(node).is_empty(), graph.depth(node) * graph.kmers(node) as f64, node)
        };
        graph.siblings(tip).any(|sibling| strength(sibling) > strength(tip))
    }

    fn is_outnumbered(&self, node: Node) -> bool {
        let graph = self.graph;
        let rival = graph
            .siblings(node)
            .map(|s| f64::from(graph.first_count(s)).max(graph.depth(s)))
            .fold(0.0, f64::max);
        noise::explains(graph.depth(node), rival, self.rate, self.prior)
    }
}

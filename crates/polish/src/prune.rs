//! Removing the branches that errors made.

use rayon::prelude::*;

use crate::{
    Spectrum,
    branch::Branch,
    causes::Causes,
    graph::{Graph, Node},
    noise::Noise,
};

/// Errors on errors come off one layer a round.
const MAX_ROUNDS: usize = 12;
/// The longest branch that may be an error, in lengths of a short k-mer. One error makes one.
const MAX_LENGTH: usize = 3;

pub(crate) struct Pruner<'a> {
    spectrum: &'a Spectrum,
    noise: Noise,
}

impl<'a> Pruner<'a> {
    pub(crate) fn new(graph: &Graph, spectrum: &'a Spectrum) -> Self {
        Self { spectrum, noise: Noise::learn(graph, spectrum) }
    }

    /// Removes what the counts of k-mers are enough to condemn.
    pub(crate) fn roughly(&self, graph: Graph) -> Graph {
        self.prune(graph, |branch| branch.is_plain_error(self.spectrum.coverage() as f64))
    }

    /// Settles the rest, once the graph holds the counts of aligned reads on each strand.
    pub(crate) fn finely(mut self, graph: Graph) -> Graph {
        self.noise.revise(&graph, self.spectrum);
        let branches = graph.nodes().filter_map(|node| self.branch(&graph, node));
        let causes = Causes::fit(&graph, self.spectrum, branches);
        self.prune(graph, |branch| causes.is_error(branch))
    }

    fn prune(&self, mut graph: Graph, is_error: impl Fn(&Branch) -> bool + Sync) -> Graph {
        for _ in 0..MAX_ROUNDS {
            let condemned = |node: Node| {
                is_debris(&graph, node)
                    || [node, node.flipped()]
                        .into_iter()
                        .filter_map(|node| self.branch(&graph, node))
                        .any(|branch| is_error(&branch))
            };
            let unitigs: Vec<_> = graph.unitigs().collect();
            let gone: Vec<_> = unitigs.into_par_iter().map(condemned).collect();
            if !gone.contains(&true) {
                break;
            }
            graph = graph.without(gone);
        }
        graph
    }

    fn branch(&self, graph: &Graph, node: Node) -> Option<Branch> {
        Branch::new(graph, &self.noise, node, MAX_LENGTH * graph.k().len())
    }
}

/// Whether the node is a small island, or a dead end beside a better way.
fn is_debris(graph: &Graph, node: Node) -> bool {
    match (graph.sources(node).is_empty(), graph.successors(node).is_empty()) {
        (true, true) => graph.kmers(node) <= graph.k().len(),
        (false, true) => is_lesser_tip(graph, node),
        (true, false) => is_lesser_tip(graph, node.flipped()),
        (false, false) => false,
    }
}

fn is_lesser_tip(graph: &Graph, tip: Node) -> bool {
    let worth = |node| {
        let goes_on = !graph.successors(node).is_empty();
        (goes_on, graph.depth(node) * graph.kmers(node) as f64, node)
    };
    graph.kmers(tip) <= MAX_LENGTH * graph.k().len()
        && graph.siblings(tip).any(|sibling| worth(sibling) > worth(tip))
}

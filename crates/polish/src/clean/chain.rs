//! Stretches of a graph without a fork, and what their depths mean.

use super::odds::ln_poisson;
use crate::{
    count::spectrum::Spectrum,
    graph::{Graph, node::Node},
    tuning,
};

/// Ends the search along a circle.
const LONGEST_LONE: usize = 1 << 20;

/// What a graph's depths mean.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    /// The depth of what the genome has once.
    pub(crate) coverage: f64,
    /// The k-mers in a read. Where they are few, a long branch is seen by many more reads than
    /// any one of its k-mers is.
    pub(crate) windows_per_read: f64,
}

impl Scale {
    pub(crate) fn of_short_kmers(spectrum: &Spectrum) -> Self {
        Self { coverage: spectrum.coverage() as f64, windows_per_read: f64::INFINITY }
    }

    /// In a repeat with hundreds of copies, errors are as deep as any one copy. Such a chain waits
    /// for longer k-mers, which have fewer copies.
    pub(crate) fn may_be_a_copy(self, chain: &Chain) -> bool {
        let by_chance = self.coverage - tuning::COPY_DEVIATIONS * self.coverage.sqrt();
        chain.depth() >= by_chance.max(tuning::LEAST_COPY_DEPTH).min(self.coverage / 2.0)
    }

    /// The reads that see some of so many k-mers in a row, for each one that sees a given k-mer.
    pub(crate) fn reads_per_depth(self, kmers: usize) -> f64 {
        1.0 + (kmers - 1) as f64 / self.windows_per_read
    }
}

/// Nodes in a row, with no way in or out between them.
pub(crate) struct Chain {
    pub(crate) first: Node,
    pub(crate) last: Node,
    pub(crate) kmers: usize,
    /// The occurrences of those k-mers, by strand.
    weights: [f64; 2],
}

impl Chain {
    /// The chain that starts with `first`, unless it is too long to be an error.
    pub(crate) fn short(graph: &Graph, first: Node) -> Option<Self> {
        Some(Self::beginning(graph, first)).filter(|chain| chain.is_short(graph))
    }

    /// The same, or one of any length that a single read spells.
    pub(crate) fn suspect(graph: &Graph, first: Node) -> Option<Self> {
        let start = Self::beginning(graph, first);
        if start.is_short(graph) {
            return Some(start);
        }
        start.is_lone().then(|| Self::start(graph, first, LONGEST_LONE)).filter(Self::is_lone)
    }

    /// Enough of the chain to tell whether it is short.
    fn beginning(graph: &Graph, first: Node) -> Self {
        Self::start(graph, first, tuning::LONGEST_BRANCH * graph.k() + 1)
    }

    /// Up to `most` k-mers of the chain that starts with `first`.
    fn start(graph: &Graph, first: Node, most: usize) -> Self {
        let mut chain = Self { first, last: first, kmers: 0, weights: [0.0; 2] };
        loop {
            let kmers = (graph.kmers(chain.last) as usize).min(most - chain.kmers);
            chain.kmers += kmers;
            for (weight, depth) in chain.weights.iter_mut().zip(graph.depths(chain.last)) {
                *weight += f64::from(depth) * kmers as f64;
            }
            match (chain.kmers < most).then(|| graph.follower(chain.last)).flatten() {
                Some(next) => chain.last = next,
                None => return chain,
            }
        }
    }

    pub(crate) fn depths(&self) -> [f64; 2] {
        self.weights.map(|weight| weight / self.kmers as f64)
    }

    pub(crate) fn depth(&self) -> f64 {
        (self.weights[0] + self.weights[1]) / self.kmers as f64
    }

    /// The deepest other way from where `node` starts, for as many k-mers as this chain has.
    pub(crate) fn rival_at(&self, graph: &Graph, node: Node) -> Option<Self> {
        let rivals = graph.siblings(node).map(|rival| Self::start(graph, rival, self.kmers));
        rivals.max_by(|a, b| a.depth().total_cmp(&b.depth()))
    }

    /// Whether it ends or joins a deeper way, as soon as an error would. Errors that lie close
    /// together fork and merge before they rejoin the real sequence.
    pub(crate) fn yields(&self, graph: &Graph) -> bool {
        let mut kmers = self.kmers - graph.kmers(self.last) as usize;
        let within_reach = |&node: &Node| {
            kmers += graph.kmers(node) as usize;
            kmers <= tuning::LONGEST_BRANCH * graph.k()
        };
        let is_outnumbered = |node: Node| {
            self.rival_at(graph, node.flipped()).is_some_and(|rival| rival.depth() > self.depth())
        };
        graph
            .commonest_walk(self.last)
            .take_while(within_reach)
            .any(|node| graph.ways_out(node) == 0 || is_outnumbered(node))
    }

    pub(crate) fn is_island(&self, graph: &Graph) -> bool {
        graph.ways_in(self.first) + graph.ways_out(self.last) == 0
    }

    /// The greatest depth among the k k-mers that most often come before it.
    pub(crate) fn depth_before(&self, graph: &Graph) -> f64 {
        let mut kmers = 0;
        let is_near = |&node: &Node| {
            let passed = kmers;
            kmers += graph.kmers(node) as usize;
            passed < graph.k()
        };
        let before = graph.commonest_walk(self.first.flipped()).skip(1).take_while(is_near);
        before.map(|node| graph.depth(node)).fold(0.0, f32::max).into()
    }

    /// Whether most of it is in a single read.
    pub(crate) fn is_lone(&self) -> bool {
        self.depth() < tuning::LONE_DEPTH
    }

    /// Whether errors that lie close together could have made it.
    pub(crate) fn is_short(&self, graph: &Graph) -> bool {
        self.kmers <= tuning::LONGEST_BRANCH * graph.k()
    }

    /// Whether so few reads see an island that the genome is unlikely to have it.
    pub(crate) fn is_stray(&self, scale: Scale) -> bool {
        let factor = scale.reads_per_depth(self.kmers);
        let (reads, expected) = (self.depth() * factor, scale.coverage * factor);
        reads < 2.0
            && reads < expected
            && ln_poisson(reads, expected / 2.0) < tuning::UNLIKELY_ISLAND.ln()
    }
}

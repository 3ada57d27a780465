//! Listing every way from one k-mer of a graph to another.

use hashbrown::HashMap;

use crate::{
    dna::letters,
    graph::{
        Graph,
        node::{Node, Position},
    },
    tuning,
};

/// A node on a route.
#[derive(Clone, Copy)]
struct Stop {
    node: Node,
    /// Its k-mers that come before the route.
    skipped: u32,
    /// The bases that the nodes before it add.
    bases: usize,
}

/// The bases that lead from one k-mer to the end of another.
pub(super) struct Route<'a> {
    graph: &'a Graph,
    stops: &'a [Stop],
    len: usize,
}

impl Route<'_> {
    pub(super) fn spell(&self, out: &mut Vec<u8>) {
        for stop in self.stops {
            let (new, skipped) = (self.graph.new_bases(stop.node), stop.skipped as usize);
            letters::append(out, new.part(skipped..new.len().min(skipped + self.len - stop.bases)));
        }
    }
}

/// A depth-first search.
pub(super) struct Routes<'a> {
    graph: &'a Graph,
    stops: Vec<Stop>,
    /// Nodes that lead nowhere in time, if they are entered after so many bases or more.
    barren: HashMap<Node, usize>,
    steps: usize,
    dead_end: Option<usize>,
}

impl<'a> Routes<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        Self { graph, stops: Vec::new(), barren: HashMap::new(), steps: 0, dead_end: None }
    }

    /// Visits each route of 1 to `most` bases, and says whether there was any. Returns nothing if
    /// it gave up.
    pub(super) fn search(
        &mut self,
        [from, to]: [Position; 2],
        most: usize,
        mut visit: impl FnMut(Route<'_>),
    ) -> Option<bool> {
        self.stops.clear();
        self.barren.clear();
        (self.steps, self.dead_end) = (0, None);
        let start = Stop { node: from.node, skipped: from.offset + 1, bases: 0 };
        self.enter(start, to, most, false, &mut visit)
    }

    /// How soon the last search met a dead end, on a way that had not passed its goal.
    pub(super) fn dead_end(&self) -> Option<usize> {
        self.dead_end
    }

    fn enter(
        &mut self,
        stop: Stop,
        to: Position,
        most: usize,
        has_passed: bool,
        visit: &mut impl FnMut(Route<'_>),
    ) -> Option<bool> {
        let (graph, Stop { node, skipped, bases }) = (self.graph, stop);
        let is_shared = skipped == 0 && graph.ways_in(node) > 1;
        if is_shared && self.barren.get(&node).is_some_and(|&least| bases >= least) {
            return Some(false);
        }
        self.steps += 1;
        (self.steps <= tuning::MOST_BRIDGE_STEPS).then_some(())?;
        self.stops.push(stop);

        let len = bases + (to.offset + 1).saturating_sub(skipped) as usize;
        let mut arrives = node == to.node && (bases + 1..=most).contains(&len);
        if arrives {
            visit(Route { graph, stops: &self.stops, len });
        }
        let (end, has_passed) =
            (bases + (graph.kmers(node) - skipped) as usize, has_passed || arrives);
        if end < most {
            if graph.ways_out(node) == 0 && !has_passed {
                self.dead_end = Some(self.dead_end.map_or(end, |other| other.min(end)));
            }
            for node in graph.successors(node) {
                let next = Stop { node, skipped: 0, bases: end };
                arrives |= self.enter(next, to, most, has_passed, visit)?;
            }
        }

        self.stops.pop();
        if is_shared && !arrives {
            self.barren.insert(node, bases);
        }
        Some(arrives)
    }
}

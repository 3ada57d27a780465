//! The walk through the graph that a read follows with the fewest edits.
//!
//! Wave *e* holds the furthest places that *e* edits can reach. Between edits, read and unitig are
//! compared a word at a time, so the cost follows the number of errors rather than of bases.

use std::cmp::Reverse;

use crate::{
    dna,
    graph::{Graph, Node},
};

/// What an edit costs, in bases gained. Unrelated sequences gain about two bases for each edit.
const EDIT_COST: isize = 4;
/// How far the score may fall below its best before the read is taken to have left the graph.
const MAX_DROP: isize = 24;
/// The most places in a wave.
const MAX_WIDTH: usize = 48;
/// The most nodes that one wave may enter before only a single walk goes on.
const MAX_PENDING: usize = 256;

/// Where a walk has got to.
#[derive(Clone, Copy)]
struct Front {
    in_read: usize,
    node: Node,
    in_node: usize,
    /// The entry for `node` in [`Wavefront::steps`].
    step: usize,
}

/// The end of the best walk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    /// The bases of the read that it covers.
    pub(crate) in_read: usize,
    /// The bases of its last node that it covers.
    pub(crate) in_node: usize,
    pub(crate) edits: usize,
}

/// Room for the search, kept from read to read.
#[derive(Default)]
pub(crate) struct Wavefront {
    wave: Vec<Front>,
    pending: Vec<Front>,
    /// Each node entered, with the step before it.
    steps: Vec<(Node, usize)>,
}

impl Wavefront {
    /// Aligns a prefix of `read` from a place in `node`, and adds the nodes after it to `path`.
    pub(crate) fn extend(
        &mut self,
        graph: &Graph,
        read: &[u8],
        node: Node,
        in_node: usize,
        path: &mut Vec<Node>,
    ) -> Reach {
        let start = Front { in_read: 0, node, in_node, step: 0 };
        self.steps.clear();
        self.steps.push((node, 0));
        self.pending.clear();
        self.pending.push(start);

        let (mut best, mut best_score, mut best_edits) = (start, 0, 0);
        for edits in 0.. {
            self.follow_matches(graph, read);
            let Some(leader) = self.narrow(graph) else { break };
            let score = leader.in_read as isize - EDIT_COST * edits as isize;
            let finished = leader.in_read == read.len();
            if score < best_score - MAX_DROP {
                break;
            }
            if score > best_score || finished {
                (best, best_score, best_edits) = (leader, score, edits);
            }
            if finished {
                break;
            }
            self.edit(graph);
        }

        let (first, mut step) = (path.len(), best.step);
        while step != 0 {
            path.push(self.steps[step].0);
            step = self.steps[step].1;
        }
        path[first..].reverse();
        let mut in_node = best.in_node;
        // A node that was entered but gave no base is no part of the walk.
        if path.len() > first && in_node == graph.k().overlap() {
            path.pop();
            in_node = graph.bases(path[first..].last().copied().unwrap_or(node)).len();
        }
        Reach { in_read: best.in_read, in_node, edits: best_edits }
    }

    /// Moves each pending front as far as it matches, into every branch that it meets.
    fn follow_matches(&mut self, graph: &Graph, read: &[u8]) {
        self.wave.clear();
        while let Some(mut front) = self.pending.pop() {
            let bases = graph.bases(front.node);
            let shared = dna::common_prefix(&read[front.in_read..], &bases[front.in_node..]);
            front.in_read += shared;
            front.in_node += shared;
            let goes_on = front.in_node == bases.len() && front.in_read < read.len();
            let successors = if goes_on { graph.successors(front.node) } else { &[] };
            if successors.is_empty() {
                self.wave.push(front);
            }
            for &node in successors {
                self.steps.push((node, front.step));
                let (in_node, step) = (graph.k().overlap(), self.steps.len() - 1);
                self.pending.push(Front { node, in_node, step, ..front });
            }
            if self.wave.len() >= MAX_PENDING {
                self.narrow(graph);
            }
        }
    }

    /// Keeps the fronts that may still win, and returns the furthest.
    fn narrow(&mut self, graph: &Graph) -> Option<Front> {
        // A wrong branch can match until it rejoins the right one, a k-mer later.
        let furthest = self.wave.iter().map(|front| front.in_read).max()?;
        self.wave.retain(|front| front.in_read + graph.k().len() + 4 >= furthest);
        if self.wave.len() > 1 {
            self.wave.sort_by_key(|front| Reverse(front.in_read));
            let diagonal = |front: &Front| (front.node, front.in_read.wrapping_sub(front.in_node));
            let mut kept = 0;
            for i in 0..self.wave.len() {
                let front = self.wave[i];
                if kept < MAX_WIDTH
                    && self.wave[..kept].iter().all(|f| diagonal(f) != diagonal(&front))
                {
                    self.wave[kept] = front;
                    kept += 1;
                }
            }
            self.wave.truncate(kept);
        }
        self.wave.first().copied()
    }

    /// Spends one edit on each front, in each of the three ways.
    fn edit(&mut self, graph: &Graph) {
        let open = || self.wave.iter().rev().filter(|&&front| !is_dead_end(graph, front));
        // The last comes first, and wins ties: substitutions are the commonest errors.
        for (in_read, in_node) in [(1, 0), (0, 1), (1, 1)] {
            self.pending.extend(open().map(|&front| Front {
                in_read: front.in_read + in_read,
                in_node: front.in_node + in_node,
                ..front
            }));
        }
    }
}

fn is_dead_end(graph: &Graph, front: Front) -> bool {
    front.in_node == graph.bases(front.node).len()
}

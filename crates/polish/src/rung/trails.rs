//! Where the nodes of a rung's graph lie in the graph below.
//!
//! Most walks need no mending. Comparing nodes shows that at far less cost than comparing bases.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use lomex_hints::prefetch;
use rayon::prelude::*;

use crate::{
    align::walk::Walks,
    graph::{
        Graph,
        node::{Node, Position},
        path::Path,
    },
    parallel::{gather::gather, large},
};

/// The homes of segments that are in no step, and in more than one.
const NOWHERE: u64 = 0;
const SEVERAL: u64 = u64::MAX;

/// A node below, on the trail of one above.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Step {
    node: Node,
    /// Where it starts, among the k-mers of the one above. Only the first step's is not positive.
    at: i32,
}

pub(crate) struct Trails {
    steps: Vec<Step>,
    /// Where each node's trail starts, and where the last one ends.
    starts: Vec<usize>,
    /// For each segment below: the node whose trail has it forwards, and above that which step, from 1.
    homes: Vec<AtomicU64>,
}

/// A k-mer, and the step of its node's trail that it starts in.
pub(crate) struct Start(Position, usize);

impl Trails {
    /// For paths of so many nodes in all.
    pub(crate) fn bytes_for(below: &Graph, nodes: usize) -> usize {
        2 * nodes * size_of::<Step>() + below.segments() * size_of::<u64>()
    }

    /// From the path of each segment through the graph `below`, in order.
    pub(crate) fn new<'a>(below: &Graph, paths: impl Iterator<Item = &'a Walks> + Clone) -> Self {
        let len = |some: &Walks| some.paths().map(|path| 2 * path.nodes.len()).sum::<usize>();
        let both_ways = |path: Path<'a>| {
            let forward = trail(below, path.nodes.iter().copied(), path.offset);
            let back = path.nodes.iter().rev().map(|node| node.flipped());
            forward.chain(trail(below, back, below.flip(path.last(below)).offset))
        };
        let mut steps: Vec<Step> = large::zeroed(paths.clone().map(len).sum());
        let mut rest = &mut steps[..];
        let task = |some| (some, rest.split_off_mut(..len(some)).expect("they were counted"));
        paths.map(task).collect::<Vec<_>>().into_par_iter().for_each(|(some, places)| {
            let mut places = places.iter_mut();
            some.paths()
                .flat_map(both_ways)
                .for_each(|step| *places.next().expect("it has one") = step);
        });
        let is_start = |&index: &usize| steps.get(index).is_none_or(|step| step.at <= 0);
        let starts = gather((0..=steps.len()).into_par_iter().filter(is_start));
        let trails = Self { steps, starts, homes: large::zeroed(below.segments()) };
        (0..trails.starts.len() as u32 - 1).into_par_iter().for_each(|owner| {
            for (step, number) in trails.of(Node(owner)).iter().zip(1_u64..) {
                let (home, here) =
                    (&trails.homes[step.node.segment()], number << 32 | u64::from(owner));
                if step.node.strand() == 0
                    && home.compare_exchange(NOWHERE, here, Relaxed, Relaxed).is_err()
                {
                    home.store(SEVERAL, Relaxed);
                }
            }
        });
        trails
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.steps[..]) + size_of_val(&self.starts[..]) + size_of_val(&self.homes[..])
    }

    #[inline]
    fn of(&self, node: Node) -> &[Step] {
        &self.steps[self.starts[node.index()]..self.starts[node.index() + 1]]
    }

    /// Where a path below would start, to judge by its first node that has only one place.
    #[inline]
    pub(crate) fn guess(&self, graph: &Graph, path: Path<'_>) -> Option<Start> {
        let homes = path.nodes.iter().map(|node| self.homes[node.segment()].load(Relaxed));
        let (index, home) = homes.enumerate().find(|&(_, home)| home != SEVERAL)?;
        let (mut node, mut step) = (Node(home as u32), ((home >> 32) as usize).checked_sub(1)?);
        if path.nodes[index].strand() == 1 {
            (node, step) = (node.flipped(), self.of(node).len() - 1 - step);
        }
        let step = step.checked_sub(index)?;
        let offset = path.offset.checked_add_signed(self.of(node)[step].at)?;
        (offset < graph.kmers_apart(node)).then_some(Start(Position { node, offset }, step))
    }

    #[inline]
    pub(crate) fn start_at(&self, position: Position) -> Start {
        Start(position, step_at(self.of(position.node), position.offset))
    }

    /// The path of so many `kmers` from a start on, if it has the bases of these `nodes` below.
    #[inline]
    pub(crate) fn follow<'a>(
        &self,
        graph: &Graph,
        Start(Position { mut node, offset }, step): Start,
        kmers: u32,
        mut nodes: &[Node],
        room: &'a mut Vec<Node>,
    ) -> Option<Path<'a>> {
        let agree = |trail: &[Step], nodes: &[Node]| {
            trail.iter().zip(nodes).all(|(step, &node)| step.node == node)
        };
        let (mut trail, mut end) = (&self.of(node)[step..], offset + kmers);
        agree(trail, nodes).then_some(())?;
        room.clear();
        room.push(node);
        while let Some(left @ 1..) = end.checked_sub(graph.kmers_apart(node)) {
            let ways = graph.successors(node);
            ways.for_each(|next| prefetch(&self.steps, self.starts[next.index()]));
            nodes = &nodes[step_at(trail, end - left)..];
            node = graph.successors(node).find(|&next| agree(self.of(next), nodes))?;
            (trail, end) = (self.of(node), left);
            room.push(node);
        }
        Some(Path { nodes: room, offset, kmers })
    }
}

/// `offset` is where it starts in the first of its `nodes`.
fn trail(
    below: &Graph,
    nodes: impl Iterator<Item = Node>,
    offset: u32,
) -> impl Iterator<Item = Step> {
    nodes.scan(-(offset as i32), move |at, node| {
        Some(Step { node, at: std::mem::replace(at, *at + below.kmers_apart(node) as i32) })
    })
}

#[inline]
fn step_at(trail: &[Step], kmer: u32) -> usize {
    trail.partition_point(|step| step.at <= kmer as i32) - 1
}

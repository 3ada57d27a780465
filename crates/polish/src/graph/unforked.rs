//! Segments, joined end to end wherever there is no other way in or out.

use std::{
    ops::Range,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

use bitvec::bitvec;
use lomex_hints::prefetch;
use rayon::prelude::*;

use super::{
    junction::{self, Junction, SEVERAL, TASK},
    node::Node,
};
use crate::parallel::{
    gather::{self, gather},
    large,
};

/// Follows the last node of a row that has been listed.
const LISTED: Node = SEVERAL;

/// The rows that start among so many nodes are fetched into the cache together.
const BATCH: usize = 1 << 10;

pub(crate) struct Rows {
    /// Each row on one of its strands, with [`Node::NONE`] after it.
    nodes: Vec<Node>,
    /// Where the circles start, which come last.
    circles: usize,
}

impl Rows {
    /// While they are found: two followers, and either the junctions or, at worst, a row of its own.
    pub(crate) const BYTES_PER_SEGMENT: usize = {
        assert!(junction::BYTES_PER_SEGMENT <= 2 * size_of::<Node>());
        4 * size_of::<Node>()
    };

    /// `start` gives a node's junction, or nothing if it is to be left out. Segments that are not
    /// `wanted` still count as ways in and out.
    pub(crate) fn new(
        segments: usize,
        start: impl Fn(Node) -> Option<Junction> + Sync,
        wanted: impl Fn(usize) -> bool + Sync,
    ) -> Self {
        let nodes = (0..2 * segments).into_par_iter().with_min_len(TASK);
        let followers = Followers(large::collect(nodes.map(|_| AtomicU32::new(Node::NONE.0))));
        let start = |node| Some((start(node)?, 0));
        junction::meet(segments, start, |node, ways| {
            if let Some(next) = Self::only_way(node, ways).filter(|next| wanted(next.segment())) {
                followers.set(node.flipped(), next);
            }
        });

        let list = |task: usize| {
            let (mut list, mut missing, mut ahead) = (Vec::new(), 0, Vec::new());
            for index in task * TASK..(2 * segments).min((task + 1) * TASK) {
                if segments > TASK && index.is_multiple_of(BATCH) {
                    followers.run_ahead(index..(2 * segments).min(index + BATCH), &mut ahead);
                }
                let (head, before) = (Node(index as u32), list.len());
                if wanted(head.segment()) {
                    let is_listed = followers.list_row(head, &mut list);
                    missing += head.strand() as isize;
                    missing -= (list.len() - before - usize::from(is_listed)) as isize;
                }
            }
            list.shrink_to_fit();
            (list, missing)
        };
        let tasks = (0..(2 * segments).div_ceil(TASK)).into_par_iter().with_max_len(1);
        let (mut lists, missing): (Vec<_>, Vec<_>) = tasks.map(list).collect();
        let circles = lists.iter().map(Vec::len).sum();
        if missing.into_iter().sum::<isize>() > 0 {
            lists.push(followers.list_circles(&lists, wanted));
        }
        drop(followers);
        Self { nodes: gather::concat(lists), circles }
    }

    /// The node that leads away from where this one starts, unless they fork there.
    #[inline(always)]
    pub(crate) fn only_way(node: Node, [[alike], [next]]: [[Node; 1]; 2]) -> Option<Node> {
        ((alike == node) & (next < SEVERAL) & (next != node)).then_some(next)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[Node]> {
        self.nodes.split(|&node| node == Node::NONE).filter(|row| !row.is_empty())
    }

    /// Where each row starts.
    pub(crate) fn starts(&self) -> Vec<usize> {
        let is_start = |&at: &usize| at == 0 || self.nodes[at - 1] == Node::NONE;
        gather((0..self.nodes.len()).into_par_iter().filter(is_start))
    }

    /// The row that starts here, and all after it.
    #[inline]
    pub(crate) fn from(&self, start: usize) -> &[Node] {
        &self.nodes[start..]
    }

    pub(crate) fn is_circle(&self, start: usize) -> bool {
        start >= self.circles
    }
}

struct Followers(Vec<AtomicU32>);

impl Followers {
    #[inline(always)]
    fn after(&self, node: Node) -> Node {
        Node(self.0[node.index()].load(Relaxed))
    }

    #[inline(always)]
    fn set(&self, node: Node, next: Node) {
        self.0[node.index()].store(next.0, Relaxed);
    }

    #[inline(always)]
    fn is_head(&self, node: Node) -> bool {
        self.after(node.flipped()) == Node::NONE
    }

    /// Follows the rows that start among some nodes side by side, so that their misses overlap.
    fn run_ahead(&self, nodes: Range<usize>, ahead: &mut Vec<Node>) {
        ahead.clear();
        ahead.extend(nodes.map(|index| Node(index as u32)).filter(|&node| self.is_head(node)));
        while ahead.len() > 1 {
            let mut kept = 0;
            for index in 0..ahead.len() {
                let next = self.after(ahead[index]);
                prefetch(&self.0, next.index().min(self.0.len() - 1));
                ahead[kept] = next;
                kept += usize::from(next < LISTED);
            }
            ahead.truncate(kept);
        }
    }

    /// Adds the row that starts with `head`, if one does and that is the lesser of its ends.
    #[inline(always)]
    fn list_row(&self, head: Node, list: &mut Vec<Node>) -> bool {
        if !self.is_head(head) {
            return false;
        }
        let (before, mut last) = (list.len(), head);
        list.push(head);
        while let Some(next) = Some(self.after(last)).filter(|&next| next < LISTED) {
            list.push(next);
            last = next;
        }
        if head > last.flipped() {
            list.truncate(before);
            return false;
        }
        // That saves walking it from the other end, unless another thread is there first.
        self.set(last, LISTED);
        list.push(Node::NONE);
        true
    }

    /// The segments that are in none of the `rows`.
    #[cold]
    fn list_circles(&self, rows: &[Vec<Node>], wanted: impl Fn(usize) -> bool) -> Vec<Node> {
        let (mut seen, mut list) = (bitvec![0; self.0.len() / 2], Vec::new());
        for node in rows.iter().flatten().filter_map(|node| node.some()) {
            seen.set(node.segment(), true);
        }
        for segment in (0..seen.len()).filter(|&segment| wanted(segment)) {
            let mut node = Node::new(segment, false);
            while !seen.replace(node.segment(), true) {
                list.push(node);
                node = self.after(node);
            }
            if list.last().is_some_and(|&last| last != Node::NONE) {
                list.push(Node::NONE);
            }
        }
        list
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shuffled_rows_and_circles_are_found_whole() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut nodes: Vec<_> =
            (0..5 * TASK).map(|segment| Node::new(segment, rng.bool())).collect();
        rng.shuffle(&mut nodes);
        let junction = |name: usize| Junction::new(2 * name as u64, 2 * name as u64 + 1);
        let (mut starts, mut wanted) = (vec![None; 2 * nodes.len()], Vec::new());
        let (mut rest, mut name) = (&nodes[..], 0);
        while let Some(row) = rest.split_off(..rng.usize(1..40).min(rest.len().max(1))) {
            let is_circle = rng.usize(..10) == 0;
            let junctions = row.len() + usize::from(!is_circle);
            for (index, node) in row.iter().enumerate() {
                starts[node.index()] = Some(junction(name + index));
                starts[node.flipped().index()] =
                    Some(junction(name + (index + 1) % junctions).flipped());
            }
            name += junctions;
            wanted.push((row.iter().map(|node| node.segment()).min(), row.len(), is_circle));
        }

        let rows = Rows::new(nodes.len(), |node| starts[node.index()], |_| true);
        let meet = |two: &[Node]| {
            starts[two[0].flipped().index()].map(Junction::flipped) == starts[two[1].index()]
        };
        assert!(rows.iter().all(|row| row.windows(2).all(meet)));
        let describe = |(row, start): (&[Node], usize)| {
            (row.iter().map(|node| node.segment()).min(), row.len(), rows.is_circle(start))
        };
        let mut found: Vec<_> = rows.iter().zip(rows.starts()).map(describe).collect();
        found.sort_unstable();
        wanted.sort_unstable();
        assert_eq!(found, wanted);
    }
}

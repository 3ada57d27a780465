//! Joins the k-mers of each core into pieces of unitigs.
//!
//! Every k-mer at a junction is present under its core, if only as a ghost. So a junction with one
//! k-mer on each side is known not to branch. All other junctions end a piece.

use std::{cmp::Ordering, ops::Range};

use lomex_seed::packed::{SLACK, Slice, SliceBuf};

use super::{
    Merge,
    depot::{Carrier, Depot},
    placement::{Frame, Placed, Tag},
    record::Record,
    sort_indexes,
};
use crate::{
    Limits,
    error::Result,
    parallel,
    pile::{Pile, Sorted},
};

/// A core with more k-mers than fit in this would no longer be sorted in the cache.
const MAX_CORE_MEMORY: usize = 16 << 20;
const NONE: u32 = u32::MAX;

pub(super) fn fold(
    frame: Frame,
    cores: Sorted,
    merge: Merge<'_>,
    depot: &Depot,
    limits: &Limits,
) -> Result<()> {
    let fold_all = |cores: Sorted, crowded: Option<&Pile>| {
        // A core is held twice while it is sorted, and vectors have up to as much again to spare.
        let room = (limits.sixteenths(2).memory / limits.threads / 4).min(MAX_CORE_MEMORY);
        parallel::try_for_each(limits.threads, cores.parts(), |part| {
            let (mut core, mut folder) = (Core::new(frame), Folder::new(depot, merge));
            let (mut current, mut is_crowded) = (0, false);
            cores.visit(part, |key, record| {
                if key != current {
                    folder.fold(&mut core)?;
                    (current, is_crowded) = (key, false);
                }
                core.add(&Record::parse(record));
                is_crowded |= core.memory() > room;
                crowded.filter(|_| is_crowded).map_or(Ok(()), |pile| core.scatter(pile))
            })?;
            folder.fold(&mut core)?;
            folder.carrier.flush()
        })
    };
    // The k-mers of a core that is too large to hold each become a piece, in a second round.
    let crowded = Pile::new(limits.sixteenths(1));
    fold_all(cores, Some(&crowded))?;
    fold_all(crowded.sort()?, None)
}

#[derive(Clone, Copy)]
struct Member {
    stretch: u32,
    tag: Tag,
    weight: u64,
}

/// The stretches and k-mers of one core.
struct Core {
    frame: Frame,
    stretches: u32,
    frames: Vec<u8>,
    members: Vec<Member>,
}

impl Core {
    fn new(frame: Frame) -> Self {
        Self { frame, stretches: 0, frames: Vec::new(), members: Vec::new() }
    }

    fn memory(&self) -> usize {
        self.frames.len() + size_of_val(&*self.members)
    }

    fn add(&mut self, record: &Record<'_>) {
        let (stretch, start) = (self.stretches, self.stretches as usize * self.frame.bytes());
        self.stretches += 1;
        self.frames.resize(start + self.frame.bytes() + SLACK, 0);
        self.frames[start + record.first_byte..][..record.bases.len()]
            .copy_from_slice(record.bases);
        self.members.extend(record.members().map(|(tag, weight)| Member { stretch, tag, weight }));
    }

    fn clear(&mut self) {
        self.stretches = 0;
        self.frames.clear();
        self.members.clear();
    }

    #[inline]
    fn bases(&self, member: &Member, range: Range<usize>) -> Slice<'_> {
        let frame = &self.frames[member.stretch as usize * self.frame.bytes()..];
        Slice::new(frame, range.start, range.len())
    }

    #[inline]
    fn kmer(&self, member: &Member) -> Slice<'_> {
        self.bases(member, member.tag.start()..member.tag.start() + self.frame.k)
    }

    /// Compares a range of the frame that both k-mers cover.
    #[inline]
    fn compare(&self, a: &Member, b: &Member, range: &Range<usize>) -> Ordering {
        if a.stretch == b.stretch {
            return Ordering::Equal;
        }
        self.bases(a, range.clone()).cmp(&self.bases(b, range.clone()))
    }

    fn scatter(&mut self, pile: &Pile) -> Result<()> {
        for member in self.members.iter().filter(|member| !member.tag.is(Tag::GHOST)) {
            Record::push_alone(Placed::alone(self.kmer(member), member.weight), pile)?;
        }
        self.clear();
        Ok(())
    }
}

struct Node {
    member: Member,
    next: u32,
    has_previous: bool,
}

/// Folds one core after another on one thread.
struct Folder<'a> {
    carrier: Carrier<'a>,
    merge: Merge<'a>,
    /// The distinct k-mers of the core, by their start and then by their bases.
    nodes: Vec<Node>,
    order: Vec<u32>,
    weights: Vec<u64>,
    bases: SliceBuf,
}

impl<'a> Folder<'a> {
    fn new(depot: &'a Depot, merge: Merge<'a>) -> Self {
        let (nodes, order, weights, bases) = Default::default();
        Self { carrier: depot.carrier(), merge, nodes, order, weights, bases }
    }

    /// Turns the core into pieces, and clears it.
    fn fold(&mut self, core: &mut Core) -> Result<()> {
        self.find_nodes(core);
        self.join_nodes(core);
        for first in 0..self.nodes.len() {
            if !self.nodes[first].has_previous && !self.nodes[first].member.tag.is(Tag::GHOST) {
                self.add_piece(core, first)?;
            }
        }
        core.clear();
        Ok(())
    }

    fn find_nodes(&mut self, core: &Core) {
        let member = |index: &u32| &core.members[*index as usize];
        let starts = core.members.iter().map(|member| member.tag.start());
        let (least, most) = (starts.clone().min().unwrap_or(0), starts.max().unwrap_or(0));
        let class = |index: usize| core.members[index].tag.start() - least;
        sort_indexes(core.members.len(), most - least + 1, class, &mut self.order);

        self.nodes.clear();
        let mut add = |member: &Member, weights: &[u64]| {
            if let Some(weight) = (self.merge)(weights) {
                let member = Member { weight, ..*member };
                self.nodes.push(Node { member, next: NONE, has_previous: false });
            }
        };
        for level in self.order.chunk_by_mut(|a, b| class(*a as usize) == class(*b as usize)) {
            let first = member(&level[0]);
            if level.len() == 1 {
                add(first, &[first.weight]);
                continue;
            }
            let range = first.tag.start()..first.tag.start() + core.frame.k;
            let compare = |a: &u32, b: &u32| core.compare(member(a), member(b), &range);
            level.sort_unstable_by(compare);
            for copies in level.chunk_by(|a, b| compare(a, b).is_eq()) {
                self.weights.clear();
                self.weights.extend(copies.iter().map(|copy| member(copy).weight));
                add(member(&copies[0]), &self.weights);
            }
        }
    }

    fn join_nodes(&mut self, core: &Core) {
        let (nodes, mut before) = (&mut self.nodes[..], 0..0);
        while let Some(start) = nodes.get(before.end).map(|node| node.member.tag.start()) {
            let alike = nodes[before.end..].iter().take_while(|n| n.member.tag.start() == start);
            let after = before.end..before.end + alike.count();
            if !before.is_empty() && nodes[before.start].member.tag.start() + 1 == start {
                join_at(core, start, nodes, [before, after.clone()], &mut self.order);
            }
            before = after;
        }
    }

    fn add_piece(&mut self, core: &Core, first: usize) -> Result<()> {
        let (k, mut node) = (core.frame.k, &self.nodes[first]);
        self.bases.clear();
        self.bases.push(core.kmer(&node.member));
        self.weights.clear();
        self.weights.push(node.member.weight);
        while let Some(next) = self.nodes.get(node.next as usize) {
            node = next;
            self.bases.push_base(core.kmer(&node.member).base(k - 1));
            self.weights.push(node.member.weight);
        }
        self.carrier.add(self.bases.as_slice(), &self.weights)
    }
}

/// Joins nodes across the junctions at one start: those that end there, and those that begin there.
#[inline]
fn join_at(
    core: &Core,
    start: usize,
    nodes: &mut [Node],
    [before, after]: [Range<usize>; 2],
    order: &mut Vec<u32>,
) {
    let junction = start..start + core.frame.k - 1;
    let compare = |nodes: &[Node], a: u32, b: u32| {
        core.compare(&nodes[a as usize].member, &nodes[b as usize].member, &junction)
    };
    let join = |nodes: &mut [Node], from: usize, to: usize| {
        let (tail, head) = (nodes[from].member.tag, nodes[to].member.tag);
        // Both have the same junction, so either can say whether it belongs to this core.
        if tail.is(Tag::TAIL) && !tail.is(Tag::GHOST) && !head.is(Tag::GHOST) {
            (nodes[from].next, nodes[to].has_previous) = (to as u32, true);
        }
    };
    if before.len() == 1 && after.len() == 1 {
        if compare(nodes, before.start as u32, after.start as u32).is_eq() {
            join(nodes, before.start, after.start);
        }
        return;
    }
    order.clear();
    order.extend(before.start as u32..after.end as u32);
    order.sort_unstable_by(|&a, &b| compare(nodes, a, b).then(a.cmp(&b)));
    let mut rest = &order[..];
    while let [first, others @ ..] = rest {
        let alike =
            others.iter().take_while(|&&other| compare(nodes, *first, other).is_eq()).count();
        let from = *first as usize;
        if alike == 1 && before.contains(&from) && after.contains(&(others[0] as usize)) {
            join(nodes, from, others[0] as usize);
        }
        rest = &others[alike..];
    }
}

//! Taking the deeper way where two spell nearly the same: at bubbles, and at tips.

use hashbrown::{HashMap, HashSet};

use super::{
    layout::{self, Layout, Unitig},
    links::Links,
};
use crate::{graph::node::Node, tuning};

/// Which unitigs may lose.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Losers {
    /// Those of a read or two, which would only keep forks from being resolved.
    Faint,
    Any,
}

/// Says whether any unitig was removed. The walks of a plain bubble then take the deeper way.
pub(super) fn pop(layout: &mut Layout<'_>, links: &Links, losers: Losers) -> bool {
    let (most_depth, lead) = match losers {
        Losers::Faint => (tuning::FAINT_READS, tuning::STRAY_LEAD),
        Losers::Any => (f64::MAX, 1.0),
    };
    let mut thin: Vec<_> =
        layout.nodes().filter(|&node| layout.unitig(node).depth <= most_depth).collect();
    thin.sort_by(|&a, &b| layout.unitig(a).depth.total_cmp(&layout.unitig(b).depth));

    // A unitig that walks are led through or to must stay for this round.
    let (mut detours, mut needed) = (HashMap::new(), HashSet::new());
    for loser in thin {
        if needed.contains(&loser.segment()) {
            continue;
        }
        let narrowest = Side::new(layout, links, loser);
        let sides = std::iter::successors(narrowest, Side::widened).take(tuning::BUBBLE_WIDTHS);
        let mut sides = sides.take_while(|side| side.kmers() <= tuning::LONGEST_BUBBLE);
        let Some((rival, side)) = sides.find_map(|side| Some((side.rival(lead)?, side))) else {
            continue;
        };
        if !side.is_like(&rival) || side.is_repeat_copy(&rival) {
            continue;
        }
        let ends: Vec<_> = side.ends().collect();
        let Side { from, way, .. } = side;
        needed.extend(rival.iter().chain(&ends).chain([&from]).map(|node| node.segment()));
        let Unitig { depth, .. } = std::mem::take(&mut layout.unitigs[loser.segment()]);
        for node in rival.iter().filter(|node| !ends.is_empty() && !way.contains(node)) {
            layout.unitigs[node.segment()].depth += depth;
        }
        let is_plain = way.len() == 1 && !ends.is_empty();
        let detour = is_plain.then(|| layout::on_strand(&rival, way[0].strand()).collect());
        detours.insert(loser.segment(), detour);
    }
    if !detours.is_empty() {
        reroute(layout, &detours);
    }
    !detours.is_empty()
}

/// `detours` has each unitig that is gone, and what takes its place if anything does.
fn reroute(layout: &mut Layout<'_>, detours: &HashMap<usize, Option<Vec<Node>>>) {
    layout.rewrite(|nodes, out| {
        for (at, &node) in nodes.iter().enumerate() {
            match detours.get(&node.segment()) {
                None => out.push(node),
                Some(Some(detour)) if 0 < at && at < nodes.len() - 1 => {
                    out.extend(layout::on_strand(detour, node.strand()));
                }
                Some(_) => out.push(Node::NONE),
            }
        }
    });
}

/// One side of a bubble, or a tip: a unitig, and some that every walk through it must take.
struct Side<'a> {
    layout: &'a Layout<'a>,
    links: &'a Links,
    loser: Node,
    from: Node,
    way: Vec<Node>,
}

impl<'a> Side<'a> {
    fn new(layout: &'a Layout<'a>, links: &'a Links, loser: Node) -> Option<Self> {
        [loser, loser.flipped()].into_iter().find_map(|loser| {
            let from = links.only_after(loser.flipped())?.flipped();
            let side = Self { layout, links, loser, from, way: vec![loser] };
            side.is_open().then_some(side)
        })
    }

    /// With one more unitig at each end that has no choice.
    fn widened(&self) -> Option<Self> {
        let before = self.links.only_after(self.from.flipped()).map(Node::flipped);
        let after = self.links.only_after(*self.way.last()?);
        let way = before.map(|_| self.from).into_iter().chain(self.way.clone()).chain(after);
        let side = Self { from: before.unwrap_or(self.from), way: way.collect(), ..*self };
        (side.way.len() > self.way.len() && side.is_open()).then_some(side)
    }

    /// Whether it lies between others, and those are still there.
    fn is_open(&self) -> bool {
        let is_there = |node: Node| !self.layout.unitig(node).is_gone();
        let mut others = self.ends().chain([self.from]);
        others.all(|node| node.segment() != self.loser.segment() && is_there(node))
            && self.way.iter().all(|&node| is_there(node))
    }

    /// Where it leads. A tip leads nowhere.
    fn ends(&self) -> impl ExactSizeIterator<Item = Node> {
        self.links.after(self.way[self.way.len() - 1]).iter().map(|link| link.to)
    }

    fn kmers(&self) -> usize {
        self.way.iter().map(|&node| self.layout.unitig(node).kmers).sum()
    }

    fn depth(&self, node: Node) -> f64 {
        self.layout.unitig(node).depth
    }

    /// Another way of about its length, all of it `lead` times as deep. Deeper turns are tried first.
    fn rival(&self, lead: f64) -> Option<Vec<Node>> {
        let kmers = self.kmers();
        let is_deep = |&next: &Node| {
            next.segment() != self.loser.segment()
                && !self.layout.unitig(next).is_gone()
                && self.depth(next) >= lead * self.depth(self.loser)
        };
        // Each is a node, with the number of nodes and k-mers before it.
        let (mut waiting, mut way) = (vec![(self.from, 0, 0)], Vec::new());
        for _ in 0..tuning::MOST_RIVAL_STEPS {
            let (node, before, passed) = waiting.pop()?;
            way.truncate(before);
            way.push(node);
            let passed = passed + if before == 0 { 0 } else { self.layout.unitig(node).kmers };
            let onward = self.links.after(node).iter().map(|link| link.to);
            let has_arrived = if self.ends().len() == 0 {
                passed >= kmers || before > 0 && onward.len() == 0
            } else {
                passed.abs_diff(kmers) <= tuning::MOST_LOST_WORDS
                    && self.ends().all(|end| onward.clone().any(|next| next == end))
            };
            if has_arrived {
                return Some(way.split_off(1));
            }
            if passed < kmers + tuning::MOST_LOST_WORDS {
                let mut onward: Vec<_> = onward.filter(is_deep).collect();
                onward.sort_by(|&a, &b| self.depth(a).total_cmp(&self.depth(b)));
                waiting.extend(onward.into_iter().map(|next| (next, before + 1, passed)));
            }
        }
        None
    }

    /// Whether next to nothing would be lost with it.
    fn is_like(&self, rival: &[Node]) -> bool {
        let spell = |way: &[Node]| -> Vec<u8> {
            let bases = way.iter().flat_map(|&node| self.layout.new_bases(node));
            let before = self.layout.overlap(self.way[0]);
            before.chain(bases.take(self.kmers() + tuning::MOST_LOST_WORDS)).collect()
        };
        let (own, other) = (spell(&self.way), spell(rival));
        let known: HashSet<_> = other.windows(tuning::COMPARED_WORD).collect();
        let lost = own.windows(tuning::COMPARED_WORD).filter(|word| !known.contains(word)).count();
        if self.ends().len() == 0 {
            return lost <= tuning::MOST_LOST_TIP_WORDS;
        }
        let kmers = self.layout.unitig(self.loser).kmers;
        lost <= tuning::MOST_LOST_WORDS
            || kmers <= tuning::LONGEST_UNPHASED
                && lost as f64 <= tuning::UNPHASED_SHARE * kmers as f64
    }

    /// Alleles share the depth of the sequence around them, and copies of a repeat each have it all.
    /// Those of a tandem repeat may have less, if its pairs were not joined.
    fn is_repeat_copy(&self, rival: &[Node]) -> bool {
        let apart = rival.iter().filter(|node| !self.way.contains(node));
        let other = apart.map(|&node| self.depth(node)).reduce(f64::min).unwrap_or(0.0);
        let is_long = |&node: &Node| self.layout.unitig(node).kmers >= tuning::LONGEST_UNPHASED;
        let beyond = [self.loser, self.loser.flipped()].map(|start| self.beyond(start));
        let nearest = beyond.iter().filter_map(|all| all.iter().copied().find(is_long));
        let Some(around) = nearest.map(|node| self.depth(node)).reduce(f64::max) else {
            return false;
        };
        let own = self.depth(self.loser);
        if beyond[0].contains(&self.loser) {
            let as_mates = around * self.layout.least_coverage / self.layout.coverage;
            return own >= tuning::LEAST_COPY_SHARE * as_mates;
        }
        own >= tuning::LEAST_COPY_SHARE * around && own + other >= tuning::EVEN_FLOW * around
    }

    /// The nodes that follow, nearest first, up to those too long to be a common repeat.
    fn beyond(&self, start: Node) -> Vec<Node> {
        let onward = |node| self.links.after(node).iter().map(|link| link.to);
        let (mut all, mut done) = (onward(start).collect::<Vec<_>>(), 0);
        while let Some(&node) = all.get(done).filter(|_| all.len() < tuning::MOST_RIVAL_STEPS) {
            if self.layout.unitig(node).kmers < tuning::LONGEST_UNPHASED {
                let new: Vec<_> = onward(node).filter(|next| !all.contains(next)).collect();
                all.extend(new);
            }
            done += 1;
        }
        all
    }
}

//! Forks whose two ways differ only in the length of a tandem repeat, or by one short indel.

use crate::{
    dna::word,
    graph::{Graph, HEAD, WORD, node::Node},
    tuning,
};

/// Far enough to see past the end of most short repeats, within which any shift agrees.
const ONWARD: usize = tuning::LONGEST_INDEL + 32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct RepeatIndel {
    /// Whether the branch has more bases than its rival.
    pub(crate) is_longer: bool,
    /// The length of what repeats.
    pub(crate) unit: usize,
    /// The number of units between the two ways.
    pub(crate) steps: usize,
    /// The number of units in a row on the shorter way.
    pub(crate) copies: usize,
}

impl RepeatIndel {
    /// Compares two siblings.
    pub(crate) fn between(graph: &Graph, branch: Node, rival: Node) -> Option<Self> {
        let [(ours, our_len), (theirs, their_len)] =
            [branch, rival].map(|node| onward(graph, node));
        let agreement = |skip_ours: usize, skip_theirs: usize| {
            let most = our_len.checked_sub(skip_ours)?.min(their_len.checked_sub(skip_theirs)?);
            let differences = (ours >> (2 * skip_ours) ^ theirs >> (2 * skip_theirs)) as u64;
            Some(most.min(differences.trailing_zeros() as usize / 2))
        };
        // The last of the best wins, so the simplest explanation comes last.
        let indels = (1..=tuning::LONGEST_INDEL).rev().flat_map(|len| [(len, 0), (0, len)]);
        let (gained, lost) = indels.chain([(1, 1)]).max_by_key(|&(a, b)| agreement(a, b))?;
        if gained == lost
            || agreement(gained, lost)? < tuning::INDEL_PROOF.min(our_len - gained).max(1)
        {
            return None;
        }
        let (extra, len) = if gained > 0 { (ours, gained) } else { (theirs, lost) };
        let code = |at: usize| (extra >> (2 * at)) as u8 % 4;
        let is_period =
            |&unit: &usize| len % unit == 0 && (unit..len).all(|at| code(at) == code(at - unit));
        let unit = (1..=len).find(is_period)?;
        let before = graph.overlap(branch);
        let pairs = (0..before.len()).rev().zip((0..unit).rev().cycle());
        let repeated = pairs.take_while(|&(at, in_unit)| before.base(at) == code(in_unit)).count();
        let steps = len / unit;
        Some(Self { is_longer: gained > 0, unit, steps, copies: repeated / unit })
    }

    /// The copies on the rival's way.
    pub(crate) fn true_copies(self) -> usize {
        self.copies + if self.is_longer { 0 } else { self.steps }
    }

    /// The ways out of the repeat before that of `exit`, which reads with still fewer copies take.
    pub(crate) fn earlier_exits(self, graph: &Graph, exit: Node) -> impl Iterator<Item = Node> {
        let base = graph.first_code(exit);
        let mut behind = 0;
        // Each of these nodes ends where the one before it in the list starts.
        let sources = graph.commonest_walk(exit.flipped()).skip(1).map(Node::flipped);
        let within = sources.map_while(move |source| {
            let distance = behind;
            behind += graph.kmers(source) as usize;
            (distance < self.copies * self.unit).then_some((source, distance))
        });
        let in_step =
            within.filter(move |&(_, distance)| distance > 0 && distance % self.unit == 0);
        in_step.filter_map(move |(source, _)| graph.next(source, base))
    }
}

/// The first bases on the commonest way on from the start of `node`, and how many they are.
#[inline]
fn onward(graph: &Graph, node: Node) -> (u128, usize) {
    let (mut bases, mut len) = (0, 0);
    for node in graph.commonest_walk(node) {
        let kmers = graph.kmers(node) as usize;
        for skip in (0..kmers).step_by(WORD) {
            let codes =
                if kmers <= HEAD { graph.head(node) } else { graph.word(node, skip as u32) };
            let count = WORD.min(kmers - skip);
            bases |= u128::from(codes & word::mask(count)) << (2 * len);
            len += count;
            if len >= ONWARD {
                return (bases, ONWARD);
            }
        }
    }
    (bases, len)
}

//! Which way into a repeat goes with which way out.
//!
//! Every step of a walk can be real and the whole still false: an error can turn one copy of a
//! repeat, or one allele, into another. The other reads that span the same stretch show it.

use std::sync::Mutex;

use hashbrown::{HashMap, HashSet};

use crate::{
    dna,
    graph::{Graph, Node},
    noise,
};

/// The most nodes in a shared stretch, which bounds the work in tangles.
const MAX_NODES: usize = 32;

/// A walk's passage through a stretch that has several ways in and several ways out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Crossing {
    /// A hash of the stretch's nodes, the same on both strands.
    stretch: u64,
    way_in: u8,
    way_out: u8,
}

/// Calls `visit` with each crossing of `path` that fits in `span` bases, and with the offsets of
/// the bases that choose its ways in and out, counted from the start of the first node.
pub(crate) fn for_each(
    graph: &Graph,
    path: &[Node],
    span: usize,
    mut visit: impl FnMut(Crossing, [usize; 2]),
) {
    const BASE: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut start = 0;
    for (i, pair) in path.windows(2).enumerate() {
        start += graph.kmers(pair[0]);
        if graph.sources(pair[1]).len() < 2 {
            continue;
        }
        let way_in = dna::code(graph.new_bases(pair[0].flipped())[0]) as u8;
        let (mut forward, mut reverse, mut power) = (0_u64, 0_u64, 1_u64);
        let mut end = start + graph.k().overlap();
        for pair in path[i + 1..].windows(2).take(MAX_NODES) {
            end += graph.kmers(pair[0]);
            if end - start + 2 > span {
                break;
            }
            forward = forward.wrapping_mul(BASE).wrapping_add(scatter(pair[0]));
            reverse = reverse.wrapping_add(power.wrapping_mul(scatter(pair[0].flipped())));
            power = power.wrapping_mul(BASE);
            if graph.successors(pair[0]).len() > 1 && forward != reverse {
                let way_out = dna::code(graph.new_bases(pair[1])[0]) as u8;
                let crossing = match forward < reverse {
                    true => Crossing { stretch: forward, way_in, way_out },
                    false => Crossing { stretch: reverse, way_in: way_out, way_out: way_in },
                };
                visit(crossing, [start - 1, end]);
            }
        }
    }
}

fn scatter(node: Node) -> u64 {
    let x = (node.index() as u64 + 1).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (x ^ x >> 29).wrapping_mul(0x94d0_49bb_1331_11eb)
}

/// The reads that make each crossing.
#[derive(Default)]
pub(crate) struct Tally(Mutex<HashMap<Crossing, u32>>);

impl Tally {
    pub(crate) fn add(&self, crossings: &mut Vec<Crossing>) {
        let mut counts = self.0.lock().unwrap();
        for crossing in crossings.drain(..) {
            *counts.entry(crossing).or_default() += 1;
        }
    }

    /// The crossings whose way in mostly leads elsewhere and whose way out is mostly reached from
    /// elsewhere.
    pub(crate) fn doubtful(self, error_rate: f64) -> HashSet<Crossing> {
        let counts = self.0.into_inner().unwrap();
        let count = |crossing| counts.get(&crossing).copied().unwrap_or(0);
        let (rate, prior) = ((error_rate).max(0.002), 0.01);
        let is_doubtful = |&crossing: &Crossing| {
            let row = (0..4).map(|way_out| count(Crossing { way_out, ..crossing })).max();
            let column = (0..4).map(|way_in| count(Crossing { way_in, ..crossing })).max();
            let rival = row.min(column).unwrap_or(0);
            noise::explains(count(crossing).into(), rival.into(), rate, prior)
        };
        counts.keys().copied().filter(is_doubtful).collect()
    }
}

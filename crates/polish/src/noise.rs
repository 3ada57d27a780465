//! How often errors take a given branch.
//!
//! Many instruments get the length of a run of one base wrong far more often than anything else,
//! and the more so the longer the run. The forks of the unpruned graph show by how much.

use crate::{
    Spectrum, dna,
    graph::{Graph, Node},
};

/// Runs longer than this share its rate.
const LONGEST_RUN: usize = 20;
/// The longest unit of a tandem repeat that is taken to slip, as often as a base in a run does.
const LONGEST_UNIT: usize = 3;
/// The bases after a fork that show what kind of difference it is.
const LOOKAHEAD: usize = 16;
/// No instrument is taken to be better than this at its worse sites.
const LEAST_RATE: f64 = 0.001;
/// A length of run with few sites leans on the next shorter one, as if on this many more sites.
const BORROWED_SITES: f64 = 3.0;

/// Rates for runs that come out too short and too long, by their true length.
type ByRun = [[f64; LONGEST_RUN + 1]; 2];

pub(crate) struct Noise {
    /// Of one particular wrong base.
    substitution: f64,
    slips: ByRun,
}

impl Noise {
    pub(crate) fn learn(graph: &Graph, spectrum: &Spectrum) -> Self {
        let (mut sites, mut reads) = ([0.0; LONGEST_RUN + 1], [0.0; LONGEST_RUN + 1]);
        let mut slipped = ByRun::default();
        for node in graph.nodes() {
            let depth = graph.depth(node);
            if depth >= spectrum.cutoff() as f64 {
                let mut end = 0;
                for run in graph.bases(node).chunk_by(|a, b| a == b) {
                    end += run.len();
                    // Each run counts once, in the node that adds the base after it.
                    if (graph.k().overlap()..graph.bases(node).len()).contains(&end) {
                        sites[run.len().min(LONGEST_RUN)] += 1.0;
                        reads[run.len().min(LONGEST_RUN)] += depth;
                    }
                }
            }
            if depth < spectrum.coverage() as f64 / 2.0
                && let Some(rival) = graph.rival(node)
                && graph.entries(rival).total() > graph.entries(node).total()
                && let Some((way, run)) = slip(graph, node, rival)
            {
                slipped[way][run] += graph.entries(node).total();
            }
        }

        let substitution = (spectrum.error_rate() / 3.0).max(LEAST_RATE);
        let borrowed = BORROWED_SITES * spectrum.coverage() as f64;
        let slips = slipped.map(|slipped| {
            let mut rate = substitution;
            std::array::from_fn(|run| {
                if sites[run] > 0.0 {
                    let errors = sites[run] * with_singletons(slipped[run] / sites[run]);
                    rate = rate.max((errors + rate * borrowed) / (reads[run] + borrowed));
                }
                rate
            })
        });
        Self { substitution, slips }
    }

    /// Takes in what pruning has shown. The spectrum cannot tell the errors of a very deep part,
    /// such as an organelle, from the rest of the genome.
    pub(crate) fn revise(&mut self, pruned: &Graph, spectrum: &Spectrum) {
        let intact =
            pruned.unitigs().map(|node| pruned.depth(node) * pruned.kmers(node) as f64).sum();
        self.substitution = self.substitution.max(spectrum.error_rate_given(intact) / 3.0);
    }

    /// The share of reads that errors send into `node` instead of its sibling `rival`.
    pub(crate) fn rate(&self, graph: &Graph, node: Node, rival: Node) -> f64 {
        slip(graph, node, rival)
            .map_or(0.0, |(way, run)| self.slips[way][run])
            .max(self.substitution)
    }
}

/// If `node` is its sibling `rival` with a few bases more or less: whether it has more, and how many
/// copies of those bases lie side by side on the rival's path.
fn slip(graph: &Graph, node: Node, rival: Node) -> Option<(usize, usize)> {
    let (mut ours, mut theirs) = ([0; LOOKAHEAD], [0; LOOKAHEAD]);
    let (ours, theirs) = (onward(graph, node, &mut ours), onward(graph, rival, &mut theirs));
    let agreement = |skip_ours: usize, skip_theirs: usize| {
        let (ours, theirs) = (ours.get(skip_ours..)?, theirs.get(skip_theirs..)?);
        Some(dna::common_prefix(ours, theirs) + skip_ours.min(skip_theirs))
    };
    // The last of the best wins, so the simplest explanation comes last.
    let slips = (1..=LONGEST_UNIT).rev().flat_map(|unit| [(unit, 0), (0, unit)]);
    let (gained, lost) = slips.chain([(1, 1)]).max_by_key(|&(a, b)| agreement(a, b))?;
    if gained == lost {
        return None;
    }
    let unit = if gained > 0 { &ours[..gained] } else { &theirs[..lost] };
    let shared = &graph.bases(node)[..graph.k().overlap()];
    let before = shared.iter().rev().zip(unit.iter().rev().cycle()).take_while(|(a, b)| a == b);
    let after = theirs.iter().zip(unit.iter().cycle()).take_while(|(a, b)| a == b);
    let copies = (before.count() + after.count()) / unit.len();
    Some(((gained > 0).into(), copies.min(LONGEST_RUN)))
}

/// The first bases on the commonest way on from the start of `node`.
fn onward<'a>(graph: &Graph, node: Node, room: &'a mut [u8]) -> &'a [u8] {
    let bases = graph.commonest_walk(node).flat_map(|node| graph.new_bases(node));
    let len = room.iter_mut().zip(bases).map(|(slot, &base)| *slot = base).count();
    &room[..len]
}

/// The errors per site, λ, given those that the graph shows. It lacks the ones that only one read
/// has, so `seen` is λ (1 − e^−λ).
fn with_singletons(seen: f64) -> f64 {
    let refine = |errors: f64| (errors * seen / -(-errors).exp_m1()).sqrt();
    if seen > 0.0 { (0..12).fold(seen, |errors, _| refine(errors)) } else { 0.0 }
}

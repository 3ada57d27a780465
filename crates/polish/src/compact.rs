//! Joining pieces into the graph of the short k-mers, whose runs are spelled out in full.

use std::sync::Arc;

use lomex_hints::pages;
use rayon::prelude::*;

use crate::{
    budget::{Budget, Shortfall},
    graph::{Graph, Node, Run},
    junction::{self, Chains, Junction},
    letters, word,
};

/// A longer chain is left in several runs, so that offsets are small and threads have equal work.
const LONGEST_RUN: u32 = 1 << 20;

/// Runs of short k-mers, no two of which share one.
pub(crate) trait Pieces: Sync {
    fn count(&self) -> usize;

    /// Whether the piece is still there.
    fn has(&self, piece: usize) -> bool;

    fn kmers(&self, node: Node) -> u32;

    fn first_kmer(&self, node: Node) -> u64;

    /// As [`Graph::depths`].
    fn depths(&self, node: Node) -> [f32; 2];

    /// Fills `out` with the last base of each k-mer.
    fn spell(&self, node: Node, out: &mut [u8]);
}

/// Where a k-mer starts, and the code of the base that it adds.
#[inline]
pub(crate) fn start_of(kmer: u64, k: usize) -> (Junction, usize) {
    (Junction::of_bases(kmer, k - 1), (kmer >> (2 * (k - 1))) as usize)
}

/// `budget` is what is left beside the pieces, which are dropped as soon as they are spelled.
pub(crate) fn compact(pieces: impl Pieces, k: usize, budget: Budget) -> Result<Graph, Shortfall> {
    budget.check_runs(pieces.count(), junction::BYTES_PER_RUN + 2 * size_of::<Node>())?;
    let start = |node: Node| pieces.has(node.run()).then(|| start_of(pieces.first_kmer(node), k));
    let chains = Chains::new(pieces.count(), start, |piece| pieces.has(piece));
    // The first piece of each run, and its number of k-mers.
    let cut = |&head: &Node| {
        let mut runs = vec![(head, 0)];
        for node in chains.from(head) {
            match runs.last_mut() {
                Some((_, kmers)) if *kmers < LONGEST_RUN => *kmers += pieces.kmers(node),
                _ => runs.push((node, pieces.kmers(node))),
            }
        }
        runs
    };
    let spans: Vec<(Node, u32)> = chains.heads.par_iter().flat_map_iter(cut).collect();

    let bases = |kmers: u32| kmers as usize + k - 1;
    let total: usize = spans.par_iter().map(|&(_, kmers)| 2 * bases(kmers)).sum();
    let per_run = size_of::<(Run, &[u8], (Node, u32))>() + Graph::BYTES_PER_RUN;
    budget.less(total + 2 * size_of::<Node>() * pieces.count()).check_runs(spans.len(), per_run)?;
    let mut all = vec![0; total];
    pages::prefer_huge_pages(&mut all);
    let mut rest = &mut all[..];
    let places = spans.iter().map(|&(_, kmers)| {
        let start = total - rest.len();
        (start, rest.split_off_mut(..2 * bases(kmers)).expect("the total has room for all"))
    });
    let spell = |((start, place), &(head, kmers)): ((usize, &mut [u8]), &(Node, u32))| {
        let (forward, reverse) = place.split_at_mut(bases(kmers));
        let (overlap, mut rest) = forward.split_at_mut(k - 1);
        word::spell(pieces.first_kmer(head), overlap);
        let mut weight = [0.0; 2];
        for node in chains.from(head) {
            let Some(out) = rest.split_off_mut(..pieces.kmers(node) as usize) else { break };
            pieces.spell(node, out);
            for (weight, depth) in weight.iter_mut().zip(pieces.depths(node)) {
                *weight += f64::from(depth) * out.len() as f64;
            }
        }
        reverse.copy_from_slice(forward);
        letters::flip(reverse);
        Run {
            first: [0, bases(kmers)].map(|skip| (start + skip + k - 1) as u64),
            kmers,
            depth: weight.map(|weight| (weight / f64::from(kmers)) as f32),
        }
    };
    let runs: Vec<Run> =
        places.collect::<Vec<_>>().into_par_iter().zip(&spans).map(spell).collect();
    drop((chains, spans, pieces));

    let graph = Graph::new(k, Arc::new(all), runs.len(), |run| runs[run]);
    drop(runs);
    graph.link(|node| Junction::of_bases(letters::pack(graph.before(node, k - 1)), k - 1));
    Ok(graph)
}

/// What pruning has left of a graph of short k-mers.
pub(crate) struct Survivors {
    pub(crate) graph: Graph,
    pub(crate) is_gone: Vec<bool>,
}

impl Pieces for Survivors {
    fn count(&self) -> usize {
        self.graph.runs()
    }

    fn has(&self, piece: usize) -> bool {
        !self.is_gone[piece]
    }

    fn kmers(&self, node: Node) -> u32 {
        self.graph.kmers(node)
    }

    fn first_kmer(&self, node: Node) -> u64 {
        let k = self.graph.k();
        letters::pack(&self.graph.letters()[self.graph.first(node) + 1 - k..][..k])
    }

    fn depths(&self, node: Node) -> [f32; 2] {
        self.graph.depths(node)
    }

    fn spell(&self, node: Node, out: &mut [u8]) {
        out.copy_from_slice(self.graph.new_bases(node));
    }
}

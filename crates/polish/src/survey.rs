//! A first alignment of all reads, to see where they go.
//!
//! A k-mer's count misses every read with an error nearby, and mixes the strands. Aligned reads
//! do neither.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::{
    Error, ReadSet,
    align::Alignment,
    graph::{Graph, Node, Strands},
    read_set,
    seeds::Seeds,
};

/// Totals over the reads.
#[derive(Clone, Copy, Default)]
pub(crate) struct Census {
    /// Of those that hold a short k-mer.
    pub(crate) reads: u64,
    pub(crate) short_windows: u64,
    pub(crate) long_windows: u64,
    pub(crate) aligned_bases: u64,
}

pub(crate) struct Survey {
    pub(crate) census: Census,
    entries: Vec<[AtomicU32; 2]>,
}

impl Survey {
    pub(crate) fn new<R: ReadSet + ?Sized>(
        reads: &R,
        graph: &Graph,
        k: usize,
    ) -> Result<Self, Error<R::Error>> {
        let seeds = Seeds::new(graph);
        let entries: Vec<[AtomicU32; 2]> = graph.nodes().map(|_| Default::default()).collect();
        let start = <(Alignment, Census)>::default;
        let threads = read_set::for_each(reads, start, |(alignment, census), read| {
            let windows = |len: usize| (read.len() + 1).saturating_sub(len) as u64;
            census.reads += windows(graph.k().len()).min(1);
            census.short_windows += windows(graph.k().len());
            census.long_windows += windows(k);
            if !alignment.align_near_forks(graph, &seeds, read) {
                census.aligned_bases += read.len() as u64;
            }
            for segment in alignment.segments() {
                census.aligned_bases += segment.in_read.len() as u64;
                for pair in alignment.path(segment).windows(2) {
                    entries[pair[1].index()][0].fetch_add(1, Relaxed);
                    entries[pair[0].flipped().index()][1].fetch_add(1, Relaxed);
                }
            }
        })?;
        let sum = |field: fn(&Census) -> u64| threads.iter().map(|(_, census)| field(census)).sum();
        let census = Census {
            reads: sum(|census| census.reads),
            short_windows: sum(|census| census.short_windows),
            long_windows: sum(|census| census.long_windows),
            aligned_bases: sum(|census| census.aligned_bases),
        };
        Ok(Self { census, entries })
    }

    /// The reads that cross the start of `node`, inwards and outwards.
    pub(crate) fn entries(&self, node: Node) -> Strands {
        Strands(self.entries[node.index()].each_ref().map(|reads| reads.load(Relaxed)))
    }
}

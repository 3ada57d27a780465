//! The finished contigs, and their links.

use std::cmp::Reverse;

use super::{layout::Layout, links::Links};
use crate::graph::node::Node;

/// A stretch of the genome that the reads leave in no doubt.
#[derive(Clone, Debug, PartialEq)]
pub struct Contig {
    bases: Vec<u8>,
    depth: f64,
    is_circular: bool,
}

impl Contig {
    /// The bases, in upper case. A circle has them once round.
    pub fn bases(&self) -> &[u8] {
        &self.bases
    }

    /// The mean number of reads over a base. A joined pair is one read.
    pub fn depth(&self) -> f64 {
        self.depth
    }

    /// Whether its end leads to its start, and nowhere else.
    pub fn is_circular(&self) -> bool {
        self.is_circular
    }
}

#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Contigs {
    /// Longest first.
    pub contigs: Vec<Contig>,
    /// Each once, as two contigs by their place, and whether it is their other strand that is meant.
    pub links: Vec<[(usize, bool); 2]>,
    /// The bases that linked contigs share, unless they are a circle.
    pub overlap: usize,
}

impl Contigs {
    /// Each node loses its `trims` at its end.
    pub(super) fn new(layout: &Layout<'_>, trims: &[usize]) -> Self {
        let links = Links::new(layout);
        let spell = |node: Node| {
            let is_circular = links.is_circle(node);
            let mut bases = if is_circular { Vec::new() } else { layout.overlap(node).collect() };
            bases.reserve_exact(layout.unitig(node).kmers);
            bases.extend(layout.new_bases(node));
            bases.truncate(bases.len() - trims[node.index()]);
            bases.drain(..trims[node.flipped().index()]);
            let depth = layout.unitig(node).depth * layout.reads_per_depth;
            (node, Contig { bases, depth, is_circular })
        };
        let mut all: Vec<_> =
            layout.nodes().filter(|&node| !layout.unitig(node).is_gone()).map(spell).collect();
        all.sort_by_key(|(_, contig)| Reverse(contig.bases.len()));

        let mut places = vec![0; layout.unitigs.len()];
        all.iter().enumerate().for_each(|(place, (node, _))| places[node.segment()] = place);
        let end = |node: Node| (places[node.segment()], node.strand() == 1);
        let mut links: Vec<_> = (links.all().iter())
            .filter(|link| end(link.from) <= end(link.to.flipped()))
            .map(|link| [link.from, link.to].map(end))
            .collect();
        links.sort_unstable();
        let contigs = all.into_iter().map(|(_, contig)| contig).collect();
        Self { contigs, links, overlap: layout.graph.k() - 1 }
    }
}

//! Finding where a raw read touches the graph of the short k-mers.

use rayon::prelude::*;

use crate::{
    graph::{Graph, Spot},
    letters,
    table::Table,
    word,
};

/// One k-mer in so many is indexed, so a read needs as many in a row to be sure of a hit.
const STEP: usize = 8;

pub(crate) struct Seeds(Table);

impl Seeds {
    pub(crate) fn bytes_for(graph: &Graph) -> usize {
        Self::count(graph) * Table::BYTES_PER_KEY
    }

    fn count(graph: &Graph) -> usize {
        graph.nodes().step_by(2).map(|node| (graph.kmers(node) as usize).div_ceil(STEP)).sum()
    }

    pub(crate) fn new(graph: &Graph) -> Self {
        let (table, k) = (Table::new(Self::count(graph)), graph.k());
        graph.nodes().step_by(2).for_each(|node| {
            let bases = graph.bases(node);
            for offset in (0..graph.kmers(node)).step_by(STEP) {
                let kmer = letters::pack(&bases[offset as usize..][..k]);
                let (other, spot) = (word::reverse_complement(kmer, k), Spot { node, offset });
                let spot = if kmer < other { spot } else { graph.flip(spot) };
                table.set_spot(kmer.min(other), spot);
            }
        });
        Self(table)
    }

    pub(crate) fn none() -> Self {
        Self(Table::new(0))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.bytes()
    }

    /// Starts to fetch what [`find`](Self::find) will first look at.
    #[inline]
    pub(crate) fn prefetch(&self, k: usize, read: &[u8]) {
        kmers(k, read)
            .take(STEP)
            .for_each(|(forward, reverse)| self.0.prefetch(forward.min(reverse)));
    }

    /// The first indexed k-mer of the read that starts at `from` or later: where, and which.
    #[inline]
    pub(crate) fn find(&self, graph: &Graph, read: &[u8], from: usize) -> Option<(usize, Spot)> {
        let k = graph.k();
        (from..).zip(kmers(k, &read[from..])).find_map(|(at, (forward, reverse))| {
            if at > 0 && at.is_multiple_of(STEP) {
                self.prefetch(k, &read[at..]);
            }
            let spot = self.0.spot(forward.min(reverse))?;
            let is_known =
                read[at..][..k].iter().fold(true, |all, &base| all & letters::is_known(base));
            is_known.then(|| (at, if forward < reverse { spot } else { graph.flip(spot) }))
        })
    }
}

/// Each k-mer on both strands, with some base for an unknown one.
#[inline(always)]
fn kmers(k: usize, read: &[u8]) -> impl Iterator<Item = (u64, u64)> {
    let (start, rest) = read.split_at(read.len().min(k - 1));
    let mut forward = letters::pack(start) << 2;
    let mut reverse = word::reverse_complement(forward >> 2, k - 1);
    rest.iter().map(move |&base| {
        let code = letters::code(base) as u64;
        forward = forward >> 2 | code << (2 * (k - 1));
        reverse = (reverse << 2 | (3 - code)) & word::mask(k);
        (forward, reverse)
    })
}

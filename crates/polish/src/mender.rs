//! Mending one read at a time, by the graphs that were learnt.

use std::fmt;

use crate::{
    align::{
        aligner::Aligner,
        gaps,
        survey::{self, Scope},
        walk::Walks,
    },
    dna::sequence::Sequence,
    graph::node::Node,
    pipeline::{mended::MendedRead, model::Model, totals::Totals},
    rung::lift::Scratch,
};

/// Mends reads one at a time. Each thread takes its own from [`Polisher::mender`].
///
/// [`Polisher::mender`]: crate::Polisher::mender
pub struct Mender<'a> {
    model: Option<&'a Model>,
    aligner: Aligner,
    read: Sequence,
    room: (Vec<u8>, Vec<Node>),
    scratches: Vec<Scratch>,
    /// The read, and room for it after the next rung.
    walks: [Walks; 2],
    totals: Totals,
}

impl<'a> Mender<'a> {
    pub(crate) fn new(model: Option<&'a Model>) -> Self {
        let scratches = |model: &'a Model| model.steps().map(|(below, lift)| lift.scratch(below));
        let (aligner, read, room, walks, totals) = Default::default();
        Self {
            model,
            aligner,
            read,
            room,
            scratches: model.into_iter().flat_map(scratches).collect(),
            walks,
            totals,
        }
    }

    /// Replaces the contents of `out` with the mended read.
    ///
    /// Bases that cannot be trusted become `N`, or are cut off at the ends, which may leave nothing.
    pub fn mend(&mut self, read: &[u8], out: &mut Vec<u8>) {
        out.clear();
        let Some(model) = self.model else { return self.skip(read, out) };
        let (mut graph, [walks, next]) = (&model.first, &mut self.walks);
        walks.clear();
        next.clear();
        let mut edits = model.mapper.align(read, &mut self.aligner, &mut self.read, next);
        gaps::stitch(graph, model.mapper.graph.segments(), next.last_read(), &mut self.room, walks);
        if model.scope == Scope::Deep && !survey::is_deep(graph, walks.last_read()) {
            return self.skip(read, out);
        }
        for ((below, lift), scratch) in model.steps().zip(&mut self.scratches) {
            next.clear();
            edits += lift.mend(below, walks.last_read(), scratch, next);
            graph = &lift.graph;
            std::mem::swap(walks, next);
        }
        self.totals.mended += edits;
        self.totals.add_read(walks.last_read());

        let mut gaps = 0;
        let walk_count = walks.last_read().walks().count();
        let fill = |gap: std::ops::Range<usize>, out: &mut Vec<u8>| {
            if (1..walk_count).contains(&gaps) {
                // Even with no gap, an unknown base keeps the two sides out of one k-mer.
                out.resize(out.len() + gap.len().max(1), b'N');
            }
            gaps += 1;
        };
        let has_foreign_ends = model.has_foreign_ends;
        MendedRead { graph, read: walks.last_read(), has_foreign_ends }.spell_with(read, out, fill);
    }

    fn skip(&mut self, read: &[u8], out: &mut Vec<u8>) {
        let len = read.len() as u64;
        self.totals += Totals { bases: len, skipped: len, ..Totals::default() };
        out.extend_from_slice(read);
    }

    /// What has been done to the reads so far.
    pub fn totals(&self) -> Totals {
        self.totals
    }
}

impl fmt::Debug for Mender<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mender").field("totals", &self.totals).finish_non_exhaustive()
    }
}

//! The cleaned graph of one rung, and the mending of walks against it.

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use rayon::prelude::*;

use crate::{
    align::Aligner,
    graph::{Graph, Node, Spot},
    passage::{Splitter, Visit},
    table::{LOOKAHEAD, Table},
    tally::Tally,
    walk::{Read, Walk, Walks},
    wavefront::{Beam, Wavefront},
};

/// These graphs have few forks, so a wide search is cheap.
const WIDTH: usize = 16;

pub(crate) struct Level {
    pub(crate) graph: Graph,
    /// For each node, the node of short k-mers that holds its new bases.
    ground: Vec<Node>,
    /// From the key of a passage to its run.
    runs: Table<1>,
    /// Whether a walk is cut where it cannot be mended, rather than left as it is.
    cuts: bool,
}

/// Room for mending, kept from walk to walk.
pub(crate) struct Bench {
    splitter: Splitter,
    aligner: Aligner,
    bases: Vec<u8>,
    patched: Vec<u8>,
    /// The long k-mers of the walk that were removed, with short gaps between them filled.
    flaws: Vec<Range<u32>>,
}

/// The runs of short k-mers that a tallied walk must visit if it is to have a removed passage.
pub(crate) struct Suspects(Vec<bool>);

impl Suspects {
    pub(crate) fn new(ground: &Graph, tally: &Tally, is_gone: &[bool]) -> Self {
        let marks: Vec<_> = (0..ground.runs()).map(|_| AtomicBool::new(false)).collect();
        let gone = tally.passages.par_iter().zip(is_gone).filter(|(_, is_gone)| **is_gone);
        gone.for_each(|(passage, _)| marks[passage.rarest.run()].store(true, Relaxed));
        Self(marks.into_iter().map(AtomicBool::into_inner).collect())
    }

    #[inline]
    pub(crate) fn meet(&self, read: Read<'_>) -> bool {
        read.walks().any(|walk| walk.nodes.iter().fold(false, |any, node| any | self.0[node.run()]))
    }
}

impl Level {
    pub(crate) fn new(tally: Tally, is_gone: &[bool], cuts: bool) -> Self {
        let Tally { graph, passages, .. } = tally;
        let kept: Vec<u32> = (0..graph.runs() as u32)
            .into_par_iter()
            .filter(|&run| !is_gone[run as usize])
            .collect();
        let runs = Table::new(kept.len());
        kept.par_iter().enumerate().for_each(|(new, &old)| {
            runs.entry(passages[old as usize].key).0[0].store(new as u64, Relaxed);
        });
        let grounds = kept.par_iter().flat_map_iter(|&run| passages[run as usize].ground);
        let ground = grounds.map(|(node, _)| node).collect();
        drop(passages);
        Self { graph: graph.select(&kept), ground, runs, cuts }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.graph.bytes() + size_of_val(&self.ground[..]) + self.runs.bytes()
    }

    pub(crate) fn bench(&self, ground: &Graph) -> Bench {
        let splitter = Splitter::new(ground, self.graph.k());
        let (aligner, bases, patched, flaws) = Default::default();
        Bench { splitter, aligner, bases, patched, flaws }
    }

    /// The long k-mer with this number, of a visit whose passage was kept.
    #[inline]
    fn find(&self, visit: &Visit, at: u32) -> Option<Spot> {
        let [run] = self.runs.get(visit.key)?;
        let spot =
            Spot { node: Node::new(run as usize, !visit.strands[0]), offset: at - visit.all.start };
        (spot.offset < self.graph.kmers(spot.node)).then_some(spot)
    }

    /// The short k-mer that a long one ends in.
    fn end_of(&self, ground: &Graph, spot: Spot) -> Spot {
        let node = self.ground[spot.node.index()];
        Spot {
            node,
            offset: (self.graph.first(spot.node) - ground.first(node)) as u32 + spot.offset,
        }
    }

    /// The first and last long k-mers of a walk, if it has them and they were kept.
    pub(crate) fn ends(
        &self,
        ground: &Graph,
        walk: Walk<'_>,
        splitter: &mut Splitter,
    ) -> Option<[Spot; 2]> {
        splitter.split(ground, walk);
        let (first, last) = (splitter.visits().first()?, splitter.visits().last()?);
        Some([self.find(first, first.seen.start)?, self.find(last, last.seen.end - 1)?])
    }

    /// Adds what becomes of a read to `out`, and returns the number of edits.
    #[inline]
    pub(crate) fn mend(
        &self,
        ground: &Graph,
        read: Read<'_>,
        bench: &mut Bench,
        out: &mut Walks,
    ) -> u64 {
        out.start_read(read.kind, read.len);
        read.walks().map(|walk| self.mend_walk(ground, walk, bench, out) as u64).sum()
    }

    fn beam(&self) -> Beam {
        Beam { lag: self.graph.k() as u32, width: WIDTH, convincing: u32::MAX }
    }

    /// Aligns only the flaws of a long walk, each from k k-mers before it to k after. Returns the
    /// edits, unless some flaw is near an end or does not lead back into the walk.
    fn patch(
        &self,
        visits: &[Visit],
        flaws: &[Range<u32>],
        bases: &[u8],
        wavefront: &mut Wavefront,
        patched: &mut Vec<u8>,
    ) -> Option<usize> {
        let (k, first) = (self.graph.k() as u32, visits[0].seen.start);
        // A k-mer of the walk, and where it ends among the bases.
        let locate = |at: u32| {
            let visit = visits.get(visits.partition_point(|visit| visit.seen.end <= at))?;
            let end = (at.checked_sub(first)? + k) as usize;
            Some((self.find(visit, at)?, end))
        };
        let (mut copied, mut edits) = (0, 0);
        patched.clear();
        for flaw in flaws {
            let ((from, start), (to, end)) =
                (locate(flaw.start.checked_sub(k)?)?, locate(flaw.end + k)?);
            patched.extend_from_slice(&bases[copied..start]);
            let reach =
                wavefront.extend(&self.graph, self.beam(), &bases[start..end], from, patched);
            (reach.in_read == end - start && reach.last == to).then_some(())?;
            (copied, edits) = (end, edits + reach.edits);
        }
        patched.extend_from_slice(&bases[copied..]);
        Some(edits)
    }

    #[inline]
    fn mend_walk(
        &self,
        ground: &Graph,
        walk: Walk<'_>,
        bench: &mut Bench,
        out: &mut Walks,
    ) -> usize {
        let Bench { splitter, aligner, bases, patched, flaws } = bench;
        splitter.split(ground, walk);
        let (mut visits, k) = (splitter.visits(), self.graph.k() as u32);
        flaws.clear();
        visits.iter().take(LOOKAHEAD).for_each(|visit| self.runs.prefetch(visit.key));
        for (index, visit) in visits.iter().enumerate() {
            visits.get(index + LOOKAHEAD).inspect(|visit| self.runs.prefetch(visit.key));
            if self.runs.get(visit.key).is_none() {
                match flaws.last_mut() {
                    Some(flaw) if visit.seen.start <= flaw.end + 2 * k => flaw.end = visit.seen.end,
                    _ => flaws.push(visit.seen.clone()),
                }
            }
        }
        if flaws.is_empty() {
            out.push(walk);
            return 0;
        }

        bases.clear();
        walk.spell(ground, bases);
        if let Some(edits) = self.patch(visits, flaws, bases, &mut aligner.wavefront, patched) {
            out.trace(ground, walk.first(), patched, walk.in_read());
            return edits;
        }
        let anchor = |from: usize| {
            let from = (from + walk.offset()) as u32;
            loop {
                let visit = visits.first()?;
                let at = from.max(visit.seen.start);
                if at < visit.seen.end
                    && let Some(spot) = self.find(visit, at)
                {
                    return Some((at as usize - walk.offset(), spot));
                }
                visits = &visits[1..];
            }
        };
        let (mark, in_read, mut edits, mut is_whole) = (out.mark(), walk.in_read(), 0, false);
        aligner.align(&self.graph, self.beam(), bases, anchor, |segment| {
            let start = in_read.end.min(in_read.start + segment.covers.start);
            let end = start.max(in_read.end.saturating_sub(bases.len() - segment.covers.end));
            let first = ground.flip(self.end_of(ground, segment.back));
            out.trace(ground, first, segment.bases, start..end);
            edits += segment.edits;
            is_whole = segment.covers.len() == bases.len();
        });
        if !is_whole && !self.cuts {
            out.rewind(mark);
            out.push(walk);
            return 0;
        }
        edits
    }
}

//! From mended reads to what their k-mers are taken from.
//!
//! The long way spells every walk, to be counted again. The short way takes the k-mers from the top
//! graph, each once and with its [support](super::supports), and spells only the reads and places
//! that the graph cannot [answer for](super::doubts).

use lomex_group::{Counted, CountedPacker, Filler, Packer, Store, workers};

use super::{
    doubts::Doubts,
    mended::Mended,
    supports::{Numbering, Supports},
};
use crate::{
    align::walk::Kind,
    error::Error,
    graph::{node::Node, path::Path},
};

impl<E: Send + From<lomex_group::Error>> Mended<E> {
    /// The length of the top graph's k-mers.
    pub fn k(&self) -> usize {
        self.graph.k()
    }

    /// The long way: adds the trusted stretches of at least `k` bases to `reads`. The `raw` reads
    /// are needed if any were left as they are.
    pub fn spell_all(&self, k: usize, raw: Option<&Store>, reads: &Filler) -> Result<(), Error<E>> {
        self.spell_reads(k, raw, reads, None)
    }

    /// The short way, for the top graph's [k](Self::k), in about so much further `memory`. The
    /// windows of `reads` and `counted` together are those of the long way.
    pub fn spell_graph(
        &self,
        raw: Option<&Store>,
        reads: &Filler,
        counted: &Counted,
        memory: usize,
    ) -> Result<(), Error<E>> {
        let (numbering, mut doubts) = (Numbering::new(&self.graph), None);
        for segments in numbering.passes(memory - memory / 8) {
            let supports = Supports::count(&self.graph, &self.store, &numbering, segments.clone())?;
            let doubts = match &mut doubts {
                Some(doubts) => doubts,
                none => none.insert(self.spell_strays(supports.loose, raw, reads, memory / 8)?),
            };
            let spelled = workers::share(segments.len(), |tasks| {
                let mut speller = Speller::new(self.k(), doubts, reads, counted);
                while let Some(segment) = tasks.take().map(|task| segments.start + task) {
                    supports.of(segment, &mut speller.supports);
                    let (nodes, kmers) = (&[Node::new(segment, false)], speller.supports.len());
                    let path = Path { nodes, offset: 0, kmers: kmers as u32 };
                    speller.bases.clear();
                    path.spell(&self.graph, &mut speller.bases);
                    speller.push()?;
                }
                speller.finish()
            });
            spelled.map_err(failure)?;
        }
        Ok(())
    }

    /// Spells what is not in the graph, if there is any, and returns the doubts that it raises.
    fn spell_strays(
        &self,
        loose: u64,
        raw: Option<&Store>,
        reads: &Filler,
        memory: usize,
    ) -> Result<Doubts, Error<E>> {
        let strays = loose + raw.map_or(0, Store::bases);
        let doubts = Doubts::new(strays + self.joins.len() as u64, memory);
        doubts.add(&self.joins);
        if strays > 0 {
            self.spell_reads(self.k(), raw, reads, Some(&doubts))?;
        }
        Ok(doubts)
    }

    /// With `doubts` to add them to, it spells only those that are not paths.
    fn spell_reads(
        &self,
        k: usize,
        raw: Option<&Store>,
        reads: &Filler,
        doubts: Option<&Doubts>,
    ) -> Result<(), Error<E>> {
        workers::share(self.parts(), |tasks| {
            let (mut packer, mut bases) = (reads.packer(), Vec::new());
            let (mut room, mut buffer) = (Vec::new(), Vec::new());
            let mut push = |bases: &[u8]| {
                doubts.inspect(|doubts| doubts.add(bases));
                packer.push(bases).map_err(failure)
            };
            while let Some(part) = tasks.take() {
                let block = raw.map(|raw| raw.block(part, &mut buffer)).transpose();
                let mut raw_reads = block.map_err(failure)?.into_iter().flat_map(|it| it.reads());
                for read in self.store.get(part, &mut room)?.reads() {
                    if let (Some((raw, len)), Kind::AsRead) = (raw_reads.next(), read.kind) {
                        push(raw.spell(len, &mut bases))?;
                    }
                    let wanted = read.walks().filter(|it| doubts.is_none() || it.path().is_none());
                    for walk in wanted.filter(|walk| walk.len(&self.graph) >= k) {
                        bases.clear();
                        walk.spell(&self.graph, &mut bases);
                        push(&bases)?;
                    }
                }
            }
            packer.finish().map_err(failure)
        })?;
        Ok(())
    }
}

fn failure<E: From<lomex_group::Error>>(error: lomex_group::Error) -> Error<E> {
    Error::Reads(error.into())
}

/// Hands over one segment after another, on one thread.
struct Speller<'a> {
    k: usize,
    doubts: &'a Doubts,
    reads: Packer<'a>,
    counted: CountedPacker<'a>,
    bases: Vec<u8>,
    supports: Vec<u64>,
}

impl<'a> Speller<'a> {
    fn new(k: usize, doubts: &'a Doubts, reads: &'a Filler, counted: &'a Counted) -> Self {
        let (reads, counted) = (reads.packer(), counted.packer());
        Self { k, doubts, reads, counted, bases: Vec::new(), supports: Vec::new() }
    }

    fn push(&mut self) -> lomex_group::Result<()> {
        let Self { k, doubts, reads, counted, bases, supports } = self;
        let mut done = 0;
        for run in doubts.among(bases, *k) {
            counted.push(&bases[done..], &supports[done..run.start])?;
            push_as_reads(&bases[run.start..], &supports[run.clone()], *k, reads)?;
            done = run.end;
        }
        counted.push(&bases[done..], &supports[done..])
    }

    fn finish(self) -> lomex_group::Result<()> {
        self.reads.finish()?;
        self.counted.finish()
    }
}

/// Adds the fewest reads that give the windows of `bases` these supports.
fn push_as_reads(
    bases: &[u8],
    supports: &[u64],
    k: usize,
    reads: &mut Packer<'_>,
) -> lomex_group::Result<()> {
    // Where the reads that are still open start, each with the support below them.
    let (mut open, mut level) = (Vec::new(), 0);
    for (at, &support) in supports.iter().chain(&[0]).enumerate() {
        if support > level {
            open.push((at, level));
        }
        while let Some(&(start, below)) = open.last().filter(|_| level > support) {
            (below.max(support)..level).try_for_each(|_| reads.push(&bases[start..at + k - 1]))?;
            level = below.max(support);
            open.pop_if(|_| below >= support);
        }
        level = support;
    }
    Ok(())
}

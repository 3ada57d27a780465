//! All the reads of a set, mended. This is how the pipeline polishes: unlike a
//! [`Mender`](crate::Mender), it aligns no read twice and keeps only one graph.

use super::findings::Findings;
use crate::{
    align::{
        ends,
        store::WalkStore,
        walk::{Kind, Read},
    },
    assemble::{self, contigs::Contigs},
    budget::Budget,
    dna::letters,
    error::Error,
    graph::Graph,
};

#[doc(hidden)]
pub struct Mended<E> {
    pub(crate) graph: Graph,
    pub(crate) store: WalkStore<E>,
    /// The bases that closed the gaps of the first graph, end to end.
    pub(crate) joins: Vec<u8>,
    pub(crate) has_foreign_ends: bool,
}

impl<E: Send> Mended<E> {
    pub fn bytes(&self) -> usize {
        self.graph.bytes() + self.store.bytes() + self.joins.len()
    }

    pub fn parts(&self) -> usize {
        self.store.parts()
    }

    /// The contigs of the reads, within so many bytes in all.
    pub fn assemble(
        &self,
        memory: u64,
        check_cancelled: impl Fn() -> Result<(), E>,
    ) -> Result<Contigs, Error<E>> {
        let budget = Budget::new(memory).less(self.bytes());
        assemble::assemble(&self.graph, &self.store, budget, check_cancelled)
    }

    /// Visits the reads of one part, in the order that the read set gave them.
    pub fn try_for_each_read(
        &self,
        part: usize,
        mut visit: impl FnMut(MendedRead<'_>) -> Result<(), E>,
    ) -> Result<(), Error<E>> {
        let mut room = Vec::new();
        let (walks, graph) = (self.store.get(part, &mut room)?, &self.graph);
        let mended = |read| MendedRead { graph, read, has_foreign_ends: self.has_foreign_ends };
        walks.reads().try_for_each(|read| visit(mended(read))).map_err(Error::Reads)
    }
}

#[doc(hidden)]
pub type Polished<E> = (Findings, Option<Mended<E>>);

#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct MendedRead<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) read: Read<'a>,
    pub(crate) has_foreign_ends: bool,
}

impl MendedRead<'_> {
    /// Whether the raw read is to be taken as it is.
    pub fn is_as_read(&self) -> bool {
        self.read.kind == Kind::AsRead
    }

    /// Whether it stands for both mates of a pair.
    pub fn is_fragment(&self) -> bool {
        self.read.kind == Kind::Fragment
    }

    /// Whether it is a mate that went into the fragment before it.
    pub fn is_absorbed(&self) -> bool {
        self.read.kind == Kind::Absorbed
    }

    /// Appends the read in upper case, with the `raw` bases that could not be mended in lower case.
    pub fn spell(&self, raw: &[u8], out: &mut Vec<u8>) {
        self.spell_with(raw, out, |gap, out| {
            out.extend(raw[gap].iter().map(u8::to_ascii_lowercase))
        });
    }

    /// Likewise for a fragment. Bases that neither mate has are `N`.
    pub fn spell_fragment(&self, [first, second]: [&[u8]; 2], out: &mut Vec<u8>) {
        let len = self.read.len;
        let raw = |at: usize| {
            let other = || {
                second.get(len - 1 - at).map(|base| letters::complement(base.to_ascii_uppercase()))
            };
            let known =
                first.get(at).copied().or_else(|| other().filter(|&base| letters::is_known(base)));
            known.unwrap_or(b'N')
        };
        let raw: Vec<_> = (0..len).map(raw).collect();
        let lower = |base: &u8| if *base == b'N' { b'N' } else { base.to_ascii_lowercase() };
        self.spell_with(&raw, out, |gap, out| out.extend(raw[gap].iter().map(lower)));
    }

    /// `fill` is called with each stretch of the raw read that lies before, between or after the
    /// walks, even an empty one.
    pub(crate) fn spell_with(
        &self,
        raw: &[u8],
        out: &mut Vec<u8>,
        mut fill: impl FnMut(std::ops::Range<usize>, &mut Vec<u8>),
    ) {
        let (mut walks, mut covered, mut bases) = (self.read.walks().peekable(), 0, Vec::new());
        while let Some(walk) = walks.next() {
            bases.clear();
            walk.spell(self.graph, &mut bases);
            let (mut in_read, mut kept) = (walk.in_read(), &bases[..]);
            // A mate may have been lengthened towards the other.
            kept = &kept[..kept.len().saturating_sub(in_read.end.saturating_sub(raw.len()))];
            in_read = in_read.start.min(raw.len())..in_read.end.min(raw.len());
            if self.has_foreign_ends {
                let own = &raw[in_read.clone()];
                let start = (covered == 0).then(|| ends::doubtful(own.iter(), kept.iter()));
                let [in_raw, in_walk] = start.unwrap_or_default();
                (in_read.start, kept) = (in_read.start + in_raw, &kept[in_walk..]);
                if walks.peek().is_none() {
                    let [in_raw, in_walk] =
                        ends::doubtful(own[in_raw..].iter().rev(), kept.iter().rev());
                    (in_read.end, kept) = (in_read.end - in_raw, &kept[..kept.len() - in_walk]);
                }
            }
            fill(covered..in_read.start.max(covered), out);
            out.extend_from_slice(&kept[covered.saturating_sub(in_read.start).min(kept.len())..]);
            covered = covered.max(in_read.end);
        }
        fill(covered..raw.len(), out);
    }
}

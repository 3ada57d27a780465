//! Mended reads, as walks through the graph of the short k-mers.
//!
//! A walk takes a word for each node, however many bases that is. The rungs of the ladder work on
//! these words, and spell only the walks that they have to change.

use std::ops::Range;

use crate::{
    graph::{Graph, Node, Spot},
    letters,
};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Header {
    nodes: u32,
    offset: u32,
    kmers: u32,
    in_read: [u32; 2],
}

const HEADER: usize = size_of::<Header>() / size_of::<u32>();

#[derive(Clone, Copy)]
pub(crate) struct Walk<'a> {
    header: Header,
    pub(crate) nodes: &'a [Node],
}

impl Walk<'_> {
    /// The k-mers of the first node that come before the walk.
    pub(crate) fn offset(&self) -> usize {
        self.header.offset as usize
    }

    /// The number of short k-mers.
    pub(crate) fn kmers(&self) -> usize {
        self.header.kmers as usize
    }

    /// The number of bases.
    pub(crate) fn len(&self, graph: &Graph) -> usize {
        self.kmers() + graph.k() - 1
    }

    /// The part of the raw read that it stands for, give or take the read's indels.
    pub(crate) fn in_read(&self) -> Range<usize> {
        self.header.in_read[0] as usize..self.header.in_read[1] as usize
    }

    pub(crate) fn first(&self) -> Spot {
        Spot { node: self.nodes[0], offset: self.header.offset }
    }

    pub(crate) fn last(&self, graph: &Graph) -> Spot {
        let (&node, before) = self.nodes.split_last().expect("a walk has a k-mer");
        let passed: u32 = before.iter().map(|&node| graph.kmers_apart(node)).sum();
        Spot { node, offset: self.header.offset + self.header.kmers - passed - 1 }
    }

    /// Appends the bases.
    #[inline]
    pub(crate) fn spell(&self, graph: &Graph, bases: &mut Vec<u8>) {
        let (overlap, mut skip, mut left) = (graph.k() - 1, self.offset(), self.kmers());
        let first = graph.first(self.nodes[0]) + skip;
        letters::append(bases, &graph.letters()[first - overlap..], overlap);
        for &node in self.nodes {
            let len = left.min(graph.kmers(node) as usize - skip);
            letters::append(bases, &graph.letters()[graph.first(node) + skip..], len);
            (skip, left) = (0, left - len);
        }
    }
}

/// What a read's walks stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Single,
    /// Both mates of a pair, and what lies between them.
    Fragment,
    /// The second mate of such a pair. It has no walks.
    Absorbed,
    /// A read that is left as it is. It has none either.
    AsRead,
}

const KINDS: [Kind; 4] = [Kind::Single, Kind::Fragment, Kind::Absorbed, Kind::AsRead];

#[derive(Clone, Copy)]
pub(crate) struct Read<'a> {
    pub(crate) kind: Kind,
    /// The bases of the raw read, or of the fragment.
    pub(crate) len: usize,
    words: &'a [u32],
}

impl<'a> Read<'a> {
    /// Takes a read off the start of some words.
    #[inline]
    fn take(words: &mut &'a [u32]) -> Option<Self> {
        let (&[count, len], rest) = words.split_first_chunk()?;
        let own;
        (own, *words) = rest.split_at(count as usize / KINDS.len());
        Some(Self { kind: KINDS[count as usize % KINDS.len()], len: len as usize, words: own })
    }

    /// From left to right.
    #[inline]
    pub(crate) fn walks(self) -> impl Iterator<Item = Walk<'a>> + Clone {
        let mut rest = self.words;
        std::iter::from_fn(move || {
            let header: Header = bytemuck::cast(*rest.first_chunk::<HEADER>()?);
            let nodes;
            (nodes, rest) = rest[HEADER..].split_at(header.nodes as usize);
            Some(Walk { header, nodes: bytemuck::cast_slice(nodes) })
        })
    }
}

/// The walks of some reads. A read is a word for its kind and the number of its walks' words, a
/// word for its length, and then the walks.
#[derive(Clone, Default)]
pub(crate) struct Walks {
    words: Vec<u32>,
    /// Where the last read starts.
    open: usize,
}

impl From<Vec<u32>> for Walks {
    fn from(words: Vec<u32>) -> Self {
        Self { words, open: 0 }
    }
}

impl Walks {
    pub(crate) fn words(&self) -> &[u32] {
        &self.words
    }

    pub(crate) fn clear(&mut self) {
        self.words.clear();
    }

    pub(crate) fn reads(&self) -> impl Iterator<Item = Read<'_>> {
        let mut rest = &self.words[..];
        std::iter::from_fn(move || Read::take(&mut rest))
    }

    /// The read that walks are being added to.
    pub(crate) fn last_read(&self) -> Read<'_> {
        Read::take(&mut &self.words[self.open..]).expect("a read was started")
    }

    #[inline]
    pub(crate) fn start_read(&mut self, kind: Kind, len: usize) {
        self.open = self.words.len();
        self.words.extend([kind as u32, len as u32]);
    }

    #[inline]
    pub(crate) fn push_read(&mut self, read: Read<'_>) {
        self.start_read(read.kind, read.len);
        self.words.extend_from_slice(read.words);
        self.close();
    }

    #[inline]
    pub(crate) fn push(&mut self, walk: Walk<'_>) {
        self.words.extend(bytemuck::cast::<_, [u32; HEADER]>(walk.header));
        self.words.extend_from_slice(bytemuck::cast_slice(walk.nodes));
        self.close();
    }

    /// Adds the walk that spells `bases`, whose first k-mer is `first`.
    #[inline]
    pub(crate) fn trace(
        &mut self,
        graph: &Graph,
        first: Spot,
        bases: &[u8],
        in_read: Range<usize>,
    ) {
        let start = self.words.len();
        self.words.extend([0; HEADER]);
        let (mut node, overlap) = (first.node, graph.k() - 1);
        let mut end = overlap + (graph.kmers(node) - first.offset) as usize;
        self.words.push(node.0);
        // Only a collision of 64-bit hashes could make the bases leave the graph.
        while let Some(next) =
            bases.get(end).and_then(|&base| graph.next(node, letters::code(base)))
        {
            node = next;
            end += graph.kmers(node) as usize;
            self.words.push(node.0);
        }
        let header = Header {
            nodes: (self.words.len() - start - HEADER) as u32,
            offset: first.offset,
            kmers: (end.min(bases.len()) - overlap) as u32,
            in_read: [in_read.start as u32, in_read.end as u32],
        };
        self.words[start..][..HEADER].copy_from_slice(&bytemuck::cast::<_, [u32; HEADER]>(header));
        self.close();
    }

    /// Where the walks end now, for [`rewind`](Self::rewind).
    pub(crate) fn mark(&self) -> usize {
        self.words.len()
    }

    /// Forgets the walks of the last read that were added since `mark`.
    pub(crate) fn rewind(&mut self, mark: usize) {
        self.words.truncate(mark);
        self.close();
    }

    #[inline]
    fn close(&mut self) {
        let (kind, words) =
            (self.words[self.open] as usize % KINDS.len(), self.words.len() - self.open - 2);
        self.words[self.open] = (words * KINDS.len() + kind) as u32;
    }
}

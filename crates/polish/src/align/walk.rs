//! Mended reads, as paths through the graph of the latest rung.
//!
//! A walk takes a word for each node, however many bases that is. One that the graph has no place
//! for, such as a shorter one than its k-mers, is *loose*, and holds its own bases.

use std::ops::Range;

use crate::{
    dna::letters,
    graph::{Graph, path::Path},
};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Header {
    words: u32,
    offset: u32,
    /// Those of a loose walk are its bases.
    kmers: u32,
    in_read: [u32; 2],
}

const HEADER: usize = size_of::<Header>() / size_of::<u32>();
/// The offset of a loose walk.
const LOOSE: u32 = u32::MAX;
const BASES_PER_WORD: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Walk<'a> {
    header: Header,
    words: &'a [u32],
}

impl<'a> Walk<'a> {
    /// Nothing if it is loose.
    #[inline]
    pub(crate) fn path(self) -> Option<Path<'a>> {
        let Header { offset, kmers, .. } = self.header;
        (offset != LOOSE).then(|| Path { nodes: bytemuck::cast_slice(self.words), offset, kmers })
    }

    /// The number of bases.
    #[inline]
    pub(crate) fn len(self, graph: &Graph) -> usize {
        self.path().map_or(self.header.kmers as usize, |path| path.len(graph))
    }

    /// The part of the raw read that it stands for, give or take the read's indels.
    #[inline]
    pub(crate) fn in_read(self) -> Range<usize> {
        self.header.in_read[0] as usize..self.header.in_read[1] as usize
    }

    /// Appends the bases.
    #[inline]
    pub(crate) fn spell(self, graph: &Graph, bases: &mut Vec<u8>) {
        if let Some(path) = self.path() {
            return path.spell(graph, bases);
        }
        let end = bases.len() + self.len(graph);
        bases.extend(self.words.iter().flat_map(|&codes| letters::of_codes(codes)));
        bases.truncate(end);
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

/// The first two words of a read: its kind below the number of the words that follow, and its length.
///
/// Most short reads are one walk from end to end. Such a *plain* walk has no header of its own, as
/// its offset and its k-mers fit the upper halves of these words.
#[derive(Clone, Copy)]
struct Head([u32; 2]);

impl Head {
    const PLAIN: u32 = 1 << 31;

    #[inline]
    fn new(kind: Kind, len: usize, words: usize) -> Self {
        Self([(words * KINDS.len()) as u32 + kind as u32, len as u32])
    }

    /// That of a read which has nothing yet, once it has this walk, if the walk is plain.
    #[inline]
    fn with_plain(self, Header { words, offset, kmers, in_read }: Header) -> Option<Self> {
        let Self([kind, len]) = self;
        let fits = (kind >> 2 | words >> 14 | offset >> 16 | len >> 16 | kmers >> 15) == 0;
        (fits & (words > 0) & (in_read == [0, len]))
            .then_some(Self([offset << 16 | words << 2 | kind, Self::PLAIN | kmers << 16 | len]))
    }

    #[inline]
    fn plain(self) -> Option<Header> {
        let Self([first, second]) = self;
        (second >= Self::PLAIN).then_some(Header {
            words: self.words() as u32,
            offset: first >> 16,
            kmers: (second & !Self::PLAIN) >> 16,
            in_read: [0, self.len() as u32],
        })
    }

    /// One of the words, without what a plain walk has put there.
    #[inline]
    fn own(self, word: usize) -> usize {
        (self.0[word] & if self.0[1] >= Self::PLAIN { 0xffff } else { u32::MAX }) as usize
    }

    #[inline]
    fn kind(self) -> Kind {
        KINDS[self.0[0] as usize % KINDS.len()]
    }

    #[inline]
    fn words(self) -> usize {
        self.own(0) / KINDS.len()
    }

    #[inline]
    fn len(self) -> usize {
        self.own(1)
    }
}

/// How many words of a read follow its first two.
#[inline]
pub(super) fn words_after(head: [u32; 2]) -> usize {
    Head(head).words()
}

#[derive(Clone, Copy)]
pub(crate) struct Read<'a> {
    pub(crate) kind: Kind,
    /// The bases of the raw read, or of the fragment.
    pub(crate) len: usize,
    head: Head,
    words: &'a [u32],
}

impl<'a> Read<'a> {
    /// Takes a read off the start of some words.
    #[inline]
    fn take(words: &mut &'a [u32]) -> Option<Self> {
        let (head, rest) = words.split_first_chunk().map(|(&head, rest)| (Head(head), rest))?;
        let own;
        (own, *words) = rest.split_at(head.words());
        Some(Self { kind: head.kind(), len: head.len(), head, words: own })
    }

    /// From left to right.
    #[inline]
    pub(crate) fn walks(self) -> impl Iterator<Item = Walk<'a>> + Clone {
        let mut rest = self.words;
        std::iter::from_fn(move || {
            rest.first()?;
            let header = self
                .head
                .plain()
                .or_else(|| rest.split_off(..HEADER).map(|words| bytemuck::cast_slice(words)[0]))?;
            Some(Walk { header, words: rest.split_off(..header.words as usize)? })
        })
    }

    /// Those of the walks that are not loose.
    #[inline]
    pub(crate) fn paths(self) -> impl Iterator<Item = Path<'a>> {
        self.walks().filter_map(Walk::path)
    }
}

/// The walks of some reads. A read is a [`Head`], and then its walks.
#[derive(Clone, Default)]
pub(crate) struct Walks {
    words: Vec<u32>,
    /// Where the last read starts.
    open: usize,
}

/// The same, borrowed.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a>(pub(crate) &'a [u32]);

impl<'a> Part<'a> {
    pub(crate) fn reads(mut self) -> impl Iterator<Item = Read<'a>> {
        std::iter::from_fn(move || Read::take(&mut self.0))
    }

    /// Those of all reads.
    pub(crate) fn paths(self) -> impl Iterator<Item = Path<'a>> {
        self.reads().flat_map(Read::paths)
    }
}

impl Walks {
    pub(crate) fn words(&self) -> &[u32] {
        &self.words
    }

    pub(crate) fn clear(&mut self) {
        self.words.clear();
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = Path<'_>> {
        Part(&self.words).paths()
    }

    /// The read that walks are being added to.
    pub(crate) fn last_read(&self) -> Read<'_> {
        Read::take(&mut &self.words[self.open..]).expect("a read was started")
    }

    #[inline]
    pub(crate) fn start_read(&mut self, kind: Kind, len: usize) {
        self.open = self.words.len();
        self.words.extend(Head::new(kind, len, 0).0);
    }

    #[inline]
    pub(crate) fn push_read(&mut self, read: Read<'_>) {
        self.open = self.words.len();
        self.words.extend(read.head.0);
        self.words.extend_from_slice(read.words);
    }

    #[inline]
    pub(crate) fn push(&mut self, walk: Walk<'_>) {
        if let Some(head) = self.head().with_plain(walk.header) {
            self.set_head(head);
            return self.words.extend_from_slice(walk.words);
        }
        self.write_out_plain();
        self.words.extend(bytemuck::cast::<_, [u32; HEADER]>(walk.header));
        self.words.extend_from_slice(walk.words);
        self.close();
    }

    #[inline]
    pub(crate) fn push_path(&mut self, path: Path<'_>, in_read: Range<usize>) {
        let (Path { nodes, offset, kmers }, in_read) = (path, [in_read.start, in_read.end]);
        let header = Header {
            words: nodes.len() as u32,
            offset,
            kmers,
            in_read: in_read.map(|at| at as u32),
        };
        self.push(Walk { header, words: bytemuck::cast_slice(nodes) });
    }

    pub(crate) fn push_loose(&mut self, bases: &[u8], in_read: Range<usize>) {
        let chunks = bases.chunks(BASES_PER_WORD);
        let header = Header {
            words: chunks.len() as u32,
            offset: LOOSE,
            kmers: bases.len() as u32,
            in_read: [in_read.start as u32, in_read.end as u32],
        };
        self.push(Walk { header, words: &[] });
        self.words.extend(chunks.map(|chunk| letters::pack(chunk) as u32));
        self.close();
    }

    /// Where the walks end now, for [`rewind`](Self::rewind).
    pub(crate) fn mark(&self) -> usize {
        self.words.len() + self.head().plain().map_or(0, |_| HEADER)
    }

    /// Forgets the walks of the last read that were added since `mark`.
    pub(crate) fn rewind(&mut self, mark: usize) {
        self.write_out_plain();
        self.words.truncate(mark);
        self.close();
    }

    /// That of the last read.
    #[inline]
    fn head(&self) -> Head {
        Head([self.words[self.open], self.words[self.open + 1]])
    }

    #[inline]
    fn set_head(&mut self, head: Head) {
        self.words[self.open..][..2].copy_from_slice(&head.0);
    }

    /// Gives a plain walk its own header after all.
    #[inline]
    fn write_out_plain(&mut self) {
        if let Some(header) = self.head().plain() {
            let at = self.open + 2;
            self.words.splice(at..at, bytemuck::cast::<_, [u32; HEADER]>(header));
            self.close();
        }
    }

    #[inline]
    fn close(&mut self) {
        let head = self.head();
        self.set_head(Head::new(head.kind(), head.len(), self.words.len() - self.open - 2));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::node::Node;

    #[test]
    fn walks_come_back_as_they_were_pushed_whether_they_are_plain_or_not() {
        let (mut rng, mut walks, mut all) = (fastrand::Rng::with_seed(1), Walks::default(), vec![]);
        let mut number = |usual: u32| match rng.usize(..8) {
            0 => (1 << rng.u32(14..=16)) - rng.u32(..2),
            _ => rng.u32(..usual),
        };
        for index in 0..1000 {
            let (kind, len, mut kept) = (KINDS[index % 4], number(300) as usize, Vec::new());
            walks.start_read(kind, len);
            for _ in 0..number(4) % 4 {
                let nodes: Vec<_> = (0..number(5).max(1)).map(Node).collect();
                let (offset, kmers, mark) = (number(100), number(100), walks.mark());
                let in_read = number(4) as usize / 3..len;
                walks.push_path(Path { nodes: &nodes, offset, kmers }, in_read.clone());
                match number(4) {
                    0 => walks.rewind(mark),
                    _ => kept.push((nodes, offset, kmers, in_read)),
                }
            }
            all.push((kind, len, kept));
        }
        let describe = |walk: Walk<'_>| {
            let Path { nodes, offset, kmers } = walk.path().unwrap();
            (nodes.to_vec(), offset, kmers, walk.in_read())
        };
        let reads = Part(walks.words()).reads();
        assert!(
            reads.map(|read| (read.kind, read.len, read.walks().map(describe).collect())).eq(all)
        );
    }

    #[test]
    fn a_read_that_is_one_walk_takes_two_words_beside_its_nodes() {
        let mut walks = Walks::default();
        walks.start_read(Kind::Single, 150);
        walks.push_path(Path { nodes: &[Node(7); 3], offset: 65_535, kmers: 120 }, 0..150);
        assert_eq!(walks.words().len(), 2 + 3);
    }
}

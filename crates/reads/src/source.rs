//! Turns a file into chunks of decompressed bytes.
//!
//! [`Source::take`] does only the part that has to be serial. Where it can, it leaves the reading
//! or inflating to [`Chunk::load`], which any number of threads run at once.

mod archive;
mod bgzf;
mod chunk;
mod codec;
mod contents;
mod page_aligned;
mod shared;
mod stream;

use std::{mem, sync::Arc};

use self::{archive::Archive, codec::Codec, stream::Stream};
pub(crate) use self::{chunk::Chunk, contents::Contents, shared::Shared, stream::BUFFER_SIZE};
use crate::{Cause, Error, input::Input};

/// A chunk must hold any BGZF block.
pub(crate) const SMALLEST_CHUNK: usize = bgzf::LARGEST_BLOCK;

/// BGZF that lacks its end-of-file block, where nothing else shows that it is whole.
pub(crate) const MISSING_END_BLOCK: Cause = Cause::CutArchive(bgzf::FORMAT);

/// More than anyone makes by mistake. Without a limit, an archive could hold itself.
const MOST_LAYERS: usize = 4;

pub(crate) struct Source {
    stream: Stream,
    size: Option<u64>,
    shared: Arc<Shared>,
    kind: Kind,
    /// The layers of compression found so far.
    layers: usize,
}

enum Kind {
    Unread,
    Plain,
    Archive(Archive),
}

impl Source {
    pub(crate) fn open(input: &Input, shared: &Arc<Shared>) -> Result<Self, Error> {
        let open = || {
            let file = input.open()?;
            let size = input.size().map(|_| file.metadata()).transpose()?.map(|file| file.len());
            let stream = Stream::new(file, size.is_none().then(|| Arc::clone(shared)));
            // Files made up by the kernel claim to be empty.
            let size = size.filter(|&size| size > 0);
            Ok(Self { stream, size, shared: Arc::clone(shared), kind: Kind::Unread, layers: 0 })
        };
        open().map_err(|cause| Error::new(input.path(), cause))
    }

    pub(crate) fn is_compressed(&self) -> bool {
        matches!(self.kind, Kind::Archive(_))
    }

    /// Asked at the end of the file.
    pub(crate) fn lacks_end_block(&self) -> bool {
        matches!(&self.kind, Kind::Archive(archive) if archive.awaits_end_block)
    }

    /// Assigns the next part of the file to `chunk`, and says whether it is the last. A failure
    /// ends the file and is kept for [`Chunk::load`] to report.
    pub(crate) fn take(&mut self, chunk: &mut Chunk) -> bool {
        chunk.clear();
        let start = self.stream.position();
        let result = self.fill(chunk);
        chunk.set_source_bytes(self.stream.position() - start);
        result.unwrap_or_else(|cause| {
            chunk.fail(cause);
            true
        })
    }

    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool, Cause> {
        match (&mut self.kind, self.size) {
            (Kind::Unread, _) => match Codec::detect(self.stream.peek(Codec::HEADER_SIZE)?) {
                Some(codec) => self.start_archive(Archive::new(codec), chunk),
                None => {
                    self.kind = Kind::Plain;
                    self.fill(chunk)
                }
            },
            (Kind::Archive(archive), _) => archive.fill(&mut self.stream, &self.shared, chunk),
            (Kind::Plain, Some(size)) => {
                let offset = self.stream.position();
                let length = (size - offset).min(chunk.room() as u64);
                chunk.defer_read(self.stream.skip(length), offset, length as usize);
                Ok(offset + length == size)
            }
            (Kind::Plain, None) => {
                while chunk.room() > 0 {
                    match self.stream.read(chunk.unfilled())? {
                        0 => return Ok(true),
                        amount => chunk.advance(amount),
                    }
                }
                Ok(false)
            }
        }
    }

    /// Fills the first chunk. If that is compressed too, goes on to the layer inside.
    fn start_archive(&mut self, archive: Archive, chunk: &mut Chunk) -> Result<bool, Cause> {
        self.kind = Kind::Archive(archive);
        self.layers += 1;
        let filled = self.fill(chunk);
        let is_last = chunk.load().and(filled)?;
        let Some(codec) = Codec::detect(chunk.bytes()).filter(|_| self.layers < MOST_LAYERS) else {
            return Ok(is_last);
        };
        let mut kind = mem::replace(&mut self.kind, Kind::Unread);
        let mut inner = Archive::new(codec);
        inner.never_wait();
        if let Kind::Archive(outer) = &mut kind {
            outer.never_wait();
        }
        let (size, shared, layers) = (self.size, Arc::clone(&self.shared), self.layers);
        let first = mem::replace(chunk, Chunk::new(chunk.bytes().len() + chunk.room()));
        let outer = |stream| Self { stream, size, shared, kind, layers };
        self.stream.wrap(|stream| Contents::resume(outer(stream), first, is_last));
        self.start_archive(inner, chunk)
    }
}

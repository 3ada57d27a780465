//! K-mers that need no counting, as stretches of bases with a support for each window.
//!
//! A block is some stretches and then padding. A stretch is its number of k-mers, the bytes that
//! each support takes, its packed bases and its supports.

use std::{
    mem,
    ops::Range,
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use lomex_seed::packed::{PADDING, Slice, SliceBuf};

use crate::{Context, Kept, Parcel, ParcelWriter, Result, Spool, workers::lock};

/// A block is closed once it has this many bytes. It fits in the second-level cache.
const BLOCK: usize = 128 << 10;
/// A longer stretch is cut, since it is handled whole: by a ranker, and as a piece of a graph.
const LONGEST: usize = 2048;

/// No k-mer is in two places, and where two follow each other in a stretch, no other meets them.
/// That holds for the reads that they are [counted with](crate::Engine::run_with) too.
pub struct Counted {
    k: usize,
    blocks: Mutex<Vec<Kept<u8>>>,
    spool: Spool,
    stretches: AtomicU64,
    kmers: AtomicU64,
    windows: AtomicU64,
}

impl Counted {
    /// An empty one, which will keep `memory` bytes in memory.
    pub fn new(k: usize, context: &Context, memory: usize) -> Self {
        let (blocks, stretches, kmers, windows) = Default::default();
        Self { k, blocks, spool: Spool::new(context).keeping(memory), stretches, kmers, windows }
    }

    /// A way in for one thread.
    pub fn packer(&self) -> CountedPacker<'_> {
        CountedPacker { counted: self, bases: SliceBuf::default(), block: Vec::new() }
    }

    pub(crate) fn stretches(&self) -> u64 {
        self.stretches.load(Relaxed)
    }

    pub(crate) fn kmers(&self) -> u64 {
        self.kmers.load(Relaxed)
    }

    /// The sum of the supports.
    pub fn windows(&self) -> u64 {
        self.windows.load(Relaxed)
    }

    /// The bytes in memory.
    pub fn resident(&self) -> usize {
        self.spool.resident()
    }

    /// The bytes on disk.
    pub fn spooled(&self) -> u64 {
        self.spool.bytes()
    }

    /// The number of blocks.
    pub fn blocks(&self) -> usize {
        lock(&self.blocks).len()
    }

    /// The stretches of one block, which is copied to `buffer`. Fails if the run is cancelled.
    pub fn block<'a>(
        &self,
        index: usize,
        buffer: &'a mut Vec<u8>,
    ) -> Result<impl Iterator<Item = Stretch<'a>> + use<'a>> {
        self.fetch(index, buffer)?;
        Ok(stretches(self.k, buffer))
    }

    fn fetch(&self, index: usize, buffer: &mut Vec<u8>) -> Result<()> {
        self.spool.space().check_cancelled()?;
        let spooled = match &lock(&self.blocks)[index] {
            Kept::Resident(bytes) => {
                buffer.clone_from(bytes);
                return Ok(());
            }
            Kept::Spooled(pieces) => Kept::Spooled(pieces.clone()),
        };
        self.spool.fetch(&spooled, buffer).map(drop)
    }

    fn add(&self, block: Vec<u8>) -> Result<()> {
        let (mut count, mut kmers, mut windows) = (0, 0, 0);
        for stretch in stretches(self.k, &block) {
            (count, kmers) = (count + 1, kmers + stretch.kmers.len() as u64);
            windows += stretch.supports().sum::<u64>();
        }
        self.stretches.fetch_add(count, Relaxed);
        self.kmers.fetch_add(kmers, Relaxed);
        self.windows.fetch_add(windows, Relaxed);
        self.spool.space().check_cancelled()?;
        let kept = self.spool.keep(block.into())?;
        lock(&self.blocks).push(kept);
        Ok(())
    }

    /// Writes a record for each block.
    pub fn ship(&self, mut parcel: ParcelWriter) -> Result<()> {
        let mut buffer = Vec::new();
        for index in 0..self.blocks() {
            self.fetch(index, &mut buffer)?;
            parcel.put(&buffer)?;
        }
        parcel.finish()
    }

    /// Adds what was [shipped](Self::ship).
    pub fn receive(&self, parcel: &Parcel) -> Result<()> {
        (0..parcel.records()).try_for_each(|record| self.add(parcel.get(record)?))
    }
}

fn stretches(k: usize, block: &[u8]) -> impl Iterator<Item = Stretch<'_>> {
    let mut rest = block;
    std::iter::from_fn(move || {
        let (&[low, high, width], codes) = rest.split_first_chunk()?;
        let (kmers, width) = (usize::from(u16::from_le_bytes([low, high])), usize::from(width));
        let supports = codes.get((kmers + k - 1).div_ceil(4)..).filter(|_| kmers > 0)?;
        rest = &supports[kmers * width..];
        Some(Stretch { k, codes, supports: Supports { bytes: supports, width }, kmers: 0..kmers })
    })
}

/// Packs one thread's stretches into blocks.
pub struct CountedPacker<'a> {
    counted: &'a Counted,
    bases: SliceBuf,
    block: Vec<u8>,
}

impl CountedPacker<'_> {
    /// Adds the windows of some known bases, each with its support, which may be zero.
    pub fn push(&mut self, letters: &[u8], supports: &[u64]) -> Result<()> {
        let overlap = self.counted.k - 1;
        let longest = LONGEST.max(4 * overlap);
        for (start, supports) in (0..).step_by(longest).zip(supports.chunks(longest)) {
            let width = Supports::width(supports.iter().fold(0, |all, support| all | support));
            self.block.extend((supports.len() as u16).to_le_bytes());
            self.block.push(width as u8);
            self.bases.pack(&letters[start..][..supports.len() + overlap]);
            self.block.extend_from_slice(self.bases.bytes());
            Supports::encode(supports.iter().copied(), width, &mut self.block);
            if self.block.len() >= BLOCK {
                self.close()?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if self.block.is_empty() { Ok(()) } else { self.close() }
    }

    fn close(&mut self) -> Result<()> {
        let block = [&self.block[..], &[0; PADDING]].concat();
        self.block.clear();
        self.counted.add(block)
    }
}

/// Numbers of so many bytes each.
#[derive(Clone, Copy)]
pub(crate) struct Supports<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) width: usize,
}

impl Supports<'_> {
    fn width(greatest: u64) -> usize {
        greatest.max(1).ilog2() as usize / 8 + 1
    }

    #[inline]
    pub(crate) fn encode(supports: impl Iterator<Item = u64>, width: usize, out: &mut Vec<u8>) {
        match width {
            1 => out.extend(supports.map(|support| support as u8)),
            _ => supports.for_each(|support| out.extend(&support.to_le_bytes()[..width])),
        }
    }

    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> u64 {
        match self.width {
            1 => self.bytes[index].into(),
            width => {
                let bytes = self.bytes[index * width..][..width].iter();
                bytes.rfold(0, |support, &byte| support << 8 | u64::from(byte))
            }
        }
    }
}

/// Some counted k-mers in a row.
#[derive(Clone)]
pub struct Stretch<'a> {
    k: usize,
    // Those of the whole stretch that this is a part of.
    pub(crate) codes: &'a [u8],
    pub(crate) supports: Supports<'a>,
    kmers: Range<usize>,
}

impl<'a> Stretch<'a> {
    #[inline]
    pub fn bases(&self) -> Slice<'a> {
        Slice::new(self.codes, self.kmers.start, self.kmers.len() + self.k - 1)
    }

    #[inline]
    pub fn supports(&self) -> impl Iterator<Item = u64> + use<'a> {
        let supports = self.supports;
        self.kmers.clone().map(move |index| supports.get(index))
    }

    /// The parts in which every support is at least `least`.
    #[inline]
    pub fn parts_with(mut self, least: u64) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            self.kmers.start += self.supports().position(|support| support >= least)?;
            let len = self.supports().position(|support| support < least);
            let end = len.map_or(self.kmers.end, |len| self.kmers.start + len);
            Some(Self { kmers: mem::replace(&mut self.kmers.start, end)..end, ..self.clone() })
        })
    }
}

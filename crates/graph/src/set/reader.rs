//! One thread's access to the sections of a stored set.

use std::ops::Range;

use lomex_seed::packed::SLACK;

use super::{
    bits::ones,
    layout::{self, Layout, Section},
    pages::PageReader,
    supports::{self, BLOCK, MAX_BLOCK_SIZE, Stored},
    unitigs::Sections,
};
use crate::{Error, error::Result};

pub(super) struct Reader<'a> {
    layout: &'a Layout,
    pages: PageReader<'a>,
    /// The number of the block whose first supports are at hand.
    block: Option<u64>,
    supports: Vec<Stored>,
    coded: Vec<u8>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(layout: &'a Layout, pages: PageReader<'a>) -> Self {
        Self { layout, pages, block: None, supports: Vec::new(), coded: Vec::new() }
    }

    /// Replaces `out` with the supports of the k-mers with these ranks.
    #[inline]
    pub(super) fn supports(&mut self, mut ranks: Range<u64>, out: &mut Vec<Stored>) -> Result<()> {
        out.clear();
        while !ranks.is_empty() {
            let (block, start) =
                (ranks.start / BLOCK as u64, (ranks.start % BLOCK as u64) as usize);
            let end = start + (ranks.end - ranks.start).min((BLOCK - start) as u64) as usize;
            if self.block != Some(block) || self.supports.len() < end {
                // Most look-ups want one part of a block, and whoever comes back may want it all.
                let whole = (self.layout.header.kmers - block * BLOCK as u64).min(BLOCK as u64);
                self.load_block(
                    block,
                    if self.block == Some(block) { whole as usize } else { end },
                )?;
            }
            out.extend_from_slice(&self.supports[start..end]);
            ranks.start += (end - start) as u64;
        }
        Ok(())
    }

    fn load_block(&mut self, block: u64, len: usize) -> Result<()> {
        const GARBLED: &str = "its supports cannot be decoded";
        self.block = None;
        let (start, end) =
            (self.item(Section::Blocks, block)?, self.item(Section::Blocks, block + 1)?);
        let array = self.layout.arrays[Section::Supports];
        if start > end || end > array.len.min(start + MAX_BLOCK_SIZE) {
            return Err(self.damaged(GARBLED));
        }
        let size = (end - start) as usize;
        self.coded.resize(size + SLACK, 0);
        self.coded[size..].fill(0);
        self.pages.read(array.offset + start, &mut self.coded[..size])?;
        self.supports.resize(len, Stored::default());
        supports::decode(&self.coded, &mut self.supports).ok_or_else(|| self.damaged(GARBLED))?;
        self.block = Some(block);
        Ok(())
    }
}

impl Sections for Reader<'_> {
    #[inline]
    fn layout(&self) -> &Layout {
        self.layout
    }

    #[inline(always)]
    fn item(&mut self, section: Section, index: u64) -> Result<u64> {
        let array = self.layout.arrays[section];
        if index >= array.len {
            return Err(self.damaged("it points past the end of a section"));
        }
        let bit = index * u64::from(array.width);
        let skip = (bit % 8) as u32;
        let word =
            self.pages.word(array.offset + bit / 8, (skip + array.width).div_ceil(8) as usize)?;
        Ok(word >> skip & ones(array.width))
    }

    #[inline]
    fn bytes(&mut self, section: Section, offset: u64, out: &mut [u8]) -> Result<()> {
        self.pages.read(self.layout.arrays[section].offset + offset, out)
    }

    #[cold]
    fn damaged(&self, reason: &str) -> Error {
        self.pages.pages.error(layout::damaged(reason))
    }
}

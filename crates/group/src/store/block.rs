//! About a million bases of packed reads, as one run of bytes.
//!
//! The codes come first, then the marks of unknown bases if there are any, then each read's length.

use std::sync::Arc;

use lomex_seed::packed::{PADDING, Packed, PackedBuf, Window};

use crate::{Kept, Parcel};

/// Where a block is kept.
pub(super) enum Bytes {
    Kept(Kept<u8>),
    /// In the record with the block's number.
    Shipped(Arc<Parcel>),
}

impl Bytes {
    /// Where they are in the spool's file.
    pub(super) fn offset(&self) -> Option<u64> {
        if let Self::Kept(kept) = self { kept.offset() } else { None }
    }
}

/// The sizes of a block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) reads: usize,
    /// The bytes of one plane, without padding.
    pub(crate) plane: usize,
    pub(crate) has_unknown: bool,
    pub(crate) library: usize,
}

impl Shape {
    pub(crate) fn bytes(&self) -> usize {
        (self.plane + PADDING) * (1 + usize::from(self.has_unknown)) + size_of::<u32>() * self.reads
    }
}

/// Some reads of a store. They follow each other from position zero, each starting on a byte.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    shape: Shape,
    codes: &'a [u8],
    unknown: &'a [u8],
    lengths: &'a [u8],
}

impl<'a> Block<'a> {
    pub(super) fn encode(packed: &PackedBuf, lengths: &[u32], library: usize) -> (Shape, Vec<u8>) {
        let shape = Shape {
            reads: lengths.len(),
            plane: packed.codes().len(),
            has_unknown: !packed.unknown().is_empty(),
            library,
        };
        let mut bytes = Vec::with_capacity(shape.bytes());
        for plane in
            [packed.codes(), packed.unknown()].into_iter().filter(|plane| !plane.is_empty())
        {
            bytes.extend_from_slice(plane);
            bytes.extend_from_slice(&[0; PADDING]);
        }
        bytes.extend_from_slice(bytemuck::cast_slice(lengths));
        (shape, bytes)
    }

    pub(super) fn new(shape: Shape, bytes: &'a [u8]) -> Self {
        let (planes, lengths) = bytes.split_at(bytes.len() - size_of::<u32>() * shape.reads);
        let (codes, unknown) = planes.split_at(shape.plane + PADDING);
        Self { shape, codes, unknown, lengths }
    }

    pub fn packed(&self) -> Packed<'a> {
        Packed::new(self.codes, self.unknown, 0)
    }

    /// The codes, without padding.
    pub(crate) fn codes(&self) -> &'a [u8] {
        &self.codes[..self.shape.plane]
    }

    /// The marks, without padding, or nothing.
    pub(crate) fn unknown(&self) -> &'a [u8] {
        self.unknown.get(..self.shape.plane).unwrap_or_default()
    }

    pub fn lengths(&self) -> impl ExactSizeIterator<Item = u32> + use<'a> {
        self.lengths.as_chunks().0.iter().map(|&bytes| u32::from_ne_bytes(bytes))
    }

    /// The position and the length of each read.
    pub fn spans(&self) -> impl Iterator<Item = (u64, usize)> + use<'a> {
        self.lengths().scan(0, |next, len| {
            let start = *next;
            *next += u64::from(len).next_multiple_of(4);
            Some((start, len as usize))
        })
    }

    /// Each read, and its length.
    pub fn reads(&self) -> impl Iterator<Item = (Window<'a>, usize)> + use<'a> {
        let packed = self.packed();
        self.spans().map(move |(start, len)| (packed.window(start), len))
    }

    /// Calls `visit` with each read, in upper case and with N for unknown bases.
    pub fn try_for_each_read<E>(
        &self,
        mut visit: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut text = Vec::new();
        self.reads().try_for_each(|(read, len)| visit(read.spell(len, &mut text)))
    }
}

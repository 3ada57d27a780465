//! A window on disk: a head, its codes and, if its read has unknown bases, its marks.

use lomex_seed::packed::Window;

pub(super) const HEAD: usize = size_of::<u32>() + size_of::<u16>();

#[derive(Clone, Copy)]
pub(super) struct Head {
    pub(super) tag: u32,
    /// Equal windows in a row are one record, as a tandem repeat gives them by the million.
    pub(super) copies: u16,
}

impl Head {
    #[inline(always)]
    pub(super) fn read(record: &[u8]) -> Self {
        let &[tag @ .., low, high] = record.first_chunk::<HEAD>().expect("a record has a head");
        Self { tag: u32::from_le_bytes(tag), copies: u16::from_le_bytes([low, high]) }
    }

    #[inline(always)]
    pub(super) fn write(self, record: &mut [u8]) {
        let (tag, copies) = record[..HEAD].split_at_mut(size_of::<u32>());
        tag.copy_from_slice(&self.tag.to_le_bytes());
        copies.copy_from_slice(&self.copies.to_le_bytes());
    }
}

/// What follows the head.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Form {
    /// The bytes of a window's codes.
    pub(super) plane: usize,
    pub(super) marks: bool,
}

impl Form {
    pub(super) fn new(k: usize, marks: bool) -> Self {
        Self { plane: k.div_ceil(4), marks }
    }

    #[inline(always)]
    pub(super) fn size(self) -> usize {
        HEAD + if self.marks { 2 * self.plane } else { self.plane }
    }

    /// Writes the record of one copy, and overwrites up to a [`Window::STRIDE`] after it.
    #[inline(always)]
    pub(super) fn write(self, tag: u32, window: Window<'_>, record: &mut [u8]) {
        Head { tag, copies: 1 }.write(record);
        window.write_codes(self.plane, &mut record[HEAD..]);
        if self.marks {
            window.write_unknown(self.plane, &mut record[HEAD + self.plane..]);
        }
    }
}

//! Bases, as letters and packed into words.

pub(crate) mod letters;
pub(crate) mod sequence;
pub(crate) mod word;

use lomex_seed::packed::Slice;

/// Known bases, as letters or packed.
pub(crate) trait Bases: Copy {
    fn count(self) -> usize;

    fn code(self, at: usize) -> usize;
}

impl Bases for &[u8] {
    #[inline(always)]
    fn count(self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn code(self, at: usize) -> usize {
        letters::code(self[at])
    }
}

impl Bases for Slice<'_> {
    #[inline(always)]
    fn count(self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn code(self, at: usize) -> usize {
        self.base(at).into()
    }
}

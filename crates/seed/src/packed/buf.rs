//! A growing list of packed sequences.

use super::{PADDING, Packed, pack};
use crate::cpu;

/// Packed sequences, each starting on a byte.
#[derive(Clone, Debug, Default)]
pub struct PackedBuf {
    // Both planes may be longer than `len`: they never shrink, and what follows is padding.
    codes: Vec<u8>,
    unknown: Vec<u8>,
    len: usize,
    has_unknown: bool,
}

impl PackedBuf {
    /// Appends letters, and returns the position of the first.
    #[inline]
    pub fn push(&mut self, letters: &[u8]) -> u64 {
        let (level, start) = (cpu::level(), self.extend(letters.len().div_ceil(4)));
        if !pack::codes(level, letters, &mut self.codes[start..]) || self.has_unknown {
            self.cover_unknown(start);
            pack::unknown(level, letters, &mut self.unknown[start..]);
        }
        4 * start as u64
    }

    /// Appends whole bytes of codes with their marks, which may be empty, and returns the
    /// position of the first base.
    #[inline]
    pub fn push_packed(&mut self, codes: &[u8], unknown: &[u8]) -> u64 {
        let start = self.extend(codes.len());
        self.codes[start..self.len].copy_from_slice(codes);
        if !unknown.is_empty() {
            self.cover_unknown(start);
            self.unknown[start..self.len].copy_from_slice(unknown);
        } else if self.has_unknown {
            self.cover_unknown(start);
            self.unknown[start..self.len].fill(0);
        }
        4 * start as u64
    }

    #[inline]
    fn extend(&mut self, bytes: usize) -> usize {
        let start = self.len;
        self.len += bytes;
        if self.codes.len() < self.len + PADDING {
            self.codes.resize(self.len + PADDING, 0);
        }
        start
    }

    fn cover_unknown(&mut self, start: usize) {
        self.unknown.reserve_exact(self.codes.capacity() - self.unknown.len());
        self.unknown.resize(self.codes.len(), 0);
        if !self.has_unknown {
            self.unknown[..start].fill(0);
            self.has_unknown = true;
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        (self.len, self.has_unknown) = (0, false);
    }

    /// The codes, without padding.
    #[inline]
    pub fn codes(&self) -> &[u8] {
        &self.codes[..self.len]
    }

    /// The marks, without padding. Empty if every base is known.
    pub fn unknown(&self) -> &[u8] {
        if self.has_unknown { &self.unknown[..self.len] } else { &[] }
    }

    #[inline]
    pub fn view(&self) -> Packed<'_> {
        Packed::new(&self.codes, if self.has_unknown { &self.unknown } else { &[] }, 0)
    }
}

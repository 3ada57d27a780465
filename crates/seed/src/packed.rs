//! Bases at two bits each.
//!
//! A, C, G and T are 0 to 3, so the complement is the bitwise negation. Base `i` is in byte
//! `i / 4`, lowest bits first. Unknown bases are marked by `0b11` in a second plane of the same
//! layout, which exists only where it is needed; their own code means nothing.

mod buf;
pub mod letters;
pub mod minimizer;
mod mirror;
mod pack;
mod slice;

pub use buf::PackedBuf;
pub use letters::{spell, spell_canonical};
pub(crate) use mirror::reverse_in_words;
pub use mirror::{reverse, reverse_complement};
pub use pack::has_unknown;
pub use slice::{SLACK, Slice, SliceBuf, reverse_bases};

/// The letter of each code.
pub const LETTERS: [u8; 4] = *b"ACGT";

/// The bytes that must follow the last base of a plane, so that vector loads stay in bounds.
pub const PADDING: usize = 128;

/// Borrowed packed bases. Both planes end in [`PADDING`].
#[derive(Clone, Copy, Debug)]
pub struct Packed<'a> {
    codes: &'a [u8],
    unknown: &'a [u8],
    // The bytes of `codes` that `unknown` covers.
    unknown_from: usize,
    unknown_len: usize,
}

impl<'a> Packed<'a> {
    /// `unknown` is empty, or covers `codes` from byte `unknown_from` on, as far as it reaches.
    /// No read may lie across an edge of it.
    #[inline]
    pub fn new(codes: &'a [u8], unknown: &'a [u8], unknown_from: usize) -> Self {
        Self { codes, unknown, unknown_from, unknown_len: unknown.len().saturating_sub(PADDING) }
    }

    /// The whole plane of codes.
    #[inline(always)]
    pub fn codes(&self) -> &'a [u8] {
        self.codes
    }

    /// Whether any base may be unknown.
    #[inline(always)]
    pub fn has_unknown(&self) -> bool {
        self.unknown_len > 0
    }

    /// The bases from `start` on.
    #[inline(always)]
    pub fn window(&self, start: u64) -> Window<'a> {
        let byte = (start / 4) as usize;
        let marks = byte.wrapping_sub(self.unknown_from);
        Window {
            codes: &self.codes[byte..],
            unknown: (marks < self.unknown_len).then(|| &self.unknown[marks..]),
            skip: start as usize % 4,
        }
    }
}

/// Packed bases from some base on. Its user knows how many.
#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    /// The codes, from the byte with the first base.
    pub codes: &'a [u8],
    /// The marks of unknown bases, if there may be any.
    pub unknown: Option<&'a [u8]>,
    /// How many bases of the first byte come before the window.
    pub skip: usize,
}

impl Window<'_> {
    /// The bytes that are copied at a time.
    pub const STRIDE: usize = 32;

    /// The code of a base, unless it is unknown.
    #[inline(always)]
    pub fn base(&self, at: usize) -> Option<u8> {
        let at = at + self.skip;
        self.unknown.is_none_or(|marks| code_at(marks, at) == 0).then(|| code_at(self.codes, at))
    }

    /// The codes and the marks of the 32 bases from base `32 * index` on.
    #[inline(always)]
    pub fn words_at(&self, index: usize) -> [u64; 2] {
        let word = |plane| shifted_word_at(plane, 8 * index, self.skip);
        [word(self.codes), self.unknown.map_or(0, word)]
    }

    /// Writes `bytes` of codes, from a byte's start, and whatever follows up to a whole stride.
    #[inline(always)]
    pub fn write_codes(&self, bytes: usize, out: &mut [u8]) {
        write_aligned(self.codes, self.skip, bytes, out);
    }

    /// Writes the marks likewise, if there may be any.
    #[inline(always)]
    pub fn write_unknown(&self, bytes: usize, out: &mut [u8]) {
        if let Some(marks) = self.unknown {
            write_aligned(marks, self.skip, bytes, out);
        }
    }

    /// Appends the codes of the first `len` bases, from a byte's start and with zeros after them.
    #[inline]
    pub fn copy_codes(&self, len: usize, out: &mut Vec<u8>) {
        copy_aligned(self.codes, self.skip, len, out);
    }

    /// Appends the marks likewise, if any of those bases is unknown.
    #[inline]
    pub fn copy_unknown(&self, len: usize, out: &mut Vec<u8>) {
        let Some(marks) = self.unknown else { return };
        let before = out.len();
        copy_aligned(marks, self.skip, len, out);
        if out[before..].iter().all(|&byte| byte == 0) {
            out.truncate(before);
        }
    }

    /// The first `len` bases as upper-case letters, with N for unknown ones.
    pub fn spell<'t>(&self, len: usize, text: &'t mut Vec<u8>) -> &'t [u8] {
        spell(self.codes, self.skip + len, text);
        if let Some(marks) = self.unknown {
            for (letters, &byte) in text.chunks_mut(4).zip(marks).filter(|(_, byte)| **byte != 0) {
                for (at, letter) in letters.iter_mut().enumerate() {
                    *letter = if code_at(&[byte], at) == 0 { *letter } else { b'N' };
                }
            }
        }
        &text[self.skip..]
    }
}

/// The two bits of base `at`.
#[inline(always)]
pub fn code_at(plane: &[u8], at: usize) -> u8 {
    plane[at / 4] >> (2 * (at % 4)) & 3
}

/// The eight bytes from `byte` on.
#[inline(always)]
pub(crate) fn word_at(plane: &[u8], byte: usize) -> u64 {
    u64::from_le_bytes(*plane[byte..].first_chunk().expect("planes are padded"))
}

/// The 32 bases that follow the first `skip` of `byte`.
#[inline(always)]
fn shifted_word_at(plane: &[u8], byte: usize, skip: usize) -> u64 {
    word_at(plane, byte) >> (2 * skip) | word_at(plane, byte + 1) << (8 - 2 * skip)
}

/// How many of their first `len` bases two planes share. Eight bytes must follow those.
#[inline]
pub fn common_prefix(a: &[u8], b: &[u8], len: usize) -> usize {
    let words = len.div_ceil(32);
    let [a, b] = [a, b].map(|plane| &plane.as_chunks::<8>().0[..words]);
    for (index, (&a, &b)) in a.iter().zip(b).enumerate() {
        let difference = u64::from_le_bytes(a) ^ u64::from_le_bytes(b);
        if difference != 0 {
            return len.min(32 * index + difference.trailing_zeros() as usize / 2);
        }
    }
    len
}

#[inline(always)]
fn write_aligned(plane: &[u8], skip: usize, bytes: usize, out: &mut [u8]) {
    const STRIDE: usize = Window::STRIDE;
    let bytes = bytes.next_multiple_of(STRIDE);
    let [near, far] = [0, 1].map(|byte| plane[byte..byte + bytes].as_chunks::<STRIDE>().0);
    for ((out, near), far) in out[..bytes].as_chunks_mut::<STRIDE>().0.iter_mut().zip(near).zip(far)
    {
        // A loop of fixed length, which becomes a vector.
        for byte in (0..STRIDE).step_by(8) {
            let word = word_at(near, byte) >> (2 * skip) | word_at(far, byte) << (8 - 2 * skip);
            out[byte..byte + 8].copy_from_slice(&word.to_le_bytes());
        }
    }
}

#[inline]
fn copy_aligned(plane: &[u8], skip: usize, len: usize, out: &mut Vec<u8>) {
    let (start, bytes) = (out.len(), len.div_ceil(4));
    let end = start + bytes;
    out.resize(start + bytes.next_multiple_of(Window::STRIDE), 0);
    write_aligned(plane, skip, bytes, &mut out[start..]);
    out.truncate(end);
    if !len.is_multiple_of(4) {
        out[end - 1] &= (1 << (2 * (len % 4))) - 1;
    }
}

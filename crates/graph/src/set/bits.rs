//! Numbers of any width, packed lowest bit first.

use lomex_seed::packed::SLACK;

use super::layout::MAX_WIDTH;

pub(super) fn ones(width: u32) -> u64 {
    (1 << width) - 1
}

/// The bits that it takes to write `number`.
pub(super) fn bit_len(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}

#[derive(Default)]
pub(super) struct BitWriter {
    /// Whole words, which the owner may take at any time, and after [`align`](Self::align) the rest.
    pub(super) bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    #[inline]
    pub(super) fn push(&mut self, number: u64, width: u32) {
        debug_assert!(width <= MAX_WIDTH && number <= ones(width));
        self.pending |= number << self.pending_bits;
        self.pending_bits += width;
        if self.pending_bits >= u64::BITS {
            self.bytes.extend_from_slice(&self.pending.to_le_bytes());
            self.pending_bits -= u64::BITS;
            self.pending = number >> (width - self.pending_bits);
        }
    }

    /// The exponential Golomb code of this order.
    #[inline]
    pub(super) fn push_golomb(&mut self, number: u64, order: u32) {
        let shifted = number + (1 << order);
        let width = shifted.ilog2();
        let (mark, mark_width) = (1 << (width - order), width - order + 1);
        if mark_width + width <= MAX_WIDTH {
            return self.push((shifted & ones(width)) << mark_width | mark, mark_width + width);
        }
        self.push(mark, mark_width);
        self.push(shifted & ones(width), width);
    }

    /// Fills the last byte with zeros.
    pub(super) fn align(&mut self) {
        let len = self.pending_bits.div_ceil(8) as usize;
        self.bytes.extend_from_slice(&self.pending.to_le_bytes()[..len]);
        (self.pending, self.pending_bits) = (0, 0);
    }
}

/// Reads bytes that end in [`SLACK`]. It gives nothing that starts beyond them.
pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> BitReader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    #[inline]
    fn peek(&self) -> Option<u64> {
        let word = self.bytes.get(self.at / 8..)?.first_chunk::<SLACK>()?;
        Some(u64::from_le_bytes(*word) >> (self.at % 8))
    }

    #[inline]
    pub(super) fn take(&mut self, width: u32) -> Option<u64> {
        let number = self.peek()? & ones(width);
        self.at += width as usize;
        Some(number)
    }

    #[inline]
    pub(super) fn take_golomb(&mut self, order: u32) -> Option<u64> {
        let zeros = self.peek()?.trailing_zeros();
        let width = Some(zeros + order).filter(|&width| width < MAX_WIDTH)?;
        self.at += zeros as usize + 1;
        Some((1 << width) + self.take(width)? - (1 << order))
    }
}

//! A stretch in a sorted run.
//!
//! Its bases are two *arms* that lead away from the start of the anchor, so that all stretches of
//! a group line up, byte for byte:
//!
//! ```text
//!                      ┌ anchor ┐
//! the anchor's strand  ├──────── right ────────▶
//! the other  ◀── left ─┤
//! ```
//!
//! The window at *offset* j is the first j bases of the left arm and the first k − j of the right
//! one. A record is a header and the two arms, each from the start of a byte. If its windows are
//! counted already, their supports follow, by offset.

use lomex_seed::packed::Packed;

pub(super) const HEADER: usize = 8;
/// The copies of a stretch that has supports instead.
pub(super) const COUNTED: u32 = 0;

/// The bases in each arm, and how often the stretch occurs.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) left: u16,
    pub(super) right: u16,
    pub(super) copies: u32,
}

impl Header {
    #[inline]
    pub(super) fn read(record: &[u8]) -> Self {
        let bits = u64::from_le_bytes(*record.first_chunk().expect("a record has a header"));
        Self { left: bits as u16, right: (bits >> 16) as u16, copies: (bits >> 32) as u32 }
    }

    #[inline]
    fn to_bytes(self) -> [u8; HEADER] {
        (u64::from(self.left) | u64::from(self.right) << 16 | u64::from(self.copies) << 32)
            .to_le_bytes()
    }
}

/// Replaces `record` with one copy of a stretch. Each arm is a position and a length.
#[inline]
pub(super) fn encode(bases: Packed<'_>, arms: [(u64, usize); 2], record: &mut Vec<u8>) {
    record.clear();
    record.extend(Header { left: arms[0].1 as u16, right: arms[1].1 as u16, copies: 1 }.to_bytes());
    for (start, len) in arms {
        bases.window(start).copy_codes(len, record);
    }
}

pub(super) fn set_copies(record: &mut [u8], copies: u32) {
    let header = Header { copies, ..Header::read(record) };
    record[..HEADER].copy_from_slice(&header.to_bytes());
}

//! A record as bytes, the same in a buffer and in a run: key, payload length, payload.
//!
//! The length is in groups of seven bits, lowest first, with the high bit set on all but the last.

use std::ops::Range;

use crate::{Key, key::MAX_WIDTH};

/// The longest that a key and a length can be together.
pub(crate) const MAX_HEAD: usize = MAX_WIDTH + MAX_LENGTH_BYTES;
const MAX_LENGTH_BYTES: usize = usize::BITS.div_ceil(7) as usize;

/// The size of the key and the length.
#[inline]
pub(crate) fn head_size<K: Key>(payload_len: usize) -> usize {
    K::WIDTH + if payload_len < 0x80 { 1 } else { payload_len.ilog2() as usize / 7 + 1 }
}

/// Fills `head`, which is [`head_size`] long.
#[inline]
pub(crate) fn write_head<K: Key>(key: K, mut payload_len: usize, head: &mut [u8]) {
    key.encode(&mut head[..K::WIDTH]);
    let mut at = K::WIDTH;
    while payload_len >= 0x80 {
        head[at] = payload_len as u8 | 0x80;
        payload_len >>= 7;
        at += 1;
    }
    head[at] = payload_len as u8;
}

/// The key of the record that `bytes` starts with.
#[inline]
pub(crate) fn key<K: Key>(bytes: &[u8]) -> K {
    K::decode(&bytes[..K::WIDTH])
}

/// Where the payload lies in the record that `bytes` starts with, if they hold its whole head.
#[inline]
pub(crate) fn payload_range<K: Key>(bytes: &[u8]) -> Option<Range<usize>> {
    match *bytes.get(K::WIDTH)? {
        len @ ..0x80 => Some(K::WIDTH + 1..K::WIDTH + 1 + usize::from(len)),
        _ => long_payload_range(bytes, K::WIDTH),
    }
}

fn long_payload_range(bytes: &[u8], key_width: usize) -> Option<Range<usize>> {
    let mut len = 0;
    for (index, &byte) in bytes[key_width..].iter().take(MAX_LENGTH_BYTES).enumerate() {
        len |= usize::from(byte & 0x7f) << (7 * index);
        if byte < 0x80 {
            let start = key_width + index + 1;
            return Some(start..start.checked_add(len)?);
        }
    }
    None
}

/// The record that `bytes` starts with, and its payload. The record must be whole.
#[inline]
pub(crate) fn split<K: Key>(bytes: &[u8]) -> (&[u8], &[u8]) {
    let payload = payload_range::<K>(bytes).expect("buffers hold whole records");
    (&bytes[..payload.end], &bytes[payload])
}

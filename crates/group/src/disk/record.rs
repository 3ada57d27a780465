//! A window in a sorted run.
//!
//! The payload is the packed window. Only if it stands for several copies or has unknown bases is
//! it followed by the number of copies, and then by the marks if there are any.

use lomex_seed::packed::Window;

const COPIES: usize = size_of::<u64>();

/// About what a plain record takes on disk.
pub(super) fn disk_bytes<H>(k: usize) -> u64 {
    (size_of::<H>() + k.div_ceil(4) + 3) as u64
}

/// Replaces `payload` with that of one copy of a window.
#[inline]
pub(super) fn encode(window: Window<'_>, k: usize, payload: &mut Vec<u8>) {
    payload.clear();
    window.copy_codes(k, payload);
    if window.unknown.is_some() {
        payload.extend(1_u64.to_le_bytes());
        window.copy_unknown(k, payload);
        if payload.len() == k.div_ceil(4) + COPIES {
            payload.truncate(k.div_ceil(4));
        }
    }
}

pub(super) fn set_copies(payload: &mut Vec<u8>, k: usize, copies: u64) {
    let codes = k.div_ceil(4);
    payload.resize(payload.len().max(codes + COPIES), 0);
    payload[codes..codes + COPIES].copy_from_slice(&copies.to_le_bytes());
}

/// The codes, the marks or nothing, and the number of copies.
#[inline]
pub(super) fn decode(payload: &[u8], k: usize) -> (&[u8], &[u8], u64) {
    let (codes, rest) = payload.split_at(k.div_ceil(4));
    match rest.split_first_chunk() {
        Some((copies, unknown)) => (codes, unknown, u64::from_le_bytes(*copies)),
        None => (codes, &[], 1),
    }
}

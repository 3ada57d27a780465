//! Bases as upper-case letters, which is how reads come in and go out.

pub(crate) use lomex_seed::packed::letters::turn;
use lomex_seed::packed::{LETTERS, Slice};

/// The two-bit code of a base. Any other byte gets some code too.
#[inline(always)]
pub(crate) fn code(letter: u8) -> usize {
    usize::from((letter >> 1 ^ letter >> 2) & 3)
}

#[inline(always)]
pub(crate) fn is_known(letter: u8) -> bool {
    (letter == b'A') | (letter == b'C') | (letter == b'G') | (letter == b'T')
}

/// Unlike a search for an unknown base, this vectorises.
#[inline(always)]
pub(crate) fn are_known(letters: &[u8]) -> bool {
    letters.iter().fold(true, |all, &letter| all & is_known(letter))
}

/// What is no base stays so, and comes back if complemented again.
#[inline(always)]
pub(crate) fn complement(letter: u8) -> u8 {
    letter ^ if letter & 2 == 0 { b'A' ^ b'T' } else { b'C' ^ b'G' }
}

#[inline]
pub(crate) fn other_strand(letters: &[u8]) -> impl Iterator<Item = u8> {
    letters.iter().rev().copied().map(complement)
}

/// Up to 32 known bases, packed.
#[inline]
pub(crate) fn pack(letters: &[u8]) -> u64 {
    let Some(last) = letters.last_chunk() else {
        return letters.iter().rev().fold(0, |word, &letter| word << 2 | code(letter) as u64);
    };
    // The last eight overlap those before them.
    let chunks = letters.as_chunks().0.iter().enumerate();
    chunks.fold(pack_eight(last) << (2 * (letters.len() - 8)), |word, (index, chunk)| {
        word | pack_eight(chunk) << (16 * index)
    })
}

#[inline(always)]
fn pack_eight(letters: &[u8; 8]) -> u64 {
    let bytes = u64::from_le_bytes(*letters);
    let codes = (bytes >> 1 ^ bytes >> 2) & 0x0303_0303_0303_0303;
    let pairs = (codes | codes >> 6) & 0x000f_000f_000f_000f;
    let fours = (pairs | pairs >> 12) & 0x0000_00ff_0000_00ff;
    (fours | fours >> 24) & 0xffff
}

/// The letters of sixteen packed bases.
#[inline(always)]
pub(crate) fn of_codes(codes: u32) -> [u8; 16] {
    static FOURS: [[u8; 4]; 256] = {
        let (mut fours, mut at) = ([[0; 4]; 256], 0);
        while at < 4 * 256 {
            fours[at / 4][at % 4] = LETTERS[(at / 4) >> (2 * (at % 4)) & 3];
            at += 1;
        }
        fours
    };
    bytemuck::cast(codes.to_le_bytes().map(|byte| FOURS[usize::from(byte)]))
}

#[inline]
pub(crate) fn append(out: &mut Vec<u8>, bases: Slice<'_>) {
    let end = out.len() + bases.len();
    for word in bases.words() {
        out.extend_from_slice([word as u32, (word >> 32) as u32].map(of_codes).as_flattened());
    }
    out.truncate(end);
}

#[inline]
pub(crate) fn spelled(bases: Slice<'_>) -> Vec<u8> {
    let mut letters = Vec::with_capacity(bases.len().next_multiple_of(32));
    append(&mut letters, bases);
    letters
}

/// How many letters both start with.
#[inline]
pub(crate) fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

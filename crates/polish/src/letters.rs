//! Bases as upper-case letters, which is how reads come in and go out.

/// The two-bit code of a base. Any other byte gets some code too.
#[inline(always)]
pub(crate) fn code(letter: u8) -> usize {
    usize::from((letter >> 1 ^ letter >> 2) & 3)
}

#[inline(always)]
pub(crate) fn is_known(letter: u8) -> bool {
    (letter == b'A') | (letter == b'C') | (letter == b'G') | (letter == b'T')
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

/// Turns letters into their reverse complement.
#[inline]
pub(crate) fn flip(letters: &mut [u8]) {
    letters.reverse();
    letters.iter_mut().for_each(|letter| *letter = complement(*letter));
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

/// Appends the first `len` letters of `source`. A copy of a fixed size needs no call.
#[inline(always)]
pub(crate) fn append(out: &mut Vec<u8>, source: &[u8], len: usize) {
    match source.first_chunk::<32>() {
        Some(chunk) if len <= chunk.len() => {
            out.extend_from_slice(chunk);
            out.truncate(out.len() + len - chunk.len());
        }
        _ => out.extend_from_slice(&source[..len]),
    }
}

/// How many letters both start with, up to `most`.
#[inline(always)]
pub(crate) fn common_prefix(a: &[u8], b: &[u8], most: usize) -> usize {
    let mut shared = 0;
    while let (Some(a), Some(b)) = (a[shared..].first_chunk(), b[shared..].first_chunk()) {
        let difference = u128::from_le_bytes(*a) ^ u128::from_le_bytes(*b);
        shared += difference.trailing_zeros() as usize / 8;
        if difference != 0 || shared >= most {
            return shared.min(most);
        }
    }
    let rest = a[shared..].iter().zip(&b[shared..]).take_while(|(a, b)| a == b);
    most.min(shared + rest.count())
}

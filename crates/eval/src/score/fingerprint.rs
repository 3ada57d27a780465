//! Hashes k-mers of any length, alike on both strands.

pub(super) type Fingerprint = u128;

const BASES_PER_WORD: usize = 32;

/// Both strands of a sequence at two bits a base, each followed by a spare word.
///
/// The code is bits 1 and 2 of the letter: A 0, C 1, T and U 2, G 3, in either case.
#[derive(Default)]
pub(super) struct Strands {
    forward: Vec<u64>,
    reverse: Vec<u64>,
}

impl Strands {
    /// Every byte must be a base.
    pub(super) fn pack(&mut self, bases: &[u8]) {
        let (whole, rest) = bases.as_chunks::<BASES_PER_WORD>();
        let mut last = [0; BASES_PER_WORD];
        last[..rest.len()].copy_from_slice(rest);
        self.forward.clear();
        self.forward.extend(whole.iter().map(pack_word));
        self.forward.push(pack_word(&last));
        self.reverse.clear();
        self.reverse.extend(self.forward.iter().rev().map(|&word| reverse_complement(word)));
        self.forward.push(0);
        self.reverse.push(0);
    }

    pub(super) fn fingerprint(&self, start: usize, k: usize) -> Fingerprint {
        const ODD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
        let padded_length = (self.forward.len() - 1) * BASES_PER_WORD;
        let forward = window(&self.forward, start, k);
        let reverse = window(&self.reverse, padded_length - start - k, k);
        let canonical = if forward.clone().le(reverse.clone()) { forward } else { reverse };
        canonical.fold(ODD, |hash, word| {
            let product = (hash ^ u128::from(word)).wrapping_mul(ODD);
            product ^ (product >> 64)
        })
    }
}

fn window(words: &[u64], start: usize, k: usize) -> impl Iterator<Item = u64> + Clone {
    let (words, shift) = (&words[start / BASES_PER_WORD..], 2 * (start % BASES_PER_WORD));
    (0..k.div_ceil(BASES_PER_WORD)).map(move |index| {
        let pair = u128::from(words[index + 1]) << 64 | u128::from(words[index]);
        let bases = (k - index * BASES_PER_WORD).min(BASES_PER_WORD);
        (pair >> shift) as u64 & u64::MAX >> (64 - 2 * bases)
    })
}

fn pack_word(bases: &[u8; BASES_PER_WORD]) -> u64 {
    bases.as_chunks::<8>().0.iter().rev().fold(0, |word, &eight| {
        let codes = u64::from_le_bytes(eight) >> 1 & 0x0303_0303_0303_0303;
        // Closes the gaps: between neighbours, between pairs, between fours.
        let pairs = (codes | codes >> 6) & 0x000f_000f_000f_000f;
        let fours = (pairs | pairs >> 12) & 0x0000_00ff_0000_00ff;
        word << 16 | (fours | fours >> 24) & 0xffff
    })
}

fn reverse_complement(word: u64) -> u64 {
    const LOW_BITS: u64 = 0x5555_5555_5555_5555;
    let mirrored = word.reverse_bits();
    ((mirrored & LOW_BITS) << 1 | mirrored >> 1 & LOW_BITS) ^ !LOW_BITS
}

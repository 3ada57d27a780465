//! Bases as letters and as two-bit codes, and short k-mers as integers.

/// The letter of each code.
pub(crate) const BASES: [u8; 4] = *b"ACGT";

const UNKNOWN: u8 = 4;

static CODES: [u8; 256] = {
    let mut codes = [UNKNOWN; 256];
    let mut code = 0;
    while code < 4 {
        codes[BASES[code] as usize] = code as u8;
        code += 1;
    }
    codes
};

#[inline]
pub(crate) fn is_known(base: u8) -> bool {
    (base == b'A') | (base == b'C') | (base == b'G') | (base == b'T')
}

/// The code of a base that is known to be A, C, G or T.
pub(crate) fn code(base: u8) -> usize {
    usize::from(CODES[usize::from(base)] & 3)
}

pub(crate) fn reverse_complement(bases: &[u8]) -> impl Iterator<Item = u8> {
    bases.iter().rev().map(|&base| b"TGCAN"[usize::from(CODES[usize::from(base)])])
}

/// Up to 32 known bases as an integer, the first in the highest bits.
pub(crate) fn pack(bases: &[u8]) -> u64 {
    bases.iter().fold(0, |packed, &base| packed << 2 | code(base) as u64)
}

/// The number of leading bytes on which two slices agree.
#[inline]
pub(crate) fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut shared = 0;
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return shared + difference.trailing_zeros() as usize / 8;
        }
        shared += 8;
    }
    shared + a[shared..].iter().zip(&b[shared..]).take_while(|(a, b)| a == b).count()
}

/// A short k-mer, packed as read on both strands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Kmer {
    pub(crate) forward: u64,
    pub(crate) reverse: u64,
}

impl Kmer {
    pub(crate) fn canonical(self) -> u64 {
        self.forward.min(self.reverse)
    }

    pub(crate) fn is_canonical(self) -> bool {
        self.forward < self.reverse
    }

    pub(crate) fn flipped(self) -> Self {
        Self { forward: self.reverse, reverse: self.forward }
    }
}

/// The length of the short k-mers. It is odd, so that none is its own reverse complement.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShortK(usize);

impl ShortK {
    pub(crate) fn new(len: usize) -> Self {
        debug_assert!(len % 2 == 1 && len < 32);
        Self(len)
    }

    pub(crate) fn len(self) -> usize {
        self.0
    }

    /// The bases that neighbouring k-mers share.
    pub(crate) fn overlap(self) -> usize {
        self.0 - 1
    }

    pub(crate) fn unpack(self, forward: u64) -> Kmer {
        const LOW_BITS: u64 = 0x5555_5555_5555_5555;
        let mirrored = (!forward).reverse_bits();
        let reverse = (mirrored & LOW_BITS) << 1 | (mirrored >> 1) & LOW_BITS;
        Kmer { forward, reverse: reverse >> (64 - 2 * self.0) }
    }

    /// The k-mer that follows `kmer` when the next base has this code.
    #[inline]
    pub(crate) fn step(self, kmer: Kmer, code: u64) -> Kmer {
        Kmer {
            forward: (kmer.forward << 2 | code) & ((1 << (2 * self.0)) - 1),
            reverse: kmer.reverse >> 2 | (3 - code) << (2 * self.0 - 2),
        }
    }

    pub(crate) fn letters(self, kmer: Kmer) -> impl Iterator<Item = u8> {
        (0..self.0).rev().map(move |i| BASES[(kmer.forward >> (2 * i) & 3) as usize])
    }

    /// Each k-mer without an unknown base, with its offset.
    #[inline]
    pub(crate) fn kmers(self, bases: &[u8]) -> impl Iterator<Item = (usize, Kmer)> {
        let (mut kmer, mut first_end) = (Kmer::default(), self.overlap());
        bases.iter().enumerate().filter_map(move |(end, &base)| {
            let code = CODES[usize::from(base)];
            if code == UNKNOWN {
                first_end = end + self.0;
            }
            kmer = self.step(kmer, u64::from(code & 3));
            (end >= first_end).then(|| (end - self.overlap(), kmer))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rolled_kmers_are_the_packed_windows_without_unknown_bases() {
        let (k, read) = (ShortK::new(5), b"ACGTTGNCCATGGAxTT");
        let offsets: Vec<_> = k.kmers(read).map(|(offset, _)| offset).collect();
        assert_eq!(offsets, [0, 1, 7, 8, 9]);
        for (offset, kmer) in k.kmers(read) {
            let window = &read[offset..][..5];
            assert_eq!(kmer, k.unpack(pack(window)));
            assert!(k.letters(kmer.flipped()).eq(reverse_complement(window)));
        }
    }

    #[test]
    fn common_prefix_stops_at_the_first_difference_or_end() {
        let a = [b'A'; 20];
        for at in 0..20 {
            let mut b = a;
            b[at] = b'C';
            assert_eq!(common_prefix(&a, &b), at);
            assert_eq!(common_prefix(&a, &a[..at]), at);
        }
    }
}

//! Cutting reads into runs of k-mers that share a minimizer, often called super-k-mers.

use crate::dna::{self, ShortK};

/// The most bases in a snippet.
const MAX_BASES: usize = 31;
/// Shorter minimizers would be too few to spread the snippets evenly.
const SHORTEST_MINIMIZER: usize = 9;
/// The k-mers cut at a time, so that the buffers stay in the cache.
const BLOCK: usize = 2048;

/// The most k-mers in a snippet, which is also the number of minimizers a k-mer chooses from.
pub(super) fn max_kmers(k: ShortK) -> usize {
    (MAX_BASES - k.overlap()).min(k.len() + 1 - SHORTEST_MINIMIZER)
}

/// The canonical k-mers of a snippet: packed bases below a leading one bit.
#[inline]
pub(super) fn kmers(snippet: u64, k: ShortK) -> impl Iterator<Item = u64> {
    let bases = snippet.ilog2() as usize / 2;
    let both = ShortK::new(MAX_BASES).unpack(snippet);
    let mask = (1 << (2 * k.len())) - 1;
    (0..=bases - k.len()).map(move |from_end| {
        let reverse = both.reverse >> (2 * (MAX_BASES - k.len() - from_end));
        (snippet >> (2 * from_end) & mask).min(reverse & mask)
    })
}

/// Buffers for cutting.
pub(super) struct Cutter {
    k: ShortK,
    /// The 32 bases that end at each offset.
    packed: Vec<u64>,
    /// Signed 16-bit numbers, whose minima every x86-64 processor can take eight at a time.
    ranks: Vec<i16>,
    spare: Vec<i16>,
    ends: Vec<u16>,
}

impl Cutter {
    pub(super) fn new(k: ShortK) -> Self {
        let len = BLOCK + k.len();
        Self {
            k,
            packed: vec![0; len],
            ranks: vec![0; len],
            spare: vec![0; len],
            ends: vec![0; len],
        }
    }

    /// Calls `emit` with each snippet and a label that its k-mers have wherever they occur.
    #[inline]
    pub(super) fn cut(&mut self, read: &[u8], mut emit: impl FnMut(u16, u64)) {
        let (k, overlap) = (self.k, self.k.overlap());
        // This first check vectorises, which splitting does not.
        let all_known = read.iter().fold(true, |all, &base| all & dna::is_known(base));
        let mut cut_known = |known: &[u8]| {
            for start in (0..known.len().saturating_sub(overlap)).step_by(BLOCK) {
                self.cut_block(
                    &known[start..known.len().min(start + BLOCK + k.overlap())],
                    &mut emit,
                );
            }
        };
        if all_known {
            cut_known(read);
        } else {
            read.split(|&base| !dna::is_known(base)).for_each(cut_known);
        }
    }

    #[inline]
    fn cut_block(&mut self, bases: &[u8], emit: &mut impl FnMut(u16, u64)) {
        let (k, window) = (self.k, max_kmers(self.k));
        let minimizer = k.len() + 1 - window;
        self.rank(bases, minimizer);
        self.take_minima(bases.len(), window);

        let labels = &self.ranks[minimizer - 1..][..bases.len() - k.overlap()];
        let mut runs = 0;
        for (i, pair) in labels.windows(2).enumerate() {
            self.ends[runs] = i as u16 + 1;
            runs += usize::from(pair[0] != pair[1]);
        }
        self.ends[runs] = labels.len() as u16;

        let mut start = 0;
        for &run_end in &self.ends[..=runs] {
            while start < run_end.into() {
                let end = usize::from(run_end).min(start + window);
                let marker = 1 << (2 * (end - start + k.overlap()));
                emit(
                    labels[start] as u16,
                    marker | self.packed[end - 1 + k.overlap()] & (marker - 1),
                );
                start = end;
            }
        }
    }

    /// Ranks the `len` bases that end at each offset, alike on both strands.
    fn rank(&mut self, bases: &[u8], len: usize) {
        let (mut forward, mut reverse) = (0_u64, 0_u64);
        let mask = (1 << (2 * len)) - 1;
        let complements = [3, 2, 1, 0].map(|code: u64| code << (2 * len - 2));
        for ((&base, packed), rank) in bases.iter().zip(&mut self.packed).zip(&mut self.ranks) {
            let code = dna::code(base);
            forward = forward << 2 | code as u64;
            reverse = reverse >> 2 | complements[code];
            *packed = forward;
            *rank =
                ((forward & mask).min(reverse).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as i16;
        }
    }

    /// Replaces each of the first `len` ranks with the least of the `window` that start there.
    fn take_minima(&mut self, len: usize, window: usize) {
        let mut covered = 1;
        while covered < window {
            let step = covered.min(window - covered);
            let pairs = self.ranks[..len].iter().zip(&self.ranks[step..len]);
            self.spare.iter_mut().zip(pairs).for_each(|(least, (a, b))| *least = *a.min(b));
            std::mem::swap(&mut self.ranks, &mut self.spare);
            covered += step;
        }
    }
}

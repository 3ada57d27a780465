//! The places of a graph whose k-mers may not be theirs alone.
//!
//! Loose walks and reads that were left as they are may have any k-mer of the graph, or fork from it
//! anywhere. So may the graph itself where a gap was closed, since the bases that close one are not
//! looked up: two paths that spell the same have such bases at every step, on one or the other.
//!
//! Either way, all the short words of the junction that is shared are words of those bases. So it
//! takes one look for each junction's length to clear the rest of the graph.

use std::ops::Range;

use crate::{
    dna::{letters, word},
    parallel::bloom::BloomFilter,
    tuning,
};

/// No first graph has shorter k-mers.
const WORD: usize = tuning::SHORTEST_FIRST_K;

pub(super) struct Doubts(BloomFilter);

impl Doubts {
    /// Junctions that are doubted by mistake only cost time, so any `memory` will do.
    pub(super) fn new(bases: u64, memory: usize) -> Self {
        Self(BloomFilter::new(bases.min((memory / BloomFilter::BYTES_PER_KEY) as u64) as usize))
    }

    pub(super) fn add(&self, bases: &[u8]) {
        // The words of deep reads are mostly there, and a look takes no lock.
        let new = bases.windows(WORD).map(key).filter(|&key| !self.0.may_have(key));
        new.for_each(|key| _ = self.0.add(key));
    }

    /// The runs of k-mers with a junction in doubt, at either end. The junctions within a run are
    /// all in doubt, and so is every other k-mer that has one of those.
    pub(super) fn among(&self, bases: &[u8], k: usize) -> impl Iterator<Item = Range<usize>> {
        let (words, in_junction) = (bases.len() + 1 - WORD, k - WORD);
        let is_known = move |&at: &usize| self.0.may_have(key(&bases[at..at + WORD]));
        let mut from = 0;
        std::iter::from_fn(move || {
            loop {
                let hit = (from + in_junction - 1..words).step_by(in_junction).find(is_known)?;
                let start = hit - (from..hit).rev().take_while(is_known).count();
                from = hit + (hit..words).take_while(is_known).count();
                if from - start >= in_junction {
                    let end = (from + 1 - in_junction).min(bases.len() + 1 - k);
                    return Some(start.saturating_sub(1)..end);
                }
            }
        })
    }
}

#[inline]
fn key(bases: &[u8]) -> u64 {
    let this = letters::pack(bases);
    this.min(word::reverse_complement(this, WORD))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::random;

    #[test]
    fn a_kmer_is_in_doubt_just_if_all_words_of_one_of_its_junctions_are_known() {
        let mut rng = fastrand::Rng::with_seed(1);
        for k in [21, 35, 101].repeat(100) {
            let (bases, doubts) = (random(k + rng.usize(..600), &mut rng), Doubts::new(2000, 2000));
            let mut shared = Vec::new();
            for _ in 0..3 {
                let start = rng.usize(..bases.len()).saturating_sub(20);
                let part = start..bases.len().min(start + k - 3 + rng.usize(..6).pow(2));
                doubts.add(&letters::other_strand(&bases[part.clone()]).collect::<Vec<_>>());
                shared.extend(part.start..(part.end + 2).saturating_sub(k));
            }
            let is_known = |word: &[u8]| doubts.0.may_have(key(word));
            let junction = |at: usize| bases[at..at + k - 1].windows(WORD).all(is_known);
            assert!(shared.into_iter().all(junction));
            let expected = (0..=bases.len() - k).filter(|&at| junction(at) || junction(at + 1));
            assert!(doubts.among(&bases, k).flatten().eq(expected), "{k}");
        }
    }
}

//! The passes over the reads that count their short k-mers.

use std::{
    convert::Infallible,
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use lomex_group::workers;
use lomex_hints::allocator;

use super::{
    bucket::{Counter, Counts},
    buckets::Buckets,
    pass::Pass,
    piece::{Piece, PieceList},
    spectrum::{Histogram, Spectrum},
};
use crate::{
    budget::Budget, error::Error, graph::compact::Pieces, progress::Progress, read_set::ReadSet,
};

/// The tables of all threads take this part of the memory, and as much is left for new pieces.
const TABLES: usize = 8;

/// A sample is this part of the bundles, or as many buckets as show a clear spectrum.
const SAMPLED: usize = 64;
const LEAST_SAMPLED_BUCKETS: u32 = 512;

/// Counts the k-mers of one length, in as many passes over the reads as memory asks for.
pub(crate) struct Census<'a, R: ?Sized> {
    reads: &'a R,
    k: usize,
    buckets: Buckets,
    share: Range<usize>,
    budget: Budget,
    progress: Progress<'a>,
    at_hand: Pass,
}

impl<'a, R: ReadSet + ?Sized> Census<'a, R> {
    /// `share` chooses which of a number of ranges of hashes [`count`](Self::count) is for.
    pub(crate) fn new(
        reads: &'a R,
        k: usize,
        share: impl Fn(usize) -> Range<usize>,
        budget: Budget,
        progress: Progress<'a>,
    ) -> Self {
        let buckets = Buckets::new(reads.bases(), k);
        let share = share(buckets.bundles());
        Self { reads, k, buckets, share, budget, progress, at_hand: Pass::default() }
    }

    /// The spectrum as the first few bundles foretell it. The pass that it takes serves the count too.
    pub(crate) fn sample(&mut self) -> Result<Spectrum, Error<R::Error>> {
        let (all, mut counts) = (self.buckets.bundles(), Counts::default());
        let least = LEAST_SAMPLED_BUCKETS.div_ceil(self.buckets.per_bundle()) as usize;
        let (sampled, mut first) = ((all / SAMPLED).max(least).min(all), 0);
        while first < sampled {
            self.fetch(first..sampled.max(self.share.end), self.budget)?;
            first += self.count_at_hand(first..sampled, self.budget, &mut counts).len();
        }
        Ok(Spectrum::new(self.k, counts.histogram.scaled(all as f64 / sampled as f64)))
    }

    pub(crate) fn k(&self) -> usize {
        self.k
    }

    /// The pieces have the k-mers that recur. One that is seen once is most likely an error.
    pub(crate) fn count(mut self) -> Result<(Histogram, PieceList), Error<R::Error>> {
        let (mut counts, mut pieces) = (Counts::default(), PieceList::new(self.k));
        let (share, mut first) = (self.share.clone(), self.share.start);
        while first < share.end {
            let budget = self.budget.less(pieces.bytes());
            self.fetch(first..share.end, budget)?;
            if first == share.start && self.at_hand.bundles.end < share.end {
                // Memory is short, so it is worth knowing soon whether the graph will fit.
                counts = Counts::with_ends();
            }
            let lists = self.count_at_hand(first..share.end, budget, &mut counts);
            first += lists.len();
            self.at_hand = Pass::default();
            pieces.extend(lists);
            allocator::release_freed();
            let counted = (first - share.start) as f64 / share.len() as f64;
            pieces.check(counted, counts.unitig_ends.unwrap_or(0) / 2, self.budget)?;
        }
        Ok((counts.histogram, pieces))
    }

    /// Makes sure that the first of the `wanted` bundles is at hand, with as many more as fit.
    fn fetch(&mut self, wanted: Range<usize>, budget: Budget) -> Result<(), Error<R::Error>> {
        if !self.at_hand.bundles.contains(&wanted.start) {
            self.at_hand = Pass::default();
            let memory = budget.free() / TABLES * (TABLES - 2);
            // The super-k-mers take about a byte for each base.
            let bytes = self.reads.bases() / self.buckets.bundles() as u64 * wanted.len() as u64;
            let progress = self.progress.take(0.5 * (memory as f64 / bytes as f64).min(1.0));
            self.at_hand = Pass::new(self.reads, (self.k, self.buckets), wanted, memory, progress)?;
        }
        Ok(())
    }

    /// Returns the pieces of the first few of the `wanted` bundles: those that are at hand, or fewer
    /// if their pieces fill the memory.
    fn count_at_hand(
        &mut self,
        wanted: Range<usize>,
        budget: Budget,
        counts: &mut Counts,
    ) -> Vec<Vec<Piece>> {
        let (pass, taken) = (&self.at_hand, wanted.start..wanted.end.min(self.at_hand.bundles.end));
        let left = self.share.end.max(taken.end) - taken.start;
        let progress = self.progress.take(taken.len() as f64 / (2 * left - taken.len()) as f64);
        let (k, buckets, for_tables) = (self.k, self.buckets.per_bundle(), budget.free() / TABLES);
        let (room, used) = (budget.less(pass.bytes() + for_tables).free(), AtomicUsize::new(0));
        let Ok(each) = workers::share(taken.len(), |tasks| {
            let mut counter = Counter::new(k, for_tables / rayon::current_num_threads());
            let (mut counts, mut lists) = (counts.empty_like(), Vec::new());
            while used.load(Relaxed) <= room
                && let Some(index) = tasks.take()
            {
                progress.tell(index, taken.len());
                let pieces = counter.count(pass.pages(taken.start + index), buckets, &mut counts);
                used.fetch_add(size_of_val(&pieces[..]), Relaxed);
                lists.push((index, pieces));
            }
            Ok::<_, Infallible>((counts, lists))
        });
        let mut lists = Vec::new();
        for (own, more) in each {
            counts.add(own);
            lists.extend(more);
        }
        lists.sort_unstable_by_key(|&(index, _)| index);
        lists.into_iter().map(|(_, list)| list).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use lomex_seed::cpu;

    use super::*;
    use crate::{
        budget::Shortfall,
        count::{
            cutter::{Cutter, cut_all},
            kmers,
            super_kmer::SuperKmer,
        },
        dna::{letters, word},
        fixture::random,
        graph::{compact, node::Node},
    };

    /// Overlapping reads with unknown bases, hairpins and runs that are too long for one super-k-mer.
    fn reads() -> Vec<Vec<u8>> {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut genome = random(20_000, &mut rng);
        genome.extend(letters::other_strand(&genome[19_900..]).collect::<Vec<_>>());
        genome.extend([b"A".repeat(200), b"AT".repeat(100), genome[..3000].to_vec()].concat());
        let read = |_| {
            let start = rng.usize(..genome.len());
            let mut read = genome[start..genome.len().min(start + rng.usize(..2500))].to_vec();
            for base in &mut read {
                *base = if rng.usize(..100) == 0 { b"ACGTN"[rng.usize(..5)] } else { *base };
            }
            if rng.bool() { letters::other_strand(&read).collect() } else { read }
        };
        (0..200).map(read).collect()
    }

    fn known(reads: &[Vec<u8>]) -> impl Iterator<Item = &[u8]> {
        reads.iter().flat_map(|read| read.split(|&base| base == b'N'))
    }

    /// The super-k-mers of all reads, if there is only one bucket.
    fn super_kmers(k: usize) -> Vec<SuperKmer> {
        let cutter = Cutter::new(k, Buckets::new(0, k), cpu::level());
        cut_all(cutter, known(&reads()), 0..1).into_iter().map(|(_, all)| all).collect()
    }

    /// That of reads with so many `bases`.
    fn census(reads: &[Vec<u8>], k: usize, bases: u64, memory: usize) -> Census<'_, [Vec<u8>]> {
        let for_threads = u64::MAX - Budget::new(u64::MAX).free() as u64;
        let (budget, buckets) = (Budget::new(for_threads + memory as u64), Buckets::new(bases, k));
        let share = |_| 0..buckets.bundles();
        Census { buckets, ..Census::new(reads, k, share, budget, Progress::new(None)) }
    }

    fn canonical(bases: &[u8]) -> u64 {
        letters::pack(bases).min(word::reverse_complement(letters::pack(bases), bases.len()))
    }

    #[test]
    fn the_graph_has_each_recurring_kmer_once_and_the_spectrum_has_all() {
        let reads = reads();
        for (k, bases) in [(17, 1 << 18), (23, 1 << 18), (31, 1 << 18), (31, 1 << 32)] {
            let mut counts = BTreeMap::<u64, u64>::new();
            for kmer in reads
                .iter()
                .flat_map(|read| read.windows(k))
                .filter(|kmer| kmer.iter().all(|&base| letters::is_known(base)))
            {
                *counts.entry(canonical(kmer)).or_default() += 1;
            }
            let mut expected = Histogram::default();
            counts.values().for_each(|&count| expected.add(count, 1));

            let budget = Budget::new(u64::MAX);
            let (histogram, pieces) = census(&reads, k, bases, 1 << 30).count().unwrap();
            assert_eq!(Spectrum::new(k, histogram), Spectrum::new(k, expected));
            let (graph, _) = compact::compact(pieces, k, budget).unwrap();
            let kmers = |segment| {
                let bases = letters::spelled(graph.bases(Node::new(segment, false)));
                bases.windows(k).map(canonical).collect::<Vec<_>>()
            };
            let mut found: Vec<_> = (0..graph.segments()).flat_map(kmers).collect();
            found.sort_unstable();
            assert!(
                found
                    .iter()
                    .eq(counts.iter().filter(|(_, count)| **count >= 2).map(|(kmer, _)| kmer))
            );
        }
    }

    #[test]
    fn little_memory_takes_more_passes_and_gives_the_same_pieces() {
        const LITTLE: usize = 256 << 10;
        let reads = reads();
        let count = |memory| {
            let mut census = census(&reads, 31, 1 << 20, memory);
            census.fetch(census.share.clone(), census.budget).unwrap();
            let (held, bytes) = (census.at_hand.bundles.len(), census.at_hand.bytes());
            let (histogram, pieces) = census.count().unwrap();
            (held, bytes, (histogram, bytemuck::pod_collect_to_vec::<_, u8>(pieces.all())))
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        let [ample, little] = [1 << 30, LITTLE].map(|memory| pool.install(|| count(memory)));
        assert!(ample.1 > LITTLE && little.1 < LITTLE && little.0 < ample.0);
        assert!(ample.2 == little.2);
    }

    #[test]
    fn the_first_passes_foretell_what_the_graph_will_need() {
        // Errors that recur make many forks.
        let (reads, one_thread) = ([reads(), reads()].concat(), rayon::ThreadPoolBuilder::new());
        let needed = |error, nothing: u64| match error {
            // The thread's share would hide any difference.
            Error::Memory { needed, .. } => (needed - nothing) as f64,
            other => panic!("{other}"),
        };
        one_thread.num_threads(1).build().unwrap().install(|| {
            let (_, pieces) = census(&reads, 31, 1 << 22, 1 << 30).count().unwrap();
            // With less memory, the first pass has too few buckets of so small a genome to judge by.
            let tight = census(&reads, 31, 1 << 22, 2 * pieces.bytes());
            let late = compact::compact(pieces, 31, tight.budget).err().unwrap();
            let early = tight.count().err().unwrap();
            let Err(Shortfall::Memory { needed: nothing, .. }) = Budget::new(0).check(0) else {
                panic!("a thread takes memory")
            };
            let [late, early] = [late.into(), early].map(|error| needed(error, nothing));
            // Even so it has only a few hundred forks, which come in clumps. And the late figure
            // lacks the bases, a twentieth of it.
            assert!((0.8..1.25).contains(&(early / late)), "{early} {late}");
        });
    }

    #[test]
    fn a_table_filled_in_parts_gives_the_same_pieces() {
        let super_kmers = super_kmers(31);
        let [whole, parts] = [usize::MAX, 0].map(|memory| {
            let (pages, mut counts) = (super_kmers.chunks(100), Counts::default());
            let pieces = Counter::new(31, memory).count(pages, 1, &mut counts);
            (bytemuck::pod_collect_to_vec::<_, u8>(&pieces), counts.histogram)
        });
        assert!(!whole.0.is_empty() && whole == parts);
    }

    #[test]
    fn every_level_makes_the_kmers_of_a_super_kmer() {
        for (level, k) in cpu::levels().into_iter().flat_map(|level| [(level, 17), (level, 31)]) {
            let (mut made, mut found) = (kmers::Kmers::new(k, level), Vec::new());
            for super_kmer in super_kmers(k) {
                made.fill(&[(super_kmer, 3)], 10);
                found.extend(made.iter());
            }
            let reads = reads();
            let plain = known(&reads).flat_map(|read| read.windows(k)).map(|kmer| {
                let key = canonical(kmer) << 2;
                let strand = usize::from(key >> 2 != letters::pack(kmer));
                (key, kmers::hash(key) as usize >> 22, strand, 3)
            });
            assert!(found.into_iter().eq(plain));
        }
    }

    #[test]
    fn every_level_cuts_as_the_plainest_does() {
        let (reads, levels) = (reads(), cpu::levels());
        for (k, bases) in [(31, 1 << 24), (31, 1 << 37), (17, 1 << 37)] {
            let buckets = Buckets::new(bases, k);
            let wanted = 100..3 << (buckets.bits() - 2);
            let cut =
                |level| cut_all(Cutter::new(k, buckets, level), known(&reads), wanted.clone());
            let plain = cut(levels[0]);
            assert!(!plain.is_empty() && levels.iter().all(|&level| cut(level) == plain));
        }
    }
}

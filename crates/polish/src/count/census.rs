//! The passes over the reads that count their short k-mers.

use std::{convert::Infallible, ops::Range};

use lomex_group::workers;
use lomex_seed::cpu;
use rayon::prelude::*;

use super::{
    bucket::Counter,
    piece::{Piece, PieceList},
    scatter::Scatter,
    spectrum::{Histogram, Spectrum},
    super_kmer::{self, Cutter, SuperKmer},
};
use crate::{
    budget::Budget,
    error::Error,
    graph::compact::Pieces,
    progress::Progress,
    read_set::{self, ReadSet},
};

/// The bases of reads whose k-mers fit the second-level cache.
const BASES_PER_BUCKET: u64 = 16 << 10;
/// Buckets are scattered in this many bundles, few enough for a core to keep those of a pass at hand.
const BUNDLES: usize = 2048;
/// The tables of all threads take this part of the memory.
const TABLES: usize = 8;

/// A sample is this part of the bundles, or as many buckets as show a clear spectrum.
const SAMPLED: usize = 64;
const LEAST_SAMPLED_BUCKETS: u64 = 512;

/// Counts the k-mers of one length, in as many passes over the reads as memory asks for.
pub(crate) struct Census<'a, R: ?Sized> {
    reads: &'a R,
    k: usize,
    buckets_per_bundle: u64,
    bundles: usize,
    share: Range<usize>,
    budget: Budget,
    progress: Progress<'a>,
    /// Each pass brings this closer to what is left when copies have been merged.
    bundle_bytes: usize,
    /// The bundles of the latest pass, and each thread's super-k-mers of them.
    at_hand: Range<usize>,
    scattered: Vec<Scatter>,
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
        let buckets = reads.bases().div_ceil(BASES_PER_BUCKET).max(1);
        let per_bundle = buckets.div_ceil(BUNDLES as u64).next_power_of_two().min(SuperKmer::TAGS);
        let bundles = (buckets.div_ceil(per_bundle) as usize).min(BUNDLES);
        Self {
            reads,
            k,
            buckets_per_bundle: per_bundle,
            bundles,
            share: share(bundles),
            budget,
            progress,
            bundle_bytes: super_kmer::expected(reads.bases(), k) * size_of::<SuperKmer>() / bundles,
            at_hand: 0..0,
            scattered: Vec::new(),
        }
    }

    /// The spectrum as the first few bundles foretell it. The pass that it takes serves the count too.
    pub(crate) fn sample(&mut self) -> Result<Spectrum, Error<R::Error>> {
        let least = LEAST_SAMPLED_BUCKETS.div_ceil(self.buckets_per_bundle) as usize;
        let sampled = (self.bundles / SAMPLED).max(least).min(self.bundles);
        let (mut histogram, mut first) = (Histogram::default(), 0);
        while first < sampled {
            self.fetch(first..sampled.max(self.share.end), self.budget)?;
            let taken = first..sampled.min(self.at_hand.end);
            first = taken.end;
            self.count_at_hand(taken, false, self.budget, &mut histogram);
        }
        Ok(Spectrum::new(self.k, histogram.scaled(self.bundles as f64 / sampled as f64)))
    }

    pub(crate) fn k(&self) -> usize {
        self.k
    }

    /// The pieces have the k-mers that recur. One that is seen once is most likely an error.
    pub(crate) fn count(mut self) -> Result<(Histogram, PieceList), Error<R::Error>> {
        let (mut histogram, mut pieces) = (Histogram::default(), PieceList::new(self.k));
        let (share, mut first) = (self.share.clone(), self.share.start);
        while first < share.end {
            let budget = self.budget.less(pieces.bytes());
            self.fetch(first..share.end, budget)?;
            let taken = first..share.end.min(self.at_hand.end);
            first = taken.end;
            let lists = self.count_at_hand(taken, true, budget, &mut histogram);
            self.scattered.clear();
            pieces.extend(lists);
            pieces.check((first - share.start) as f64 / share.len() as f64, self.budget)?;
        }
        Ok((histogram, pieces))
    }

    /// Makes sure that the first of the `wanted` bundles is at hand, with as many more as fit.
    fn fetch(&mut self, wanted: Range<usize>, budget: Budget) -> Result<(), Error<R::Error>> {
        if self.at_hand.contains(&wanted.start) {
            return Ok(());
        }
        self.scattered.clear();
        let unfilled = rayon::current_num_threads() * Scatter::BYTES_PER_BUNDLE;
        // The rest is room for uneven bundles, their copies and their pieces.
        let most = (budget.free() / 2 / (self.bundle_bytes + unfilled)).max(1);
        let taken = wanted.len().div_ceil(wanted.len().div_ceil(most));
        self.at_hand = wanted.start..wanted.start + taken;

        let (k, per_bundle) = (self.k, self.buckets_per_bundle);
        let all_buckets = self.bundles as u64 * per_bundle;
        let buckets = self.at_hand.start as u64 * per_bundle..self.at_hand.end as u64 * per_bundle;
        let each = taken * self.bundle_bytes / rayon::current_num_threads();
        let states = read_set::for_each_packed(
            self.reads,
            self.progress.take(0.5 * taken as f64 / wanted.len() as f64),
            || (Cutter::new(k, all_buckets, cpu::level()), Scatter::new(taken, per_bundle, each)),
            |(cutter, scatter), codes, len| {
                cutter.cut(
                    codes,
                    len,
                    buckets.clone(),
                    #[inline(always)]
                    |bucket, super_kmer| scatter.push((bucket - buckets.start) as u32, super_kmer),
                );
            },
        )?;
        self.scattered = states.into_iter().map(|(_, scatter)| scatter).collect();
        self.scattered.par_iter_mut().for_each(Scatter::finish);
        let bytes: usize = self.scattered.iter().map(Scatter::bytes).sum();
        self.bundle_bytes = self.bundle_bytes.midpoint(bytes / taken);
        Ok(())
    }

    /// Returns the pieces of each bundle.
    fn count_at_hand(
        &mut self,
        taken: Range<usize>,
        wants_pieces: bool,
        budget: Budget,
        histogram: &mut Histogram,
    ) -> Vec<Vec<Piece>> {
        let left = self.share.end.max(taken.end) - taken.start;
        let progress = self.progress.take(taken.len() as f64 / (2 * left - taken.len()) as f64);
        let (k, buckets, scattered) = (self.k, self.buckets_per_bundle as usize, &self.scattered);
        let skipped = taken.start - self.at_hand.start;
        let for_table = budget.free() / TABLES / rayon::current_num_threads();
        let Ok(each) = workers::share(taken.len(), |tasks| {
            let (mut counter, mut counts, mut lists) =
                (Counter::new(k, wants_pieces, for_table), Histogram::default(), Vec::new());
            while let Some(index) = tasks.take() {
                let pages = scattered.iter().flat_map(|scatter| scatter.pages(skipped + index));
                progress.tell(index, taken.len());
                lists.push((index, counter.count(pages, buckets, &mut counts)));
            }
            Ok::<_, Infallible>((counts, lists))
        });
        let mut lists = Vec::new();
        for (counts, more) in each {
            histogram.extend(counts.into_counts());
            lists.extend(more);
        }
        lists.sort_unstable_by_key(|&(index, _)| index);
        lists.into_iter().map(|(_, list)| list).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use lomex_seed::packed::PackedBuf;

    use super::*;
    use crate::{
        count::kmers,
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

    /// Each stretch of known bases, with its codes.
    fn known() -> Vec<(Vec<u8>, Vec<u8>)> {
        let pack = |bases: &[u8]| {
            let mut packed = PackedBuf::default();
            packed.push(bases);
            (bases.to_vec(), packed.view().codes().to_vec())
        };
        reads().iter().flat_map(|read| read.split(|&base| base == b'N')).map(pack).collect()
    }

    fn canonical(bases: &[u8]) -> u64 {
        letters::pack(bases).min(word::reverse_complement(letters::pack(bases), bases.len()))
    }

    #[test]
    fn the_graph_has_each_recurring_kmer_once_and_the_spectrum_has_all() {
        let reads = reads();
        for k in [17, 23, 31] {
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
            let (histogram, pieces) =
                Census::new(&reads, k, |all| 0..all, budget, Progress::new(None)).count().unwrap();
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
    fn a_table_filled_in_parts_gives_the_same_pieces() {
        let (mut cutter, mut super_kmers) = (Cutter::new(31, 1, cpu::level()), Vec::new());
        for (read, codes) in known() {
            cutter.cut(&codes, read.len(), 0..1, |_, super_kmer| super_kmers.push(super_kmer));
        }
        let [whole, parts] = [usize::MAX, 0].map(|memory| {
            let (pages, mut histogram) = (super_kmers.chunks(100), Histogram::default());
            let pieces = Counter::new(31, true, memory).count(pages, 1, &mut histogram);
            (bytemuck::pod_collect_to_vec::<_, u8>(&pieces), histogram)
        });
        assert!(!whole.0.is_empty() && whole == parts);
    }

    #[test]
    fn every_level_makes_the_kmers_of_a_snippet() {
        for (level, k) in cpu::levels().into_iter().flat_map(|level| [(level, 17), (level, 31)]) {
            let (mut cutter, mut made) = (Cutter::new(k, 1, level), kmers::Kmers::new(k, level));
            for (read, codes) in known() {
                let mut found = Vec::new();
                cutter.cut(&codes, read.len(), 0..1, |_, super_kmer| {
                    made.fill(&[(super_kmer, 3)], 10);
                    found.extend(made.iter());
                });
                let plain = read.windows(k).map(|kmer| {
                    let key = canonical(kmer) << 2;
                    (
                        key,
                        kmers::hash(key) as usize >> 22,
                        usize::from(key >> 2 != letters::pack(kmer)),
                        3,
                    )
                });
                assert!(found.into_iter().eq(plain));
            }
        }
    }

    #[test]
    fn every_level_cuts_as_the_plainest_does() {
        let cut = |level| {
            let (mut cutter, mut super_kmers) = (Cutter::new(31, 1000, level), Vec::new());
            known().iter().for_each(|(read, codes)| {
                cutter.cut(codes, read.len(), 100..900, |bucket, super_kmer| {
                    super_kmers.push((bucket, super_kmer))
                })
            });
            super_kmers
        };
        let levels = cpu::levels();
        let plain = cut(levels[0]);
        assert!(!plain.is_empty() && levels.into_iter().all(|level| cut(level) == plain));
    }
}

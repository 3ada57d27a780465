//! Counting the short k-mers, and keeping those that recur as pieces of their graph.
//!
//! A junction, which is a (k − 1)-mer, belongs to the bucket of its minimizer. A k-mer is counted
//! in the buckets of both its junctions. So each bucket sees every way into and out of its own
//! junctions, and can join k-mers across them without asking any other.

mod bucket;
mod kmers;
mod piece;
mod scatter;
mod snippets;

use std::{convert::Infallible, ops::Range};

use lomex_group::workers;
use lomex_seed::cpu;
use rayon::prelude::*;

pub(crate) use self::piece::PieceList;
use self::{
    bucket::Counter,
    scatter::Scatter,
    snippets::{Cutter, Snippet},
};
use crate::{Error, ReadSet, budget::Budget, progress::Progress, read_set, spectrum::Histogram};

/// The bases of reads whose k-mers fit the second-level cache.
const BASES_PER_BUCKET: u64 = 16 << 10;
/// Buckets are scattered in this many bundles, few enough for a core to keep those of a pass at hand.
const BUNDLES: usize = 2048;
/// The tables of all threads take this part of the memory.
const TABLES: usize = 8;

/// `share` chooses some of a number of ranges of hashes.
pub(crate) fn count<R: ReadSet + ?Sized>(
    reads: &R,
    k: usize,
    share: impl Fn(usize) -> Range<usize>,
    budget: Budget,
    mut progress: Progress<'_>,
) -> Result<(Histogram, PieceList), Error<R::Error>> {
    let buckets = reads.bases().div_ceil(BASES_PER_BUCKET).max(1);
    let per_bundle = buckets.div_ceil(BUNDLES as u64).next_power_of_two().min(Snippet::TAGS);
    let bundles = (buckets.div_ceil(per_bundle) as usize).min(BUNDLES);
    // Each pass brings this closer to what is left when copies have been merged.
    let mut bundle_bytes = snippets::expected(reads.bases(), k) * size_of::<Snippet>() / bundles;

    let (mut histogram, mut pieces) = (Histogram::default(), PieceList::new(k));
    let share = share(bundles);
    let mut first = share.start;
    while first < share.end {
        // The rest is room for uneven bundles, their copies and their pieces.
        let free = budget.less(pieces.bytes()).free();
        let unfilled = rayon::current_num_threads() * Scatter::BYTES_PER_BUNDLE;
        let passes = (share.end - first).div_ceil((free / 2 / (bundle_bytes + unfilled)).max(1));
        let taken = first..first + (share.end - first).div_ceil(passes);

        let mut pass = progress.take(taken.len() as f64 / (share.end - first) as f64);
        let cutting = pass.take(0.5);
        let wanted = taken.start as u64 * per_bundle..taken.end as u64 * per_bundle;
        let new_state = || {
            let cutter = Cutter::new(k, bundles as u64 * per_bundle, cpu::level());
            (cutter, Scatter::new(taken.len(), per_bundle))
        };
        let mut scattered = read_set::for_each_packed(
            reads,
            cutting,
            new_state,
            |(cutter, scatter), codes, len| {
                cutter.cut(
                    codes,
                    len,
                    wanted.clone(),
                    #[inline(always)]
                    |bucket, snippet| scatter.push((bucket - wanted.start) as u32, snippet),
                );
            },
        )?;
        scattered.par_iter_mut().for_each(|(_, scatter)| scatter.finish());
        let for_table = free / TABLES / rayon::current_num_threads();
        let Ok(each) = workers::share(taken.len(), |tasks| {
            let (mut counter, mut counts, mut lists) =
                (Counter::new(k, for_table), Histogram::default(), Vec::new());
            while let Some(bundle) = tasks.take() {
                let pages = scattered.iter().flat_map(|(_, scatter)| scatter.pages(bundle));
                pass.tell(bundle, taken.len());
                lists.push((bundle, counter.count(pages, per_bundle as usize, &mut counts)));
            }
            Ok::<_, Infallible>((counts, lists))
        });
        let bytes: usize = scattered.into_iter().map(|(_, scatter)| scatter.bytes()).sum();
        bundle_bytes = bundle_bytes.midpoint(bytes / taken.len());
        let mut lists = Vec::new();
        for (counts, more) in each {
            histogram.extend(counts.into_counts());
            lists.extend(more);
        }
        lists.sort_unstable_by_key(|&(bundle, _)| bundle);
        pieces.extend(lists.into_iter().map(|(_, list)| list).collect());
        first = taken.end;
        pieces.check((first - share.start) as f64 / share.len() as f64, budget)?;
    }
    Ok((histogram, pieces))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use lomex_seed::packed::PackedBuf;

    use super::*;
    use crate::{Spectrum, compact, graph::Node, letters, word};

    /// Overlapping reads with unknown bases, hairpins and runs that are too long for one snippet.
    fn reads() -> Vec<Vec<u8>> {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut genome: Vec<u8> = (0..20_000).map(|_| b"ACGT"[rng.usize(..4)]).collect();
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
                count(&reads, k, |all| 0..all, budget, Progress::new(None)).unwrap();
            assert_eq!(Spectrum::new(k, histogram), Spectrum::new(k, expected));
            let (graph, _) = compact::compact(pieces, k, budget).unwrap();
            let kmers = |run| {
                graph.bases(Node::new(run, false)).windows(k).map(canonical).collect::<Vec<_>>()
            };
            let mut found: Vec<_> = (0..graph.runs()).flat_map(kmers).collect();
            found.sort_unstable();
            assert!(
                found
                    .iter()
                    .eq(counts.iter().filter(|(_, count)| **count > 1).map(|(kmer, _)| kmer))
            );
        }
    }

    #[test]
    fn a_table_filled_in_parts_gives_the_same_pieces() {
        let (mut cutter, mut snippets) = (Cutter::new(31, 1, cpu::level()), Vec::new());
        for (read, codes) in known() {
            cutter.cut(&codes, read.len(), 0..1, |_, snippet| snippets.push(snippet));
        }
        let [whole, parts] = [usize::MAX, 0].map(|memory| {
            let (pages, mut histogram) = (snippets.chunks(100), Histogram::default());
            let pieces = Counter::new(31, memory).count(pages, 1, &mut histogram);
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
                cutter.cut(&codes, read.len(), 0..1, |_, snippet| {
                    made.fill(&[(snippet, 3)], 10);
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
            let (mut cutter, mut snippets) = (Cutter::new(31, 1000, level), Vec::new());
            known().iter().for_each(|(read, codes)| {
                cutter.cut(codes, read.len(), 100..900, |bucket, snippet| {
                    snippets.push((bucket, snippet))
                })
            });
            snippets
        };
        let levels = cpu::levels();
        let plain = cut(levels[0]);
        assert!(!plain.is_empty() && levels.into_iter().all(|level| cut(level) == plain));
    }
}

//! Counting the short k-mers, and keeping those that recur as pieces of their graph.
//!
//! A junction, which is a (k − 1)-mer, belongs to the bucket of its minimizer. A k-mer is counted
//! in the buckets of both its junctions. So each bucket sees every way into and out of its own
//! junctions, and can join k-mers across them without asking any other.

mod bucket;
mod piece;
mod snippets;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lomex_seed::cpu;
use rayon::prelude::*;

pub(crate) use self::piece::PieceList;
use self::{
    bucket::Counter,
    piece::Piece,
    snippets::{Cutter, Snippet},
};
use crate::{Error, ReadSet, budget::Budget, progress::Progress, read_set, spectrum::Histogram};

/// The bases of reads whose k-mers fit the second-level cache.
const BASES_PER_BUCKET: u64 = 16 << 10;
/// Buckets are scattered in this many bundles, few enough for a core to keep those of a pass at hand.
const BUNDLES: usize = 2048;
/// Errors and repeats can make the graph this many times larger than its pieces.
const TANGLES: f64 = 2.0;
/// The snippets that a bundle takes room for at a time.
const PAGE: usize = 128;

pub(crate) fn count<R: ReadSet + ?Sized>(
    reads: &R,
    k: usize,
    budget: Budget,
    mut progress: Progress<'_>,
) -> Result<(Histogram, PieceList), Error<R::Error>> {
    let buckets = reads.bases().div_ceil(BASES_PER_BUCKET).max(1);
    let per_bundle = buckets.div_ceil(BUNDLES as u64).next_power_of_two().min(Snippet::TAGS);
    let bundles = (buckets.div_ceil(per_bundle) as usize).min(BUNDLES);
    let all_bytes = snippets::expected(reads.bases(), k) * size_of::<Snippet>();
    // Every thread leaves a page of every bundle partly empty.
    let all_bytes =
        all_bytes + rayon::current_num_threads() * bundles * PAGE * size_of::<Snippet>();

    let (mut histogram, mut pieces) = (Histogram::default(), Vec::<Piece>::new());
    let mut first = 0;
    while first < bundles {
        // The rest is room for uneven bundles, their copies and their pieces.
        let free = budget.less(size_of_val(&pieces[..])).free();
        let passes = all_bytes.div_ceil((free / 3).max(1)).max(1);
        let taken = first..bundles.min(first + bundles.div_ceil(passes));

        let mut pass = progress.take(taken.len() as f64 / (bundles - first) as f64);
        let (cutting, done) = (pass.take(0.5), AtomicUsize::new(0));
        let new_state =
            || (Cutter::new(k, bundles as u64 * per_bundle, cpu::level()), Pages::new(taken.len()));
        let wanted = taken.start as u64 * per_bundle..taken.end as u64 * per_bundle;
        let scattered = read_set::for_each(reads, cutting, new_state, |(cutter, pages), read| {
            cutter.cut(read, wanted.clone(), |bucket, snippet| {
                let bundle = (bucket - wanted.start) >> per_bundle.trailing_zeros();
                pages.push(bundle as usize, snippet.tagged(bucket & (per_bundle - 1)));
            });
        })?;
        let counted: Vec<_> = (0..taken.len())
            .into_par_iter()
            .map_init(
                || Counter::new(k),
                |counter, bundle| {
                    let pages = scattered.iter().flat_map(|(_, pages)| pages.of(bundle));
                    pass.tell(done.fetch_add(1, Relaxed), taken.len());
                    counter.count(pages, per_bundle as usize)
                },
            )
            .collect();
        drop(scattered);
        pieces.reserve_exact(counted.iter().map(|(_, pieces)| pieces.len()).sum());
        for (counts, more) in counted {
            histogram += counts;
            pieces.extend(more);
        }
        first = taken.end;
        let expected = pieces.len() * bundles / first;
        budget
            .check_runs(expected, PieceList::BYTES_TO_COMPACT)
            .map_err(|short| short.with_margin(TANGLES))?;
    }
    Ok((histogram, PieceList { k, pieces }))
}

/// One thread's snippets, by bundle.
struct Pages {
    /// Large enough to be given back to the system, and to be made of huge pages.
    slabs: Vec<lomex_hints::pages::Pages<Snippet>>,
    pages_used: usize,
    /// For each bundle, where its next snippet goes, counting through all slabs.
    next: Vec<usize>,
    starts: Vec<Vec<usize>>,
}

const SLAB: usize = lomex_hints::pages::HUGE_PAGE / size_of::<Snippet>();

impl Pages {
    fn new(bundles: usize) -> Self {
        let (next, starts) = (vec![0; bundles], vec![Vec::new(); bundles]);
        Self { slabs: Vec::new(), pages_used: 0, next, starts }
    }

    #[inline(always)]
    fn push(&mut self, bundle: usize, snippet: Snippet) {
        if self.next[bundle].is_multiple_of(PAGE) {
            self.turn_page(bundle);
        }
        let at = self.next[bundle];
        self.slabs[at / SLAB][at % SLAB] = snippet;
        self.next[bundle] += 1;
    }

    #[cold]
    fn turn_page(&mut self, bundle: usize) {
        let start = self.pages_used * PAGE;
        if start.is_multiple_of(SLAB) {
            self.slabs.push(lomex_hints::pages::Pages::zeroed(SLAB));
        }
        self.pages_used += 1;
        self.next[bundle] = start;
        self.starts[bundle].push(start);
    }

    fn of(&self, bundle: usize) -> impl Iterator<Item = &[Snippet]> + Clone {
        self.starts[bundle].iter().map(move |&start| {
            let len = PAGE.min(self.next[bundle] - start);
            &self.slabs[start / SLAB][start % SLAB..][..len]
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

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
            let (histogram, pieces) = count(&reads, k, budget, Progress::new(None)).unwrap();
            assert_eq!(Spectrum::new(k, histogram), Spectrum::new(k, expected));
            let Ok((graph, _)) = compact::compact(pieces, k, budget) else {
                panic!("there is no limit")
            };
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
    fn every_level_cuts_as_the_plainest_does() {
        let cut = |level| {
            let (mut cutter, mut snippets) = (Cutter::new(31, 1000, level), Vec::new());
            reads().iter().for_each(|read| {
                cutter.cut(read, 100..900, |bucket, snippet| snippets.push((bucket, snippet)))
            });
            snippets
        };
        let levels = cpu::levels();
        let plain = cut(levels[0]);
        assert!(!plain.is_empty() && levels.into_iter().all(|level| cut(level) == plain));
    }
}

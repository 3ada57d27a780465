//! One pass over the reads, which holds the super-k-mers of as many bundles as fit.
//!
//! How many that is depends on the errors and the repeats. So a pass sets out with all bundles, and
//! gives up the last whenever the reads so far foretell too much.

use std::{
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use lomex_seed::cpu;
use rayon::prelude::*;

use super::{buckets::Buckets, cutter::Cutter, scatter::Scatter, super_kmer::SuperKmer};
use crate::{
    error::Error,
    progress::Progress,
    read_set::{self, ReadSet},
};

/// A thread looks at the memory after so many bases.
const BASES_PER_LOOK: usize = 32 << 10;
/// The first reads foretell little, so each thread may be ahead by this share of its memory.
const HEAD_START: f64 = 1.0 / 16.0;
/// Super-k-mers of the first length take less than this for each base, even if none is a copy.
const MOST_BYTES_PER_BASE: u64 = 2;

#[derive(Default)]
pub(super) struct Pass {
    pub(super) bundles: Range<usize>,
    /// By thread.
    scattered: Vec<Scatter>,
}

struct Worker {
    cutter: Cutter,
    scatter: Scatter,
    bases: usize,
}

impl Pass {
    /// For the first of the `wanted` bundles, and as many more as fit the `memory`.
    pub(super) fn new<R: ReadSet + ?Sized>(
        reads: &R,
        (k, buckets): (usize, Buckets),
        wanted: Range<usize>,
        memory: usize,
        progress: Progress<'_>,
    ) -> Result<Self, Error<R::Error>> {
        let (threads, all_bases) = (rayon::current_num_threads(), reads.bases());
        let first = wanted.start as u32 * buckets.per_bundle();
        let held =
            |scatter: &Scatter| first..first + scatter.bundles() as u32 * buckets.per_bundle();
        let kept = AtomicUsize::new(wanted.len());
        let narrow = |scatter: &mut Scatter, bases: usize| {
            let share = bases as f64 / all_bases as f64 + HEAD_START / threads as f64;
            let foretold = |scatter: &Scatter| {
                let filled = scatter.filled_bytes() as f64 * (1.0 + HEAD_START) / share;
                filled as usize + threads * scatter.bundles() * Scatter::BYTES_PER_BUNDLE
            };
            scatter.truncate(kept.load(Relaxed));
            while scatter.bundles() > 1 && foretold(scatter) > memory {
                scatter.truncate(scatter.bundles() - 1);
                kept.fetch_min(scatter.bundles(), Relaxed);
            }
        };

        let each = (memory as u64).min(MOST_BYTES_PER_BASE * all_bases) as usize / threads;
        let new_worker = || Worker {
            cutter: Cutter::new(k, buckets, cpu::level()),
            scatter: Scatter::new(wanted.len(), buckets.per_bundle(), each),
            bases: 0,
        };
        let mut workers =
            read_set::for_each_packed(reads, progress, new_worker, |worker, codes, len| {
                let Worker { cutter, scatter, bases } = worker;
                // A read may be a whole chromosome.
                for start in (0..len).step_by(BASES_PER_LOOK) {
                    let (codes, rest) = (&codes[start / 4..], len - start);
                    cutter.cut(
                        codes,
                        rest.min(BASES_PER_LOOK + k - 1),
                        &held(scatter),
                        &mut sink(scatter, first),
                    );
                    let before = std::mem::replace(bases, *bases + rest.min(BASES_PER_LOOK));
                    if before / BASES_PER_LOOK != *bases / BASES_PER_LOOK {
                        narrow(scatter, *bases);
                    }
                }
            })?;
        workers.par_iter_mut().for_each(|Worker { cutter, scatter, .. }| {
            cutter.flush(&held(scatter), &mut sink(scatter, first));
            scatter.finish();
        });
        Ok(Self {
            bundles: wanted.start..wanted.start + kept.into_inner(),
            scattered: workers.into_iter().map(|worker| worker.scatter).collect(),
        })
    }

    pub(super) fn bytes(&self) -> usize {
        self.scattered.iter().map(Scatter::bytes).sum()
    }

    pub(super) fn pages(&self, bundle: usize) -> impl Iterator<Item = &[SuperKmer]> {
        self.scattered.iter().flat_map(move |scatter| scatter.pages(bundle - self.bundles.start))
    }
}

/// A scatter counts its buckets from the `first`.
#[inline(always)]
fn sink(scatter: &mut Scatter, first: u32) -> impl FnMut(u32, SuperKmer) {
    #[inline(always)]
    move |bucket, super_kmer| scatter.push(bucket - first, super_kmer)
}

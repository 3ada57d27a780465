//! Sorting one thread's super-k-mers into bundles of buckets.

use lomex_hints::{
    pages::{HUGE_PAGE, Pages},
    prefetch,
};

use super::super_kmer::SuperKmer;

/// The super-k-mers that a bundle takes room for at a time.
const PAGE: usize = 128;
/// Asking for a slab waits for every thread that is clearing a page, so about this many are made.
const SLABS: usize = 16;
/// So many super-k-mers wait for copies of themselves, which overlapping reads in a row soon bring.
const WAITING: usize = 512;
/// So many are on their way to their bundles.
const LEAVING: usize = 64;
/// It is in no bundle.
const NO_BUCKET: u32 = u32::MAX;

pub(super) struct Scatter {
    buckets_per_bundle: u32,
    /// Each super-k-mer with its bucket.
    waiting: Box<[(SuperKmer, u32); WAITING]>,
    leaving: Box<[(SuperKmer, u32); LEAVING]>,
    count: usize,
    /// Large enough to be given back to the system, and to be made of huge pages.
    slabs: Vec<Pages<SuperKmer>>,
    slab_bits: u32,
    pages_made: usize,
    /// Where those start whose bundles were given up.
    free: Vec<usize>,
    /// For each bundle, where its next super-k-mer goes, counting through all slabs.
    next: Vec<usize>,
    starts: Vec<Vec<usize>>,
}

impl Scatter {
    /// Every bundle leaves a page partly empty.
    pub(super) const BYTES_PER_BUNDLE: usize = PAGE * size_of::<SuperKmer>();

    /// A bundle has a power of two of buckets. The super-k-mers will take about so many `bytes`.
    pub(super) fn new(bundles: usize, buckets_per_bundle: u32, bytes: usize) -> Self {
        Self {
            buckets_per_bundle,
            waiting: Box::new([(SuperKmer::default(), NO_BUCKET); WAITING]),
            leaving: Box::new([Default::default(); LEAVING]),
            count: 0,
            slabs: Vec::new(),
            slab_bits: ((bytes / SLABS).max(HUGE_PAGE) / size_of::<SuperKmer>()).ilog2(),
            pages_made: 0,
            free: Vec::new(),
            next: vec![0; bundles],
            starts: vec![Vec::new(); bundles],
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, bucket: u32, super_kmer: SuperKmer) {
        // Whether it is a copy is a toss-up, so this does not branch on it.
        let slot = &mut self.waiting[(super_kmer.hash() >> (64 - WAITING.ilog2())) as usize];
        let (held, is_merged) = slot.0.meet(super_kmer);
        self.leaving[self.count % LEAVING] = std::mem::replace(slot, (held, bucket));
        self.count += usize::from(!is_merged);
        if self.count == LEAVING {
            self.flush();
        }
    }

    pub(super) fn finish(&mut self) {
        self.flush();
        for index in 0..WAITING {
            self.store(self.waiting[index].1, self.waiting[index].0);
        }
    }

    #[inline(never)]
    fn flush(&mut self) {
        let count = std::mem::take(&mut self.count);
        for &(_, bucket) in &self.leaving[..count] {
            let (slab, at) = self.place(*self.next.get(self.bundle(bucket)).unwrap_or(&0));
            self.slabs.get(slab).inspect(|slab| prefetch(slab, at));
        }
        (0..count).for_each(|index| self.store(self.leaving[index].1, self.leaving[index].0));
    }

    #[inline(always)]
    fn bundle(&self, bucket: u32) -> usize {
        (bucket >> self.buckets_per_bundle.trailing_zeros()) as usize
    }

    /// A super-k-mer's slab, and where it is there.
    #[inline(always)]
    fn place(&self, super_kmer: usize) -> (usize, usize) {
        (super_kmer >> self.slab_bits, super_kmer & ((1 << self.slab_bits) - 1))
    }

    #[inline(always)]
    fn store(&mut self, bucket: u32, super_kmer: SuperKmer) {
        let bundle = self.bundle(bucket);
        // Its bundle may have been given up while it waited.
        let Some(next) = self.next.get(bundle) else { return };
        if next.is_multiple_of(PAGE) {
            self.turn_page(bundle);
        }
        let (slab, at) = self.place(self.next[bundle]);
        self.slabs[slab][at] = super_kmer.tagged(bucket & (self.buckets_per_bundle - 1));
        self.next[bundle] += 1;
    }

    #[cold]
    fn turn_page(&mut self, bundle: usize) {
        let start = self.free.pop().unwrap_or_else(|| {
            self.pages_made += 1;
            (self.pages_made - 1) * PAGE
        });
        if self.place(start).0 == self.slabs.len() {
            self.slabs.push(Pages::zeroed(1 << self.slab_bits));
        }
        self.next[bundle] = start;
        self.starts[bundle].push(start);
    }

    pub(super) fn bundles(&self) -> usize {
        self.next.len()
    }

    /// Gives up all but the first few bundles, and leaves their pages to those.
    pub(super) fn truncate(&mut self, bundles: usize) {
        self.next.truncate(bundles);
        self.free.extend(self.starts.drain(self.next.len()..).flatten());
    }

    /// All that it has taken.
    pub(super) fn bytes(&self) -> usize {
        self.pages_made * Self::BYTES_PER_BUNDLE
    }

    /// Those of its bundles, but for the page that each may leave partly empty.
    pub(super) fn filled_bytes(&self) -> usize {
        (self.pages_made - self.free.len()).saturating_sub(self.bundles()) * Self::BYTES_PER_BUNDLE
    }

    pub(super) fn pages(&self, bundle: usize) -> impl Iterator<Item = &[SuperKmer]> + Clone {
        let starts = &self.starts[bundle];
        starts.iter().map(move |start| {
            let (slab, at) = self.place(*start);
            let len = if Some(start) == starts.last() { self.next[bundle] - start } else { PAGE };
            &self.slabs[slab][at..][..len]
        })
    }
}

//! Scattering the windows of one pass into buckets.

use std::{
    iter::Enumerate,
    slice::{ChunksExactMut, IterMut},
    sync::Mutex,
};

use fearless_simd::dispatch;
use lomex_hints::prefetch;
use lomex_seed::{cpu, scan::Hits};
use rayon::prelude::*;

use super::Layout;
use crate::{
    Result,
    bucket::Split,
    job::Job,
    passes::{Census, Stop},
    span::Span,
    strands::{BothStrands, Source},
    workers::{self, lock},
};

/// The pages that a thread takes from the pool at a time.
const SLAB: usize = 128;

/// Some entries of one bucket.
#[derive(Clone, Copy)]
struct Page {
    bucket: u32,
    len: u32,
    start: usize,
}

/// The entries of one pass, by bucket.
pub(super) struct Buckets<'p> {
    pub(super) split: Split,
    pool: &'p [u64],
    pages: Vec<Page>,
}

impl<'p> Buckets<'p> {
    pub(super) fn entries(&self) -> usize {
        self.pages.iter().map(|page| page.len as usize).sum()
    }

    pub(super) fn pages(&self, bucket: usize) -> impl Iterator<Item = &'p [u64]> + Clone {
        let [first, end] = [bucket, bucket + 1]
            .map(|bucket| self.pages.partition_point(|page| (page.bucket as usize) < bucket));
        self.pages[first..end].iter().map(|page| &self.pool[page.start..][..page.len as usize])
    }
}

/// If the span's windows overflow the pool, this returns the leads of the fullest bucket instead.
pub(super) fn scatter<'p>(
    job: &Job<'_>,
    strands: &BothStrands,
    layout: &Layout,
    span: Span,
    pool: &'p mut [u64],
) -> Result<Result<Buckets<'p>, Span>> {
    let split = Split::new(span, layout.buckets, strands.positions());
    let slabs = Mutex::new(pool.chunks_exact_mut(SLAB * layout.page).enumerate());
    let (source, census) = (Source::Memory(strands), Census::new(split));
    let scattered = workers::share(source.blocks(), |tasks| {
        let mut scatterer = Scatterer::new(&slabs, layout.page, split.buckets());
        source.scan(job, tasks, split.leads(), |_, hits| scatterer.add(split, hits, &census))?;
        Ok(scatterer.finish())
    });
    let pool = &*pool;
    Ok(census.blame(scattered)?.map(|lists| {
        let mut pages = lists.concat();
        pages.par_sort_unstable_by_key(|page| page.bucket);
        Buckets { split, pool, pages }
    }))
}

/// Equal parts of the pool, numbered.
type Parts<'p> = Enumerate<ChunksExactMut<'p, u64>>;

/// One thread's open page for every bucket.
struct Scatterer<'s, 'p> {
    slabs: &'s Mutex<Parts<'p>>,
    slab: usize,
    free: Parts<'p>,
    page_len: usize,
    // For each bucket, what is left of its open page, and which of `pages` that is.
    room: Vec<IterMut<'p, u64>>,
    open: Vec<Option<usize>>,
    pages: Vec<Page>,
}

impl<'s, 'p> Scatterer<'s, 'p> {
    fn new(slabs: &'s Mutex<Parts<'p>>, page_len: usize, buckets: usize) -> Self {
        Self {
            slabs,
            slab: 0,
            free: [].chunks_exact_mut(page_len).enumerate(),
            page_len,
            room: (0..buckets).map(|_| IterMut::default()).collect(),
            open: vec![None; buckets],
            pages: Vec::new(),
        }
    }

    fn add(&mut self, split: Split, hits: &Hits, census: &Census) -> Result<(), Stop> {
        let (leads, positions) = (hits.leads(), hits.starts());
        let mut done = 0;
        while let Some(placed) = dispatch!(cpu::level(), _ => place(&mut self.room, split, &leads[done..], &positions[done..]))
        {
            done += placed;
            let bucket = split.apply(leads[done], 0).0;
            census.add_page(bucket);
            self.turn_page(bucket).ok_or(Stop::OutOfRoom)?;
        }
        Ok(())
    }

    /// Fails if the pool is used up.
    fn turn_page(&mut self, bucket: usize) -> Option<()> {
        if self.free.len() == 0 {
            let (number, slab) = lock(self.slabs).next()?;
            (self.slab, self.free) = (number, slab.chunks_exact_mut(self.page_len).enumerate());
        }
        let (number, page) = self.free.next()?;
        (self.room[bucket], self.open[bucket]) = (page.iter_mut(), Some(self.pages.len()));
        let start = (self.slab * SLAB + number) * self.page_len;
        self.pages.push(Page { bucket: bucket as u32, len: self.page_len as u32, start });
        Some(())
    }

    fn finish(mut self) -> Vec<Page> {
        for (open, room) in self.open.into_iter().zip(self.room) {
            open.into_iter().for_each(|page| self.pages[page].len -= room.len() as u32);
        }
        self.pages
    }
}

/// Places entries until a page is full, and then returns how many. Write-combining buffers are no
/// faster than this prefetch.
#[inline(always)]
fn place(
    room: &mut [IterMut<'_, u64>],
    split: Split,
    leads: &[u64],
    positions: &[u64],
) -> Option<usize> {
    for (index, (&lead, &position)) in leads.iter().zip(positions).enumerate() {
        let (bucket, entry) = split.apply(lead, position);
        prefetch(room[bucket].as_slice(), 8);
        match room[bucket].next() {
            Some(slot) => *slot = entry,
            None => return Some(index),
        }
    }
    None
}

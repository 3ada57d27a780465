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
    Error,
    error::Result,
    job::Job,
    span::Span,
    strands::{Source, Strands},
    workers::{self, lock},
};

/// The pages that a thread takes from the pool at a time.
const SLAB: usize = 128;

/// How a lead and a position become a bucket and an entry.
///
/// The top bits of the lead's offset in the span choose the bucket. An entry has as many of the
/// next bits as fit above the position, so entries sort as their leads do.
#[derive(Clone, Copy, Debug)]
struct Split {
    first_lead: u64,
    bucket_shift: u32,
    position_bits: u32,
}

impl Split {
    fn new(span: Span, bucket_bits: u32, positions: u64) -> Self {
        let lead_bits = span.width().next_power_of_two().ilog2();
        Self {
            first_lead: span.start as u64,
            bucket_shift: lead_bits.saturating_sub(bucket_bits).max(1),
            position_bits: positions.next_power_of_two().ilog2(),
        }
    }

    #[inline(always)]
    fn apply(self, lead: u64, position: u64) -> (usize, u64) {
        let offset = lead - self.first_lead;
        let tag = offset << (64 - self.bucket_shift) & u64::MAX << self.position_bits;
        ((offset >> self.bucket_shift) as usize, tag | position)
    }
}

/// Some entries of one bucket.
#[derive(Clone, Copy)]
struct Page {
    bucket: u32,
    len: u32,
    start: usize,
}

/// The entries of one pass, by bucket.
pub(super) struct Buckets<'p> {
    split: Split,
    len: usize,
    entries: usize,
    pool: &'p [u64],
    pages: Vec<Page>,
}

impl<'p> Buckets<'p> {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn mean_len(&self) -> usize {
        self.entries / self.len
    }

    pub(super) fn position_bits(&self) -> u32 {
        self.split.position_bits
    }

    pub(super) fn first_lead(&self, bucket: usize) -> u64 {
        self.split.first_lead + ((bucket as u64) << self.split.bucket_shift)
    }

    pub(super) fn pages(&self, bucket: usize) -> impl Iterator<Item = &'p [u64]> + Clone {
        let [first, end] = [bucket, bucket + 1]
            .map(|bucket| self.pages.partition_point(|page| (page.bucket as usize) < bucket));
        self.pages[first..end].iter().map(|page| &self.pool[page.start..][..page.len as usize])
    }
}

enum Stop {
    PoolIsFull,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Returns nothing if the span's windows overflow the pool, or a bucket is too large to sort.
pub(super) fn scatter<'p>(
    job: &Job<'_>,
    strands: &Strands,
    layout: &Layout,
    span: Span,
    pool: &'p mut [u64],
) -> Result<Option<Buckets<'p>>> {
    let split = Split::new(span, layout.bucket_bits, strands.positions());
    let leads = span.start as u64..=(span.end - 1) as u64;
    let len = split.apply(*leads.end(), 0).0 + 1;
    let slabs = Mutex::new(pool.chunks_exact_mut(SLAB * layout.page).enumerate());
    let source = Source::Strands(strands);
    let scattered = workers::share(source.blocks(), |tasks| {
        let mut scatterer = Scatterer::new(&slabs, layout.page, len);
        source.scan(job, tasks, leads.clone(), |_, hits| scatterer.add(split, hits))?;
        Ok(scatterer.finish())
    });
    let mut pages = match scattered {
        Ok(lists) => lists.concat(),
        Err(Stop::PoolIsFull) => return Ok(None),
        Err(Stop::Failed(error)) => return Err(error),
    };
    pages.par_sort_unstable_by_key(|page| page.bucket);
    let sizes = pages
        .chunk_by(|a, b| a.bucket == b.bucket)
        .map(|pages| pages.iter().map(|page| page.len as usize).sum());
    let (entries, largest) =
        sizes.fold((0, 0), |(sum, largest), size: usize| (sum + size, size.max(largest)));
    Ok((largest <= layout.largest_bucket).then_some(Buckets { split, len, entries, pool, pages }))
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

    fn add(&mut self, split: Split, hits: &Hits) -> Result<(), Stop> {
        let (leads, positions) = (hits.leads(), hits.starts());
        let mut done = 0;
        while let Some(placed) = dispatch!(cpu::level(), _ => place(&mut self.room, split, &leads[done..], &positions[done..]))
        {
            done += placed;
            self.turn_page(split.apply(leads[done], 0).0)?;
        }
        Ok(())
    }

    fn turn_page(&mut self, bucket: usize) -> Result<(), Stop> {
        if self.free.len() == 0 {
            let (number, slab) = lock(self.slabs).next().ok_or(Stop::PoolIsFull)?;
            (self.slab, self.free) = (number, slab.chunks_exact_mut(self.page_len).enumerate());
        }
        let (number, page) = self.free.next().ok_or(Stop::PoolIsFull)?;
        (self.room[bucket], self.open[bucket]) = (page.iter_mut(), Some(self.pages.len()));
        let start = (self.slab * SLAB + number) * self.page_len;
        self.pages.push(Page { bucket: bucket as u32, len: self.page_len as u32, start });
        Ok(())
    }

    fn finish(mut self) -> Vec<Page> {
        for (open, room) in self.open.into_iter().zip(self.room) {
            open.into_iter().for_each(|page| self.pages[page].len -= room.len() as u32);
        }
        self.pages
    }
}

/// Places entries until a page is full, and then returns how many.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_past_32_bits_survive_and_leave_the_order_alone() {
        let span = Span::LEADS.part(2, 3);
        let split = Split::new(span, 12, 5 << 36);
        let [low, high] = [1 << 45, 1 << 46].map(|offset| span.start as u64 + offset);
        let far = (5 << 36) - 1;
        assert_eq!(split.apply(low, far).1 & !(u64::MAX << split.position_bits), far);
        assert!(split.apply(low, far) < split.apply(high, 0));
        assert!(split.apply(u64::MAX, 0).0 < 1 << 12);
    }
}

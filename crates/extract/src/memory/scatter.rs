//! Scattering the windows of one pass into buckets.

use std::{mem, slice::ChunksExactMut, sync::Mutex};

use lomex_seed::{cpu::prefetch, scan::Hits};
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
type Page<'p> = (usize, &'p [u64]);

/// The entries of one pass, by bucket.
pub(super) struct Buckets<'p> {
    split: Split,
    len: usize,
    entries: usize,
    pages: Vec<Page<'p>>,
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
        let first = self.pages.partition_point(|page| page.0 < bucket);
        self.pages[first..].iter().take_while(move |page| page.0 == bucket).map(|page| page.1)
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
    let slabs = Mutex::new(pool.chunks_exact_mut(SLAB * layout.page));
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
    pages.par_sort_unstable_by_key(|page| page.0);
    let sizes =
        pages.chunk_by(|a, b| a.0 == b.0).map(|pages| pages.iter().map(|page| page.1.len()).sum());
    let (entries, largest) =
        sizes.fold((0, 0), |(sum, largest), size: usize| (sum + size, size.max(largest)));
    Ok((largest <= layout.largest_bucket).then_some(Buckets { split, len, entries, pages }))
}

/// One thread's open page for every bucket.
struct Scatterer<'s, 'p> {
    slabs: &'s Mutex<ChunksExactMut<'p, u64>>,
    free: ChunksExactMut<'p, u64>,
    page: usize,
    // Each page, and the entries in it.
    open: Vec<(&'p mut [u64], usize)>,
    closed: Vec<Page<'p>>,
}

impl<'s, 'p> Scatterer<'s, 'p> {
    fn new(slabs: &'s Mutex<ChunksExactMut<'p, u64>>, page: usize, buckets: usize) -> Self {
        let open = (0..buckets).map(|_| Default::default()).collect();
        Self { slabs, free: [].chunks_exact_mut(page), page, open, closed: Vec::new() }
    }

    #[inline]
    fn add(&mut self, split: Split, hits: &Hits) -> Result<(), Stop> {
        for (&lead, &position) in hits.leads().iter().zip(hits.starts()) {
            let (bucket, entry) = split.apply(lead, position);
            let (page, len) = &mut self.open[bucket];
            if let Some(slot) = page.get_mut(*len) {
                *slot = entry;
                *len += 1;
                prefetch(page, *len + 8);
            } else {
                self.turn_page(bucket, entry)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn turn_page(&mut self, bucket: usize, entry: u64) -> Result<(), Stop> {
        if self.free.len() == 0 {
            self.free =
                lock(self.slabs).next().ok_or(Stop::PoolIsFull)?.chunks_exact_mut(self.page);
        }
        let page = self.free.next().ok_or(Stop::PoolIsFull)?;
        page[0] = entry;
        let (full, _) = mem::replace(&mut self.open[bucket], (page, 1));
        if !full.is_empty() {
            self.closed.push((bucket, full));
        }
        Ok(())
    }

    fn finish(mut self) -> Vec<Page<'p>> {
        let open = self.open.into_iter().enumerate();
        self.closed.extend(open.map(|(bucket, (page, len))| (bucket, &page[..len])));
        self.closed
    }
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

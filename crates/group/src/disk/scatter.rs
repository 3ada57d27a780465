//! Copying the windows of one pass into buckets on disk.

use fearless_simd::dispatch;
use lomex_hints::{CACHE_LINE, pages::Pages, prefetch};
use lomex_seed::{
    cpu,
    packed::{Packed, Window},
    scan::Hits,
};

use super::{
    layout::Layout,
    record::{Form, HEAD, Head},
};
use crate::{
    Error, Result, Spool, Spooled,
    bucket::Split,
    job::Job,
    passes::{Census, Stop},
    span::Span,
    strands::Source,
    workers,
};

/// How many windows ahead to fetch the place where each will go.
const AHEAD: usize = 16;

/// The records of one form that one thread wrote.
pub(super) struct Shelf<'s> {
    pub(super) spool: &'s Spool,
    pub(super) form: Form,
    pub(super) buckets: Vec<Pile>,
}

/// A shelf's part of one bucket.
#[derive(Clone, Default)]
pub(super) struct Pile {
    pub(super) pages: Vec<Spooled>,
    pub(super) windows: u64,
}

impl Shelf<'_> {
    pub(super) fn bytes(&self, bucket: usize) -> u64 {
        self.buckets[bucket].pages.iter().map(|page| page.bytes() as u64).sum()
    }
}

/// Returns the shelves, those with marks last. If the temporary space runs out and this is not a
/// crowd already, it returns the leads of the fullest bucket instead.
pub(super) fn scatter<'s>(
    job: &Job<'_>,
    source: Source<'_>,
    layout: &Layout,
    split: Split,
    spools: &'s [Spool],
    is_crowd: bool,
) -> Result<Result<Vec<Shelf<'s>>, Span>> {
    let census = Census::new(split);
    let scattered = workers::share(source.blocks(), |tasks| {
        let spool = &spools[rayon::current_thread_index().expect("workers are in the pool")];
        let mut scatterer = Scatterer::new(job, layout, split, spool, &census, is_crowd)?;
        source.scan(job, tasks, split.leads(), |bases, hits| scatterer.add(bases, hits))?;
        scatterer.close_shelf()?;
        Ok(scatterer.shelves)
    });
    Ok(census.blame(scattered)?.map(|shelves| {
        let mut shelves: Vec<_> = shelves.into_iter().flatten().collect();
        shelves.sort_by_key(|shelf| shelf.form.marks);
        shelves
    }))
}

/// One thread's open page for every bucket.
struct Scatterer<'a, 's> {
    job: &'a Job<'a>,
    split: Split,
    census: &'a Census,
    may_give_up: bool,
    // A page starts every `stride` bytes, and is full before it passes `page` bytes.
    pages: Pages<u8>,
    stride: usize,
    page: usize,
    filled: Vec<u32>,
    shelf: Shelf<'s>,
    shelves: Vec<Shelf<'s>>,
}

impl<'a, 's> Scatterer<'a, 's> {
    fn new(
        job: &'a Job<'a>,
        layout: &Layout,
        split: Split,
        spool: &'s Spool,
        census: &'a Census,
        is_crowd: bool,
    ) -> Result<Self> {
        let buckets = split.buckets();
        // An odd number of cache lines keeps the pages from competing for the same sets.
        let stride = ((layout.page(buckets) / CACHE_LINE - 1) | 1) * CACHE_LINE;
        let form = Form::new(job.pattern.k(), false);
        Ok(Self {
            job,
            split,
            census,
            may_give_up: !is_crowd,
            pages: Pages::try_zeroed(buckets * stride).map_err(Error::System)?,
            stride,
            page: stride - Window::STRIDE,
            filled: vec![0; buckets],
            shelf: Shelf { spool, form, buckets: vec![Pile::default(); buckets] },
            shelves: Vec::new(),
        })
    }

    fn add(&mut self, bases: Packed<'_>, hits: &Hits) -> Result<(), Stop> {
        // Hits come from one block, and the blocks with marks come last.
        let Some(&first) = hits.starts().first() else { return Ok(()) };
        if bases.window(first).unknown.is_some() != self.shelf.form.marks {
            self.close_shelf()?;
            self.shelf.form.marks ^= true;
        }
        let mut done = 0;
        while let Some(bucket) = dispatch!(cpu::level(), _ => self.place(bases, hits, &mut done)) {
            self.write_page(bucket)?;
        }
        Ok(())
    }

    /// Places windows until a page is full, and then returns its bucket.
    #[inline(always)]
    fn place(&mut self, bases: Packed<'_>, hits: &Hits, done: &mut usize) -> Option<usize> {
        let (leads, form, size) = (hits.leads(), self.shelf.form, self.shelf.form.size());
        let pages = &mut self.pages[..];
        for (index, &start) in hits.starts().iter().enumerate().skip(*done) {
            if let Some(&lead) = leads.get(index + AHEAD) {
                let bucket = self.split.apply(lead, 0).0;
                let place = bucket * self.stride + self.filled[bucket] as usize;
                prefetch(pages, place + CACHE_LINE - 1);
                prefetch(pages, place + size + Window::STRIDE);
            }
            let (bucket, entry) = self.split.apply(leads[index], 0);
            let (tag, filled) = ((entry >> u32::BITS) as u32, self.filled[bucket] as usize);
            let page = &mut pages[bucket * self.stride..][..self.stride];
            form.write(tag, bases.window(start), &mut page[filled..]);
            self.shelf.buckets[bucket].windows += 1;
            if let Some(last) = filled.checked_sub(size)
                && Head::read(&page[last..]).tag == tag
                && join(&mut page[last..filled + size])
            {
                continue;
            }
            self.filled[bucket] += size as u32;
            if filled + 2 * size > self.page {
                *done = index + 1;
                return Some(bucket);
            }
        }
        None
    }

    fn write_page(&mut self, bucket: usize) -> Result<(), Stop> {
        let page = &self.pages[bucket * self.stride..][..self.filled[bucket] as usize];
        if self.may_give_up && self.job.context.free_disk() < page.len() as u64 {
            return Err(Stop::OutOfRoom);
        }
        self.shelf.buckets[bucket].pages.push(self.shelf.spool.write(page)?);
        self.census.add_page(bucket);
        self.filled[bucket] = 0;
        Ok(())
    }

    /// Writes out the open pages, and starts a new shelf.
    fn close_shelf(&mut self) -> Result<(), Stop> {
        for bucket in 0..self.filled.len() {
            if self.filled[bucket] > 0 {
                self.write_page(bucket)?;
            }
        }
        let empty = Shelf { buckets: vec![Pile::default(); self.filled.len()], ..self.shelf };
        self.shelves.push(std::mem::replace(&mut self.shelf, empty));
        Ok(())
    }
}

/// Counts the second of two records as a copy of the first, if it is one.
#[cold]
fn join(records: &mut [u8]) -> bool {
    let (first, second) = records.split_at_mut(records.len() / 2);
    let head = Head::read(first);
    let is_copy = head.copies < u16::MAX && first[HEAD..] == second[HEAD..];
    if is_copy {
        Head { copies: head.copies + 1, ..head }.write(first);
    }
    is_copy
}

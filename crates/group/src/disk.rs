//! Grouping reads that do not fit in memory.
//!
//! Each pass copies the windows of one range of leads into buckets in temporary files. A bucket
//! is then read back whole, and decided where it lies. Nothing is sorted on the way or merged.

mod layout;
mod record;
mod scatter;

use std::iter;

use lomex_seed::packed::{PADDING, Packed};

use self::{
    layout::Layout,
    record::{HEAD, Head},
    scatter::Shelf,
};
use crate::{
    Groups, Outcome, Result, Spool, Step, Store,
    bucket::{self, Split},
    job::Job,
    passes::{self, Attempt},
    span::Span,
    strands::Source,
};

/// Writes the k-mers of the shard, in `memory` bytes.
pub(crate) fn extract(job: &Job<'_>, store: &Store, memory: usize) -> Result<Outcome> {
    let layout = Layout::new(job, memory, store.marked_share());
    let passes = layout.passes(job, store.bytes())?;
    job.context.observer().planned(true, Some(passes));
    let (mut disk, mut outcome) =
        (Disk::new(job, Source::Store(store), layout), Outcome::default());
    passes::cover(job.leads, passes, |span, is_crowd| {
        let share = span.width() as f64 / job.leads.width() as f64;
        disk.pass(span, (share * job.windows as f64) as u64, is_crowd, &mut outcome)
    })?;
    Ok(outcome)
}

/// Writes the k-mers of some crowded leads, in `memory` bytes.
pub(crate) fn extract_crowd(
    job: &Job<'_>,
    source: Source<'_>,
    leads: Span,
    memory: usize,
    outcome: &mut Outcome,
) -> Result<()> {
    Disk::new(job, source, Layout::new(job, memory, 0.0)).pass(leads, 0, true, outcome).map(drop)
}

struct Disk<'a> {
    job: &'a Job<'a>,
    source: Source<'a>,
    layout: Layout,
    // One for each thread, as writers of one file take turns. Every pass overwrites the last,
    // which costs the system far less than new files would.
    spools: Vec<Spool>,
}

impl<'a> Disk<'a> {
    fn new(job: &'a Job<'a>, source: Source<'a>, layout: Layout) -> Self {
        let spools = (0..job.budget.threads).map(|_| Spool::new(job.context)).collect();
        Self { job, source, layout, spools }
    }

    /// Attempts a span that should have about this many windows.
    fn pass(
        &mut self,
        span: Span,
        windows: u64,
        is_crowd: bool,
        outcome: &mut Outcome,
    ) -> Result<Attempt> {
        let Self { job, source, layout, spools } = self;
        // Were they to keep the size of their fullest pass, the files could together break a limit.
        let kept = if job.context.is_disk_limited() { 0 } else { u64::MAX };
        spools.iter_mut().try_for_each(|spool| spool.clear(kept))?;
        let split = Split::new(span, layout.buckets(job, windows), 1 << u32::BITS);
        let scatter = || scatter::scatter(job, *source, layout, split, spools, is_crowd);
        let shelves = match job.context.step(Step::Grouping, scatter)? {
            Ok(shelves) => shelves,
            Err(crowd) => return Ok(Attempt::Crowded(crowd)),
        };
        outcome.groups +=
            job.context.step(Step::Consensus, || decide(job, layout, split, &shelves))?;
        outcome.passes += 1;
        outcome.used_disk = true;
        Ok(Attempt::Done)
    }
}

fn decide(job: &Job<'_>, layout: &Layout, split: Split, shelves: &[Shelf<'_>]) -> Result<Groups> {
    let windows =
        |bucket: usize| shelves.iter().map(|shelf| shelf.buckets[bucket].windows).sum::<u64>();
    let all = (0..split.buckets()).map(windows).sum::<u64>() as usize;
    bucket::decide_all(job, split, all, |loaded: &mut Loaded, judge, bucket, outlet| {
        let bytes = shelves.iter().map(|shelf| shelf.bytes(bucket)).sum();
        if layout.fits(windows(bucket), bytes) {
            let (bases, entries) = loaded.load(shelves, bucket, bytes as usize)?;
            return judge.decide(bases, iter::once(entries), u32::BITS, outlet);
        }
        *loaded = Loaded::default();
        let replay: &bucket::Replay<'_> = &|tags, visit| {
            let mut page = Vec::new();
            for shelf in shelves {
                for &spooled in &shelf.buckets[bucket].pages {
                    shelf.spool.read(spooled, &mut page)?;
                    page.extend([0; PADDING]);
                    let bases = view(&page, shelf.form.marks.then_some(0), shelf.form.plane);
                    for start in (0..spooled.bytes()).step_by(shelf.form.size()) {
                        let Head { tag, copies } = Head::read(&page[start..]);
                        if tags.contains(&tag) {
                            visit(tag, bases.window(position(start)), copies.into())?;
                        }
                    }
                }
            }
            Ok(())
        };
        judge.decide_crowd(replay, layout.per_thread, outlet)
    })
}

/// One bucket, in memory.
#[derive(Default)]
struct Loaded {
    records: Vec<u8>,
    entries: Vec<u64>,
}

impl Loaded {
    /// Reads a bucket of this many bytes from shelves of which those with marks come last.
    fn load(
        &mut self,
        shelves: &[Shelf<'_>],
        bucket: usize,
        bytes: usize,
    ) -> Result<(Packed<'_>, &[u64])> {
        let Self { records, entries } = self;
        if records.len() < bytes + PADDING {
            records.reserve_exact(bytes + PADDING - records.len());
            records.resize(bytes + PADDING, 0);
        }
        entries.clear();
        let (mut end, mut marked, mut plane) = (0, None, 0);
        for Shelf { spool, form, buckets } in shelves {
            entries.reserve_exact(buckets[bucket].windows as usize);
            if form.marks && marked.is_none() {
                (marked, plane) = (Some(end), form.plane);
            }
            for &spooled in &buckets[bucket].pages {
                let page = &mut records[end..end + spooled.bytes()];
                spool.read_into(spooled, page)?;
                for record in page.chunks_exact(form.size()) {
                    let Head { tag, copies } = Head::read(record);
                    let entry = u64::from(tag) << u32::BITS | position(end);
                    entries.push(entry);
                    if copies > 1 {
                        entries.extend(iter::repeat_n(entry, usize::from(copies - 1)));
                    }
                    end += record.len();
                }
            }
        }
        let marked = marked.filter(|&marked| marked < bytes);
        Ok((view(&records[..bytes + PADDING], marked, plane), entries))
    }
}

/// Records as bases. From byte `marked` on, each window's marks lie `plane` bytes after its codes.
fn view(records: &[u8], marked: Option<usize>, plane: usize) -> Packed<'_> {
    match marked {
        Some(marked) => Packed::new(records, &records[marked + plane..], marked),
        None => Packed::new(records, &[], 0),
    }
}

/// The position of the window in the record at this byte.
fn position(record: usize) -> u64 {
    4 * (record + HEAD) as u64
}

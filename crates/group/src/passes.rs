//! Going through the leads in passes, some of which turn out to be too large.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{Error, Result, bucket::Split, job::Job, span::Span};

/// A limit on disk space that would force more passes than this is refused.
const MOST_PASSES: u64 = 2000;

/// Passes are uneven, so they are planned to leave this part of the temporary space free.
const DISK_MARGIN: u64 = 8;

/// The passes that it takes to put this many bytes through the temporary space.
pub(crate) fn for_disk(job: &Job<'_>, bytes: u64) -> Result<u64> {
    let free = job.context.free_disk();
    match bytes.div_ceil((free - free / DISK_MARGIN).max(1)) {
        passes @ ..=MOST_PASSES => Ok(passes),
        // Asks for what does it in a quarter as many.
        _ => Err(job.context.too_little_disk(bytes / (MOST_PASSES / 4))),
    }
}

/// How an attempt at a pass ended.
pub(crate) enum Attempt {
    Done,
    /// Room ran out before anything was written. These leads, of one bucket, took the most.
    Crowded(Span),
}

/// Why scattering ends early.
pub(crate) enum Stop {
    OutOfRoom,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// How many pages each bucket has filled, on all threads together.
pub(crate) struct Census {
    split: Split,
    pages: Vec<AtomicU64>,
}

impl Census {
    pub(crate) fn new(split: Split) -> Self {
        Self { split, pages: (0..split.buckets()).map(|_| AtomicU64::new(0)).collect() }
    }

    pub(crate) fn add_page(&self, bucket: usize) {
        self.pages[bucket].fetch_add(1, Relaxed);
    }

    /// Turns a lack of room into the leads of the fullest bucket.
    pub(crate) fn blame<T>(&self, scattered: Result<T, Stop>) -> Result<Result<T, Span>> {
        match scattered {
            Ok(value) => Ok(Ok(value)),
            Err(Stop::Failed(error)) => Err(error),
            Err(Stop::OutOfRoom) => {
                let fullest = (0..self.pages.len()).max_by_key(|&at| self.pages[at].load(Relaxed));
                Ok(Err(self.split.span(fullest.expect("a split has buckets"))))
            }
        }
    }
}

/// Covers `leads` in order, in at least `passes` attempts.
///
/// A crowd that is found is cut out of its pass. Its own attempt is told so, and has to succeed.
pub(crate) fn cover(
    leads: Span,
    passes: u64,
    mut attempt: impl FnMut(Span, bool) -> Result<Attempt>,
) -> Result<()> {
    for span in leads.parts(passes) {
        let mut pending = vec![(span, false)];
        while let Some((span, is_crowd)) = pending.pop() {
            if let Attempt::Crowded(crowd) = attempt(span, is_crowd)? {
                let (before, after) =
                    (Span { end: crowd.start, ..span }, Span { start: crowd.end, ..span });
                let parts = [(after, false), (crowd, true), (before, false)];
                pending.extend(parts.into_iter().filter(|(part, _)| !part.is_empty()));
            }
        }
    }
    Ok(())
}

//! Going through the leads in passes, some of which turn out to be too large.

use crate::{Error, Result, span::Span};

/// A limit on disk space that would force more passes than this is refused.
pub(crate) const MOST_PASSES: u64 = 2000;

/// How an attempt at a pass ended.
pub(crate) enum Attempt {
    Done,
    /// Room ran out before anything was written. These leads, of one bucket, took the most.
    Crowded(Span),
}

/// Why scattering ends early.
pub(crate) enum Stop {
    Crowded(Span),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Stop {
    /// Tells a failure from a crowd.
    pub(crate) fn split<T>(result: Result<T, Self>) -> Result<Result<T, Span>> {
        match result {
            Ok(value) => Ok(Ok(value)),
            Err(Self::Crowded(crowd)) => Ok(Err(crowd)),
            Err(Self::Failed(error)) => Err(error),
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

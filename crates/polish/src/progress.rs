//! Telling how far polishing has got.

use lomex_group::Observer;

/// A share of the whole work.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a> {
    observer: Option<&'a dyn Observer>,
    start: f64,
    end: f64,
}

impl<'a> Progress<'a> {
    pub(crate) fn new(observer: Option<&'a dyn Observer>) -> Self {
        Self { observer, start: 0.0, end: 1.0 }
    }

    /// Splits off the first `share` of what is left.
    pub(crate) fn take(&mut self, share: f64) -> Self {
        let first = Self { end: self.start + share * (self.end - self.start), ..*self };
        self.start = first.end;
        first
    }

    pub(crate) fn tell(self, done: usize, all: usize) {
        if let Some(observer) = self.observer {
            observer.progress(self.start + (self.end - self.start) * done as f64 / all as f64);
        }
    }
}

//! What all stages of one run share.

use std::{
    io,
    sync::Mutex,
    time::{Duration, Instant},
};

use lomex_hints::allocator;
use lomex_seed::{Pattern, hash::Hasher};

use crate::{Builder, Error, Event, Stage, budget::Budget, machine, workers::lock};

pub(crate) struct Job<'a> {
    pub(crate) settings: &'a Builder,
    pub(crate) budget: Budget,
    pub(crate) pattern: &'a Pattern,
    pub(crate) hasher: Hasher,
    /// The temporary space to plan for.
    pub(crate) disk: u64,
    times: Mutex<Vec<(Stage, Duration)>>,
}

impl<'a> Job<'a> {
    pub(crate) fn new(settings: &'a Builder, budget: Budget) -> Self {
        let half_of_free =
            || machine::free_space(&settings.tmp_dir).map_or(u64::MAX, |free| free / 2);
        Self {
            settings,
            budget,
            pattern: &settings.pattern,
            hasher: Hasher::new(&settings.pattern),
            disk: settings.max_disk.unwrap_or_else(half_of_free),
            times: Mutex::default(),
        }
    }

    pub(crate) fn tell(&self, event: Event) {
        (self.settings.observer)(event);
    }

    /// Reports that the groups up to this lead are under way.
    pub(crate) fn reached(&self, lead: u64) {
        let span = self.settings.shard.span();
        self.tell(Event::Progress(
            u128::from(lead).saturating_sub(span.start) as f64 / span.width() as f64,
        ));
    }

    /// Announces and times a stage, and hands back the memory that it freed.
    pub(crate) fn stage<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        self.tell(Event::Started(stage));
        let started = Instant::now();
        let result = work();
        allocator::release_freed();
        let mut times = lock(&self.times);
        match times.iter_mut().find(|(known, _)| *known == stage) {
            Some((_, time)) => *time += started.elapsed(),
            None => times.push((stage, started.elapsed())),
        }
        result
    }

    pub(crate) fn times(&self) -> Vec<(Stage, Duration)> {
        lock(&self.times).clone()
    }

    pub(crate) fn temporary(&self, source: impl Into<io::Error>) -> Error {
        Error::Temporary { folder: self.settings.tmp_dir.clone(), source: source.into() }
    }

    /// Fails if `used` bytes of temporary space break the user's limit.
    pub(crate) fn check_disk(&self, used: u64, needed: impl FnOnce() -> u64) -> Result<(), Error> {
        match self.settings.max_disk {
            Some(allowed) if used > allowed => {
                Err(Error::Disk { needed: needed().max(used), allowed })
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn writer_error(&self, error: lomex_formats::Error) -> Error {
        use lomex_formats::Error as Writer;
        match error {
            Writer::Destination(error) => Error::Output(error),
            Writer::Temporary(error) => self.temporary(error),
            Writer::Memory { needed, allowed, .. } => {
                self.budget.too_small("the graph", needed as u64, allowed as u64)
            }
            other => Error::Output(io::Error::other(other)),
        }
    }
}

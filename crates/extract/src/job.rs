//! What all stages of one run share.

use std::{
    sync::{Arc, Mutex, OnceLock},
    time::{Duration, Instant},
};

use lomex_group::{Context, Step, workers::lock};
use lomex_hints::allocator;

use crate::{
    Builder, Event, Pattern, Plan, Stage,
    budget::Budget,
    builder::{Canceller, Observer},
    machine,
};

pub(crate) struct Job<'a> {
    pub(crate) settings: &'a Builder,
    pub(crate) budget: Budget,
    pub(crate) context: Context,
    reporter: Arc<Reporter>,
    chosen: OnceLock<Pattern>,
}

impl<'a> Job<'a> {
    pub(crate) fn new(settings: &'a Builder, budget: Budget) -> Self {
        let reporter = Arc::new(Reporter {
            observer: Arc::clone(&settings.observer),
            canceller: Arc::clone(&settings.canceller),
            threads: budget.threads,
            times: Mutex::default(),
        });
        let context = Context::new(&settings.tmp_dir).observed_by(reporter.clone());
        let context = match (settings.max_disk, machine::free_space(&settings.tmp_dir)) {
            (Some(limit), _) => context.limit_disk(limit),
            (None, Some(free)) => context.plan_disk(free / 2),
            (None, None) => context,
        };
        Self { settings, budget, context, reporter, chosen: OnceLock::new() }
    }

    /// That of the settings, or of the k that polishing has chosen.
    pub(crate) fn pattern(&self) -> &Pattern {
        self.chosen.get().unwrap_or(&self.settings.pattern)
    }

    /// Takes this k from now on, if there was one to choose.
    pub(crate) fn choose_k(&self, k: usize) {
        if self.settings.chooses_k {
            self.chosen.get_or_init(|| Pattern::for_k(k).expect("a chosen k is valid"));
        }
    }

    pub(crate) fn tell(&self, event: Event) {
        (self.reporter.observer)(event);
    }

    /// Announces and times a stage, and hands back the memory that it freed.
    pub(crate) fn stage<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        self.tell(Event::Started(stage));
        self.timed(stage, work)
    }

    /// The same for more of the stage that was announced last.
    pub(crate) fn timed<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        allocator::release_freed();
        self.reporter.add_time(stage, started.elapsed());
        result
    }

    pub(crate) fn times(&self) -> Vec<(Stage, Duration)> {
        lock(&self.reporter.times).clone()
    }
}

/// Passes on the engine's news, and adds up the time of each stage.
struct Reporter {
    observer: Arc<Observer>,
    canceller: Arc<Canceller>,
    threads: usize,
    times: Mutex<Vec<(Stage, Duration)>>,
}

impl Reporter {
    fn add_time(&self, stage: Stage, more: Duration) {
        let mut times = lock(&self.times);
        match times.iter_mut().find(|(known, _)| *known == stage) {
            Some((_, time)) => *time += more,
            None => times.push((stage, more)),
        }
    }
}

impl lomex_group::Observer for Reporter {
    fn planned(&self, uses_disk: bool, passes: Option<u64>) {
        (self.observer)(Event::Planned(Plan { uses_disk, passes, threads: self.threads }));
    }

    fn started(&self, step: Step) {
        (self.observer)(Event::Started(stage_of(step)));
    }

    fn ended(&self, step: Step, time: Duration) {
        self.add_time(stage_of(step), time);
    }

    fn progress(&self, share: f64) {
        (self.observer)(Event::Progress(share));
    }

    fn is_cancelled(&self) -> bool {
        (self.canceller)()
    }
}

fn stage_of(step: Step) -> Stage {
    match step {
        Step::Counting => Stage::Counting,
        Step::Grouping => Stage::Grouping,
        Step::Consensus => Stage::Consensus,
        Step::Writing => Stage::Writing,
    }
}

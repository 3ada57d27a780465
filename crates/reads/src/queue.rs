//! Decides which file a thread reads next, and collects what finished files report.

use std::{
    collections::VecDeque,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
};

use crossbeam_channel::Receiver;

use crate::{
    Reads, Totals, Warning,
    parse::Parser,
    source::{Shared, Source},
    totals::Counts,
};

/// A file part-way read. The thread that holds it takes its next chunk.
pub(crate) struct OpenFile {
    pub(crate) index: usize,
    pub(crate) source: Source,
    /// Delivers the parser once every earlier chunk has been through it. None before the first.
    pub(crate) parser: Option<Receiver<Box<Parser>>>,
}

pub(crate) enum Task {
    Open(usize),
    Continue(OpenFile),
}

pub(crate) struct Queue {
    state: Mutex<State>,
    changed: Condvar,
    shared: Arc<Shared>,
    files: usize,
    most_open: usize,
}

#[derive(Default)]
struct State {
    idle: VecDeque<OpenFile>,
    opened: usize,
    closed: usize,
    counts: Counts,
    warnings: Vec<(usize, Warning)>,
}

impl Queue {
    pub(crate) fn new(reads: &Reads) -> Self {
        Self {
            state: Mutex::default(),
            changed: Condvar::new(),
            shared: Shared::new(reads.decoder_memory),
            files: reads.inputs.len(),
            most_open: reads.budget.open_files,
        }
    }

    pub(crate) fn shared(&self) -> &Arc<Shared> {
        &self.shared
    }

    /// Waits for work. Another file is opened only when all open ones are being read.
    pub(crate) fn next(&self) -> Option<Task> {
        let mut state = self.lock();
        while !self.shared.is_stopped() && state.closed < self.files {
            if let Some(file) = state.idle.pop_front() {
                return Some(Task::Continue(file));
            }
            if state.opened < self.files.min(state.closed + self.most_open) {
                state.opened += 1;
                return Some(Task::Open(state.opened - 1));
            }
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    pub(crate) fn put_back(&self, file: OpenFile) {
        self.lock().idle.push_back(file);
        self.changed.notify_one();
    }

    pub(crate) fn close(&self, file: OpenFile) {
        drop(file);
        self.lock().closed += 1;
        self.changed.notify_all();
    }

    pub(crate) fn stop(&self) {
        // Under the lock, so that no thread falls asleep between its check and the signal.
        let _state = self.lock();
        self.shared.stop();
        self.changed.notify_all();
    }

    pub(crate) fn report(&self, index: usize, counts: Counts, warning: Option<Warning>) {
        let mut state = self.lock();
        state.counts.add(counts);
        state.warnings.extend(warning.map(|warning| (index, warning)));
    }

    pub(crate) fn into_totals(self) -> Totals {
        let mut state = self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        state.warnings.sort_by_key(|&(index, _)| index);
        let warnings = state.warnings.into_iter().map(|(_, warning)| warning).collect();
        Totals { counts: state.counts, warnings }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

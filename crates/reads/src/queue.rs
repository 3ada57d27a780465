//! Decides which file a thread reads next, and collects what finished files report.

use std::{
    collections::VecDeque,
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
};

use crossbeam_channel::Receiver;

use crate::{
    Reads,
    parse::Parser,
    source::{Shared, Source},
    totals::FileReport,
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
    /// Indices of inputs.
    files: Vec<usize>,
    most_open: usize,
}

#[derive(Default)]
struct State {
    idle: VecDeque<OpenFile>,
    opened: usize,
    closed: usize,
    reports: Vec<FileReport>,
}

impl Queue {
    /// All files, several at once.
    pub(crate) fn new(reads: &Reads) -> Self {
        let files = (0..reads.inputs.len()).collect();
        Self::of(files, reads.budget.open_files, reads.decoder_memory)
    }

    pub(crate) fn of(files: Vec<usize>, most_open: usize, decoder_memory: u64) -> Self {
        let shared = Shared::new(decoder_memory);
        Self { state: Mutex::default(), changed: Condvar::new(), shared, files, most_open }
    }

    pub(crate) fn shared(&self) -> &Arc<Shared> {
        &self.shared
    }

    /// Waits for work. Another file is opened only when all open ones are being read.
    pub(crate) fn next(&self) -> Option<Task> {
        let mut state = self.lock();
        while !self.shared.is_stopped() && state.closed < self.files.len() {
            if let Some(file) = state.idle.pop_front() {
                return Some(Task::Continue(file));
            }
            if state.opened < self.files.len().min(state.closed + self.most_open) {
                state.opened += 1;
                return Some(Task::Open(self.files[state.opened - 1]));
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

    pub(crate) fn report(&self, report: FileReport) {
        self.lock().reports.push(report);
    }

    pub(crate) fn into_reports(self) -> Vec<FileReport> {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner).reports
    }

    /// Runs a thread's loop, and releases the other threads if it ends by an error or a panic.
    pub(crate) fn stopping_on_failure<T, E>(
        &self,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let result = panic::catch_unwind(AssertUnwindSafe(work));
        if !matches!(result, Ok(Ok(_))) {
            self.stop();
        }
        result.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

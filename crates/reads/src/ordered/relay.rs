//! A value that threads use one after another, in the order in which they asked.

use std::mem;

use crossbeam_channel::{Receiver, Sender, bounded};

pub(super) struct Relay<T> {
    from_latest: Receiver<T>,
}

/// A place in the line. If it is dropped unused, no later turn comes.
pub(super) struct Turn<T> {
    from_previous: Receiver<T>,
    to_next: Sender<T>,
}

impl<T> Relay<T> {
    pub(super) fn new(baton: T) -> Self {
        let (sender, from_latest) = bounded(1);
        let _ = sender.send(baton);
        Self { from_latest }
    }

    pub(super) fn next_turn(&mut self) -> Turn<T> {
        let (to_next, receiver) = bounded(1);
        Turn { from_previous: mem::replace(&mut self.from_latest, receiver), to_next }
    }
}

impl<T> Turn<T> {
    /// Waits for the baton, and passes it on unless `work` fails. Returns `None` if it never comes.
    pub(super) fn take<E>(
        self,
        work: impl FnOnce(&mut T) -> Result<(), E>,
    ) -> Option<Result<(), E>> {
        let mut baton = self.from_previous.recv().ok()?;
        Some(work(&mut baton).map(|()| drop(self.to_next.send(baton))))
    }
}

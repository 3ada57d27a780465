//! The walks of all reads between one pass and the next: in memory while they fit, then on disk.

mod codec;
pub(crate) mod filed;

use std::sync::{Mutex, OnceLock};

use lomex_group::{Context, Depot, Kept, ParcelWriter, Spool, workers};

use self::filed::{Filed, Shelf};
use super::walk::{Part, Walks};
use crate::error::Error;

/// Makes the reads' own error of a failure of the disk, or of a cancelled run.
pub(crate) type Failure<E> = fn(lomex_group::Error) -> E;

pub(crate) struct WalkStore<E> {
    /// Those on the disk are encoded.
    parts: Vec<OnceLock<Kept<u32>>>,
    spool: Spool,
    /// If there is one, it has all the parts.
    shelf: Option<Shelf>,
    failure: Failure<E>,
}

impl<E: Send> WalkStore<E> {
    /// So many bytes stay `resident` in memory.
    pub(crate) fn new(
        parts: usize,
        context: &Context,
        resident: usize,
        failure: Failure<E>,
    ) -> Self {
        let parts = (0..parts).map(|_| OnceLock::new()).collect();
        Self { parts, spool: Spool::new(context).keeping(resident), shelf: None, failure }
    }

    /// Walks that stay in parcels. Each rewriting drafts one of this `name`.
    pub(crate) fn shelved(
        walks: Filed,
        depot: &Depot,
        name: &'static str,
        context: &Context,
        failure: Failure<E>,
    ) -> Self {
        let empty = Self::new(walks.len(), context, 0, failure);
        Self { shelf: Some(Shelf { walks, draft: None, depot: depot.clone(), name }), ..empty }
    }

    /// Finishes the parcel that the walks were last rewritten into, if there is one, and then calls `kept`.
    pub(crate) fn keep(
        &mut self,
        add_others: impl FnOnce(&mut ParcelWriter) -> lomex_group::Result<()>,
        kept: impl FnOnce() -> lomex_group::Result<()>,
    ) -> Result<(), Error<E>> {
        let Some(draft) = self.shelf.as_mut().and_then(|shelf| shelf.draft.take()) else {
            return Ok(());
        };
        draft.finish(add_others).and_then(|()| kept()).map_err(|error| self.failed(error))
    }

    pub(crate) fn in_memory(parts: usize) -> Self {
        Self::new(parts, &Context::new(""), usize::MAX, |_| unreachable!("no file is made"))
    }

    pub(crate) fn parts(&self) -> usize {
        self.parts.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.spool.resident()
    }

    /// The most that it will hold in memory, or nothing if there is no telling.
    pub(crate) fn limit(&self) -> usize {
        if self.spool.room() == usize::MAX { 0 } else { self.spool.room() }
    }

    /// The memory to set aside, as the walks may grow a little while they are rewritten.
    pub(crate) fn allowance(&self) -> usize {
        (self.bytes() + self.bytes() / 4).min(self.limit().max(self.bytes()))
    }

    /// Fills a part that is still empty.
    pub(crate) fn put(&self, part: usize, words: &[u32]) -> Result<(), Error<E>> {
        let kept = match self.spool.reserve(size_of_val(words)) {
            true => Kept::Resident(words.to_vec()),
            false => self.spool.spill(&codec::encode(words)).map_err(|error| self.failed(error))?,
        };
        assert!(self.parts[part].set(kept).is_ok(), "a part is put once");
        Ok(())
    }

    /// Fails if the run is cancelled.
    pub(crate) fn get<'a>(
        &'a self,
        part: usize,
        room: &'a mut Vec<u32>,
    ) -> Result<Part<'a>, Error<E>> {
        if let Some(shelf) = &self.shelf {
            (_, *room) = shelf.walks.get(part).map_err(|error| self.failed(error))?;
            return self.checked(Ok(room));
        }
        match self.parts[part].get().expect("every part was put") {
            Kept::Resident(words) => self.checked(Ok(words)),
            kept => {
                self.checked(self.spool.fetch(kept, room).map(drop).map(|()| codec::decode(room)))
            }
        }
    }

    /// Likewise, but leaves its room to others.
    fn take<'a>(&self, kept: Kept<u32>, room: &'a mut Vec<u32>) -> Result<Part<'a>, Error<E>> {
        let is_encoded = matches!(kept, Kept::Spooled(_));
        let taken = self.spool.take(kept, room).map(drop);
        self.checked(taken.map(|()| if is_encoded { codec::decode(room) } else { &room[..] }))
    }

    fn checked<'a>(&self, words: lomex_group::Result<&'a [u32]>) -> Result<Part<'a>, Error<E>> {
        let words = self.spool.space().check_cancelled().and(words);
        words.map(Part).map_err(|error| self.failed(error))
    }

    fn failed(&self, error: lomex_group::Error) -> Error<E> {
        Error::Reads((self.failure)(error))
    }

    /// Visits every part on the current pool, with a state for each thread, and returns those.
    pub(crate) fn for_each<S: Send>(
        &self,
        new_state: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, Part<'_>) -> Result<(), Error<E>> + Sync,
    ) -> Result<Vec<S>, Error<E>> {
        self.for_each_part(new_state, |state, _, walks| visit(state, walks))
    }

    /// The same, with the number of each part.
    pub(crate) fn for_each_part<S: Send>(
        &self,
        new_state: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, Part<'_>) -> Result<(), Error<E>> + Sync,
    ) -> Result<Vec<S>, Error<E>> {
        workers::share(self.parts(), |tasks| {
            let (mut state, mut room) = (new_state(), Vec::new());
            while let Some(part) = tasks.take() {
                visit(&mut state, part, self.get(part, &mut room)?)?;
            }
            Ok(state)
        })
    }

    /// Likewise, but replaces each part with what `rewrite` adds to an empty one. The new parts
    /// take the room of the old.
    pub(crate) fn rewrite<S: Send>(
        &mut self,
        new_state: impl Fn() -> S + Sync,
        rewrite: impl Fn(&mut S, Part<'_>, &mut Walks) + Sync,
    ) -> Result<Vec<S>, Error<E>> {
        self.rewrite_parts(new_state, |state, _, walks, out| rewrite(state, walks, out))
    }

    /// The same, with the number of each part.
    pub(crate) fn rewrite_parts<S: Send>(
        &mut self,
        new_state: impl Fn() -> S + Sync,
        rewrite: impl Fn(&mut S, usize, Part<'_>, &mut Walks) + Sync,
    ) -> Result<Vec<S>, Error<E>> {
        if self.shelf.is_some() {
            return self.refile(new_state, rewrite);
        }
        let take = |part: &mut OnceLock<_>| Mutex::new(part.take());
        let parts: Vec<_> = self.parts.iter_mut().map(take).collect();
        workers::share(parts.len(), |tasks| {
            let (mut state, mut room, mut out) = (new_state(), Vec::new(), Walks::default());
            while let Some(index) = tasks.take() {
                let part = workers::lock(&parts[index]).take().expect("every part was put");
                out.clear();
                rewrite(&mut state, index, self.take(part, &mut room)?, &mut out);
                self.put(index, out.words())?;
            }
            Ok(state)
        })
    }

    fn refile<S: Send>(
        &mut self,
        new_state: impl Fn() -> S + Sync,
        rewrite: impl Fn(&mut S, usize, Part<'_>, &mut Walks) + Sync,
    ) -> Result<Vec<S>, Error<E>> {
        let failure = self.failure;
        let failed = |error| Error::Reads(failure(error));
        let filing = self.shelf.as_ref().expect("it is shelved").begin().map_err(failed)?;
        let states = self.for_each_part(
            || (new_state(), Walks::default()),
            |(state, out), part, walks| {
                out.clear();
                rewrite(state, part, walks, out);
                filing.put(part, out.words()).map_err(failed)
            },
        )?;
        self.shelf.as_mut().expect("it is shelved").replace(filing).map_err(failed)?;
        Ok(states.into_iter().map(|(state, _)| state).collect())
    }
}

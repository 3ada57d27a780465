//! The settings for learning.

use std::marker::PhantomData;

use lomex_group::{Context, Depot};

use crate::{
    budget::Budget,
    error::Error,
    pipeline::{jobs::Jobs, learner::Learner, mended::Polished, plan::Aim},
    polisher::Polisher,
    progress::Progress,
    read_set::ReadSet,
};

/// Longer k-mers are treated as if they had this length.
const LONGEST_CONTEXT: usize = 1 << 20;

/// Settings for learning a [`Polisher`], begun by [`Polisher::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    aim: Aim,
    memory: u64,
}

impl Builder {
    pub(crate) fn new(k: usize) -> Self {
        Self { aim: Aim::Given(k.min(LONGEST_CONTEXT) | 1), memory: u64::MAX }
    }

    /// Sets the most bytes to use, besides the reads. By default there is no limit.
    ///
    /// Less memory means more passes over the reads, or an error, but never another result.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Takes the longest k that leaves next to no gaps instead.
    #[doc(hidden)]
    pub fn choosing_k(self) -> Self {
        Self { aim: Aim::Kmers, ..self }
    }

    /// Takes the k that [`Mended::assemble`](crate::Mended::assemble) starts best from instead.
    #[doc(hidden)]
    pub fn for_contigs(self) -> Self {
        Self { aim: Aim::Contigs, ..self }
    }

    /// Learns what the reads agree on, using the current rayon pool.
    ///
    /// # Errors
    ///
    /// If the reads cannot be read, or one of their graphs does not fit in memory.
    pub fn learn<R: ReadSet + ?Sized>(&self, reads: &R) -> Result<Polisher, Error<R::Error>> {
        let (budget, progress) = (Budget::new(self.memory), Progress::new(None));
        let learner = Learner {
            aim: self.aim,
            is_paired: false,
            budget,
            progress,
            disk: None,
            kept: &|_| Ok(()),
        };
        let ((findings, _), model) = learner.run(reads)?;
        Ok(Polisher { findings, model })
    }

    /// Mends all the reads at once, unless it abstains. Paired reads come two by two in each part.
    #[doc(hidden)]
    pub fn mend_all<R>(
        &self,
        reads: &R,
        is_paired: bool,
        context: &Context,
    ) -> Result<Polished<R::Error>, Error<R::Error>>
    where
        R: ReadSet<Error: From<lomex_group::Error>> + ?Sized,
    {
        Ok(Learner::mending(self.aim, self.memory, is_paired, context).run(reads)?.0)
    }

    /// The same work, for so many jobs at a time.
    #[doc(hidden)]
    pub fn jobs<'a, E>(
        &self,
        is_paired: bool,
        context: &'a Context,
        depot: &'a Depot,
        shards: usize,
    ) -> Jobs<'a, E> {
        let (aim, memory) = (self.aim, self.memory);
        Jobs { aim, memory, is_paired, context, depot, shards, error: PhantomData }
    }
}

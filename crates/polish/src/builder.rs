//! The settings for learning.

use lomex_group::Context;

use crate::{
    Error, Polished, Polisher, ReadSet, budget::Budget, learner::Learner, progress::Progress,
    shelf::Overflow,
};

/// Longer k-mers are treated as if they had this length.
const LONGEST_CONTEXT: usize = 1 << 20;

/// Settings for learning a [`Polisher`], begun by [`Polisher::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    k: usize,
    memory: u64,
}

impl Builder {
    pub(crate) fn new(k: usize) -> Self {
        Self { k: k.min(LONGEST_CONTEXT) | 1, memory: u64::MAX }
    }

    /// Sets the most bytes to use, besides the reads. By default there is no limit.
    ///
    /// Less memory means more passes over the reads, or an error, but never another result.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Learns what the reads agree on, using the current rayon pool.
    ///
    /// # Errors
    ///
    /// If the reads cannot be read, or one of their graphs does not fit in memory.
    pub fn learn<R: ReadSet + ?Sized>(&self, reads: &R) -> Result<Polisher, Error<R::Error>> {
        let (budget, progress) = (Budget::new(self.memory), Progress::new(None));
        let learner = Learner { k: self.k, is_paired: false, budget, progress, overflow: None };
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
        Ok(self.learner(is_paired, context).run(reads)?.0)
    }

    /// A learner that mends the reads as it goes.
    pub(crate) fn learner<'a, E: From<lomex_group::Error>>(
        &self,
        is_paired: bool,
        context: &'a Context,
    ) -> Learner<'a, E> {
        Learner {
            k: self.k,
            is_paired,
            budget: Budget::new(self.memory),
            progress: Progress::new(Some(context.observer())),
            overflow: Some(Overflow { context: context.clone(), resident: 0, failure: E::from }),
        }
    }
}

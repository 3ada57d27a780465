//! One sorted stream from many runs.

use std::{fmt, mem};

use crate::{
    Error, Key, Runs,
    run::{KeyRange, RunReader},
    tournament::{Player, Tournament},
};

/// The records of one range of keys, in order. [`Runs::merge`] makes one.
///
/// After an error, every call returns that error again.
pub struct Merge<'a, K: Key> {
    runs: &'a Runs<K>,
    range: KeyRange<K>,
    readers: Vec<RunReader>,
    // A run with nothing left plays on with the greatest key of all, so that an ordinary match
    // compares keys and nothing else.
    spent: Vec<bool>,
    tournament: Tournament<K>,
    // The winner's record has been lent, and its run must move on before the next is chosen.
    lent: bool,
    group: Option<K>,
    failure: Option<Error>,
}

impl<'a, K: Key> Merge<'a, K> {
    pub(crate) fn new(
        runs: &'a Runs<K>,
        range: KeyRange<K>,
        buffer_bytes: usize,
    ) -> Result<Self, Error> {
        let mut readers = runs.lend_readers();
        let share = buffer_bytes / readers.len().max(1);
        let (mut players, mut spent) = (Vec::new(), Vec::new());
        if let Some(greatest) = runs.greatest_key {
            for (run, reader) in readers.iter_mut().enumerate() {
                let key = reader.start(&runs.open[run], &range, share)?;
                players.push(Player { key: key.unwrap_or(greatest), run });
                spent.push(key.is_none());
            }
        }
        let tournament = Tournament::new(players, full_order(runs, &readers, &spent));
        Ok(Self {
            runs,
            range,
            readers,
            spent,
            tournament,
            lent: false,
            group: None,
            failure: None,
        })
    }

    /// The next key and its payload, which is lent until the next call.
    #[inline]
    pub fn next_record(&mut self) -> Result<Option<(K, &[u8])>, Error> {
        let winner = self.winner()?;
        Ok(winner.map(|winner| (winner.key, self.lend(winner).payload())))
    }

    /// The key of the record that comes next, without taking it.
    #[inline]
    pub fn peek_key(&mut self) -> Result<Option<K>, Error> {
        Ok(self.winner()?.map(|winner| winner.key))
    }

    /// The records that share the next key. Whatever is left of the previous group is skipped.
    ///
    /// ```
    /// # let sorter = lomex_extsort::Sorter::<u32>::builder(std::env::temp_dir()).build();
    /// # let mut buffer = sorter.buffer(1 << 20, usize::MAX);
    /// buffer.push(7, &[1])?;
    /// buffer.push(3, &[2])?;
    /// buffer.push(7, &[4])?;
    /// # buffer.finish()?;
    /// # let runs = sorter.finish(1, 1 << 20)?;
    /// # let mut merge = runs.merge(.., 1 << 20)?;
    ///
    /// let mut sums = Vec::new();
    /// while let Some(mut group) = merge.next_group()? {
    ///     let mut sum = 0;
    ///     while let Some(payload) = group.next_payload()? {
    ///         sum += payload[0];
    ///     }
    ///     sums.push((group.key(), sum));
    /// }
    /// assert_eq!(sums, [(3, 2), (7, 5)]);
    /// # Ok::<(), lomex_extsort::Error>(())
    /// ```
    #[inline]
    pub fn next_group(&mut self) -> Result<Option<Group<'_, 'a, K>>, Error> {
        while let Some(winner) = self.winner()? {
            if self.group != Some(winner.key) {
                self.group = Some(winner.key);
                return Ok(Some(Group { merge: self, key: winner.key }));
            }
            self.lent = true;
        }
        Ok(None)
    }

    /// The next record as it is stored.
    pub(crate) fn next_encoded(&mut self) -> Result<Option<&[u8]>, Error> {
        let winner = self.winner()?;
        Ok(winner.map(|winner| self.lend(winner).record()))
    }

    #[inline]
    fn lend(&mut self, winner: Player<K>) -> &RunReader {
        self.lent = true;
        &self.readers[winner.run]
    }

    /// The run whose record comes next.
    #[inline]
    fn winner(&mut self) -> Result<Option<Player<K>>, Error> {
        if let Some(error) = &self.failure {
            return Err(error.clone());
        }
        if mem::take(&mut self.lent)
            && let Some(Player { run, .. }) = self.tournament.winner()
        {
            match self.readers[run].advance(&self.runs.open[run]) {
                Ok(key) => self.replay(run, key.filter(|&key| self.range.reaches(key))),
                Err(error) => return Err(self.failure.insert(error).clone()),
            }
        }
        Ok(self.tournament.winner().filter(|winner| !self.spent[winner.run]))
    }

    #[inline]
    fn replay(&mut self, run: usize, key: Option<K>) {
        match key {
            Some(key) if !self.runs.ties_by_payload && Some(key) != self.runs.greatest_key => {
                self.tournament.replay(Player { key, run }, |a, b| a.key < b.key);
            }
            _ => self.replay_with_ties(run, key),
        }
    }

    #[inline(never)]
    fn replay_with_ties(&mut self, run: usize, key: Option<K>) {
        self.spent[run] = key.is_none();
        if let Some(key) = key.or(self.runs.greatest_key) {
            let beats = full_order(self.runs, &self.readers, &self.spent);
            self.tournament.replay(Player { key, run }, beats);
        }
    }
}

/// Whether one player beats another when ties matter: spent runs lose, then payloads may decide.
fn full_order<K: Key>(
    runs: &Runs<K>,
    readers: &[RunReader],
    spent: &[bool],
) -> impl Fn(Player<K>, Player<K>) -> bool {
    move |a, b| {
        if a.key != b.key {
            a.key < b.key
        } else if spent[a.run] || spent[b.run] {
            !spent[a.run]
        } else {
            runs.ties_by_payload && readers[a.run].payload() < readers[b.run].payload()
        }
    }
}

impl<K: Key> Drop for Merge<'_, K> {
    fn drop(&mut self) {
        self.runs.take_back_readers(mem::take(&mut self.readers));
    }
}

impl<K: Key> fmt::Debug for Merge<'_, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Merge").field("runs", self.runs).finish_non_exhaustive()
    }
}

/// The records that share one key. They are streamed, so a group may be larger than memory.
#[derive(Debug)]
pub struct Group<'m, 'a, K: Key> {
    merge: &'m mut Merge<'a, K>,
    key: K,
}

impl<K: Key> Group<'_, '_, K> {
    /// The key that the records share.
    pub fn key(&self) -> K {
        self.key
    }

    /// The next payload, which is lent until the next call.
    #[inline]
    pub fn next_payload(&mut self) -> Result<Option<&[u8]>, Error> {
        let winner = self.merge.winner()?.filter(|winner| winner.key == self.key);
        Ok(winner.map(|winner| self.merge.lend(winner).payload()))
    }
}

//! Shrinking sequences by cutting them down, however they were drawn.

use std::ops::Range;

use proptest::{
    strategy::{NewTree, Strategy, ValueTree},
    test_runner::TestRunner,
};

type Rows = Vec<Vec<u8>>;

/// One way to make sequences simpler, over a range of its own units.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cut {
    /// Drops sequences, but leaves this many.
    Rows(usize),
    /// Drops positions from all sequences, which are equally long, but leaves one.
    Columns,
    /// Drops letters, counted through one sequence after another.
    Letters,
    /// Turns letters, counted likewise, into A.
    Variety,
}

impl Cut {
    fn units(self, rows: &Rows) -> usize {
        match self {
            Self::Rows(_) => rows.len(),
            Self::Columns => rows.first().map_or(0, Vec::len),
            Self::Letters | Self::Variety => rows.iter().map(Vec::len).sum(),
        }
    }

    /// The simpler sequences, if they are allowed and differ.
    fn apply(self, rows: &Rows, range: Range<usize>) -> Option<Rows> {
        let (mut cut, left) = (rows.clone(), self.units(rows) - range.len());
        match self {
            Self::Rows(least) if left >= least => drop(cut.drain(range)),
            Self::Columns if left >= 1 => {
                cut.iter_mut().for_each(|row| drop(row.drain(range.clone())))
            }
            Self::Letters => {
                let mut kept = (0..).map(|at| !range.contains(&at));
                cut.iter_mut().for_each(|row| row.retain(|_| kept.next() == Some(true)));
            }
            Self::Variety => {
                cut.iter_mut()
                    .flatten()
                    .take(range.end)
                    .skip(range.start)
                    .for_each(|letter| *letter = b'A');
            }
            Self::Rows(_) | Self::Columns => {}
        }
        (cut != *rows).then_some(cut)
    }
}

/// The values of another strategy, which shrink by these cuts.
#[derive(Debug)]
pub(super) struct Shrinking<S>(pub(super) S, pub(super) [Cut; 3]);

impl<S: Strategy<Value = Rows>> Strategy for Shrinking<S> {
    type Tree = Shrinker;
    type Value = Rows;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let failing = self.0.new_tree(runner)?.current();
        let width = self.1[0].units(&failing);
        Ok(Shrinker {
            cuts: self.1,
            failing,
            trial: None,
            turn: 0,
            last_gain: 0,
            width,
            end: width,
        })
    }
}

/// Tries each cut in turn, on ranges of half the width and half again, until none gains anything.
pub(super) struct Shrinker {
    cuts: [Cut; 3],
    failing: Rows,
    trial: Option<Rows>,
    turn: usize,
    last_gain: usize,
    width: usize,
    // Ranges go from the back, so that a cut moves none of those still to come.
    end: usize,
}

impl Shrinker {
    fn next_trial(&mut self) -> bool {
        self.trial = None;
        while self.trial.is_none() && self.turn <= self.last_gain + self.cuts.len() {
            let cut = |turn: usize| self.cuts[turn % self.cuts.len()];
            if self.end > 0 {
                let start = self.end.saturating_sub(self.width);
                self.trial = cut(self.turn).apply(&self.failing, start..self.end);
                self.end = start;
            } else if self.width > 1 {
                self.end = cut(self.turn).units(&self.failing);
                self.width = self.width.min(self.end).div_ceil(2);
            } else {
                self.turn += 1;
                self.end = cut(self.turn).units(&self.failing);
                self.width = self.end;
            }
        }
        self.trial.is_some()
    }
}

impl ValueTree for Shrinker {
    type Value = Rows;

    fn current(&self) -> Rows {
        self.trial.as_ref().unwrap_or(&self.failing).clone()
    }

    /// The current value fails too.
    fn simplify(&mut self) -> bool {
        if let Some(trial) = self.trial.take() {
            (self.failing, self.last_gain) = (trial, self.turn);
        }
        self.next_trial()
    }

    /// The current value passes.
    fn complicate(&mut self) -> bool {
        // With no trial left, the step back to what failed is still a change.
        self.trial.is_some() && (self.next_trial() || self.trial.is_none())
    }
}

//! Turns what the lanes have read into batches: as it is, or as whole pairs.

use std::{mem, path::Path};

use super::lane::{Lane, Load};
use crate::{Cause, Error, Reads, RecordBatch, error::Place, mates};

pub(super) struct Dealer<'a> {
    reads: &'a Reads,
    cursors: Vec<Cursor<'a>>,
    /// The index of the first lane's file.
    file: usize,
    has_ended: bool,
}

struct Cursor<'a> {
    lane: Lane<'a>,
    load: Load,
    /// The records taken from `load`.
    position: usize,
    /// The records taken from this file, and the header of the last.
    taken: u64,
    header: Vec<u8>,
}

/// What a lane had next.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Record,
    EndOfFile,
    EndOfLane,
}

impl<'a> Dealer<'a> {
    pub(super) fn new(reads: &'a Reads, lanes: Vec<Lane<'a>>) -> Self {
        let cursor =
            |lane| Cursor { lane, load: Load::default(), position: 0, taken: 0, header: vec![] };
        Self { reads, cursors: lanes.into_iter().map(cursor).collect(), file: 0, has_ended: false }
    }

    /// Replaces `batch` by the next one. Returns false after the last, and after an error.
    pub(super) fn deal(&mut self, batch: &mut RecordBatch) -> Result<bool, Error> {
        if self.has_ended {
            return Ok(false);
        }
        if self.reads.paired {
            let more = self.fill_with_pairs(batch);
            self.has_ended = !matches!(more, Ok(true));
            return more.map(|_| true);
        }
        let Cursor { lane, load, .. } = &mut self.cursors[0];
        let more = lane.next(load)?;
        mem::swap(batch, &mut load.records);
        Ok(more)
    }

    /// Returns false if the lanes have ended.
    fn fill_with_pairs(&mut self, batch: &mut RecordBatch) -> Result<bool, Error> {
        batch.clear();
        let last = self.cursors.len() - 1;
        while batch.size() < self.reads.budget.ordered_chunk_size() {
            let first = self.cursors[0].step(batch)?;
            match (first, self.cursors[last].step(batch)?) {
                (Step::Record, Step::Record) => self.check_last_pair(batch)?,
                (Step::Record, Step::EndOfFile) => return Err(self.no_mate(0, last)),
                (Step::EndOfFile, Step::Record) => return Err(self.no_mate(last, 0)),
                (Step::EndOfFile, Step::EndOfFile) => {
                    self.file += self.cursors.len();
                    self.cursors.iter_mut().for_each(|cursor| cursor.taken = 0);
                }
                (Step::EndOfLane, _) | (_, Step::EndOfLane) => {
                    if batch.len() % 2 == 1 {
                        // The run was stopped between two mates.
                        batch.clear();
                    }
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn check_last_pair(&self, batch: &mut RecordBatch) -> Result<(), Error> {
        let (lane, first) = (self.cursors.len() - 1, batch.get(batch.len() - 2).header());
        let cursor = &self.cursors[lane];
        if !mates::match_names(first, &cursor.header) {
            let number = if lane == 0 { cursor.taken - 1 } else { cursor.taken };
            let (path, other) = (self.path(lane).into(), cursor.place().to_string());
            let error = Error::new(self.path(0), Cause::NotMates { path, other });
            return Err(error.at(Place::new(number, first)));
        }
        batch.order_last_pair();
        Ok(())
    }

    fn no_mate(&self, longer: usize, shorter: usize) -> Error {
        let (path, last) = (self.path(shorter).into(), self.cursors[shorter].place().to_string());
        Error::new(self.path(longer), Cause::NoMate { path, last }).at(self.cursors[longer].place())
    }

    fn path(&self, lane: usize) -> &Path {
        self.reads.inputs[self.file + lane].path()
    }
}

impl Cursor<'_> {
    /// Copies the next record of the file to `batch`, if there is one.
    fn step(&mut self, batch: &mut RecordBatch) -> Result<Step, Error> {
        while self.position == self.load.records.len() {
            if mem::take(&mut self.load.ends_file) {
                return Ok(Step::EndOfFile);
            }
            if !self.lane.next(&mut self.load)? {
                return Ok(Step::EndOfLane);
            }
            self.position = 0;
            batch.source_bytes += self.load.records.source_bytes;
        }
        batch.push_as_sequenced(&self.load.records, self.position);
        self.load.records.get(self.position).header().clone_into(&mut self.header);
        self.position += 1;
        self.taken += 1;
        Ok(Step::Record)
    }

    fn place(&self) -> Place {
        Place::new(self.taken, &self.header)
    }
}

//! Stores a graph as a set.

use std::io::Write;

use lomex_hints::allocator::release_freed;
use lomex_seed::packed::SliceBuf;

use super::{
    bits::BitWriter,
    draft::{Column, Draft},
    index,
    layout::{LANDMARK_STEP, Section},
    supports::{self, BLOCK},
};
use crate::{Graph, Limits, Unitig, Walker, error::Result, parallel};

/// How many supports a thread codes at a time.
const TASK: usize = 64 * BLOCK;
/// How many bases are gathered before they are spooled.
const BASES_AT_ONCE: usize = 1 << 16;

impl Graph {
    /// Writes a `.lmx` file. The weights must be [`Stored`](super::Stored) supports.
    pub fn write_set(self, destination: impl Write) -> Result<()> {
        let mut draft = Draft::new(self.k(), self.pieces.kmers);
        self.lay_out(&mut draft)?;
        let limits = self.limits.clone();
        drop(self);
        release_freed();
        index::add(&mut draft, &limits)?;
        draft.write(destination)
    }

    /// One thread at a time walks on, while the others code the supports that they came by.
    fn lay_out(&self, draft: &mut Draft) -> Result<()> {
        let mut tour = Tour::new(self.walker(), &self.limits);
        let mut coded = Column::new(&self.limits.sixteenths(2));
        let mut blocks = Column::new(&self.limits.sixteenths(1));
        blocks.push(0)?;
        let mut unitigs = self.unitigs();
        let tasks = std::iter::from_fn(|| tour.next_task(&mut unitigs).transpose());
        let code = |weights: Result<Vec<u64>>| {
            let (mut bits, mut ends) = (BitWriter::default(), Vec::new());
            for block in weights?.chunks(BLOCK) {
                supports::encode(block, &mut bits);
                ends.push(bits.bytes.len() as u64);
            }
            Ok((bits.bytes, ends))
        };
        parallel::map_in_order(self.limits.threads, tasks, code, |(bytes, ends)| {
            let start = coded.spool.append(&bytes)?;
            coded.len = coded.spool.len();
            ends.into_iter().try_for_each(|end| blocks.push(start + end))
        })?;
        draft.add(Section::Supports, coded);
        draft.add(Section::Blocks, blocks);
        tour.finish(draft)
    }
}

/// A walk along all unitigs, which lays down their bases.
struct Tour<'a> {
    walker: Walker<'a>,
    pending: SliceBuf,
    weights: Vec<u64>,
    bases: Column,
    starts: Column,
    landmarks: Column,
}

impl<'a> Tour<'a> {
    fn new(walker: Walker<'a>, limits: &Limits) -> Self {
        let [bases, starts, landmarks] =
            [3, 1, 1].map(|share| Column::new(&limits.sixteenths(share)));
        Self { walker, pending: SliceBuf::default(), weights: Vec::new(), bases, starts, landmarks }
    }

    /// The weights of the next k-mers.
    fn next_task(
        &mut self,
        unitigs: &mut impl Iterator<Item = Result<Unitig>>,
    ) -> Result<Option<Vec<u64>>> {
        self.weights.reserve(TASK + BLOCK);
        while self.weights.len() < TASK {
            let Some((bases, weights)) = self.walker.step()? else {
                let Some(unitig) = unitigs.next() else { break };
                self.walker.start(&unitig?);
                self.starts.push(self.bases.len)?;
                continue;
            };
            self.weights.extend_from_slice(weights);
            self.pending.push(bases);
            self.bases.len += bases.len() as u64;
            while self.landmarks.len * LANDMARK_STEP < self.bases.len {
                self.landmarks.push(self.starts.len - 1)?;
            }
            if self.pending.as_slice().len() >= BASES_AT_ONCE {
                self.pending.drain_bytes(|bytes| self.bases.spool.append(bytes))?;
            }
        }
        let rest = self.weights.split_off(self.weights.len().min(TASK));
        Ok(Some(std::mem::replace(&mut self.weights, rest)).filter(|task| !task.is_empty()))
    }

    fn finish(mut self, draft: &mut Draft) -> Result<()> {
        self.bases.spool.append(self.pending.bytes())?;
        self.starts.push(self.bases.len)?;
        draft.add(Section::Bases, self.bases);
        draft.add(Section::Starts, self.starts);
        draft.add(Section::Landmarks, self.landmarks);
        Ok(())
    }
}

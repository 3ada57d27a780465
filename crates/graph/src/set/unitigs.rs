//! Finds unitigs and their bases, in a stored set or in one that is being written.
//!
//! The unitigs lie end to end. A *position* counts their bases, and a *rank* their k-mers.

use std::ops::Range;

use lomex_seed::packed::{SLACK, Slice};

use super::layout::{LANDMARK_STEP, Layout, Section};
use crate::{Error, error::Result};

const MISPLACED: &str = "its unitigs are out of place";

/// The positions of one unitig.
#[derive(Clone, Debug)]
pub(super) struct Extent {
    pub(super) number: u64,
    pub(super) positions: Range<u64>,
    first_rank: u64,
}

impl Extent {
    /// The rank of the k-mer that starts at `position`.
    pub(super) fn rank(&self, position: u64) -> u64 {
        self.first_rank + (position - self.positions.start)
    }
}

pub(super) trait Sections {
    fn layout(&self) -> &Layout;

    fn item(&mut self, section: Section, index: u64) -> Result<u64>;

    /// Fills `out` with bytes of a section.
    fn bytes(&mut self, section: Section, offset: u64, out: &mut [u8]) -> Result<()>;

    fn damaged(&self, reason: &str) -> Error;

    /// Reads the bases at some positions into `buffer`.
    #[inline]
    fn bases<'b>(&mut self, positions: Range<u64>, buffer: &'b mut Vec<u8>) -> Result<Slice<'b>> {
        let (skip, len) =
            ((positions.start % 4) as usize, (positions.end - positions.start) as usize);
        let size = (skip + len).div_ceil(4);
        buffer.resize(buffer.len().max(size + SLACK), 0);
        self.bytes(Section::Bases, positions.start / 4, &mut buffer[..size])?;
        Ok(Slice::new(buffer, skip, len))
    }

    /// The positions of a unitig, which are checked to hold some of the set's k-mers and no others.
    #[inline]
    fn unitig(&mut self, number: u64) -> Result<Extent> {
        let (start, end) =
            (self.item(Section::Starts, number)?, self.item(Section::Starts, number + 1)?);
        let header = self.layout().header;
        let overlap = header.k as u64 - 1;
        match (start.checked_sub(number * overlap), end.checked_sub((number + 1) * overlap)) {
            (Some(first_rank), Some(end_rank))
                if first_rank < end_rank && end_rank <= header.kmers =>
            {
                Ok(Extent { number, positions: start..end, first_rank })
            }
            _ => Err(self.damaged(MISPLACED)),
        }
    }

    #[inline]
    fn unitig_at(&mut self, position: u64) -> Result<Extent> {
        let mut low = self.item(Section::Landmarks, position / LANDMARK_STEP)?;
        let unitig = self.unitig(low)?;
        if unitig.positions.contains(&position) {
            return Ok(unitig);
        }
        // Each further unitig takes at least k bases.
        let beyond = position.saturating_sub(unitig.positions.end) / self.layout().header.k as u64;
        low += 1;
        let mut high = (low + beyond).min(self.layout().unitigs() - 1);
        while low < high {
            let middle = high - (high - low) / 2;
            if self.item(Section::Starts, middle)? <= position {
                low = middle;
            } else {
                high = middle - 1;
            }
        }
        let unitig = self.unitig(low)?;
        if unitig.positions.contains(&position) { Ok(unitig) } else { Err(self.damaged(MISPLACED)) }
    }

    /// Visits the starts of the k-mers among some positions, unitig by unitig.
    fn for_each_unitig(
        &mut self,
        positions: Range<u64>,
        mut visit: impl FnMut(&mut Self, &Extent, Range<u64>) -> Result<()>,
    ) -> Result<()> {
        let overlap = self.layout().header.k as u64 - 1;
        let mut unitig = self.unitig_at(positions.start)?;
        loop {
            let Range { start, end } = unitig.positions;
            let starts = start.max(positions.start)..positions.end.min(end - overlap);
            if !starts.is_empty() {
                visit(self, &unitig, starts)?;
            }
            if end >= positions.end {
                return Ok(());
            }
            unitig = self.unitig(unitig.number + 1)?;
        }
    }
}

/// All the positions of a set, in ranges of `len`.
pub(super) fn ranges(layout: &Layout, len: usize) -> impl Iterator<Item = Range<u64>> + use<> {
    let bases = layout.bases();
    (0..bases).step_by(len).map(move |start| start..bases.min(start + len as u64))
}

//! Counts records and cuts long ones into pieces, whatever the format.

use crate::{Batch, error::Place, totals::Counts};

/// The distance between the starts of a long record's pieces.
pub(crate) const PIECE_STEP: usize = 1 << 16;

/// As much of a header as a message shows.
const NAME_SIZE: usize = 64;

pub(super) struct Records {
    overlap: usize,
    counts: Counts,
    /// Records that have a number in the file but are not reads.
    skipped: u64,
    name: Vec<u8>,
    length: u64,
    in_first_piece: bool,
    /// The unfinished piece, between two chunks.
    carried: Vec<u8>,
}

impl Records {
    pub(super) fn new(overlap: usize) -> Self {
        Self {
            overlap,
            counts: Counts::default(),
            skipped: 0,
            name: Vec::new(),
            length: 0,
            in_first_piece: true,
            carried: Vec::new(),
        }
    }

    pub(super) fn begin(&mut self) {
        self.counts.records += 1;
        self.name.clear();
        self.length = 0;
        self.in_first_piece = true;
    }

    /// Takes the record just begun out of the counts.
    pub(super) fn skip(&mut self) {
        self.counts.records -= 1;
        self.skipped += 1;
    }

    pub(super) fn extend_name(&mut self, header: &[u8]) {
        self.name.extend_from_slice(&header[..header.len().min(NAME_SIZE - self.name.len())]);
    }

    pub(super) fn extend(&mut self, mut bases: &[u8], batch: &mut Batch) {
        self.length += bases.len() as u64;
        let mut room = PIECE_STEP + self.overlap - batch.open_len();
        while bases.len() > room {
            batch.extend(&bases[..room]);
            batch.seal(self.in_first_piece);
            batch.repeat_last(self.overlap);
            self.in_first_piece = false;
            (bases, room) = (&bases[room..], PIECE_STEP);
        }
        batch.extend(bases);
    }

    pub(super) fn end(&mut self, batch: &mut Batch) {
        if self.length > 0 {
            batch.seal(self.in_first_piece);
        }
        self.counts.bases += self.length;
        self.counts.longest = self.counts.longest.max(self.length);
    }

    /// Takes the unfinished piece out of a batch that is about to be handed over.
    pub(super) fn suspend(&mut self, batch: &mut Batch) {
        batch.move_open_to(&mut self.carried);
    }

    pub(super) fn resume(&mut self, batch: &mut Batch) {
        batch.extend(&self.carried);
        self.carried.clear();
    }

    /// Goes on from where `later` is, which began where this ended.
    pub(super) fn append(&mut self, mut later: Self) {
        later.counts.add(self.counts);
        *self = later;
    }

    /// The bases so far in the latest record.
    pub(super) fn length(&self) -> u64 {
        self.length
    }

    pub(super) fn counts(&self) -> Counts {
        self.counts
    }

    pub(super) fn place(&self) -> Place {
        let word = self.name.split(|&byte| byte <= b' ').next().unwrap_or_default();
        let name = String::from_utf8_lossy(word).into_owned();
        Place { record: self.counts.records + self.skipped, name }
    }
}

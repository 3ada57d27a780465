//! The sequences of one chunk of input.

/// Some sequences from one file.
///
/// They hold no white space and are otherwise as in the file: either case, U, N, IUPAC codes and
/// any other printable character. Empty records are left out. A long record comes as several
/// pieces; see [`Builder::overlap`](crate::Builder::overlap).
#[derive(Debug, Default)]
pub struct Batch {
    bases: Vec<u8>,
    ends: Vec<End>,
    source_bytes: u64,
}

#[derive(Clone, Copy, Debug)]
struct End {
    offset: u32,
    starts_record: bool,
}

/// A whole record, or a part of a long one.
#[derive(Clone, Copy, Debug)]
pub struct Piece<'a> {
    sequence: &'a [u8],
    starts_record: bool,
}

impl<'a> Piece<'a> {
    /// The bases.
    pub fn sequence(&self) -> &'a [u8] {
        self.sequence
    }

    /// False if this goes on from an earlier piece, whose last `overlap` bases it repeats.
    pub fn starts_record(&self) -> bool {
        self.starts_record
    }
}

impl Batch {
    /// The sequences.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        self.pieces().map(|piece| piece.sequence)
    }

    /// The sequences, each with whether it starts a record.
    pub fn pieces(&self) -> impl ExactSizeIterator<Item = Piece<'_>> + Clone {
        self.ends.iter().enumerate().map(|(index, end)| Piece {
            sequence: &self.bases[self.start_of(index)..end.offset as usize],
            starts_record: end.starts_record,
        })
    }

    /// The number of sequences.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are no sequences, as for a chunk that lies within one header.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The bytes of the file, as stored, that were consumed for this batch. Over a whole run they
    /// add up to [`Reads::total_bytes`](crate::Reads::total_bytes).
    pub fn source_bytes(&self) -> u64 {
        self.source_bytes
    }

    pub(crate) fn reset(&mut self, source_bytes: u64) {
        self.bases.clear();
        self.ends.clear();
        self.source_bytes = source_bytes;
    }

    /// Adds to the open piece: the bases after the last sealed one.
    pub(crate) fn extend(&mut self, bases: &[u8]) {
        self.bases.extend_from_slice(bases);
    }

    pub(crate) fn open_len(&self) -> usize {
        self.bases.len() - self.start_of(self.len())
    }

    pub(crate) fn seal(&mut self, starts_record: bool) {
        // The budget keeps chunks and overlaps far below 4 GiB.
        self.ends.push(End { offset: self.bases.len() as u32, starts_record });
    }

    pub(crate) fn repeat_last(&mut self, count: usize) {
        self.bases.extend_from_within(self.bases.len() - count..);
    }

    pub(crate) fn move_open_to(&mut self, target: &mut Vec<u8>) {
        let start = self.start_of(self.len());
        target.extend_from_slice(&self.bases[start..]);
        self.bases.truncate(start);
    }

    pub(crate) fn remove_first(&mut self, pieces: usize) {
        let removed = self.start_of(pieces);
        self.bases.drain(..removed);
        self.ends.drain(..pieces);
        self.ends.iter_mut().for_each(|end| end.offset -= removed as u32);
    }

    fn start_of(&self, piece: usize) -> usize {
        piece.checked_sub(1).map_or(0, |previous| self.ends[previous].offset as usize)
    }
}

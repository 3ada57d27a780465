//! Reads that are in memory, packed with both strands.

use lomex_hints::pages::prefer_huge_pages;
use lomex_seed::packed::{self, PADDING, Packed, PackedBuf};

use super::Origin;

/// The positions between two signposts.
const SIGNPOST: u64 = 1024;

/// The reads that have a window, followed by the reverse complement of them all.
pub(super) struct PackedReads<'r> {
    pub(super) reads: Vec<Read<'r>>,
    // How many reads start before each signpost.
    passed: Vec<usize>,
    codes: Vec<u8>,
    unknown: Vec<u8>,
}

pub(super) struct Read<'r> {
    pub(super) letters: &'r [u8],
    /// Which of all the reads it is, short ones included.
    index: usize,
    pub(super) position: u64,
}

impl<'r> PackedReads<'r> {
    pub(super) fn new(reads: impl Iterator<Item = &'r [u8]>, k: usize) -> Self {
        let mut forward = PackedBuf::default();
        let long = reads.enumerate().filter(|(_, letters)| letters.len() >= k);
        let mut reads: Vec<_> = long
            .map(|(index, letters)| Read { letters, index, position: forward.push(letters) })
            .collect();
        reads.shrink_to_fit();
        let mut passed = Vec::new();
        for (count, read) in reads.iter().enumerate() {
            passed.resize((read.position / SIGNPOST) as usize + 1, count);
        }
        let unfold = |plane: &[u8], mirror: fn(&[u8], &mut [u8])| {
            let mut both = vec![0; 2 * plane.len() + PADDING];
            prefer_huge_pages(&mut both);
            both[..plane.len()].copy_from_slice(plane);
            mirror(plane, &mut both[plane.len()..2 * plane.len()]);
            both
        };
        let codes = unfold(forward.codes(), packed::reverse_complement);
        Self { reads, passed, codes, unknown: unfold(forward.unknown(), packed::reverse) }
    }

    pub(super) fn bases(&self) -> Packed<'_> {
        Packed::new(&self.codes, &self.unknown, 0)
    }

    /// The number of positions, on both strands together.
    pub(super) fn positions(&self) -> u64 {
        4 * (self.codes.len() - PADDING) as u64
    }

    /// Where the same window starts on the other strand.
    #[inline]
    pub(super) fn mirror(&self, start: u64, k: usize) -> u64 {
        self.positions() - k as u64 - start
    }

    /// The origin of the window at this position, and its letters as they were read.
    pub(super) fn trace(&self, start: u64, k: usize) -> (Origin, &'r [u8]) {
        let forward = start.min(self.mirror(start, k));
        let passed =
            self.passed.get((forward / SIGNPOST) as usize).map_or(self.reads.len(), |&count| count);
        let near = self.reads[passed..].iter().take_while(|read| read.position <= forward);
        let read = &self.reads[passed + near.count() - 1];
        let offset = (forward - read.position) as usize;
        let origin = Origin { read: read.index, start: offset, is_reverse: forward != start };
        (origin, &read.letters[offset..offset + k])
    }
}

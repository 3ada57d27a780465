//! How long the reads are, as far as it takes to count their windows.

use lomex_seed::Pattern;

#[derive(Clone, Debug, Default)]
pub(super) struct Lengths {
    bases: u64,
    // The number of reads of each length. Those longer than any window count as that long.
    reads: Vec<u64>,
}

impl Lengths {
    pub(super) fn add(&mut self, len: u32) {
        let class = Pattern::MAX_K.min(len as usize);
        if self.reads.len() <= class {
            self.reads.resize(class + 1, 0);
        }
        self.reads[class] += 1;
        self.bases += u64::from(len);
    }

    pub(super) fn to_words(&self) -> Vec<u64> {
        [&self.reads[..], &[self.bases]].concat()
    }

    pub(super) fn from_words(mut reads: Vec<u64>) -> Self {
        Self { bases: reads.pop().unwrap_or(0), reads }
    }

    pub(super) fn reads(&self) -> u64 {
        self.reads.iter().sum()
    }

    /// A window starts at every base of a read but its last k − 1.
    pub(super) fn windows(&self, k: usize) -> u64 {
        let ends = (0..).zip(&self.reads).map(|(len, reads)| reads * (k as u64 - 1).min(len));
        self.bases - ends.sum::<u64>()
    }
}

//! How many k-mers have each support.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use lomex_consensus::Support;

/// Supports below this are tallied in an array. Larger ones are rare.
const DENSE_LIMIT: u64 = 4096;

/// The number of k-mers for each support, rounded half up. No support is too large.
///
/// ```
/// use lomex_consensus::Support;
/// use lomex_formats::Histogram;
///
/// let mut histogram = Histogram::new();
/// histogram.add(Support::from(3));
/// histogram.add(Support::shared(2, 1, 2));
/// histogram.add(Support::from(5_000_000_000));
///
/// let mut text = Vec::new();
/// histogram.write_to(&mut text)?;
/// assert_eq!(text, b"3 2\n5000000000 1\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Histogram {
    // Never ends in zero, so that equal histograms compare equal.
    dense: Vec<u64>,
    sparse: BTreeMap<u64, u64>,
}

impl Histogram {
    /// An empty histogram.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts one k-mer.
    #[inline]
    pub fn add(&mut self, support: Support) {
        let support = support.rounded();
        if support < self.dense.len() as u64 {
            self.dense[support as usize] += 1;
        } else {
            self.add_many(support, 1);
        }
    }

    /// Counts every k-mer of `other`.
    pub fn merge(&mut self, other: &Self) {
        for (support, kmers) in other.iter() {
            self.add_many(support, kmers);
        }
    }

    /// Each support that occurs and its number of k-mers, by increasing support.
    pub fn iter(&self) -> impl Iterator<Item = (u64, u64)> {
        let dense = (0..).zip(self.dense.iter().copied()).filter(|&(_, kmers)| kmers > 0);
        dense.chain(self.sparse.iter().map(|(&support, &kmers)| (support, kmers)))
    }

    /// Writes a `SUPPORT COUNT` line for each support that occurs, and flushes.
    pub fn write_to(&self, destination: impl Write) -> io::Result<()> {
        let mut destination = io::BufWriter::new(destination);
        for (support, kmers) in self.iter() {
            writeln!(destination, "{support} {kmers}")?;
        }
        destination.flush()
    }

    fn add_many(&mut self, support: u64, kmers: u64) {
        if support < DENSE_LIMIT {
            let index = support as usize;
            self.dense.resize(self.dense.len().max(index + 1), 0);
            self.dense[index] += kmers;
        } else {
            *self.sparse.entry(support).or_default() += kmers;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_equals_adding() {
        let supports = [7, 4095, 2, 4096, 7, u64::MAX, 4096];
        let [mut whole, mut left, mut right] = [(); 3].map(|()| Histogram::new());
        for (index, support) in supports.into_iter().enumerate() {
            whole.add(support.into());
            if index < 4 { &mut left } else { &mut right }.add(support.into());
        }
        right.merge(&left);
        assert_eq!(right, whole);
        let expected = [(2, 1), (7, 2), (4095, 1), (4096, 2), (u64::MAX, 1)];
        assert_eq!(whole.iter().collect::<Vec<_>>(), expected);
    }
}

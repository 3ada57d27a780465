//! How many windows show each choice of bases.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable, hash_table::Entry};

use super::Unfit;

/// What a choice costs besides its bytes: its count and its slot in the table.
const OVERHEAD: usize = 32;

/// Clearing a table takes time by its capacity, so one huge group must not slow all later ones.
const KEPT_CAPACITY: usize = 256;

/// Counts choices of one length.
#[derive(Debug)]
pub(super) struct Tally {
    memory: usize,
    hasher: DefaultHashBuilder,
    indices: HashTable<usize>,
    // The start of each choice in `bytes`, and its count.
    counts: Vec<(usize, u64)>,
    bytes: Vec<u8>,
    width: usize,
}

impl Tally {
    pub(super) fn new(memory: usize) -> Self {
        let (hasher, indices, counts, bytes) = Default::default();
        Self { memory, hasher, indices, counts, bytes, width: 0 }
    }

    pub(super) fn clear(&mut self) {
        if self.indices.capacity() > KEPT_CAPACITY && self.indices.len() < KEPT_CAPACITY {
            self.indices = HashTable::new();
        }
        self.indices.clear();
        self.counts.clear();
        self.bytes.clear();
    }

    #[inline]
    pub(super) fn add(&mut self, choice: &[u8]) -> Result<(), Unfit> {
        let Self { memory, hasher, indices, counts, bytes, width } = self;
        *width = choice.len();
        let stored = |index: usize| &bytes[index * *width..][..*width];
        let hash = |choice: &[u8]| hasher.hash_one(choice);
        match indices.entry(
            hash(choice),
            |&index| stored(index) == choice,
            |&index| hash(stored(index)),
        ) {
            Entry::Occupied(entry) => counts[*entry.get()].1 += 1,
            // Vectors double as they grow.
            Entry::Vacant(_) if 2 * (counts.len() + 1) * (*width + OVERHEAD) > *memory => {
                return Err(Unfit::TooVaried);
            }
            Entry::Vacant(entry) => {
                entry.insert(counts.len());
                counts.push((bytes.len(), 1));
                bytes.extend_from_slice(choice);
            }
        }
        Ok(())
    }

    /// Ends the counting: keeps the choices with an accepted count, and sorts them.
    pub(super) fn keep_in_order(&mut self, accepts: impl Fn(u64) -> bool) {
        self.counts.retain(|&(_, count)| accepts(count));
        self.counts.sort_unstable_by_key(|&(start, _)| &self.bytes[start..start + self.width]);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&[u8], u64)> {
        self.counts.iter().map(|&(start, count)| (&self.bytes[start..start + self.width], count))
    }
}

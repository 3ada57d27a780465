//! Bringing the entries of each tag together.

use fearless_simd::{dispatch, prelude::*, u32x16};
use lomex_hints::prefetch;
use lomex_seed::cpu;

/// The cells that are tested at once for being large enough.
const STRIDE: usize = 64;

/// Sorts buckets by one round of counting sort, with so many cells that most hold one group.
pub(super) struct Grouper {
    position_bits: u32,
    min_count: u64,
    cells: Vec<u32>,
    // Where each cell that is large enough begins, and where the last one ends.
    bounds: Vec<u32>,
    sorted: Vec<u64>,
    sizes: Vec<u32>,
}

impl Grouper {
    pub(super) fn new(min_count: u64) -> Self {
        let (cells, bounds, sorted, sizes) = Default::default();
        Self { position_bits: 0, min_count, cells, bounds, sorted, sizes }
    }

    /// The positions of the entries, in the order of their tags, and how many share each tag.
    /// Tags that are too rare are left out, before anybody touches their windows.
    pub(super) fn group<'p>(
        &mut self,
        pages: impl Iterator<Item = &'p [u64]> + Clone,
        position_bits: u32,
    ) -> (&mut [u64], &[u32]) {
        self.position_bits = position_bits;
        let kept = dispatch!(cpu::level(), simd => {
            self.sort_into_cells(simd, pages);
            self.split_cells()
        });
        (&mut self.sorted[..kept], &self.sizes)
    }

    /// Fills `sorted` and `bounds` with the cells that are large enough.
    #[inline(always)]
    fn sort_into_cells<'p, S: Simd>(
        &mut self,
        simd: S,
        pages: impl Iterator<Item = &'p [u64]> + Clone,
    ) {
        self.bounds.clear();
        let len: usize = pages.clone().map(<[u64]>::len).sum();
        if (len as u64) < self.min_count {
            return;
        }
        let least = self.min_count as u32;
        let shift = 64 - len.next_power_of_two().ilog2().clamp(1, 64 - self.position_bits);
        let cells = at_least(&mut self.cells, STRIDE.max(1 << (64 - shift)));
        cells.fill(0);

        let mut upcoming = pages.clone().skip(1);
        for page in pages.clone() {
            let next = upcoming.next().unwrap_or(page);
            let (lines, rest) = page.as_chunks::<8>();
            for (index, line) in lines.iter().enumerate() {
                prefetch(next, 8 * index);
                line.iter().for_each(|entry| cells[(entry >> shift) as usize] += 1);
            }
            rest.iter().for_each(|entry| cells[(entry >> shift) as usize] += 1);
        }

        // A large cell's count becomes its start. The small ones keep theirs, and so write all
        // over each other in the first 2 S places, which spares a branch.
        let mut end = 2 * least;
        self.bounds.push(end);
        for cells in cells.as_chunks_mut::<STRIDE>().0 {
            let mut large = 0;
            for (index, cells) in cells.as_chunks::<16>().0.iter().enumerate() {
                large |=
                    u32x16::from_slice(simd, cells).simd_ge(least).to_bitmask() << (16 * index);
            }
            while large != 0 {
                end += std::mem::replace(&mut cells[large.trailing_zeros() as usize], end);
                self.bounds.push(end);
                large &= large - 1;
            }
        }

        let sorted = at_least(&mut self.sorted, end as usize);
        for page in pages {
            for &entry in page {
                let next = &mut cells[(entry >> shift) as usize];
                let place = *next;
                *next = place + 1;
                sorted[place as usize] = entry;
            }
        }
    }

    /// Fills `sizes`, moves the positions of those groups to the front, and returns how many.
    #[inline(always)]
    fn split_cells(&mut self) -> usize {
        let tags = u64::MAX << self.position_bits;
        self.sizes.clear();
        let mut kept = 0;
        for &[start, end] in self.bounds.array_windows() {
            let (mut start, end) = (start as usize, end as usize);
            let cell = &mut self.sorted[start..end];
            let mut size = gather_first_tag(cell, tags);
            loop {
                if size as u64 >= self.min_count {
                    self.sorted.copy_within(start..start + size, kept);
                    self.sizes.push(size as u32);
                    kept += size;
                }
                start += size;
                if start == end {
                    break;
                }
                let rest = &self.sorted[start..end];
                size = rest.iter().take_while(|&entry| (entry ^ rest[0]) & tags == 0).count();
            }
        }
        self.sorted[..kept].iter_mut().for_each(|entry| *entry &= !tags);
        kept
    }
}

/// Sorts a cell by tag, and returns how many entries have the first.
#[inline(always)]
fn gather_first_tag(cell: &mut [u64], tags: u64) -> usize {
    let count = |cell: &[u64]| cell.iter().filter(|&entry| (entry ^ cell[0]) & tags == 0).count();
    if count(cell) < cell.len() {
        // A mixed cell is mostly one group with a stray or two, so only those need sorting.
        let common = cell[cell.len() / 2] & tags;
        let (before, rest) = partition(cell, |entry| entry < common);
        let (_, after) = partition(rest, |entry| entry & tags == common);
        before.sort_unstable_by_key(|entry| entry & tags);
        after.sort_unstable_by_key(|entry| entry & tags);
        return count(cell);
    }
    cell.len()
}

/// Splits entries into those that go first and the others.
#[inline(always)]
fn partition(entries: &mut [u64], goes_first: impl Fn(u64) -> bool) -> (&mut [u64], &mut [u64]) {
    let mut split = 0;
    for index in 0..entries.len() {
        let goes_first = goes_first(entries[index]);
        entries.swap(split, index);
        split += usize::from(goes_first);
    }
    entries.split_at_mut(split)
}

/// The first `len` items of a buffer, which grows by no more than it must.
fn at_least<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        buffer.reserve_exact(len - buffer.len());
        buffer.resize(len, T::default());
    }
    &mut buffer[..len]
}

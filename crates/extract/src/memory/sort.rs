//! Grouping one bucket in the cache.

use lomex_seed::cpu::prefetch;

/// Sorts buckets by one round of counting sort, with so many cells that most hold one group.
pub(super) struct Grouper {
    position_bits: u32,
    min_count: u32,
    cells: Vec<u32>,
    cell_ends: Vec<u32>,
    sorted: Vec<u64>,
    sizes: Vec<u32>,
}

impl Grouper {
    pub(super) fn new(position_bits: u32, min_count: u64) -> Self {
        let (cells, cell_ends, sorted, sizes) = Default::default();
        let min_count = min_count.try_into().unwrap_or(u32::MAX);
        Self { position_bits, min_count, cells, cell_ends, sorted, sizes }
    }

    /// The positions of the entries, in the order of their tags, and how many share each tag.
    /// Tags that are too rare are left out, before anybody touches their windows.
    pub(super) fn group<'p>(
        &mut self,
        pages: impl Iterator<Item = &'p [u64]> + Clone,
    ) -> (&mut [u64], &[u32]) {
        let cells = self.sort_into_cells(pages);
        let tag = |entry: u64| entry >> self.position_bits;
        self.sizes.clear();
        let (mut start, mut kept) = (0, 0);
        for end in self.cell_ends[..cells].iter().map(|&end| end as usize) {
            let cell = &mut self.sorted[start..end];
            let is_one_group =
                tag(cell.iter().fold(0, |differences, entry| differences | (entry ^ cell[0]))) == 0;
            if !is_one_group {
                cell.sort_unstable_by_key(|&entry| tag(entry));
            }
            while start < end {
                let rest = &self.sorted[start..end];
                let size = if is_one_group {
                    rest.len()
                } else {
                    rest.iter().take_while(|&&entry| tag(entry) == tag(rest[0])).count()
                };
                if size >= self.min_count as usize {
                    self.sorted.copy_within(start..start + size, kept);
                    self.sizes.push(size as u32);
                    kept += size;
                }
                start += size;
            }
        }
        let positions = &mut self.sorted[..kept];
        positions.iter_mut().for_each(|entry| *entry &= !(u64::MAX << self.position_bits));
        (positions, &self.sizes)
    }

    /// Fills `sorted` and `cell_ends` with the cells that are large enough, and returns how many.
    fn sort_into_cells<'p>(&mut self, pages: impl Iterator<Item = &'p [u64]> + Clone) -> usize {
        let len: usize = pages.clone().map(<[u64]>::len).sum();
        let bits = len.next_power_of_two().ilog2().clamp(1, 64 - self.position_bits);
        let cell_of = |entry: u64| (entry >> (64 - bits)) as usize;
        self.cells.clear();
        let cells = first(&mut self.cells, 1 << bits);
        // One more of each, to write to without a branch when there is nothing to keep.
        let (sorted, cell_ends) =
            (first(&mut self.sorted, len + 1), first(&mut self.cell_ends, len + 1));

        let mut upcoming = pages.clone().skip(1);
        for page in pages.clone() {
            let next = upcoming.next().unwrap_or(page);
            for (line, entries) in page.chunks(8).enumerate() {
                prefetch(next, 8 * line);
                entries.iter().for_each(|&entry| cells[cell_of(entry)] += 1);
            }
        }
        let (mut end, mut kept) = (0, 0);
        for cell in cells.iter_mut() {
            let (size, keep) = (*cell, *cell >= self.min_count);
            *cell = std::hint::select_unpredictable(keep, end, len as u32);
            end += std::hint::select_unpredictable(keep, size, 0);
            cell_ends[kept] = end;
            kept += usize::from(keep);
        }
        for page in pages {
            for &entry in page {
                let next = &mut cells[cell_of(entry)];
                sorted[(*next as usize).min(len)] = entry;
                *next += 1;
            }
        }
        kept
    }
}

/// The first `len` items of a buffer, which grows with zeros and by no more than it must.
fn first<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        buffer.reserve_exact(len - buffer.len());
        buffer.resize(len, T::default());
    }
    &mut buffer[..len]
}

//! Reads the records of one range of keys from a run.

use std::ops::{Bound, Range};

use lomex_hints::prefetch;

use super::{CUT_SHORT, OpenRun, PAGE_SIZE, page::Header};
use crate::{Error, Key, record};

/// The most pages per read. More would only push other runs' pages out of the cache.
const MAX_READ_PAGES: usize = 64;
/// Reading this many pages in vain is as cheap as another step of a search on disk.
const SCAN_PAGES: u64 = 4;

#[derive(Clone, Copy)]
pub(crate) struct KeyRange<K> {
    pub(crate) start: Bound<K>,
    pub(crate) end: Bound<K>,
}

impl<K: Key> KeyRange<K> {
    #[inline]
    fn starts_after(&self, key: K) -> bool {
        match self.start {
            Bound::Included(start) => key < start,
            Bound::Excluded(start) => key <= start,
            Bound::Unbounded => false,
        }
    }

    #[inline]
    pub(crate) fn reaches(&self, key: K) -> bool {
        match self.end {
            Bound::Included(end) => key <= end,
            Bound::Excluded(end) => key < end,
            Bound::Unbounded => true,
        }
    }
}

/// A place in a run. It borrows nothing, so that its memory can serve one merge after another.
#[derive(Default)]
pub(crate) struct RunReader {
    pages: Vec<u8>,
    // The unread part of the current page's body, and the end of what was read into `pages`.
    body: Range<usize>,
    filled: usize,
    // The current record lies in `joined` if it crosses pages, and in `pages` otherwise.
    joined: Vec<u8>,
    is_joined: bool,
    record_start: usize,
    payload: Range<usize>,
    next_page: u64,
    // Where reading ahead stops, because the range of keys is expected to end there.
    expected_end: u64,
    max_read_pages: u64,
}

impl RunReader {
    /// Moves to the first record in `range`, and returns its key.
    pub(crate) fn start<K: Key>(
        &mut self,
        run: &OpenRun<K>,
        range: &KeyRange<K>,
        buffer_bytes: usize,
    ) -> Result<Option<K>, Error> {
        let max_read_pages = (buffer_bytes / PAGE_SIZE).clamp(1, MAX_READ_PAGES);
        self.max_read_pages = max_read_pages as u64;
        self.pages.truncate(max_read_pages * PAGE_SIZE);
        self.pages.shrink_to_fit();

        let Some((first, last)) = run.run.keys else { return Ok(None) };
        if range.starts_after(last) || !range.reaches(first) {
            return Ok(None);
        }
        self.expected_end = match range.reaches(last) {
            true => run.run.pages(),
            false => locate(run, |key| range.reaches(key))?.end,
        };
        self.next_page = match range.starts_after(first) {
            true => locate(run, |key| range.starts_after(key))?.start,
            false => 0,
        };

        (self.body, self.filled) = (0..0, 0);
        while self.body.is_empty() && self.next_page < run.run.pages() {
            let header = self.turn_page(run)?;
            self.body.start += header.continued;
        }
        loop {
            match self.advance(run)? {
                Some(key) if range.starts_after(key) => {}
                key => return Ok(key.filter(|&key| range.reaches(key))),
            }
        }
    }

    /// Moves to the next record of the run, and returns its key.
    #[inline]
    pub(crate) fn advance<K: Key>(&mut self, run: &OpenRun<K>) -> Result<Option<K>, Error> {
        let (start, unread) = (self.body.start, &self.pages[self.body.clone()]);
        match record::payload_range::<K>(unread) {
            Some(payload) if payload.end <= unread.len() => {
                self.is_joined = false;
                self.record_start = start;
                self.payload = start + payload.start..start + payload.end;
                self.body.start = self.payload.end;
                // The processor cannot follow a hundred streams by itself.
                prefetch(unread, payload.end + 64);
                prefetch(unread, payload.end + 128);
                Ok(Some(record::key(unread)))
            }
            _ => self.advance_across_pages(run),
        }
    }

    #[inline]
    pub(crate) fn payload(&self) -> &[u8] {
        &self.holder()[self.payload.clone()]
    }

    /// The current record, encoded.
    #[inline]
    pub(crate) fn record(&self) -> &[u8] {
        &self.holder()[self.record_start..self.payload.end]
    }

    #[inline]
    fn holder(&self) -> &[u8] {
        if self.is_joined { &self.joined } else { &self.pages }
    }

    #[inline(never)]
    fn advance_across_pages<K: Key>(&mut self, run: &OpenRun<K>) -> Result<Option<K>, Error> {
        if self.body.is_empty() {
            if self.next_page == run.run.pages() {
                return Ok(None);
            }
            self.turn_page(run)?;
            return self.advance(run);
        }
        self.joined.clear();
        self.joined.extend_from_slice(&self.pages[self.body.clone()]);
        loop {
            let payload = record::payload_range::<K>(&self.joined);
            if let Some(payload) = payload.filter(|payload| payload.end == self.joined.len()) {
                (self.is_joined, self.record_start, self.payload) = (true, 0, payload);
                return Ok(Some(record::key(&self.joined)));
            }
            let header = self.turn_page(run)?;
            self.joined.extend_from_slice(&self.pages[self.body.start..][..header.continued]);
            self.body.start += header.continued;
        }
    }

    /// Checks the next page and moves to the start of its body.
    fn turn_page<K: Key>(&mut self, run: &OpenRun<K>) -> Result<Header<K>, Error> {
        if self.next_page == run.run.pages() {
            return Err(run.run.damaged(CUT_SHORT));
        }
        let mut start = self.body.end;
        if start == self.filled {
            let ahead = self.expected_end.saturating_sub(self.next_page);
            let size = size_from(run, self.next_page, ahead.clamp(1, self.max_read_pages));
            if size > self.pages.len() {
                self.pages.reserve_exact(size - self.pages.len());
                self.pages.resize(size, 0);
            }
            run.read_at(self.next_page * PAGE_SIZE as u64, &mut self.pages[..size])?;
            (start, self.filled) = (0, size);
        }
        let end = self.filled.min(start + PAGE_SIZE);
        let header = check(run, &self.pages[start..end], self.next_page)?;
        self.body = start + Header::<K>::SIZE..end;
        self.next_page += 1;
        Ok(header)
    }
}

/// A few pages among which the first record that is not `early` begins.
fn locate<K: Key>(run: &OpenRun<K>, early: impl Fn(K) -> bool) -> Result<Range<u64>, Error> {
    let mut pages = run.run.index.locate(&early);
    pages.end = pages.end.min(run.run.pages());
    while pages.end - pages.start > SCAN_PAGES {
        let middle = pages.start.midpoint(pages.end);
        let page = &mut [0; PAGE_SIZE][..size_from(run, middle, 1)];
        run.read_at(middle * PAGE_SIZE as u64, page)?;
        if early(check(run, page, middle)?.previous_key) {
            pages.start = middle;
        } else {
            pages.end = middle;
        }
    }
    Ok(pages)
}

/// The size of up to `count` pages from `first` on.
fn size_from<K>(run: &OpenRun<K>, first: u64, count: u64) -> usize {
    (run.run.size - first * PAGE_SIZE as u64).min(count * PAGE_SIZE as u64) as usize
}

fn check<K: Key>(run: &OpenRun<K>, page: &[u8], number: u64) -> Result<Header<K>, Error> {
    Header::check(page, run.run.salt, number).map_err(|how| run.run.damaged(how))
}

//! Sorting records in the room that their source gives up.
//!
//! They are dealt onto piles by their keys, and each pile is then sorted in memory. Unlike a run of
//! a merge sort, a pile is done with as soon as it is read, so the data is never on the disk twice.

use std::sync::Mutex;

use lomex_hints::{CACHE_LINE, prefetch};

use crate::{Kept, Result, Spool, workers::lock};

/// A pile of this size is sorted in the cache.
const WANTED_PILE: usize = 512 << 10;
/// More would cost a miss in the cache for each record that is dealt.
const MOST_PILES: usize = 1 << 10;
/// Each thread leaves a page of each pile partly empty, so it should fill about this many.
const PAGES_PER_PILE: usize = 4;
const LEAST_PAGE: usize = 4 << 10;
/// A disk reads this much at random nearly as fast as in order.
const LARGEST_PAGE: usize = 1 << 20;

/// How many records ahead to ask for those that are visited out of order.
const LOOKAHEAD: usize = 8;

/// A record starts with a word for its key, and a word for the length of the rest.
const HEAD: usize = 2 * size_of::<u32>();

const NO_KEYS: [u32; 2] = [u32::MAX, 0];

/// Piles for equal shares of a range of keys.
pub(super) struct Piles<'a> {
    spool: &'a Spool,
    /// For each thread.
    memory: usize,
    page: usize,
    least_key: u32,
    /// The piles for each key, times 2³².
    scale: u64,
    piles: Vec<Mutex<Pile>>,
}

struct Pile {
    pages: Vec<Kept<u8>>,
    bytes: usize,
    /// The least and the greatest.
    keys: [u32; 2],
}

impl Default for Pile {
    fn default() -> Self {
        Self { pages: Vec::new(), bytes: 0, keys: NO_KEYS }
    }
}

impl<'a> Piles<'a> {
    /// For about so many `bytes` of records. Each thread takes twice the `memory`, beside the spool's.
    pub(super) fn new(spool: &'a Spool, bytes: usize, memory: usize) -> Self {
        Self::between([0, u32::MAX], spool, bytes, memory.min(u32::MAX as usize))
    }

    fn between([least, most]: [u32; 2], spool: &'a Spool, bytes: usize, memory: usize) -> Self {
        let wanted = bytes.div_ceil(WANTED_PILE.min(memory / 4));
        let count = wanted.min(memory / LEAST_PAGE).clamp(2, MOST_PILES);
        let page = (bytes / PAGES_PER_PILE / rayon::current_num_threads()).min(memory) / count;
        Self {
            spool,
            memory,
            page: page.clamp(LEAST_PAGE, LARGEST_PAGE),
            least_key: least,
            scale: (((count as u64) << u32::BITS) - 1) / u64::from(most - least),
            piles: (0..count).map(|_| Mutex::default()).collect(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.piles.len()
    }

    pub(super) fn dealer(&self) -> Dealer<'_> {
        Dealer { piles: self, pages: vec![(Vec::new(), NO_KEYS); self.len()] }
    }

    /// Takes a pile away, and visits its keys and records in order.
    pub(super) fn drain(
        &self,
        pile: usize,
        room: &mut Room,
        visit: &mut impl FnMut(u32, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let Pile { pages, bytes, keys } = std::mem::take(&mut *lock(&self.piles[pile]));
        if keys[0] >= keys[1] {
            return self.consume(pages, &mut room.page, |page| {
                records(page).try_for_each(|(key, rest)| visit(key, rest))
            });
        }
        // Few places, such as amplicons, make uneven piles.
        if bytes > self.memory / 2 {
            let finer = Self::between(keys, self.spool, bytes, self.memory);
            let mut dealer = finer.dealer();
            self.consume(pages, &mut room.page, |page| {
                records(page).try_for_each(|(key, rest)| dealer.push(key, rest))
            })?;
            dealer.finish()?;
            return (0..finer.len()).try_for_each(|pile| finer.drain(pile, room, visit));
        }

        room.pile.clear();
        room.pile.reserve_exact(bytes);
        self.consume(pages, &mut room.page, |page| {
            room.pile.extend_from_slice(page);
            Ok(())
        })?;
        let (Room { pile, order, .. }, mut start) = (room, 0);
        order.clear();
        for (key, rest) in records(pile) {
            order.push(u64::from(key) << u32::BITS | start as u64);
            start += HEAD + rest.len();
        }
        order.sort_unstable();
        order.iter().enumerate().try_for_each(|(index, &entry)| {
            order.get(index + LOOKAHEAD).inspect(|&&ahead| prefetch(pile, ahead as u32 as usize));
            let (key, rest) =
                records(&pile[entry as u32 as usize..]).next().expect("it was listed");
            visit(key, rest)
        })
    }

    fn consume(
        &self,
        pages: Vec<Kept<u8>>,
        buffer: &mut Vec<u8>,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        pages.into_iter().try_for_each(|page| {
            self.spool.space().check_cancelled()?;
            visit(self.spool.take(page, buffer)?)
        })
    }
}

/// One thread's memory for sorting, kept from pile to pile.
#[derive(Default)]
pub(super) struct Room {
    page: Vec<u8>,
    pile: Vec<u8>,
    /// The key of each record, above where it starts.
    order: Vec<u64>,
}

/// One thread's open page of each pile, with its least and greatest key.
pub(super) struct Dealer<'a> {
    piles: &'a Piles<'a>,
    pages: Vec<(Vec<u8>, [u32; 2])>,
}

impl Dealer<'_> {
    #[inline]
    pub(super) fn push(&mut self, key: u32, record: &[u8]) -> Result<()> {
        let Piles { least_key, scale, page: size, .. } = *self.piles;
        let pile = ((u64::from(key - least_key) * scale) >> u32::BITS) as usize;
        if self.pages[pile].0.len() + HEAD + record.len() > self.pages[pile].0.capacity() {
            self.close(pile)?;
            self.pages[pile].0.reserve_exact(size.max(HEAD + record.len()));
        }
        let (page, keys) = &mut self.pages[pile];
        *keys = widen(*keys, key);
        page.extend_from_slice(bytemuck::bytes_of(&[key, record.len() as u32]));
        page.extend_from_slice(record);
        prefetch(page, page.len() + CACHE_LINE);
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<()> {
        (0..self.pages.len()).try_for_each(|pile| self.close(pile))
    }

    #[cold]
    fn close(&mut self, pile: usize) -> Result<()> {
        let (page, keys) = &mut self.pages[pile];
        if !page.is_empty() {
            let kept = self.piles.spool.keep(page[..].into())?;
            let mut pile = lock(&self.piles.piles[pile]);
            pile.pages.push(kept);
            pile.bytes += page.len();
            pile.keys = keys.iter().copied().fold(pile.keys, widen);
        }
        page.clear();
        // One long record must not enlarge it for good.
        page.shrink_to(self.piles.page);
        Ok(())
    }
}

#[inline]
fn widen([least, most]: [u32; 2], key: u32) -> [u32; 2] {
    [least.min(key), most.max(key)]
}

/// The key and the rest of each.
#[inline]
fn records(mut bytes: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        let [key, len]: [u32; 2] = bytemuck::pod_read_unaligned(bytes.split_off(..HEAD)?);
        Some((key, bytes.split_off(..len as usize)?))
    })
}

//! Putting reads that overlap next to each other.
//!
//! Polishing takes each read through graphs that are far larger than the cache. Reads that share
//! their minimizer go the same way, so all but the first find it at hand.

use std::sync::Mutex;

use lomex_seed::{
    packed::{Packed, Slice, minimizer::Least},
    splitmix::{self, scramble},
};

use super::{
    Block, Bytes, Filler, Store,
    piles::{Dealer, Piles, Room},
};
use crate::{Result, workers};

/// It is odd, so that its middle base tells the strands apart.
const MINIMIZER: usize = 11;
/// The bases from the minimizer on that name a place, even in a large genome.
const NAME: usize = 20;
/// The bits of a key that hold the bases after the minimizer. The others hold a hash of that.
const AFTER: usize = 2 * (NAME - MINIMIZER);
/// The most places that one search for a minimizer takes.
const PLACES: usize = 4096;

/// How to order a store.
#[derive(Clone, Copy, Debug)]
pub struct Clustering {
    /// Whether the reads come two by two, and must stay so.
    pub is_paired: bool,
    /// Of every so many equal reads or pairs, one is kept. If that drops any, all libraries become
    /// one, as the copy of a read may be in another.
    pub copies: usize,
    /// All the memory, that of the reads included.
    pub memory: usize,
    /// How much of the new store stays in memory.
    pub resident: usize,
}

impl Store {
    /// The same reads, in an order that is kind to the cache. They take the room that they had.
    pub fn clustered(self, clustering: Clustering) -> Result<Self> {
        let Clustering { is_paired, copies, memory, resident } = clustering;
        let libraries = self.shapes().map(|shape| shape.library as u64 + 1).max().unwrap_or(1);
        let order = match copies {
            ..=1 => Order::Place { keys_per_library: (1 << u32::BITS) / libraries },
            _ => Order::Content,
        };
        let memory = memory - self.resident() - resident;
        let spool = self.spool.sharing_file().keeping(memory / 2);
        let per_thread = memory / 4 / rayon::current_num_threads();
        let piles = Piles::new(&spool, self.bytes() as usize, per_thread);
        self.deal(is_paired, order, &piles)?;
        let filler = Filler::in_spool(spool.sharing_file().keeping(resident), None);
        collect(&piles, order, copies, &filler)?;
        Ok(filler.finish())
    }

    fn deal(self, is_paired: bool, order: Order, piles: &Piles<'_>) -> Result<()> {
        let Self { blocks, spool, .. } = self;
        let (count, blocks) = (blocks.len(), Mutex::new(blocks.into_iter().enumerate()));
        workers::share(count, |tasks| {
            let (mut dealer, mut buffer, mut record) = (piles.dealer(), Vec::new(), Vec::new());
            while let Some((index, (shape, bytes))) =
                tasks.take().and_then(|_| workers::lock(&blocks).next())
            {
                spool.space().check_cancelled()?;
                match bytes {
                    Bytes::Kept(kept) => _ = spool.take(kept, &mut buffer)?,
                    Bytes::Shipped(parcel) => buffer = parcel.get(index)?,
                }
                let block = Block::new(shape, &buffer);
                push(block, shape.library, is_paired, order, &mut record, &mut dealer)?;
            }
            dealer.finish()
        })?;
        Ok(())
    }
}

/// What the records are sorted by.
#[derive(Clone, Copy)]
enum Order {
    /// Their library, and then where they lie.
    Place { keys_per_library: u64 },
    /// A hash of their bases, which few but equal ones share.
    Content,
}

/// Counts equal records among those with one key.
#[derive(Default)]
struct Copies {
    key: u32,
    seen: Vec<(Vec<u8>, usize)>,
}

impl Copies {
    /// How often the record has come before.
    fn before(&mut self, key: u32, record: &[u8]) -> usize {
        if std::mem::replace(&mut self.key, key) != key {
            self.seen.clear();
        }
        let Some((_, count)) = self.seen.iter_mut().find(|(other, _)| other == record) else {
            self.seen.push((record.to_vec(), 0));
            return 0;
        };
        *count += 1;
        *count
    }
}

fn collect(piles: &Piles<'_>, order: Order, copies: usize, filler: &Filler) -> Result<()> {
    workers::share(piles.len(), |tasks| {
        let (mut packer, mut equal, mut room) =
            (filler.packer(), Copies::default(), Room::default());
        let mut pack = |key: u32, mut record: &[u8]| {
            match order {
                Order::Place { keys_per_library } => {
                    packer.set_library((u64::from(key) / keys_per_library) as usize)?;
                }
                Order::Content if equal.before(key, record).is_multiple_of(copies) => {}
                Order::Content => return Ok(()),
            }
            let reads = [(); 2].map(|()| take_read(&mut record));
            packer.push_packed(reads.iter().flatten().copied())
        };
        while let Some(pile) = tasks.take() {
            piles.drain(pile, &mut room, &mut pack)?;
        }
        packer.finish()
    })?;
    Ok(())
}

/// A record has a read or a pair: for each a word for its length and whether it has marks, its
/// codes, and the marks.
fn push(
    block: Block<'_>,
    library: usize,
    is_paired: bool,
    order: Order,
    record: &mut Vec<u8>,
    dealer: &mut Dealer<'_>,
) -> Result<()> {
    let mut key = 0;
    for (index, (start, len)) in block.spans().enumerate() {
        if !is_paired || index.is_multiple_of(2) {
            record.clear();
            if let Order::Place { keys_per_library: keys } = order {
                let place = u64::from(place(block.packed(), start, len));
                key = (library as u64 * keys + ((place * keys) >> u32::BITS)) as u32;
            }
        }
        let bytes = start as usize / 4..start as usize / 4 + len.div_ceil(4);
        let marks = block.unknown().get(bytes.clone()).unwrap_or_default();
        record.extend((2 * len as u32 + u32::from(!marks.is_empty())).to_ne_bytes());
        record.extend_from_slice(&block.codes()[bytes]);
        record.extend_from_slice(marks);
        if !is_paired || !index.is_multiple_of(2) {
            if let Order::Content = order {
                key = splitmix::hash(0, record) as u32;
            }
            dealer.push(key, record)?;
        }
    }
    Ok(())
}

/// A read's length, codes and marks, from the start of a record.
#[inline]
fn take_read<'a>(record: &mut &'a [u8]) -> Option<(u32, &'a [u8], &'a [u8])> {
    let (&head, rest) = record.split_first_chunk()?;
    let (len, has_marks) = (u32::from_ne_bytes(head) / 2, u32::from_ne_bytes(head) % 2);
    let (codes, rest) = rest.split_at(len.div_ceil(4) as usize);
    let marks;
    (marks, *record) = rest.split_at(codes.len() * has_marks as usize);
    Some((len, codes, marks))
}

/// A key for the bases at a read's minimizer, the same on both strands. An error after the
/// minimizer does not move a read far.
#[inline]
fn place(bases: Packed<'_>, start: u64, len: usize) -> u32 {
    // A minimizer is far enough from both ends for its name to fit either way.
    let (margin, codes) = (NAME - MINIMIZER, bases.window(start).codes);
    let end = (len + 1).saturating_sub(NAME);
    let least = |skip: usize| {
        let first = if skip == 0 { margin } else { 0 };
        let least = Least::of(&codes[skip / 4..], first..PLACES.min(end - skip), MINIMIZER);
        (least.rank, skip + least.first)
    };
    let Some((_, at)) = (0..end).step_by(PLACES).filter(|_| end > margin).map(least).min() else {
        return scramble(start) as u32;
    };
    let is_reverse = lomex_seed::packed::code_at(codes, at + MINIMIZER / 2) > 1;
    let name = match is_reverse {
        true => Slice::new(codes, at - margin, NAME).flip(),
        false => Slice::new(codes, at, NAME),
    };
    let name = name.sortable_words().next().unwrap_or_default() >> (64 - 2 * NAME);
    (scramble(name >> AFTER) << AFTER | name & ((1 << AFTER) - 1)) as u32
}

#[cfg(test)]
mod tests {
    use lomex_seed::packed::letters::other_strand;

    use super::*;
    use crate::Context;

    fn clustered(reads: &[Vec<u8>], is_paired: bool, copies: usize, memory: usize) -> Vec<Vec<u8>> {
        let folder = tempfile::tempdir().unwrap();
        let filler = Filler::new(&Context::new(folder.path()), 0, None);
        let mut packer = filler.packer();
        reads.chunks(2).for_each(|pair| packer.push_pair([&pair[0], &pair[1]]).unwrap());
        packer.finish().unwrap();
        let clustering = Clustering { is_paired, copies, memory, resident: 0 };
        let before = filler.finish();
        let room = before.bytes() + 8 * reads.len() as u64;
        let (store, mut all) = (before.clustered(clustering).unwrap(), Vec::new());
        // Each record has a head while it is sorted, but no read is on the disk twice.
        assert!(store.spooled() <= room);
        for index in 0..store.blocks() {
            let Ok(()) = store.block(index, &mut Vec::new()).unwrap().try_for_each_read(|read| {
                all.push(read.to_vec());
                Ok::<_, std::convert::Infallible>(())
            });
        }
        all
    }

    #[test]
    fn no_read_is_lost_and_no_pair_parted() {
        let mut rng = fastrand::Rng::with_seed(1);
        let read = |index: usize| {
            let (len, letters) = (rng.usize(..[40, 9000][index % 100 / 99]), 4 + index % 7 / 6);
            (0..len).map(|_| b"ACGTN"[rng.usize(..letters)]).collect()
        };
        let reads: Vec<Vec<u8>> = (0..20_000).map(read).collect();
        for (unit, memory) in [(1, 1 << 30), (2, 1 << 30), (1, 1 << 18), (2, 1 << 18)] {
            let after = clustered(&reads, unit == 2, 1, memory);
            let [mut before, mut after] =
                [&reads, &after].map(|all| all.chunks(unit).collect::<Vec<_>>());
            before.sort_unstable();
            after.sort_unstable();
            assert!(before == after);
        }
    }

    #[test]
    fn one_of_every_few_equal_reads_is_kept() {
        let reads = [(&b"ACGT"[..], 6), (b"ACGN", 2), (b"ACG", 9), (b"ACGA", 7)];
        let all = reads.map(|(read, count)| vec![read.to_vec(); count]).concat();
        let kept = clustered(&all, false, 3, 1 << 30);
        let count = |read: &[u8]| kept.iter().filter(|other| *other == read).count();
        assert_eq!(reads.map(|(read, _)| count(read)), [2, 1, 3, 3]);
    }

    #[test]
    fn copies_are_counted_in_piles_that_outgrow_the_memory() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut read = || (0..100).map(|_| b"ACGT"[rng.usize(..4)]).collect::<Vec<_>>();
        let mut once = [vec![read(); 5000], (0..5000).map(|_| read()).collect()].concat();
        let mut kept = clustered(&[&once[..], &once].concat(), false, 2, 1 << 16);
        kept.sort_unstable();
        once.sort_unstable();
        assert!(kept == once);
    }

    #[test]
    fn most_reads_come_next_to_one_that_they_overlap() {
        let mut rng = fastrand::Rng::with_seed(1);
        let genome: Vec<u8> = (0..20_000).map(|_| b"ACGT"[rng.usize(..4)]).collect();
        let mut places = hashbrown::HashMap::new();
        let read = |_| {
            let start = rng.usize(..genome.len() - 200);
            let bases = &genome[start..][..200];
            let read: Vec<_> =
                if rng.bool() { other_strand(bases).collect() } else { bases.to_vec() };
            places.insert(read.clone(), start);
            read
        };
        let reads = clustered(&(0..4000).map(read).collect::<Vec<_>>(), false, 1, 1 << 30);
        let near = reads.windows(2).filter(|two| places[&two[0]].abs_diff(places[&two[1]]) < 200);
        assert!(near.count() > 3600);
    }
}

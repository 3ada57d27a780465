//! From counted k-mers to unitigs.

use lomex_hints::pages::Pages;
use rayon::prelude::*;

use crate::{
    Error,
    budget::Budget,
    dna::{self, BASES, Kmer, ShortK},
    graph::{Counts, Strands, Unitigs},
    table::{self, Table},
};

/// A k-mer on one strand: twice its index in the table, plus one if it is not in canonical form.
/// Five bytes are enough for any genome.
type Link = [u8; 5];

/// There is no way on, or more than one.
const NO_LINK: usize = (1 << 40) - 1;
/// The k-mer is already part of a unitig.
const TAKEN: usize = NO_LINK - 1;

/// Joins k-mers into the longest paths that do not branch.
pub(crate) fn unitigs<E>(table: &Table, k: ShortK, budget: Budget) -> Result<Unitigs, Error<E>> {
    let mut links = links(table, k);
    let mut walker = Walker { table, k, links: &mut links };
    let (mut unitigs, mut count) = (Unitigs::default(), 0);
    let (mut behind, mut bases) = (Vec::new(), Vec::new());
    let kmers = table.entries().len() as u64;
    for (index, entry) in table.entries().iter().enumerate() {
        let [ahead, back] = walker.take(index);
        if ahead == TAKEN {
            continue;
        }
        let mut sum = entry.count().into();
        behind.clear();
        let first = walker.extend(2 * index + 1, back, &mut behind, &mut sum);
        bases.clear();
        bases.extend(dna::reverse_complement(&behind));
        bases.extend(k.letters(k.unpack(entry.kmer())));
        let last = walker.extend(2 * index, ahead, &mut bases, &mut sum);
        // Past the budget the walk goes on, to say how much would be enough.
        count += 1;
        if budget.fits_graph(kmers, count) && count <= Unitigs::MAX {
            unitigs.push(&bases, Counts { sum, ends: [first, last].map(Strands::evenly) });
        }
    }
    if count > Unitigs::MAX {
        Err(Error::TooTangled)
    } else if budget.fits_graph(kmers, count) {
        Ok(unitigs)
    } else {
        Err(budget.exceeded(kmers, Some(count)))
    }
}

/// The only k-mer that follows each, on both strands.
fn links(table: &Table, k: ShortK) -> Pages<Link> {
    const KMERS: usize = table::BATCH / 8;
    let mut links = Pages::zeroed(2 * table.entries().len());
    let batches = links.par_chunks_mut(2 * KMERS).zip(table.entries().par_chunks(KMERS));
    batches.for_each(|(links, entries)| {
        let mut candidates = [Kmer::default(); table::BATCH];
        for (candidates, entry) in candidates.as_chunks_mut::<8>().0.iter_mut().zip(entries) {
            let kmer = k.unpack(entry.kmer());
            let strands = [kmer, kmer.flipped()];
            *candidates = std::array::from_fn(|i| k.step(strands[i / 4], i as u64 % 4));
        }
        let (mut found, mut ways) = ([0; 2 * KMERS], [0_u8; 2 * KMERS]);
        table.find_each(&candidates.map(Kmer::canonical), |i, index| {
            found[i / 4] = 2 * index + usize::from(!candidates[i].is_canonical());
            ways[i / 4] += 1;
        });
        for ((link, found), ways) in links.iter_mut().zip(found).zip(ways) {
            *link = encode(if ways == 1 { found } else { NO_LINK });
        }
    });
    links
}

fn encode(kmer: usize) -> Link {
    let [a, b, c, d, e, ..] = (kmer as u64).to_le_bytes();
    [a, b, c, d, e]
}

fn decode([a, b, c, d, e]: Link) -> usize {
    u64::from_le_bytes([a, b, c, d, e, 0, 0, 0]) as usize
}

struct Walker<'a> {
    table: &'a Table,
    k: ShortK,
    links: &'a mut [Link],
}

impl Walker<'_> {
    /// Marks a k-mer as taken, and returns the links that it had.
    fn take(&mut self, index: usize) -> [usize; 2] {
        [0, 1].map(|strand| {
            decode(std::mem::replace(&mut self.links[2 * index + strand], encode(TAKEN)))
        })
    }

    /// Walks on from `at`, whose link is `next`, and returns the count of the last k-mer.
    fn extend(
        &mut self,
        mut at: usize,
        mut next: usize,
        bases: &mut Vec<u8>,
        sum: &mut u64,
    ) -> u32 {
        let entries = self.table.entries();
        while next != NO_LINK && decode(self.links[next ^ 1]) == at ^ 1 {
            (at, next) = (next, self.take(next / 2)[next % 2]);
            let kmer = self.k.unpack(entries[at / 2].kmer());
            bases.push(BASES[[kmer.forward, kmer.reverse][at % 2] as usize & 3]);
            *sum += u64::from(entries[at / 2].count());
        }
        entries[at / 2].count()
    }
}

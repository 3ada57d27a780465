//! From counted k-mers to unitigs.

use rayon::prelude::*;

use crate::{
    dna::{BASES, Kmer, ShortK},
    graph::{Counts, Unitigs},
    table::Table,
};

/// Joins k-mers into the longest paths that do not branch.
pub(crate) fn unitigs(table: &Table, k: ShortK) -> Unitigs {
    let exits = |kmer| {
        let present = |&code: &u64| table.find(k.step(kmer, code).canonical()).is_some();
        (0..4).filter(present).fold(0, |exits, code| exits | 1 << code)
    };
    let both_exits = |kmer: Kmer| [exits(kmer), exits(kmer.flipped())];
    let exits =
        table.entries().par_iter().map(|entry| both_exits(k.unpack(entry.kmer()))).collect();
    let mut walker = Walker { table, k, exits, used: vec![false; table.entries().len()] };

    let (mut unitigs, mut bases) = (Unitigs::default(), Vec::new());
    for (index, entry) in table.entries().iter().enumerate() {
        if std::mem::replace(&mut walker.used[index], true) {
            continue;
        }
        let kmer = k.unpack(entry.kmer());
        let mut sum = entry.count().into();
        bases.clear();
        bases.extend(k.letters(kmer.flipped()));
        let first = walker.extend(index, kmer.flipped(), &mut bases, &mut sum);
        bases = crate::dna::reverse_complement(&bases).collect();
        let last = walker.extend(index, kmer, &mut bases, &mut sum);
        unitigs.push(&bases, Counts { sum, ends: [first, last] });
    }
    unitigs
}

struct Walker<'a> {
    table: &'a Table,
    k: ShortK,
    exits: Vec<[u8; 2]>,
    used: Vec<bool>,
}

impl Walker<'_> {
    fn only_exit(&self, index: usize, kmer: Kmer) -> Option<u32> {
        let exits = self.exits[index][usize::from(!kmer.is_canonical())];
        exits.is_power_of_two().then(|| exits.trailing_zeros())
    }

    fn extend(
        &mut self,
        mut index: usize,
        mut kmer: Kmer,
        bases: &mut Vec<u8>,
        sum: &mut u64,
    ) -> u32 {
        while let Some(code) = self.only_exit(index, kmer)
            && let next = self.k.step(kmer, code.into())
            && let Some(found) = self.table.find(next.canonical())
            && self.only_exit(found, next.flipped()).is_some()
            && !std::mem::replace(&mut self.used[found], true)
        {
            (index, kmer) = (found, next);
            bases.push(BASES[code as usize]);
            *sum += u64::from(self.table.entries()[index].count());
        }
        self.table.entries()[index].count()
    }
}

//! A file of version 1, which every release must open. It must never be written anew.

use lomex_graph::Set;

use crate::model::*;

pub(crate) const FILE: &[u8] = include_bytes!("../data/version1.lmx");
const K: usize = 31;

/// Each sequence that the file was made from, and the hundredths that it adds to its k-mers.
fn sources() -> impl Iterator<Item = (&'static [u8], u64)> {
    include_str!("../data/version1.txt").lines().map(|line| {
        let (sequence, hundredths) = line.split_once('\t').unwrap();
        (sequence.as_bytes(), hundredths.parse().unwrap())
    })
}

pub(crate) fn sequences() -> impl Iterator<Item = &'static [u8]> {
    sources().map(|(sequence, _)| sequence)
}

#[test]
fn version_1_is_read() {
    let mut model = Model::new();
    for (sequence, hundredths) in sources() {
        sequence
            .windows(K)
            .for_each(|kmer| *model.entry(canonical(kmer)).or_default() += hundredths);
    }
    let set = Set::from_bytes(FILE.to_vec()).unwrap();
    set.verify().unwrap();
    assert_eq!((set.k(), set.len()), (K, model.len() as u64));
    assert_holds(&set, &model);
    assert_finds(&set, &model, &sequences().collect::<Vec<_>>().concat());
}

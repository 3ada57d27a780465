//! No bytes make the reader of stored sets panic, or allocate by a size that it has not checked.

#![no_main]

use lomex_graph::{Error, Set};

const HEADER: usize = 40;
const PAGE: usize = 4096;
/// Where the header states the size of the file.
const SIZE_FIELD: std::ops::Range<usize> = 16..24;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for bytes in [bytes.to_vec(), seal(bytes.to_vec())] {
        if let Err(refusal) = Set::from_bytes(bytes).and_then(exercise) {
            assert!(matches!(refusal, Error::Set { .. }));
        }
    }
});

/// Makes the size and the checksums right, since no mutation would get past them.
fn seal(mut bytes: Vec<u8>) -> Vec<u8> {
    let size = bytes.len() as u64;
    if let Some(header) = bytes.first_chunk_mut::<HEADER>() {
        header[SIZE_FIELD].copy_from_slice(&size.to_le_bytes());
        let (fields, checksum) = header.split_last_chunk_mut().unwrap();
        *checksum = crc32fast::hash(fields).to_le_bytes();
    }
    for (number, page) in (0..).zip(bytes.chunks_mut(PAGE)) {
        if let Some((data, checksum)) = page.split_last_chunk_mut() {
            let mut hasher = crc32fast::Hasher::new_with_initial(number);
            hasher.update(data);
            *checksum = hasher.finalize().to_le_bytes();
        }
    }
    bytes
}

fn exercise(set: Set) -> Result<(), Error> {
    let set = if set.len() % 2 == 0 { set.load()? } else { set.memory(PAGE * 2) };
    let mut sequence = b"GGAACCAGNGGAACCTA".to_vec();
    for (kmer, _) in set.kmers().map_while(Result::ok).step_by(23) {
        assert_eq!(kmer.len(), set.k());
        sequence.extend(kmer);
    }
    let (mut next, mut found) = (0, 0);
    let tally = set.searcher().search(&sequence, |start, _| {
        assert!(next <= start && start + set.k() <= sequence.len());
        (next, found) = (start + 1, found + 1);
    })?;
    assert!(found == tally.found && found <= tally.windows);
    set.for_each_unitig(|kmers| assert!((1..=set.len()).contains(&kmers)))?;
    set.for_each_support(|_| ())
}

//! Files that are cut, damaged or newer.

use lomex_graph::{Error, Fault, Set};

use crate::version1::{FILE, sequences};

const PAGE: usize = 4096;
const HEADER: usize = 40;
const ENTRY: usize = 24;

fn fault(bytes: &[u8]) -> Fault {
    match Set::from_bytes(bytes.to_vec()).and_then(|set| set.verify()) {
        Err(Error::Set { fault, .. }) => fault,
        other => panic!("expected a fault, got {other:?}"),
    }
}

/// Makes every checksum right, as docs/lmx.md defines them.
fn seal(mut bytes: Vec<u8>) -> Vec<u8> {
    let checksum = crc32fast::hash(&bytes[..HEADER - 4]);
    bytes[HEADER - 4..HEADER].copy_from_slice(&checksum.to_le_bytes());
    for (number, page) in (0..).zip(bytes.chunks_mut(PAGE)) {
        let (data, checksum) = page.split_last_chunk_mut().unwrap();
        let mut hasher = crc32fast::Hasher::new_with_initial(number);
        hasher.update(data);
        *checksum = hasher.finalize().to_le_bytes();
    }
    bytes
}

#[test]
fn every_cut_is_called_a_cut() {
    for len in 1..FILE.len() {
        assert!(matches!(fault(&FILE[..len]), Fault::Cut { .. }), "at {len}");
    }
    assert!(matches!(fault(b""), Fault::NotASet));
    assert!(matches!(fault(b"ACGTA\t3\n"), Fault::NotASet));
    assert!(matches!(fault(&FILE.repeat(2)), Fault::Damaged(_)));
}

#[test]
fn every_changed_byte_is_noticed() {
    for at in 0..FILE.len() {
        let mut bytes = FILE.to_vec();
        bytes[at] ^= 2 << (at % 7);
        match (at, fault(&bytes)) {
            (0..8, Fault::NotASet) | (8..12, Fault::Newer(_)) | (12.., Fault::Damaged(_)) => {}
            (_, other) => panic!("byte {at}: {other}"),
        }
    }
}

#[test]
fn a_search_checks_the_pages_that_it_uses() {
    let mut bytes = FILE.to_vec();
    *bytes.last_mut().unwrap() ^= 1;
    let set = Set::from_bytes(bytes).unwrap();
    assert!(sequences().any(|sequence| set.searcher().count(sequence).is_err()));
}

#[test]
fn an_unknown_section_is_skipped_unless_it_is_required() {
    // One more entry in the table adds to every offset, and to the size of the file.
    let with_section = |tag: &[u8; 4]| {
        let small = include_bytes!("../data/small.lmx");
        let count = usize::from(small[32]);
        let (front, rest) = small.split_at(HEADER + count * ENTRY);
        let mut bytes = [front, tag, &[0; ENTRY - 4], rest].concat();
        let offsets = (0..count).map(|index| HEADER + index * ENTRY + 16);
        for at in offsets.chain([16]) {
            let field = bytes[at..].first_chunk_mut().unwrap();
            *field = (u64::from_le_bytes(*field) + ENTRY as u64).to_le_bytes();
        }
        bytes[32] += 1;
        seal(bytes)
    };
    let set = Set::from_bytes(with_section(b"note")).unwrap();
    assert_eq!(set.get(b"AACCA").unwrap(), Some(39.into()));
    assert!(matches!(fault(&with_section(b"NOTE")), Fault::Newer(what) if what.contains("NOTE")));
}

#[test]
fn a_last_page_too_short_for_its_checksum_is_refused() {
    let mut bytes = include_bytes!("../data/small.lmx").to_vec();
    bytes.resize(PAGE, 0);
    bytes[16..24].copy_from_slice(&(PAGE as u64 + 1).to_le_bytes());
    let opened = Set::from_bytes([seal(bytes), vec![0]].concat());
    assert!(matches!(opened, Err(Error::Set { fault: Fault::Damaged(_), .. })));
}

#[test]
fn nonsense_with_right_checksums_causes_no_panic() {
    assert!(seal(FILE.to_vec()) == FILE);
    let mut rng = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for round in 0..400 {
        let mut bytes = FILE.to_vec();
        let (reach, changes) =
            if round % 2 == 0 { (HEADER + 9 * ENTRY, 1) } else { (FILE.len(), 20) };
        (0..changes).for_each(|_| bytes[rng.usize(..reach)] = rng.u8(..));
        let used = Set::from_bytes(seal(bytes)).and_then(|set| {
            let searched =
                sequences().try_for_each(|it| set.searcher().search(it, |_, _| ()).map(drop));
            set.kmers().try_for_each(|kmer| kmer.map(drop)).and(searched)
        });
        refused += usize::from(used.is_err());
    }
    assert!(refused > 200, "only {refused} were refused");
}

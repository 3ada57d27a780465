use lomex_reads::Cause;

use crate::{Files, archives::bgzf, fault, sequences, tight};

pub(crate) const HEADER: &[u8] = b"BAM\x01\x04\0\0\0@CO\n\x01\0\0\0\x02\0\0\0c\0\x09\0\0\0";

pub(crate) fn record(flags: u16, bases: &str) -> Vec<u8> {
    let code = |base| b"=ACMGRSVTWYHKDBN".iter().position(|letter| letter == base).unwrap() as u8;
    let mut fields = vec![0; 32];
    fields[8] = 2; // name size
    fields[12] = 1; // CIGAR operations
    fields[14..16].copy_from_slice(&flags.to_le_bytes());
    fields[16..20].copy_from_slice(&(bases.len() as u32).to_le_bytes());
    fields.extend(b"r\0");
    fields.extend(((bases.len() as u32) << 4).to_le_bytes());
    let pairs = bases.as_bytes().chunks(2);
    fields.extend(pairs.map(|pair| code(&pair[0]) << 4 | pair.get(1).map_or(0, code)));
    fields.extend((0..40).cycle().take(bases.len()));
    fields.extend(b"NMC\0");
    [&(fields.len() as u32).to_le_bytes(), &fields[..]].concat()
}

#[test]
fn only_primary_records_are_reads() {
    let records = [(4, "ACGTN"), (0x100, "AA"), (16, "GGCA"), (0x800, "CC"), (4, "")];
    let file = [HEADER, &records.map(|(flags, bases)| record(flags, bases)).concat()].concat();
    let (totals, sequences) = Files::new([bgzf(&file).repeat(2)]).read(tight()).unwrap();
    assert_eq!(sequences, ["ACGTN", "ACGTN", "GGCA", "GGCA"]);
    assert_eq!(totals.records(), 6);
}

#[test]
fn a_long_record_gives_the_same_pieces_as_fasta() {
    let bases = "ACGGTCA".repeat(40_001);
    let from_bam = sequences(bgzf(&[HEADER, &record(4, &bases)].concat()));
    assert!(from_bam == sequences(format!(">r\n{bases}")));
    assert_eq!(from_bam.len(), 5);
}

#[test]
fn a_cut_or_inconsistent_record_fails() {
    let mut file = [HEADER, &record(4, "ACGT")].concat();
    for length in HEADER.len() + 1..file.len() {
        assert!(matches!(fault(bgzf(&file[..length])).cause(), Cause::CutRecord));
    }
    assert!(fault(bgzf(&HEADER[..14])).to_string().contains("header is cut"));
    file[HEADER.len() + 4 + 19] = 0xff;
    assert!(fault(bgzf(&file)).to_string().contains("record 1: the BAM record is smaller"));
}

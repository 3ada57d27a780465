use lomex_reads::{Cause, Warning};

use crate::{Files, fault, random_fastq, sequences, tight};

const FASTA: &str = ">one\nACGT\nAC\n>two\nGGnu\n";
const FASTQ: &str = "@one\nACGT\nAC\n+one\n@III\n+I\n@two\nGGnu\n+\n>III\n";

#[test]
fn the_ways_of_saving_text_change_nothing() {
    for file in [FASTA, FASTQ] {
        let utf16 = format!("\u{feff}{}", file.replace("one", "𝒐ne"));
        let variants: [Vec<u8>; _] = [
            file.into(),
            file.replace('\n', "\r\n").into(),
            file.replace('\n', "\r").into(),
            file.replace('\n', " \t\n\n ").into(),
            file.replace('\n', "\u{a0}\n").into(),
            file.trim_end().into(),
            format!("\n; one comment\n# and another\n{file}").into(),
            format!("\u{feff}{file}\x1a").into(),
            file.replace("one", "o\tn\0e >@é").into(),
            file.replace("one", &"x".repeat(300_000)).into(),
            utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            utf16.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ];
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(sequences(variant), ["ACGTAC", "GGnu"], "variant {index} of {file}");
        }
    }
}

#[test]
fn joined_files_may_differ_in_format_and_keep_their_marks() {
    let joined = format!("\u{feff}{FASTA}\u{feff}{FASTQ}\u{feff}{FASTA}");
    assert_eq!(sequences(joined), ["ACGTAC", "ACGTAC", "ACGTAC", "GGnu", "GGnu", "GGnu"]);
}

#[test]
fn empty_reads_count_as_records() {
    let files = Files::new(["@a\n\n+\n\n@b\n+\n@c\nACG\n+\nIII\n@d\n\n+", ">a\n>b\n\n>c\nT\n>d"]);
    let (totals, sequences) = files.read(tight()).unwrap();
    assert_eq!(sequences, ["ACG", "T"]);
    assert_eq!((totals.records(), totals.bases(), totals.longest()), (8, 4, 3));
}

#[test]
fn warns_of_empty_files_and_protein_in_the_order_given() {
    let files =
        Files::new([">p\nMKVLAEQIPFGDT\n", "", ">d\nACGTACGTACGTNRYKMSWBDHV\n", "\n# nothing\n"]);
    let path = |index: usize| files.paths[index].clone();
    let expected = [Warning::Protein(path(0)), Warning::Empty(path(1)), Warning::Empty(path(3))];
    assert_eq!(files.read(tight()).unwrap().0.warnings(), expected);
}

#[test]
fn warns_of_mostly_unknown_bases_with_the_cause() {
    let record = |bases: &str| format!(">r\n{}\n", bases.repeat(20_000));
    let chromosome = format!(">c\n{}{}\n", "N".repeat(50_000), "ACGT".repeat(20_000));
    let files = Files::new([record("T0123"), chromosome, record("A==="), record("ANNN")]);
    let path = |index: usize| files.paths[index].clone();
    assert_eq!(
        files.read(tight()).unwrap().0.warnings(),
        [
            Warning::ColourSpace(path(0)),
            Warning::EqualsSigns(path(2)),
            Warning::MostlyUnknown(path(3))
        ]
    );
}

#[test]
fn a_header_inside_a_line_of_bases_starts_a_record() {
    let files = Files::new([">a >1\nACGTTGCAAC>b gattaca\nTTGACC\n"]);
    let (totals, found) = files.read(tight()).unwrap();
    assert_eq!(found, ["ACGTTGCAAC", "TTGACC"]);
    assert_eq!(totals.warnings(), [Warning::MissingLineEnd(files.paths[0].clone())]);
    for joined in [">a\nAC@b\nGG\n+\nII\n", "@a\nAC\n+\nII@b\nGG\n+\nII\n", "@a\nAC\n+\nII>b\nGG\n"]
    {
        assert_eq!(fault(joined).record(), Some(1));
    }
}

#[test]
fn containers_are_named() {
    let tar = format!("{:\0<257}ustar  \0", ">odd name");
    for (file, name) in
        [(&*tar, "a tar archive"), ("\x04\x22\x4d\x18d", "lz4"), ("PK\x03\x04-", "zip")]
    {
        assert!(fault(file).to_string().contains(name), "{name}");
    }
}

#[test]
fn a_fault_names_file_record_and_cause() {
    for (second_record, cause) in [
        ("@b", "cut short"),
        ("@b\nAC", "cut short"),
        ("@b\nACGT\n+\n", "cut short"),
        ("@b\nACGT\n+\nII", "cut short"),
        ("@b\nACGT\n@c\nACGT\n+\nIIII\n", "no '+' line"),
        ("@b\nACGT\n+\nIII\n", "3 quality values for 4 bases"),
        ("@b\nACGT\n+\n\n@c\nACGT\n+\n\n", "0 quality values for 4 bases"),
        ("@b\nACGT\n+\nIIIII\n", "5 quality values for 4 bases"),
        ("@b\nACGT\n+\nIII\n@c\nACGT\n+\nIIII\n", "3 quality values for 4 bases"),
        ("@b\nACGT\n+\nII\n@c\nACGT\n+\nIIII\n", "differ in length"),
        ("@b\nAC\0\0\n+\nIIII\n", "binary data (byte 0x00)"),
        ("@b\nACGT\n+\nII\0\0\n", "binary data"),
        (">b\nACGT\n\0\0\0\0", "binary data"),
        (">b\nACGT\n+\nGGGG\n", "starts as FASTA"),
    ] {
        let message = fault(format!("@a\nAC\n+\nII\n{second_record}")).to_string();
        assert!(message.contains("file0: record 2 (b): "), "{message}");
        assert!(message.contains(cause), "{second_record:?}: {message}");
    }
}

#[test]
fn record_numbers_hold_across_chunks() {
    let (file, _) = random_fastq(5000);
    let damaged = String::from_utf8(file).unwrap().replace("@r4321\n", "@r4321\n\0");
    assert_eq!(fault(damaged).record(), Some(4321));
}

#[test]
fn other_formats_are_refused() {
    for file in ["ACGT\n", "name,count\n", "LOCUS  NC_001422\n", "PK\x03\x04", "\0\0\0"] {
        assert!(matches!(fault(file).cause(), Cause::UnknownFormat), "{file:?}");
    }
    let alignment = "r\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII\n";
    for file in ["CRAM\x03\0", "@HD\tVN:1.6\n", &format!("@RG\tID:a\n{alignment}"), alignment] {
        assert!(fault(file).to_string().contains("samtools fastq"), "{file:?}");
    }
    assert_eq!(sequences("@RG\tRG:Z:a\nACGT\n+\nIIII\n"), ["ACGT"]);
}

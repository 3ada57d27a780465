use std::io::{Read, Write};

use flate2::{Compression, GzBuilder};
use lomex_reads::{Cause, Decompressed, Warning};

use crate::{Files, fault, random_fastq, sequences, tight};

type Compress = fn(&[u8]) -> Vec<u8>;

const CODECS: [(&str, Compress); 5] =
    [("gzip", gzip), ("BGZF", bgzf), ("bzip2", bzip2), ("xz", xz), ("zstd", zstd)];

const EMPTY_BLOCK_SIZE: usize = 28;

fn gzip_with(builder: GzBuilder, bytes: &[u8]) -> Vec<u8> {
    let mut encoder = builder.write(Vec::new(), Compression::new(2));
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    gzip_with(GzBuilder::new(), bytes)
}

pub(crate) fn bgzf(bytes: &[u8]) -> Vec<u8> {
    let block = |content| {
        let mut block = gzip_with(GzBuilder::new().extra(*b"BC\x02\0\0\0"), content);
        let size = u16::try_from(block.len() - 1).unwrap();
        block[16..18].copy_from_slice(&size.to_le_bytes());
        block
    };
    bytes.chunks(30_000).chain([&[][..]]).flat_map(block).collect()
}

fn read_all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    read_all(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    read_all(liblzma::read::XzEncoder::new(bytes, 1))
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::stream::read::Encoder::new(bytes, 3).unwrap();
    encoder.include_checksum(true).unwrap();
    read_all(encoder)
}

#[test]
fn members_may_be_joined_anywhere() {
    let (file, expected) = random_fastq(2000);
    let parts = [&file[..3], &[], &file[3..200_000], &file[200_000..]];
    for (name, compress) in CODECS {
        let archive = parts.map(compress).concat();
        assert!(sequences(&archive) == expected, "{name}");
        let files = Files::new([archive]);
        assert!(read_all(Decompressed::open(&files.paths[0]).unwrap()) == file, "{name}");
    }
}

#[test]
fn members_may_be_of_different_kinds_with_padding() {
    let (file, expected) = random_fastq(2000);
    let mut archive = b"\x50\x2a\x4d\x18\x03\0\0\0abc".to_vec();
    for (part, compress) in
        file.chunks(45_000).zip([zstd, gzip, bgzf, gzip, xz, bzip2].iter().cycle())
    {
        archive.extend(compress(part));
        archive.extend([0; 4]);
    }
    assert!(sequences(archive) == expected);
}

#[test]
fn an_archive_cut_at_any_byte_fails() {
    for (name, compress) in CODECS {
        let archive = compress(b">a\nACGT\n>b\nGGCC\n");
        let without_end_block = (name == "BGZF").then(|| archive.len() - EMPTY_BLOCK_SIZE);
        for length in (1..archive.len()).filter(|&length| Some(length) != without_end_block) {
            let error = fault(&archive[..length]);
            let has_magic = length >= 6;
            assert!(!has_magic || matches!(error.cause(), Cause::CutArchive(_)), "{name}: {error}");
        }
    }
}

#[test]
fn bgzf_may_lack_its_end_block_after_a_whole_record_of_text() {
    let unended = |content: &[u8]| {
        let archive = bgzf(content);
        archive[..archive.len() - EMPTY_BLOCK_SIZE].to_vec()
    };
    let (fastq, _) = random_fastq(1000);
    for whole in [&fastq, fastq.trim_ascii_end(), b">a\nACGT\n"] {
        let files = Files::new([unended(whole)]);
        let (totals, found) = files.read(tight()).unwrap();
        assert!(found == sequences(whole));
        assert_eq!(totals.warnings(), [Warning::MissingEndBlock(files.paths[0].clone())]);
    }
    let bam = [crate::bam::HEADER, &crate::bam::record(4, "ACGT")].concat();
    for cut in [&fastq[..fastq.len() - 2], b"@a\nACGT\n", b">a\nACGT", &bam] {
        let error = fault(unended(cut));
        assert!(matches!(error.cause(), Cause::CutArchive("BGZF")), "{error}");
    }
}

#[test]
fn a_file_compressed_twice_is_read() {
    let (file, expected) = random_fastq(2500);
    for (inner, (name, outer)) in [gzip, bgzf, zstd].iter().cycle().zip(CODECS.repeat(2)) {
        let once = inner(&file);
        assert!(sequences(outer(&once)) == expected, "{name}");
        let error = fault(outer(&once[..once.len() - 40]));
        assert!(matches!(error.cause(), Cause::CutArchive(_)), "{name}: {error}");
    }
    let thrice = xz(&gzip(&gzip(&file)));
    assert!(sequences(&thrice) == expected);
    assert!(matches!(fault(&thrice[..thrice.len() - 9]).cause(), Cause::CutArchive("xz")));
}

#[test]
fn two_layers_do_not_wait_for_each_other() {
    let files = Files::new([bzip2(&bzip2(&random_fastq(5000).0))]);
    let error = files.read(tight().decoder_memory(5 << 20)).unwrap_err();
    let &Cause::DecoderMemory { needed, .. } = error.cause() else { panic!("{error}") };
    assert_eq!(files.read(tight().decoder_memory(needed)).unwrap().0.records(), 5000);
}

#[test]
fn a_flipped_bit_fails() {
    let (file, _) = random_fastq(1000);
    for (name, compress) in CODECS {
        let archive = compress(&file);
        for tenths in 1..10 {
            let mut damaged = archive.clone();
            damaged[archive.len() * tenths / 10] ^= 4;
            let message = fault(damaged).to_string();
            assert!(message.contains("archive is c"), "{name}: {message}");
        }
    }
}

#[test]
fn a_wrong_checksum_or_trailing_text_fails() {
    let mut archive = gzip(FILE);
    let trailing = fault([&archive, FILE].concat());
    let checksum = archive.len() - 8;
    archive[checksum] ^= 1;
    for error in [trailing, fault(archive)] {
        assert!(matches!(error.cause(), Cause::CorruptArchive { format: "gzip", .. }), "{error}");
        assert_eq!(error.record(), Some(1));
    }
    const FILE: &[u8] = b">a\nACGT\n";
}

#[test]
fn decoders_take_turns_in_the_memory_that_one_needs() {
    let (file, expected) = random_fastq(1000);
    for compress in [bzip2, xz, zstd] {
        let files = Files::new(vec![compress(&file); 6]);
        let error = files.read(tight().decoder_memory(1 << 20)).unwrap_err();
        let &Cause::DecoderMemory { needed, .. } = error.cause() else { panic!("{error}") };
        let (totals, _) = files.read(tight().decoder_memory(needed)).unwrap();
        assert_eq!(totals.records(), 6 * expected.len() as u64);
    }
}

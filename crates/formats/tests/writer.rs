//! Text, KFF, order, compression and failures.

mod common;

use std::{
    collections::HashMap,
    io::{self, ErrorKind, Read, Write},
};

use common::*;
use lomex_formats::{Compression, Error, Format, Options, Writer};
use proptest::{prelude::*, sample::select};

/// About `count` k-mers, some of which differ only in their last bases.
fn sample(seed: u64, k: usize, count: usize) -> Vec<Kmer> {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let mut sequences = vec![random_bases(rng, k - 1 + count)];
    let stem = "A".repeat(k - k.min(3));
    sequences.extend((0..count.min(20)).map(|_| stem.clone() + &random_bases(rng, k.min(3))));
    kmers_of(rng, &sequences, k)
}

fn sorted(kmers: &[Kmer]) -> Vec<Kmer> {
    let mut kmers = kmers.to_vec();
    kmers.sort();
    kmers
}

fn number(bytes: &mut &[u8], size: usize) -> u64 {
    bytes.split_off(..size).unwrap().iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

fn variables(bytes: &mut &[u8]) -> HashMap<String, u64> {
    assert_eq!(bytes.split_off_first(), Some(&b'v'));
    let variable = |bytes: &mut &[u8]| {
        let name = bytes.split_off(..=bytes.iter().position(|&byte| byte == 0).unwrap()).unwrap();
        (String::from_utf8(name[..name.len() - 1].to_vec()).unwrap(), number(bytes, 8))
    };
    (0..number(bytes, 8)).map(|_| variable(bytes)).collect()
}

/// The size of the data field and the k-mers, reached through the footer and the index.
fn read_kff(file: &[u8]) -> (u64, Vec<(String, u64)>) {
    assert!(file.starts_with(b"KFF\x01\x00\x1b\x01\x01\0\0\0\0"));
    let file = file.strip_suffix(b"KFF").unwrap();
    let footer_at = file.len() - number(&mut &file[file.len() - 8..], 8) as usize;
    let index_at = variables(&mut &file[footer_at..])["first_index"] as usize;

    let index = &mut &file[index_at..footer_at];
    assert_eq!((number(index, 1), number(index, 8)), (b'i'.into(), 2));
    let [mut header, mut raw] = [b'v', b'r'].map(|kind| {
        assert_eq!(number(index, 1), kind.into());
        &file[footer_at.wrapping_add(number(index, 8) as usize)..index_at]
    });
    assert_eq!(*index, [0; 8]);

    let header = variables(&mut header);
    assert_eq!((header["max"], header["ordered"], number(&mut raw, 1)), (1, 1, b'r'.into()));
    let (k, data_size) = (header["k"] as usize, header["data_size"]);
    let block = |raw: &mut &[u8]| {
        let letters = |byte: &u8| [6, 4, 2, 0].map(|shift| b"ACGT"[usize::from(byte >> shift & 3)]);
        let padded: Vec<_> =
            raw.split_off(..k.div_ceil(4)).unwrap().iter().flat_map(letters).collect();
        let kmer = String::from_utf8(padded[padded.len() - k..].to_vec()).unwrap();
        (kmer, number(raw, data_size as usize))
    };
    let kmers = (0..number(&mut raw, 8)).map(|_| block(&mut raw)).collect();
    assert!(raw.is_empty());
    (data_size, kmers)
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn every_kmer_is_written_with_its_support(
        seed in any::<u64>(),
        k in select(vec![1, 3, 5, 31, 33, 63, 65, 121, 221, 4095]),
        count in 0..60usize,
    ) {
        let kmers = sample(seed, k, count);
        for (is_sorted, expected) in [(false, &kmers), (true, &sorted(&kmers))] {
            let text = |format| {
                String::from_utf8(write(Options::new(format).sorted(is_sorted), k, &kmers)).unwrap()
            };
            let tsv = expected.iter().map(|(kmer, support)| format!("{kmer}\t{support}\n"));
            let fasta = expected.iter().map(|(kmer, support)| format!(">{support}\n{kmer}\n"));
            prop_assert_eq!(text(Format::Tsv), tsv.collect::<String>());
            prop_assert_eq!(text(Format::Fasta), fasta.collect::<String>());
        }
        let rounded = sorted(&kmers).into_iter().map(|(kmer, support)| (kmer, support.rounded()));
        let (_, read) = read_kff(&write(Options::new(Format::Kff), k, &kmers));
        prop_assert_eq!(read, rounded.collect::<Vec<_>>());
    }
}

#[test]
fn the_kff_data_field_grows_to_hold_every_support() {
    let cases = [(0, 1), (255, 1), (256, 2), (65_536, 4), ((1 << 32) - 1, 4)];
    for (support, data_size) in cases {
        let file = write(Options::new(Format::Kff), 3, &[("ACG".into(), support.into())]);
        assert_eq!(read_kff(&file), (data_size, vec![("ACG".into(), support)]));
    }
}

#[test]
fn a_support_too_large_for_kff_is_refused() {
    let builder = Writer::builder(Options::new(Format::Kff), 3);
    let result = write_with(builder, &[("ACG".into(), (1 << 32).into())], 1);
    assert!(matches!(result, Err(Error::SupportTooLarge(0x1_0000_0000))));
}

fn decompress(compression: Compression, bytes: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    match compression {
        Compression::Gzip => flate2::read::MultiGzDecoder::new(bytes).read_to_end(&mut plain),
        Compression::Zstd => zstd::Decoder::new(bytes).unwrap().read_to_end(&mut plain),
        _ => return bytes.to_vec(),
    }
    .unwrap();
    plain
}

#[test]
fn threads_memory_and_chunks_change_no_byte() {
    let kmers = sample(1, 121, 25_000);
    let folder = tempfile::tempdir().unwrap();
    let unsorted = Format::ALL.iter().map(|&format| Options::new(format));
    for plain in unsorted.chain([Options::new(Format::Tsv).sorted(true)]) {
        let expected = write(plain, 121, &kmers);
        for compression in [Compression::None, Compression::Gzip, Compression::Zstd] {
            let options = plain.compression(compression);
            let builder = Writer::builder(options, 121).tmp_dir(folder.path());
            let tight = builder.clone().memory(options.memory_for(121, kmers.len() as u64));
            let output = write_with(tight, &kmers, 7).unwrap();
            assert!(write_with(builder.threads(3), &kmers, 9000).unwrap() == output, "{options:?}");
            assert!(decompress(compression, &output) == expected, "{options:?}");
        }
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn empty_output_is_a_valid_archive() {
    for compression in [Compression::Gzip, Compression::Zstd] {
        let output = write(Options::default().compression(compression), 5, &[]);
        assert!(!output.is_empty() && decompress(compression, &output).is_empty());
    }
}

#[test]
fn gzip_members_state_their_size_and_end_with_an_empty_one() {
    let output =
        write(Options::default().compression(Compression::Gzip), 121, &sample(2, 121, 2000));
    let (mut rest, mut sizes) = (&output[..], Vec::new());
    while !rest.is_empty() {
        assert_eq!((&rest[..4], &rest[12..14]), (&b"\x1f\x8b\x08\x04"[..], &b"BC"[..]));
        let size = usize::from(u16::from_le_bytes([rest[16], rest[17]])) + 1;
        sizes.push(size);
        rest = &rest[size..];
    }
    assert!(sizes.len() > 2 && sizes.ends_with(&[28]));
}

/// A destination that fails when written to, or else when flushed.
struct Closed {
    takes_writes: bool,
}

impl Write for Closed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.takes_writes { Ok(bytes.len()) } else { Err(ErrorKind::BrokenPipe.into()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.takes_writes { Err(ErrorKind::BrokenPipe.into()) } else { Ok(()) }
    }
}

#[test]
fn a_closed_pipe_is_recognisable() {
    for &format in Format::ALL {
        for compression in [Compression::None, Compression::Gzip, Compression::Zstd] {
            for takes_writes in [false, true] {
                let builder = Writer::builder(Options::new(format).compression(compression), 3);
                let mut writer = builder.build(Closed { takes_writes }).unwrap();
                let mut chunk = Vec::new();
                writer.encoder().encode(b"AAC", 2.into(), &mut chunk);
                let error = writer.write_chunk(&chunk).and_then(|()| writer.finish()).unwrap_err();
                assert!(matches!(error, Error::Destination(_)));
                assert_eq!(error.io_kind(), Some(ErrorKind::BrokenPipe));
            }
        }
    }
}

#[test]
fn a_failing_temporary_folder_is_named() {
    let parent = tempfile::tempdir().unwrap();
    let builder =
        Writer::builder(Options::new(Format::Kff), 121).tmp_dir(parent.path().join("gone"));
    let error = write_with(builder, &sample(3, 121, 10_000), 100).unwrap_err();
    assert!(matches!(error, Error::Temporary(_)) && error.to_string().contains("gone"), "{error}");
    assert_eq!(error.io_kind(), Some(ErrorKind::NotFound));
}

#[test]
fn misuse_is_an_error() {
    let options = Options::new(Format::Kff);
    for k in [0, 2, 4097, usize::MAX] {
        assert!(matches!(Writer::builder(options, k).build(io::sink()), Err(Error::InvalidK(_))));
    }
    let starved = Writer::builder(options, 5).memory(options.min_memory(5) - 1);
    assert!(matches!(starved.build(io::sink()), Err(Error::Memory { .. })));

    let mut writer = Writer::builder(options, 5).build(io::sink()).unwrap();
    assert!(matches!(writer.write_chunk(b"ACGTA"), Err(Error::PartialRecord)));
    assert!(matches!(writer.finish(), Err(Error::Incomplete)));
}

#[test]
fn meaningless_kmers_and_unbounded_limits_cause_no_panic() {
    let kmers = ["", "NNNNN", "TTTTT", "AAAAA", "AAAAA", "acgtacgtacgt", "AACCG", "CGGTT", "ACCGA"];
    for &format in Format::ALL {
        let support = if format == Format::Kff { u32::MAX.into() } else { u64::MAX };
        let kmers = kmers.map(|kmer| (kmer.to_owned(), support.into()));
        let options = Options::new(format).sorted(true).compression(Compression::Zstd);
        let builder = Writer::builder(options, 5).threads(usize::MAX).memory(usize::MAX);
        assert!(!write_with(builder, &kmers, 2).unwrap().is_empty());
    }
}

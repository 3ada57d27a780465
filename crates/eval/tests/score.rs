//! Scores agree with plain sets of strings.

use std::{collections::HashSet, io::Write};

use bio::alphabets::dna::revcomp;
use flate2::{Compression, write::GzEncoder};
use lomex_eval::{Error, Genome, Reference, Runner, Score, evaluate};
use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};
use tempfile::NamedTempFile;

fn file(content: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(content.as_ref()).unwrap();
    file
}

fn score(genome: &Genome, list: impl AsRef<[u8]>) -> Result<Score, Error> {
    evaluate(genome, file(list))
}

fn counts(score: Score) -> [usize; 3] {
    [score.real(), score.extracted(), score.extracted_real()].map(|count| count as usize)
}

fn canonical(kmer: &[u8]) -> Vec<u8> {
    revcomp(kmer).min(kmer.to_vec())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn counts_equal_those_of_sets(
        records in vec("[ACGT]{0,300}N?[AC]{0,100}", 1..4),
        k in select([1, 4, 31, 32, 33, 63, 64, 65, 121].as_slice()),
        picks in vec((any::<usize>(), any::<bool>(), 0..250_usize), 1..60),
        circular: bool,
    ) {
        let mut windows = Vec::new();
        for record in records.iter().filter(|record| record.len() >= k) {
            let starts = if circular { record.len() } else { record.len() - k + 1 };
            windows.extend(record.repeat(2).as_bytes().windows(k).take(starts).map(<[u8]>::to_vec));
        }
        windows.retain(|window| !window.contains(&b'N'));
        let mut listed = vec![vec![b'G'; k]];
        for (index, flip, error) in picks.into_iter().filter(|_| !windows.is_empty()) {
            let mut kmer = windows[index % windows.len()].clone();
            kmer.iter_mut().skip(error).take(1).for_each(|base| *base = b'T');
            listed.push(if flip { revcomp(kmer) } else { kmer });
        }
        let [real, extracted] = [&windows, &listed]
            .map(|kmers| kmers.iter().map(|kmer| canonical(kmer)).collect::<HashSet<_>>());
        let expected = [real.len(), extracted.len(), real.intersection(&extracted).count()];

        let genome = Genome::from_records(&records).with_circular(circular);
        let list = file(listed.join(&b'\n'));
        prop_assert_eq!(counts(evaluate(&genome, &list).unwrap()), expected);

        let fasta = file(records.iter().map(|record| format!(">r\n{record}\n")).collect::<String>());
        let reference = Reference::new(fasta.path()).with_circular(circular);
        prop_assert_eq!(counts(reference.evaluate(&list, &Runner::new()).unwrap().0), expected);
    }
}

#[test]
fn reads_what_counters_write() {
    let genome = Genome::from_records(["AACGTC"]);
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(b"AACG\t2\nTTTT\t7\n").unwrap();
    for list in [
        b"AACG\t2.5\nTTTT\t7\n".as_slice(),
        b"CGTT 2\nAAAA 7\nTTTT 1\n",
        b">2\nAACG\n>7\nTTTT",
        b"\xef\xbb\xbf\r\naacg \r\n\r\nUUUU\t7\r\n",
        b"AACG\t2\rTTTT\t7\r",
        b"; a comment\n>2\nAA\nCG\n\n>7\rTTT\rT",
        &"\u{feff}AACG\r\nTTTT".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        &"\u{feff}>\nAACG\n>\nTTTT".encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(),
        ">a>b\rAA\rCG\r>\rT\rT\rTT\r".repeat(150_000).as_bytes(),
        &gzip.finish().unwrap(),
    ] {
        let score = score(&genome, list).unwrap();
        assert_eq!((score.k(), counts(score)), (Some(4), [3, 2, 1]));
        assert_eq!([score.precision(), score.recall(), score.f1()], [0.5, 1.0 / 3.0, 0.4]);
    }
}

#[test]
fn a_long_circle_closes_though_it_comes_in_pieces() {
    let (genome, mut fasta) = (Genome::random(200_000, 3).unwrap(), Vec::new());
    genome.write_fasta(&mut fasta).unwrap();
    let (bases, fasta) = (genome.records().next().unwrap(), file(fasta));
    let reference = Reference::new(fasta.path()).with_circular(true);
    for k in [31, 65_537, 65_538] {
        let across = file([&bases[bases.len() - 10..], &bases[..k - 10]].concat());
        let (score, _) = reference.evaluate(across, &Runner::new().threads(2)).unwrap();
        assert_eq!(counts(score), [200_000, 1, 1]);
    }
}

#[test]
fn an_empty_list_scores_zero() {
    let score = score(&Genome::from_records(["ACGT"]), "\n").unwrap();
    assert_eq!((score.k(), score.precision(), score.recall(), score.f1()), (None, 0.0, 0.0, 0.0));
}

#[test]
fn the_first_wrong_line_is_named() {
    let many = "ACGTA\t2\n".repeat(300_000);
    for (list, expected) in [
        ("ACG\n\nACGT\n", "line 3: this k-mer has 4 bases, but the first has 3"),
        ("ACG\nANG\n", "line 2: expected a k-mer of A, C, G and T, found \"NG\""),
        ("kmer\tcount\n", "line 1: expected a k-mer"),
        (">2\rACG\r>2\rAC\r\nGT\r", "line 4: this k-mer has 4"),
        ("ACG\t2\rCCC\tx\r", "line 2: expected a count"),
        (&"A".repeat(3 << 20), "line 1: the line is too long"),
        (&format!("{many}AC\n{many}AC\n"), "line 300001: this k-mer has 2"),
    ] {
        let message = score(&Genome::default(), list).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_genome_survives_a_file() {
    let long = Genome::random(200_000, 3).unwrap();
    let mut text = b">short\nacgu\nRN-\n".to_vec();
    long.write_fasta(&mut text).unwrap();
    let read = Genome::read(file(text).path()).unwrap();
    assert!(read.records().eq([b"ACGTNNN".as_slice()].into_iter().chain(long.records())));
}

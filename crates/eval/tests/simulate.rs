//! The simulator does what its numbers say.

use bio::{
    alphabets::dna::revcomp,
    io::{fasta, fastq},
};
use lomex_eval::{Error, Genome, Sequencing, Simulator};

fn reads(genome: &Genome, sequencing: Sequencing, seed: u64) -> Vec<Vec<u8>> {
    let mut text = Vec::new();
    let simulator = Simulator::new(genome, sequencing).unwrap().with_seed(seed);
    let count = simulator.write_fastq(&mut text).unwrap();
    let records = fastq::Reader::new(&text[..]).records().map(Result::unwrap);
    let reads: Vec<_> = records.inspect(|r| r.check().unwrap()).map(|r| r.seq().to_vec()).collect();
    assert_eq!(reads.len() as u64, count);
    reads
}

fn assert_near(count: usize, expected: f64) {
    assert!((count as f64 - expected).abs() < 5.0 * expected.sqrt(), "{count}, not {expected}");
}

/// Published experiments rest on these bytes, so a change here is a breaking change.
#[test]
fn a_seed_gives_the_same_bytes_for_good() {
    let genome = Genome::random(40, 1).unwrap();
    let sequencing = Sequencing::new(20, 1.0).unwrap().with_substitution_rate(0.1).unwrap();
    let simulator = Simulator::new(&genome, sequencing.with_indel_rate(0.1).unwrap()).unwrap();
    let mut text = Vec::new();
    genome.write_fasta(&mut text).unwrap();
    simulator.write_fasta(&mut text).unwrap();
    let expected = ">sequence1\nCGCTAGAGCTTTCAAGCGGGGTTATAGTCCAGAAACTTTC\n\
                    >r1\nAGAGCTTTTCAAGCGAGGCTA\n>r2\nTATAACCCGCTTAAGCT\n";
    assert_eq!(String::from_utf8(text).unwrap(), expected);
}

#[test]
fn formats_agree_and_seeds_differ() {
    let (genome, sequencing) =
        (Genome::random(1000, 1).unwrap(), Sequencing::new(50, 2.0).unwrap());
    let mut text = Vec::new();
    Simulator::new(&genome, sequencing).unwrap().with_seed(5).write_fasta(&mut text).unwrap();
    let from_fasta = fasta::Reader::new(&text[..]).records().map(|r| r.unwrap().seq().to_vec());
    assert_eq!(from_fasta.collect::<Vec<_>>(), reads(&genome, sequencing, 5));
    assert_ne!(reads(&genome, sequencing, 6), reads(&genome, sequencing, 5));
}

#[test]
fn every_start_and_strand_is_equally_likely() {
    let genome = Genome::from_records(["AACAG", "TT", "ccag"]);
    let linear = ["AACA", "ACAG", "CCAG"].as_slice();
    let circular = [linear, &["CAGA", "AGAA", "GAAC", "CAGC", "AGCC", "GCCA"]].concat();
    for (is_circular, spans) in [(false, linear), (true, &circular)] {
        let genome = genome.clone().with_circular(is_circular);
        let reads = reads(&genome, Sequencing::new(4, 4000.0).unwrap(), 1);
        let count = |span: &[u8]| reads.iter().filter(|read| *read == span).count();
        let strands = spans.iter().flat_map(|span| [span.as_bytes().into(), revcomp(span.bytes())]);
        let counts: Vec<_> = strands.map(|span| count(&span)).collect();
        assert_eq!(counts.iter().sum::<usize>(), 9000);
        counts.iter().for_each(|&count| assert_near(count, 9000.0 / counts.len() as f64));
    }
}

#[test]
fn errors_come_at_the_given_rates() {
    let genome = Genome::from_records(["A".repeat(100)]);
    let clean = Sequencing::new(100, 10_000.0).unwrap();
    let is_c_or_g = |base: &&u8| b"CG".contains(base);
    for rate in [0.001, 0.05, 1.0] {
        let reads = reads(&genome, clean.with_substitution_rate(rate).unwrap(), 1);
        assert!(reads.iter().all(|read| read.len() == 100));
        assert_near(reads.iter().flatten().filter(is_c_or_g).count(), 1e6 * rate * 2.0 / 3.0);
        assert_near(
            reads.iter().map(|read| &read[99]).filter(is_c_or_g).count(),
            1e4 * rate * 2.0 / 3.0,
        );
    }
    let reads = reads(&genome, clean.with_indel_rate(0.04).unwrap(), 1).concat();
    assert_near(reads.iter().filter(is_c_or_g).count(), 1e6 * 0.04 / 4.0);
    assert!(reads.len().abs_diff(1_000_000) < 1000, "deletions balance insertions");
}

#[test]
fn impossible_experiments_are_refused() {
    for (length, coverage) in [(0, 1.0), (10, 0.0), (10, f64::NAN), (10, f64::INFINITY)] {
        assert!(Sequencing::new(length, coverage).is_err());
    }
    let sequencing = Sequencing::new(10, 1.0).unwrap().with_substitution_rate(0.6).unwrap();
    assert!([-0.1, 0.5, f64::NAN].iter().all(|&rate| sequencing.with_indel_rate(rate).is_err()));
    let error = Simulator::new(&Genome::from_records(["ACGT"]), sequencing).unwrap_err();
    assert!(matches!(error, Error::GenomeTooShort { longest: 4, .. }));
    assert!(Genome::random(usize::MAX, 1).is_err());
}

#[test]
fn mates_face_each_other_across_fragments_of_the_given_lengths() {
    let genome = Genome::random(3000, 1).unwrap();
    let forward = genome.records().next().unwrap();
    let strands = [forward.to_vec(), revcomp(forward)];
    let find = |read: &[u8], strand: usize| strands[strand].windows(30).position(|at| at == read);
    let sequencing = Sequencing::new(30, 20.0).unwrap().with_fragments(200, 20.0).unwrap();
    let (mut lengths, mut on_forward) = (Vec::new(), 0);
    for pair in reads(&genome, sequencing, 1).chunks(2) {
        let strand = usize::from(find(&pair[0], 0).is_none());
        let margins = find(&pair[0], strand).unwrap() + find(&pair[1], 1 - strand).unwrap();
        lengths.push((3000 - margins) as f64);
        on_forward += 1 - strand;
    }
    assert_eq!(lengths.len(), 1000);
    assert_near(on_forward, 500.0);
    let mean = lengths.iter().sum::<f64>() / 1000.0;
    let variance = lengths.iter().map(|length| (length - mean).powi(2)).sum::<f64>() / 1000.0;
    assert!(
        (mean - 200.0).abs() < 2.0 && (variance.sqrt() - 20.0).abs() < 2.0,
        "{mean} {variance}"
    );
}

#[test]
fn mates_run_past_a_short_fragment_into_adapters() {
    let genome = Genome::random(50, 1).unwrap().with_circular(true);
    let sequencing = Sequencing::new(100, 40.0).unwrap().with_fragments(50, 0.0).unwrap();
    let reads = reads(&genome, sequencing, 1);
    assert_eq!(reads.len(), 20);
    for pair in reads.chunks(2) {
        assert_eq!(pair[0][..50], revcomp(&pair[1][..50]));
        assert!(pair[0][50..].starts_with(b"AGATCGGAAGAGCACAC") && pair[0].ends_with(b"GGGG"));
        assert!(pair[1][50..].starts_with(b"AGATCGGAAGAGCGTCG") && pair[1].len() == 100);
    }
}

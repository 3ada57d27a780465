//! `--paired`.

mod alleles;
mod libraries;

use std::ops::Range;

use fastrand::Rng;
use lomex_extract::{Extractor, Pattern, Source};

use crate::sample::*;

type Pair = [Vec<u8>; 2];

const READ: usize = 150;

/// Each has an error. Mates that outrun their fragment go on into an adapter.
fn mates(fragment: &[u8], rng: &mut Rng) -> Pair {
    let adapters = [b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", b"CTGTCTCTTATACACATCTGACGCTGCCGACGAA"];
    let strands = [fragment.to_vec(), reverse_complement(fragment)];
    [0, 1].map(|mate| {
        let mut read =
            [&strands[mate][..], adapters[mate], &[b'G'; READ]].concat()[..READ].to_vec();
        read[rng.usize(..READ)] = b"ACGT"[rng.usize(..4)];
        read
    })
}

/// Pairs from a circular genome.
pub(crate) fn pairs(genome: &[u8], lengths: Range<usize>, coverage: usize) -> Vec<Pair> {
    let (mut rng, circle) = (Rng::with_seed(genome[3000].into()), genome.repeat(2));
    let pair = |_| {
        let fragment = &circle[rng.usize(..genome.len())..][..rng.usize(lengths.clone())];
        let mut strands = [fragment.to_vec(), reverse_complement(fragment)];
        rng.shuffle(&mut strands);
        mates(&strands[0], &mut rng)
    };
    (0..genome.len() * coverage / (2 * READ)).map(pair).collect()
}

/// Has the mates in `1.fa` and `2.fa`, and in turn in `both.fa`.
fn sample(pairs: &[Pair]) -> Sample {
    let sample = Sample::new(&[]);
    write(&sample, "", pairs);
    sample
}

/// Adds such files, whose names start with a `prefix`.
fn write(sample: &Sample, prefix: &str, pairs: &[Pair]) {
    for (name, mates) in [("1.fa", &[0][..]), ("2.fa", &[1]), ("both.fa", &[0, 1])] {
        let mut text = Vec::new();
        for (index, pair) in pairs.iter().enumerate() {
            for &mate in mates {
                text.extend(
                    [format!(">p{index}/{}\n", mate + 1).as_bytes(), &pair[mate], b"\n"].concat(),
                );
            }
        }
        sample.write(&format!("{prefix}{name}"), text);
    }
}

/// Unaligned BAM.
fn bam(pairs: &[Pair]) -> Vec<u8> {
    let mut bytes = [&b"BAM\x01"[..], &[0; 8]].concat();
    for (index, pair) in pairs.iter().enumerate() {
        for (read, flags) in pair.iter().zip([77_u16, 141]) {
            let (name, mut record) = (format!("p{index}\0"), vec![0xff; 8]);
            record.extend([name.len() as u8, 0, 0, 0, 0, 0].into_iter().chain(flags.to_le_bytes()));
            record.extend(
                (read.len() as u32)
                    .to_le_bytes()
                    .into_iter()
                    .chain([0xff; 8])
                    .chain([0; 4])
                    .chain(name.bytes()),
            );
            let code = |base: Option<&u8>| {
                base.map_or(0, |base| 1 << b"ACGT".iter().position(|b| b == base).unwrap())
            };
            record.extend(read.chunks(2).map(|two| code(two.first()) << 4 | code(two.get(1))));
            record.extend(vec![30; read.len()]);
            bytes.extend((record.len() as u32).to_le_bytes().into_iter().chain(record));
        }
    }
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut gzip, &bytes).unwrap();
    gzip.finish().unwrap()
}

#[test]
fn kmers_longer_than_the_reads_come_from_any_layout_of_files() {
    let genome = genome(15_000);
    let mut pairs = pairs(&genome, 250..500, 40);
    let sample = sample(&pairs);
    let (kmers, _) = sample.run("extract -k 221 --paired 1.fa 2.fa --summary s.json");
    assert!(f1(&kmers, &genome) > 0.999);
    let summary = &sample.json("s.json")["polishing"]["pairs"];
    let [merged, bridged, left] =
        ["merged", "bridged", "left"].map(|name| summary[name].as_u64().unwrap());
    assert!(
        (330..470).contains(&merged) && left < 20 && merged + bridged + left == 2000,
        "{summary}"
    );
    assert!((365..385).contains(&summary["fragment_length"]["median"].as_u64().unwrap()));

    pairs.reverse();
    sample.write("p.bam", bam(&pairs));
    for input in ["both.fa -t 3 -m 32M", "p.bam"] {
        assert!(sample.run(&format!("extract -k 221 --paired {input}")).0 == kmers, "{input}");
    }
}

#[test]
fn pairs_in_memory_give_what_their_file_does() {
    let genome = genome(8000);
    let pairs = pairs(&genome, 250..500, 40);
    let (mates, sample) = (pairs.as_flattened(), sample(&pairs));
    let extractor = Extractor::builder(Pattern::for_k(221).unwrap()).paired(true).build().unwrap();
    let extract = |source: Source<'_>| {
        let mut kmers = Vec::new();
        extractor.extract(source, &mut kmers).map(|_| kmers)
    };
    let kmers = extract(Source::reads(mates)).unwrap();
    assert!(f1(&kmers, &genome) > 0.999);
    assert!(extract(Source::from(&sample.0.path().join("both.fa"))).unwrap() == kmers);
}

#[test]
fn adapters_are_cut_and_a_fragment_supports_a_kmer_once() {
    let genome = genome(8000);
    let pairs = pairs(&genome, 70..140, 80);
    let sample = sample(&pairs);
    let (fasta, _) = sample.run("correct --paired both.fa");
    let strands = [genome.repeat(2), reverse_complement(&genome).repeat(2)].concat();
    let is_real = |bases: &[u8]| memchr::memmem::find(&strands, bases).is_some();
    let real = records(&fasta).iter().filter(|(_, bases)| is_real(bases)).count();
    assert!(real > pairs.len() * 97 / 100, "{real} of {}", pairs.len());

    let (kmers, _) = sample.run("extract -k 61 --paired both.fa");
    let lines =
        str::from_utf8(&kmers).unwrap().lines().filter(|line| is_real(&line.as_bytes()[..61]));
    let supports: usize = lines.map(|line| line[62..].parse::<usize>().unwrap()).sum();
    let once = pairs.len() * (105 - 60);
    assert!(supports.abs_diff(once) < once / 20, "{supports} against {once}");
}

#[test]
fn trimmed_and_empty_mates_are_kept() {
    let genome = genome(10_000);
    let mut pairs = pairs(&genome, 350..450, 50);
    for (index, pair) in pairs.iter_mut().enumerate() {
        pair[index % 2].truncate([0, 20, 50, 100, READ][index % 5]);
    }
    let sample = sample(&pairs);
    assert!(f1(&sample.run("extract -k 221 --paired 1.fa 2.fa").0, &genome) > 0.999);
    let (fasta, _) = sample.run("correct --paired 1.fa 2.fa");
    assert_eq!(
        records(&fasta)[..2].iter().map(|(name, bases)| (*name, bases.len())).collect::<Vec<_>>(),
        [(&b"p0/1"[..], 0), (b"p0/2", READ)]
    );
}

#[test]
fn what_is_in_doubt_stays_unknown() {
    let mut first = genome(12_000);
    first[8000..8200].copy_from_slice(&b"ACGTTGCATG".repeat(20));
    let mut second = first.clone();
    second[3000] = if first[3000] == b'A' { b'C' } else { b'A' };
    let pair = |from: usize, to: usize| {
        [first[from..from + READ].to_vec(), reverse_complement(&first[to - READ..to])]
    };
    let doubtful = [pair(2780, 3230), pair(7830, 8370), pair(1000, 6000), pair(5000, 5450)];
    let all = [&doubtful[..], &pairs(&first, 400..600, 30), &pairs(&second, 400..600, 30)].concat();
    let (fasta, _) = sample(&all).run("correct --paired both.fa");
    let found: Vec<_> = records(&fasta).into_iter().map(|(_, bases)| bases).collect();

    assert_eq!(found[0], [&first[2780..3000], b"N", &first[3001..3230]].concat(), "an allele");
    assert_eq!(found[1..3], doubtful[1], "a tandem repeat");
    assert_eq!(found[3..5], doubtful[2], "a chimera");
    assert_eq!(found[5], &first[5000..5450]);
}

#[test]
fn files_out_of_step_are_an_error_that_names_both_records() {
    let sample = sample(&pairs(&genome(4000), 400..500, 1));
    sample.write("2.fa", ">p0/2\nACGT\n>p2/2\nACGT\n");
    let failed = sample.lomex("extract -k 221 --paired 1.fa 2.fa").assert().code(1);
    let message = String::from_utf8_lossy(&failed.get_output().stderr);
    assert!(message.contains("p1/1") && message.contains("p2/2"), "{message}");
}

#[test]
fn advice_names_the_flag_or_the_k_that_would_work() {
    let genome = genome(30_000);
    let pairs = pairs(&genome, 350..450, 40);
    let sample = sample(&pairs);
    let (_, messages) = sample.run("extract -k 221 1.fa 2.fa");
    assert!(messages.contains("--paired") && !messages.contains("glued"), "{messages}");

    let (_, messages) = sample.run("extract -k 521 --paired 1.fa 2.fa");
    let k = messages.split("try -k ").nth(1).unwrap().split(' ').next().unwrap();
    assert!(f1(&sample.run(&format!("extract -k {k} --paired 1.fa 2.fa")).0, &genome) > 0.999);

    let glued = Sample::new(&pairs.iter().map(|pair| pair.concat()).collect::<Vec<_>>());
    assert!(glued.run("extract -k 221 reads.fa").1.contains("fastq-dump"));
}

#[test]
fn a_mate_that_was_trimmed_short_is_still_joined() {
    let genome = genome(20_000);
    let mut pairs = pairs(&genome, 400..500, 60);
    for (index, pair) in pairs.iter_mut().enumerate().filter(|(index, _)| index % 4 < 2) {
        pair[index % 2].truncate(80);
    }
    let sample = sample(&pairs);
    let (fasta, _) = sample.run("correct --paired -k 321 both.fa");
    let (circle, fragments) = (genome.repeat(2), records(&fasta));
    let is_real = |bases: &[u8]| memchr::memmem::find(&circle, bases).is_some();
    let joined = fragments.iter().filter(|(_, bases)| {
        bases.len() >= 400 && (is_real(bases) || is_real(&reverse_complement(bases)))
    });
    let share = joined.count() as f64 / pairs.len() as f64;
    assert!(share > 0.9, "{share}");
}

#[test]
fn steps_give_the_bytes_of_one_run() {
    let sample = sample(&pairs(&genome(20_000), 400..500, 60));
    let words = "extract --paired -k 321 1.fa 2.fa";
    let (whole, _) = sample.run(words);
    assert!(!whole.is_empty() && crate::steps::in_steps(&sample, words) == whole);
}

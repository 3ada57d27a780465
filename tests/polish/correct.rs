//! `lomex correct`.

use crate::sample::*;

#[test]
fn records_keep_their_order_and_what_is_not_mended_is_lower_case() {
    let genome = genome(12_000);
    let (genome, foreign) = genome.split_at(10_000);
    let sample = Sample::new(&reads(genome, 500, 30, 0.01));
    let mut flawed = genome[1000..1400].to_ascii_lowercase();
    flawed.remove(100);
    flawed[300] = b'R';
    let with_tail = [&genome[2000..2400], &foreign[..300]].concat();
    let odd: [(&[u8], &[u8]); 4] =
        [(b"a b", &flawed), (b"empty", b""), (b"c", &foreign[500..900]), (b"d", &with_tail)];
    sample.write(
        "odd.fa",
        odd.map(|(header, bases)| [b">", header, b"\n", bases, b"\n"].concat()).concat(),
    );

    let (fasta, _) = sample.run("correct odd.fa reads.fa");
    let found = records(&fasta);
    assert_eq!(found.len(), 4 + 600);
    assert!(found[..4].iter().map(|record| record.0).eq(odd.map(|record| record.0)));
    assert_eq!((found[0].1, found[1].1), (&genome[1000..1400], &b""[..]));
    assert_eq!(found[2].1, foreign[500..900].to_ascii_lowercase());
    assert!(found[3].1.starts_with(&genome[2000..2400]));
    assert!(found[3].1.ends_with(&foreign[20..300].to_ascii_lowercase()));
}

#[test]
fn pipes_threads_and_memory_change_nothing() {
    // These are more than 32M lets wait in memory.
    let sample = Sample::new(&reads(&genome(40_000), 500, 50, 0.01));
    let (expected, _) = sample.run("correct reads.fa -t 1");
    let mut piped = sample.lomex("correct - -t 3 -m 32M");
    piped.pipe_stdin(sample.0.path().join("reads.fa")).unwrap().assert().success().stdout(expected);
}

#[test]
fn with_nothing_to_learn_all_is_lower_case() {
    let genome = genome(5000);
    let (fasta, messages) = Sample::new(std::slice::from_ref(&genome)).run("correct reads.fa");
    assert_eq!(records(&fasta), [(&b"r"[..], &genome.to_ascii_lowercase()[..])]);
    assert!(messages.contains("not polished"), "{messages}");
}

use bio::io::{fasta, fastq};
use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use super::{PIECE_STEP, format::Format};
use crate::harness::assert_boundaries_do_not_matter;

/// Headers, bases and qualities. Qualities favour the characters that start other lines.
fn records() -> impl Strategy<Value = Vec<(String, String, String)>> {
    let record = ("[a-z][ -~\t]{0,20}", "[ACGTacgtNRU]{1,150}", "[@+>#;AI]{150}");
    vec(record, 1..40).prop_map(|mut records| {
        records.iter_mut().for_each(|(_, bases, qualities)| qualities.truncate(bases.len()));
        records
    })
}

fn wrapped(text: &str, width: usize, line_end: &str) -> String {
    let lines = text.as_bytes().chunks(width).map(|line| str::from_utf8(line).unwrap());
    lines.flat_map(|line| [line, line_end]).collect()
}

fn widths() -> impl Strategy<Value = usize> {
    prop_oneof![1..80_usize, Just(1000)]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn fasta_agrees_with_bio(
        records in records(),
        width in widths(),
        end in select(["\n", "\r\n", " \n"].as_slice()),
        chunk_size in 1..700_usize,
    ) {
        let file: String = records
            .iter()
            .map(|(header, bases, _)| format!(">{header}{end}{}", wrapped(bases, width, end)))
            .collect();
        let theirs = fasta::Reader::new(file.as_bytes()).records();
        let theirs = theirs.map(|record| record.unwrap().seq().to_vec()).collect();
        prop_assert_eq!(assert_boundaries_do_not_matter(file.as_bytes(), chunk_size, 0), Ok(theirs));
    }

    #[test]
    fn fastq_agrees_with_bio(
        records in records(),
        width in widths(),
        end in select(["\n", "\r\n", " \n"].as_slice()),
        chunk_size in 1..700_usize,
    ) {
        let file: String = records
            .iter()
            .map(|(header, bases, qualities)| {
                let [bases, qualities] = [bases, qualities].map(|text| wrapped(text, width, end));
                format!("@{header}{end}{bases}+{end}{qualities}")
            })
            .collect();
        let theirs = fastq::Reader::new(file.as_bytes()).records();
        let theirs = theirs.map(|record| record.unwrap().seq().to_vec()).collect();
        prop_assert_eq!(assert_boundaries_do_not_matter(file.as_bytes(), chunk_size, 0), Ok(theirs));
    }

    #[test]
    fn a_damaged_file_has_one_outcome_wherever_it_is_cut(
        records in records(),
        damage in vec((any::<prop::sample::Index>(), select(b"\n\r@>+ A\0".as_slice())), 1..3),
        chunk_size in 1..700_usize,
    ) {
        // The comment takes the records past the part that is held back to tell the format.
        let mut file = format!("#{}\n", "-".repeat(Format::HEAD)).into_bytes();
        let start = file.len();
        for (header, bases, qualities) in records {
            file.extend(format!("@{header}\n{bases}\n+\n{qualities}\n").bytes());
        }
        for (index, byte) in damage {
            *index.get_mut(&mut file[start..]) = byte;
        }
        let _ = assert_boundaries_do_not_matter(&file, chunk_size, 0);
    }
}

#[test]
fn pieces_hold_each_window_once() {
    let mut rng = fastrand::Rng::with_seed(1);
    for overlap in [0, 220, PIECE_STEP] {
        let longest = PIECE_STEP + overlap;
        for length in [longest - 1, longest, longest + 1, longest + PIECE_STEP, 5 * PIECE_STEP + 7]
        {
            let bases: String = (0..length).map(|_| ['A', 'C', 'G', 'T'][rng.usize(..4)]).collect();
            let file = format!(">long\n{}", wrapped(&bases, 61, "\n"));
            let expected = (0..length - overlap)
                .step_by(PIECE_STEP)
                .map(|start| bases.as_bytes()[start..length.min(start + longest)].to_vec());
            let chunk_size = rng.usize(1000..200_000);
            let pieces = assert_boundaries_do_not_matter(file.as_bytes(), chunk_size, overlap);
            assert!(pieces == Ok(expected.collect()), "length {length}, overlap {overlap}");
        }
    }
}

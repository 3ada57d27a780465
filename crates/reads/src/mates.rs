//! Which records are mates.

use crate::{record::first_word, totals::FileReport};

/// Whether two headers have the same first word, less a final `/1` or `/2`.
pub(crate) fn match_names(one: &[u8], other: &[u8]) -> bool {
    fragment(one) == fragment(other)
}

fn fragment(header: &[u8]) -> &[u8] {
    match first_word(header) {
        [stem @ .., b'/', b'1' | b'2'] => stem,
        name => name,
    }
}

/// The fragment names of a file's first records.
#[derive(Default)]
pub(crate) struct FirstNames(Vec<Vec<u8>>);

impl FirstNames {
    /// A pair, and one more to show that not all names are the same.
    const COUNT: usize = 3;

    pub(crate) fn add(&mut self, header: &[u8]) {
        if self.0.len() < Self::COUNT {
            self.0.push(fragment(header).to_vec());
        }
    }

    pub(crate) fn prepend(&mut self, earlier: &Self) {
        self.0.splice(..0, earlier.0.iter().cloned());
        self.0.truncate(Self::COUNT);
    }
}

/// Whether these are one interleaved file, or files of mates two by two.
pub(crate) fn look_paired(files: &[FileReport]) -> bool {
    let are_mates = |[one, other]: &[FileReport; 2]| {
        let records = one.counts.records;
        records > 0 && records == other.counts.records && one.first_names.0 == other.first_names.0
    };
    match files.as_chunks() {
        ([], [file]) => match &file.first_names.0[..] {
            [first, second, rest @ ..] => {
                first == second && !rest.contains(first) && file.counts.records % 2 == 0
            }
            _ => false,
        },
        (pairs @ [_, ..], []) => pairs.iter().all(are_mates),
        _ => false,
    }
}

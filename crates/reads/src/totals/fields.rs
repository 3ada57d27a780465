//! Totals as strings of bytes, for a run that another process goes on with.

use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use super::{Counts, Totals, Warning};

impl Totals {
    /// Some numbers, and the names that go with them.
    #[doc(hidden)]
    pub fn to_fields(&self) -> (Vec<u64>, Vec<&[u8]>) {
        let Counts { records, bases, longest, duplex_parents } = self.counts;
        let mut numbers = vec![records, bases, longest, duplex_parents];
        numbers.extend([self.looks_paired.into(), self.single_reads]);
        numbers.extend(self.warnings.iter().flat_map(Warning::to_numbers));
        let paths = self.warnings.iter().map(|warning| warning.path().as_os_str().as_bytes());
        (numbers, paths.chain(self.libraries.iter().map(String::as_bytes)).collect())
    }

    #[doc(hidden)]
    pub fn from_fields(numbers: &[u64], names: &[Vec<u8>]) -> Option<Self> {
        let (&[records, bases, longest, duplex_parents, looks_paired, single_reads], kinds) =
            numbers.split_first_chunk()?;
        let kinds = kinds.as_chunks().0;
        let (paths, libraries) = names.split_at_checked(kinds.len())?;
        let warning = |(&numbers, path): (_, &Vec<u8>)| Warning::from_numbers(numbers, path);
        Some(Self {
            counts: Counts { records, bases, longest, duplex_parents },
            warnings: kinds.iter().zip(paths).map(warning).collect::<Option<_>>()?,
            looks_paired: looks_paired > 0,
            single_reads,
            libraries: libraries.iter().map(|name| String::from_utf8_lossy(name).into()).collect(),
        })
    }
}

impl Warning {
    fn to_numbers(&self) -> [u64; 2] {
        match *self {
            Self::Empty(_) => [0, 0],
            Self::Protein(_) => [1, 0],
            Self::ColourSpace(_) => [2, 0],
            Self::EqualsSigns(_) => [3, 0],
            Self::MostlyUnknown(_) => [4, 0],
            Self::Repeated(_) => [5, 0],
            Self::MissingLineEnd(_) => [6, 0],
            Self::MissingEndBlock(_) => [7, 0],
            Self::LostMates { count, .. } => [8, count],
            Self::DuplexParents { count, .. } => [9, count],
        }
    }

    fn from_numbers([kind, count]: [u64; 2], path: &[u8]) -> Option<Self> {
        let path = OsStr::from_bytes(path).into();
        Some(match kind {
            0 => Self::Empty(path),
            1 => Self::Protein(path),
            2 => Self::ColourSpace(path),
            3 => Self::EqualsSigns(path),
            4 => Self::MostlyUnknown(path),
            5 => Self::Repeated(path),
            6 => Self::MissingLineEnd(path),
            7 => Self::MissingEndBlock(path),
            8 => Self::LostMates { path, count },
            9 => Self::DuplexParents { path, count },
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn totals_come_back_with_every_kind_of_warning() {
        let warning = |kind| Warning::from_numbers([kind, 7], &[b'a' + kind as u8, 0xff]);
        let totals = Totals {
            counts: Counts { records: 1, bases: 2, longest: 3, duplex_parents: 4 },
            warnings: (0..).map_while(warning).collect(),
            looks_paired: true,
            single_reads: 5,
            libraries: vec!["one".into(), "two".into()],
        };
        let (numbers, names) = totals.to_fields();
        let names: Vec<_> = names.into_iter().map(Vec::from).collect();
        assert_eq!(Totals::from_fields(&numbers, &names), Some(totals));
    }
}

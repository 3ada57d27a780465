//! A set of files, and how to read it.

use std::{
    fs,
    os::unix::{ffi::OsStrExt, fs::MetadataExt},
    path::Path,
};

use crate::{budget::Budget, error::is_stdin, input::Input, parse::Options};

/// Files that have been checked and are ready to be read.
#[derive(Debug)]
pub struct Reads {
    pub(crate) inputs: Vec<Input>,
    pub(crate) budget: Budget,
    pub(crate) decoder_memory: u64,
    pub(crate) options: Options,
    pub(crate) paired: bool,
    /// How many of the last inputs hold single reads, if there may be such reads among pairs.
    pub(crate) single_files: Option<usize>,
}

impl Reads {
    /// The size of the files as stored, or `None` if one is a pipe.
    pub fn total_bytes(&self) -> Option<u64> {
        self.inputs.iter().map(Input::size).sum()
    }

    /// The full path, size and time of change of each file. All streams look alike.
    #[doc(hidden)]
    pub fn stamp(&self) -> Vec<u8> {
        let mut stamp = format!("{}", self.single_files.unwrap_or(0)).into_bytes();
        for input in &self.inputs {
            stamp.push(0);
            stamp.extend(file_stamp(input).unwrap_or_default());
        }
        stamp
    }

    /// Whether there are reads that the stamp says nothing of. `/dev/null` has none.
    #[doc(hidden)]
    pub fn has_live_stream(&self) -> bool {
        let is_null = |path: &Path| {
            let path = if is_stdin(path) { "/dev/stdin".as_ref() } else { path };
            let [file, null] = [path, "/dev/null".as_ref()]
                .map(|path| fs::metadata(path).map(|it| (it.file_type(), it.rdev())).ok());
            file.is_some() && file == null
        };
        self.inputs.iter().any(|input| file_stamp(input).is_none() && !is_null(input.path()))
    }
}

fn file_stamp(input: &Input) -> Option<Vec<u8>> {
    let path = input.size().and_then(|_| fs::canonicalize(input.path()).ok())?;
    let file = fs::metadata(&path).ok()?;
    let state = format!("{} {}.{} ", file.len(), file.mtime(), file.mtime_nsec());
    Some([state.as_bytes(), path.as_os_str().as_bytes()].concat())
}

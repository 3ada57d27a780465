//! A finished run, as the summary, the JSON file and the report describe it.

use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use lomex_extract::{Format, Summary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Extract,
    Count,
}

/// What the library reports, and what only the command knows.
#[derive(Debug)]
pub(crate) struct Run<'a> {
    pub(crate) goal: Goal,
    pub(crate) summary: Summary,
    pub(crate) inputs: &'a [PathBuf],
    pub(crate) output: Option<&'a Path>,
    pub(crate) format: Format,
    pub(crate) sorted: bool,
    pub(crate) time: Duration,
    pub(crate) peak_memory: Option<u64>,
}

/// The most memory that this process has had resident, where the system says.
pub(crate) fn peak_memory() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next())?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}

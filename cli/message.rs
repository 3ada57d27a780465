//! Lines on standard error.

use std::{
    fmt::Display,
    io::{self, Write},
};

pub(crate) fn error(text: impl Display) {
    line(format_args!("lomex: error: {text}"));
}

pub(crate) fn warning(text: impl Display) {
    line(format_args!("lomex: warning: {text}"));
}

pub(crate) fn line(text: impl Display) {
    // A closed standard error is no reason to lose the result.
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

/// The same without an allocation.
pub(crate) fn parts(parts: &[&str]) {
    let _ = parts.iter().try_for_each(|part| io::stderr().write_all(part.as_bytes()));
}

/// A number with commas between its thousands.
pub(crate) fn count(number: u64) -> impl Display {
    indicatif::HumanCount(number)
}

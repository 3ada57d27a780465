//! The two notations.

use std::str::FromStr;

use super::{Pattern, PatternError, check::Fault};

impl FromStr for Pattern {
    type Err = PatternError;

    fn from_str(text: &str) -> Result<Self, PatternError> {
        let text = text.trim();
        if text.contains('-') {
            let runs: Result<Vec<_>, _> = text.split('-').map(run_length).collect();
            return Self::from_runs(&runs?);
        }
        if text.is_empty() || text.contains(|bit| bit != '0' && bit != '1') {
            return Err(Fault::NotBits(text.to_owned()).into());
        }
        Self::from_bits(text.bytes().map(|bit| bit == b'1').collect())
    }
}

fn run_length(text: &str) -> Result<usize, Fault> {
    text.parse().map_err(|_| Fault::NotARun(text.to_owned()))
}

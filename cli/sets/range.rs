//! The supports of the k-mers that a command sees.

use std::{
    ffi::OsStr,
    ops::Bound::{Included, Unbounded},
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};

use lomex_sets::{Error, Set, Support};

use crate::{message, options::Usage};

#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[group(skip)]
pub(super) struct SupportRange {
    /// Hide the k-mers with less support than this
    #[arg(long, value_name = "X", value_parser = support, help_heading = "Thresholds")]
    min_support: Option<Support>,

    /// Hide the k-mers with more support than this
    #[arg(long, value_name = "X", value_parser = support, help_heading = "Thresholds")]
    max_support: Option<Support>,
}

impl SupportRange {
    /// Parts `SET:MIN-MAX` into the set and its own range, unless a file has that very name.
    pub(super) fn split_off(operand: PathBuf) -> Result<(PathBuf, Option<Self>), Usage> {
        let parse = || {
            let text = operand.as_os_str().as_bytes();
            let (path, range) = text.split_at(text.iter().rposition(|&byte| byte == b':')?);
            let (least, most) = str::from_utf8(&range[1..]).ok()?.split_once('-')?;
            let bound = |text: &str| (!text.is_empty()).then(|| support(text)).transpose().ok();
            let range = Self { min_support: bound(least)?, max_support: bound(most)? };
            operand.symlink_metadata().is_err().then(|| (Path::new(OsStr::from_bytes(path)), range))
        };
        match parse() {
            None => Ok((operand, None)),
            Some((path, range)) if range.is_ordered() => Ok((path.to_owned(), Some(range))),
            Some(_) => {
                Err(Usage(format!("the range of {} ends before it starts", operand.display())))
            }
        }
    }

    pub(super) fn is_ordered(self) -> bool {
        self.min_support.zip(self.max_support).is_none_or(|(least, most)| least <= most)
    }

    /// Hides the other k-mers, and gives a warning that ends in `remedy` if those are most.
    pub(super) fn apply(self, set: Set, remedy: &str) -> Result<Set, Error> {
        let [least, most] =
            [self.min_support, self.max_support].map(|it| it.map_or(Unbounded, Included));
        let set = set.supports((least, most));
        let (share, path) = (set.hidden_share()?, set.path().display());
        if share > 0.5 {
            let percent = (100.0 * share).floor();
            message::warning(format_args!(
                "the range of supports hides {percent}% of {path}{remedy}"
            ));
        }
        Ok(set)
    }
}

/// Parses a decimal number exactly.
fn support(text: &str) -> Result<Support, &'static str> {
    let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
    let parse = || {
        let digits = format!("{whole}{decimals}").parse().ok()?;
        Some(Support::shared(0, digits, 10_u64.checked_pow(decimals.len() as u32)?))
    };
    parse().ok_or("expected a support such as 3 or 2.5")
}

//! Memory or disk, and the number of passes.

use std::fmt;

/// How the windows are grouped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    pub(crate) uses_disk: bool,
    pub(crate) passes: Option<u64>,
    pub(crate) threads: usize,
}

impl Plan {
    /// Whether reads or windows go through temporary files.
    pub fn uses_disk(&self) -> bool {
        self.uses_disk
    }

    /// The number of hash ranges that are done one after another. Crowded ones are split, so it
    /// may rise during a run. When counting spaced k-mers it is known only at the end.
    pub fn passes(&self) -> Option<u64> {
        self.passes
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.threads
    }
}

/// Such as "in memory, 5 passes, 2 threads".
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.uses_disk { "through the disk, " } else { "in memory, " })?;
        match self.passes {
            None => write!(f, "as many passes as it takes, ")?,
            Some(1) => write!(f, "1 pass, ")?,
            Some(passes) => write!(f, "{passes} passes, ")?,
        }
        write!(f, "{} thread{}", self.threads, if self.threads == 1 { "" } else { "s" })
    }
}

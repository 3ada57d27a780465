//! What a run tells its observer.

use std::fmt;

use lomex_polish::Done;

use crate::Plan;

/// A kind of work. With several passes, counting, grouping and consensus take turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Decompressing, splitting and packing the input.
    Reading,
    /// Learning from the reads and mending them.
    Polishing,
    /// Counting spaced k-mers in the quotient filter, or windows exactly.
    Counting,
    /// Bringing the windows of each group together.
    Grouping,
    /// Deciding the groups and writing their k-mers.
    Consensus,
    /// Writing what is left: counts, sorted k-mers or a graph.
    Writing,
    /// Resolving repeats, and spelling contigs.
    Assembling,
}

/// One lower-case word.
impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Reading => "reading",
            Self::Polishing => "polishing",
            Self::Counting => "counting",
            Self::Grouping => "grouping",
            Self::Consensus => "consensus",
            Self::Writing => "writing",
            Self::Assembling => "assembling",
        })
    }
}

/// News from a run. See [`Builder::on_event`](crate::Builder::on_event).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A stage begins, perhaps not for the first time.
    Started(Stage),
    /// This share, from 0 to 1, of the input has been read or mended, or of the groups been done.
    Progress(f64),
    /// The reads have been seen, and a plan chosen. The summary has the plan as it turned out.
    Planned(Plan),
    /// The work up to here is now [kept](crate::Builder::resume).
    Kept(Checkpoint),
    /// An earlier run has kept its work up to here, and this one goes on from there.
    Resumed(Checkpoint),
}

/// The end of a stage that a run can [go on from](crate::Builder::resume).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint(pub(crate) Done);

/// Words that can follow "after".
impl fmt::Display for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Done::Reading => f.write_str("reading"),
            Done::Counting => f.write_str("counting"),
            Done::Graph => f.write_str("the first graph"),
            Done::Aligning => f.write_str("aligning"),
            Done::Closing => f.write_str("closing gaps"),
            Done::Joining(k) => write!(f, "joining pairs at k = {k}"),
            Done::Rung(k) => write!(f, "the rung of k = {k}"),
        }
    }
}

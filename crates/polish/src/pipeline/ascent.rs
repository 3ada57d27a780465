//! All that there is between one rung and the next.

use super::findings::Findings;
use crate::{
    align::{store::WalkStore, survey::Survey},
    clean::{causes::Causes, error_model::ErrorModel},
    graph::Graph,
    pairs::library::Libraries,
};

pub(crate) struct Ascent<E> {
    pub(crate) ground: Ground,
    pub(crate) course: Course,
    pub(crate) findings: Findings,
    pub(crate) graph: Graph,
    pub(crate) store: WalkStore<E>,
}

/// What was settled below the ladder.
pub(crate) struct Ground {
    pub(crate) errors: ErrorModel,
    pub(crate) survey: Survey,
    /// The bases of the segments that closed gaps.
    pub(crate) joins: Vec<u8>,
    /// The library of each part of the reads.
    pub(crate) libraries: Vec<usize>,
}

/// What the ladder remembers, beside its findings.
#[derive(Default)]
pub(crate) struct Course {
    /// A guess at the passages of the next rung.
    pub(crate) passages: usize,
    /// Fitted on the first rung, where each variant is a branch of its own.
    pub(crate) causes: Option<Causes>,
    /// While mates are being joined: their libraries, and the highest rung that was done for.
    pub(crate) libraries: Option<Libraries>,
    pub(crate) joined_for: usize,
    /// The lengths of the rungs after that, once k is known.
    pub(crate) rungs: Vec<usize>,
}

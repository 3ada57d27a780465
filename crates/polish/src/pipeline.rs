//! The stages in their order, and what comes of them.

pub(crate) mod abstention;
mod ascent;
mod bridging;
mod doubts;
pub(crate) mod findings;
mod first_graph;
pub(crate) mod jobs;
mod ladder;
pub(crate) mod learner;
pub(crate) mod mended;
pub(crate) mod model;
pub(crate) mod plan;
mod records;
mod spelling;
mod supports;
mod thresholds;
pub(crate) mod totals;

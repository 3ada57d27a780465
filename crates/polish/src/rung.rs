//! One step of the ladder: the graph of the walks' longer k-mers, and lifting the walks into it.

pub(crate) mod faint;
pub(crate) mod lift;
mod passage;
pub(crate) mod strips;
pub(crate) mod tally;
mod trails;
mod weights;

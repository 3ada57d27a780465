//! The part of the ladder on which mates become fragments.

use super::{
    jobs::keeping::Done,
    ladder::{self, Ladder},
    plan,
};
use crate::{
    clean::prune::Turn,
    error::Error,
    pairs::{join, library::Libraries},
    tuning,
};

impl<E: Send> Ladder<'_, E> {
    /// Climbs as far as the mates allow, and joins them on the way. Takes the typical `length` of a read.
    pub(super) fn bridge(&mut self, length: usize) -> Result<(), Error<E>> {
        let libraries = match self.course.libraries.take() {
            Some(libraries) => libraries,
            None => Libraries::measure(self.first, self.store, &self.ground.libraries)?,
        };
        let mates = self.course.libraries.insert(libraries).mate_length;
        let highest = (tuning::RUNG_SHARE_OF_READ * mates as f64) as usize;
        let highest =
            plan::longest_with_depth(&self.findings.spectrum, tuning::BRIDGING_DEPTH, length)
                .min(highest)
                | 1;
        for k in rungs(self.findings.rungs[0].k, highest, self.k, mates) {
            if k > self.course.joined_for {
                self.join(Some(k))?;
                self.course.joined_for = k;
                self.keep(Done::Joining(self.top().k()))?;
            }
            if k == self.course.joined_for {
                self.take_rung(k, Turn { has_mates: true, ..Turn::default() }, 0.2)?;
            }
        }
        self.join(None)?;
        self.progress.take(0.3).tell(1, 1);

        let libraries = self.course.libraries.take().expect("they were measured");
        (self.findings.pairing, self.findings.libraries) =
            (Some(libraries.pairing()), libraries.each);
        self.keep(Done::Joining(self.top().k()))
    }

    fn join(&mut self, next: Option<usize>) -> Result<(), Error<E>> {
        let libraries = self.course.libraries.as_mut().expect("they were measured");
        join::join_all(ladder::top(self.first, &self.lifts), next, self.store, libraries)
    }
}

/// The rungs above `below` and up to the `highest`, for mates of this `length`. If k is that low it
/// is one of them, as no higher rung would mend a read that is little longer.
fn rungs(below: usize, highest: usize, k: usize, length: usize) -> Vec<usize> {
    let mut rungs = plan::steps(below, highest, length);
    if (below + 1..highest).contains(&k) {
        rungs.retain(|rung| rung.abs_diff(k) > k / 5);
        rungs.insert(rungs.partition_point(|&rung| rung < k), k);
    }
    rungs.retain(|&rung| rung <= highest);
    rungs
}

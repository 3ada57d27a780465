//! The rule for a group that does not fit in memory, such as that of poly-G tails.
//!
//! The windows stream past once to be counted and, if some position is ambiguous, once more to
//! have their choices sorted on disk.

use lomex_consensus::{
    Case, Support,
    packed::{Share, Votes},
};
use lomex_seed::packed::Window;

use crate::{Result, job::Job, totals::Adder};

/// Shows each window of a group, with its number of copies, as often as it is called.
pub(crate) type Replay<'a> =
    dyn Fn(&mut dyn FnMut(Window<'_>, u64) -> Result<()>) -> Result<()> + 'a;

/// Emits the packed k-mers in the same order as a voter, and returns the case and the size.
pub(crate) fn decide(
    job: &Job<'_>,
    replay: &Replay<'_>,
    mut emit: impl FnMut(&[u8], Support) -> Result<()>,
) -> Result<(Case, u64)> {
    let mut votes = Votes::new(job.pattern.k());
    replay(&mut |window, copies| {
        votes.add(window, copies);
        Ok(())
    })?;
    let (mut columns, size) = (votes.solid_bases(&job.thresholds), votes.group_size());
    match columns.case() {
        Case::Unambiguous => emit(columns.kmer(&[]), size.into())?,
        Case::Simple | Case::Complex => {
            let (mut adder, mut buffer) = (Adder::new(job), Vec::new());
            replay(&mut |window, copies| {
                columns
                    .choice(window, &mut buffer)
                    .map_or(Ok(()), |choice| adder.add(choice, copies))
            })?;
            let choices = adder.finish()?;
            let mut share = Share::new(size);
            choices.try_for_each(|_, matching| {
                if columns.accepts(matching) {
                    share.add_kmer(matching);
                }
                Ok(())
            })?;
            choices.try_for_each(|choice, matching| {
                if columns.accepts(matching) {
                    emit(columns.kmer(choice), share.support(matching))
                } else {
                    Ok(())
                }
            })?;
        }
        _ => {}
    }
    Ok((columns.case(), size))
}

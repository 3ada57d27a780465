//! Rewriting a read as the walk that it follows.

use std::{fmt, ops::AddAssign};

use crate::{align::Alignment, polisher::Model};

/// What a [`Mender`] has done so far. Add up those of several threads with `+=`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    bases: u64,
    mended: u64,
    masked: u64,
}

impl Totals {
    /// The bases that came in.
    pub fn bases(&self) -> u64 {
        self.bases
    }

    /// The bases that were substituted, inserted or deleted.
    pub fn mended(&self) -> u64 {
        self.mended
    }

    /// The bases that were made unknown or cut off.
    pub fn masked(&self) -> u64 {
        self.masked
    }
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.bases += other.bases;
        self.mended += other.mended;
        self.masked += other.masked;
    }
}

/// Mends reads one at a time. Each thread takes its own from [`Polisher::mender`].
///
/// [`Polisher::mender`]: crate::Polisher::mender
pub struct Mender<'a> {
    model: Option<&'a Model>,
    alignment: Alignment,
    walk: Vec<u8>,
    totals: Totals,
}

impl<'a> Mender<'a> {
    pub(crate) fn new(model: Option<&'a Model>) -> Self {
        Self { model, alignment: Alignment::default(), walk: Vec::new(), totals: Totals::default() }
    }

    /// Replaces the contents of `out` with the mended read.
    ///
    /// Bases that cannot be trusted become `N`, or are cut off at the ends, which may leave nothing.
    pub fn mend(&mut self, read: &[u8], out: &mut Vec<u8>) {
        out.clear();
        self.totals.bases += read.len() as u64;
        let Some(model) = self.model else {
            return out.extend_from_slice(read);
        };
        let (Self { alignment, walk, totals, .. }, graph) = (self, &model.graph);
        alignment.align(graph, &model.seeds, read);

        let (mut covered, mut at_dead_end) = (0_usize, false);
        for segment in alignment.segments() {
            walk.clear();
            alignment.spell(graph, segment, walk);
            model.doubts.find(graph, alignment.path(segment), |offset| {
                let base = std::mem::replace(&mut walk[offset - segment.margins[0]], b'N');
                totals.masked += u64::from(base != b'N');
            });
            let gap = segment.in_read.start.saturating_sub(covered);
            let overlap = covered.saturating_sub(segment.in_read.start);
            let [starts_at_dead_end, ends_at_dead_end] = alignment.dead_ends(graph, segment);

            if out.is_empty() {
                out.extend_from_slice(walk);
            } else if at_dead_end
                && starts_at_dead_end
                && gap == 0
                && let Some(shared) = seam(out, walk, overlap)
            {
                // Thin coverage left a few k-mers out of the graph, but none of their bases.
                out.extend_from_slice(&walk[shared..]);
            } else {
                // Even with no gap, an unknown base keeps the two sides out of one k-mer.
                out.resize(out.len() + gap.max(1), b'N');
                out.extend(walk.iter().skip(overlap + usize::from(gap == 0)));
                totals.masked += u64::from(gap == 0);
            }
            totals.mended += segment.edits as u64;
            totals.masked += gap as u64;
            (covered, at_dead_end) = (segment.in_read.end, ends_at_dead_end);
        }
        totals.masked += (read.len() - covered) as u64;
    }

    /// What has been done to the reads so far.
    pub fn totals(&self) -> Totals {
        self.totals
    }
}

impl fmt::Debug for Mender<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mender").field("totals", &self.totals).finish_non_exhaustive()
    }
}

/// How many bases end `left` and start `right`, if that is about the `overlap` they have in the read.
fn seam(left: &[u8], right: &[u8], overlap: usize) -> Option<usize> {
    let mut near =
        [0, 1, -1, 2, -2].into_iter().filter_map(|indel| overlap.checked_add_signed(indel));
    near.find(|&len| right.get(..len).is_some_and(|start| left.ends_with(start)))
}

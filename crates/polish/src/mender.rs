//! Rewriting a read as the walk that it follows.

use std::ops::AddAssign;

use crate::{
    align::{Alignment, Segment},
    crossings,
    polisher::Model,
};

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
        let Self { alignment, walk, totals, .. } = self;
        let graph = &model.graph;
        alignment.align(graph, &model.seeds, read);

        let is_thin = |segment: &Segment, side: usize| {
            let path = alignment.path(segment);
            let outwards = if side == 0 { path[0].flipped() } else { path[path.len() - 1] };
            segment.margins[side] <= 8 && graph.successors(outwards).is_empty()
        };
        let (mut covered, mut open) = (0, true);
        for segment in alignment.segments() {
            walk.clear();
            alignment.spell(graph, segment, walk);
            crossings::for_each(graph, alignment.path(segment), model.k, |crossing, offsets| {
                if model.doubtful.contains(&crossing) {
                    for offset in offsets {
                        walk[offset - segment.margins[0]] = b'N';
                        totals.masked += 1;
                    }
                }
            });
            totals.mended += segment.edits as u64;

            let bridged = open && is_thin(segment, 0);
            let mut skip = 0;
            if let Some(gap) = read.get(covered..segment.in_read.start) {
                if bridged && gap.len() <= model.max_unchecked {
                    out.extend_from_slice(gap);
                } else {
                    totals.masked += gap.len() as u64;
                    if !out.is_empty() {
                        out.resize(out.len() + gap.len().max(1), b'N');
                    }
                }
            } else {
                let overlap = covered - segment.in_read.start;
                let fits = |&n: &usize| walk.get(..n).is_some_and(|head| out.ends_with(head));
                let near =
                    [0, 1, -1, 2, -2].into_iter().filter_map(|d| overlap.checked_add_signed(d));
                match near.filter(|_| bridged).find(fits) {
                    Some(n) => skip = n,
                    None => {
                        out.push(b'N');
                        skip = walk.len().min(overlap + 1);
                    }
                }
            }
            out.extend_from_slice(&walk[skip..]);
            (covered, open) = (segment.in_read.end, is_thin(segment, 1));
        }
        let rest = &read[covered..];
        if covered > 0 && open && rest.len() <= model.max_unchecked {
            out.extend_from_slice(rest);
        } else {
            totals.masked += rest.len() as u64;
        }
    }

    /// What has been done to the reads so far.
    pub fn totals(&self) -> Totals {
        self.totals
    }
}

//! Copies of a graph, in memory or in a parcel.

use std::sync::atomic::Ordering::Relaxed;

use lomex_group::{ParcelWriter, Records};

use super::{BothWays, Entry, Graph};
use crate::{budget::Budget, error::Error, parallel::large};

/// An [`Entry`] as plain numbers.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Plain {
    place: u64,
    head: u32,
    depth: f32,
    next: [u32; 4],
}

impl BothWays {
    fn to_plain(&self) -> [Plain; 2] {
        self.0.each_ref().map(|&Entry { place, head, depth, ref next }| Plain {
            place,
            head,
            depth,
            next: next.each_ref().map(|next| next.load(Relaxed)),
        })
    }

    fn from_plain(both: [Plain; 2]) -> Self {
        Self(both.map(|Plain { place, head, depth, next }| Entry {
            place,
            head,
            depth,
            next: next.map(Into::into),
        }))
    }
}

impl Graph {
    pub(crate) fn save(&self, parcel: &mut ParcelWriter) -> lomex_group::Result<()> {
        parcel.put(&[[self.k, self.segments(), self.codes.len()]])?;
        parcel.put_long(self.codes.len(), |part| &self.codes[part])?;
        parcel.put_long(self.segments(), |part| {
            Vec::from_iter(self.entries[part].iter().map(BothWays::to_plain))
        })
    }

    pub(crate) fn load<E: From<lomex_group::Error>>(
        records: &mut Records<'_>,
        budget: Budget,
    ) -> Result<Self, Error<E>> {
        let [k, segments, bytes] = records.one::<[usize; 3]>()?;
        budget.check(segments * Self::BYTES_PER_SEGMENT + bytes)?;
        let mut graph = Self::with_room(k, segments, bytes);
        for part in records.long()?.1 {
            graph.codes.append(&mut part?);
        }
        for part in records.long()?.1 {
            graph.add_plain(part?);
        }
        Ok(graph)
    }

    fn with_room(k: usize, segments: usize, bytes: usize) -> Self {
        let (entries, lengths) = (large::with_capacity(segments), large::with_capacity(segments));
        Self { k, codes: large::with_capacity(bytes), entries, lengths }
    }

    fn add_plain(&mut self, segments: impl IntoIterator<Item = [Plain; 2]>) {
        for both in segments.into_iter().map(BothWays::from_plain) {
            self.lengths.push(both.0[0].kmers());
            self.entries.push(both);
        }
    }
}

impl Clone for Graph {
    fn clone(&self) -> Self {
        let mut copy = Self::with_room(self.k, self.segments(), self.codes.len());
        copy.codes.extend_from_slice(&self.codes);
        copy.add_plain(self.entries.iter().map(BothWays::to_plain));
        copy
    }
}

//! Walks in a parcel: a record for each part as it came, then any others, and last which parts
//! those were.

use std::sync::Mutex;

use lomex_group::{Depot, Parcel, ParcelWriter, Records, Result, workers};

/// A parcel that threads are adding parts to.
pub(crate) struct Filing(Mutex<(ParcelWriter, Vec<usize>)>);

impl Filing {
    pub(crate) fn new(parcel: ParcelWriter) -> Self {
        Self(Mutex::new((parcel, Vec::new())))
    }

    pub(crate) fn put(&self, part: usize, words: &[u32]) -> Result<()> {
        let (parcel, parts) = &mut *workers::lock(&self.0);
        parts.push(part);
        parcel.put(words)
    }

    pub(crate) fn finish(
        self,
        add_others: impl FnOnce(&mut ParcelWriter) -> Result<()>,
    ) -> Result<()> {
        let (mut parcel, parts) = self.0.into_inner().expect("no thread has panicked");
        add_others(&mut parcel)?;
        parcel.put(&parts)?;
        parcel.finish()
    }
}

/// One that they can read.
pub(crate) struct Filed {
    parcel: Parcel,
    /// Each part with its record, in order.
    records: Vec<(usize, usize)>,
}

impl Filed {
    pub(crate) fn open(parcel: Parcel) -> Result<Self> {
        let parts = parcel.get(parcel.records().saturating_sub(1))?;
        Ok(Self::new(parcel, &parts))
    }

    fn new(parcel: Parcel, parts: &[usize]) -> Self {
        let mut records: Vec<_> = parts.iter().copied().zip(0..).collect();
        records.sort_unstable();
        Self { parcel, records }
    }

    pub(crate) fn len(&self) -> usize {
        self.records.len()
    }

    /// The number and the words of the part that is this far into those here.
    pub(crate) fn get(&self, index: usize) -> Result<(usize, Vec<u32>)> {
        let (part, record) = self.records[index];
        Ok((part, self.parcel.get(record)?))
    }

    pub(crate) fn others(&self) -> Records<'_> {
        self.parcel.records_from(self.len())
    }
}

/// The walks of a run that keeps its work. Each pass writes a new parcel, so keeping takes no copy.
pub(super) struct Shelf {
    pub(super) walks: Filed,
    /// The same parcel, while it is unfinished.
    pub(super) draft: Option<Filing>,
    pub(super) depot: Depot,
    pub(super) name: &'static str,
}

impl Shelf {
    pub(super) fn begin(&self) -> Result<Filing> {
        self.depot.create(self.name).map(Filing::new)
    }

    /// Takes the walks from `filing` from now on.
    pub(super) fn replace(&mut self, mut filing: Filing) -> Result<()> {
        let (parcel, parts) = filing.0.get_mut().expect("no thread has panicked");
        self.walks = Filed::new(parcel.so_far()?, parts);
        self.draft = Some(filing);
        Ok(())
    }
}

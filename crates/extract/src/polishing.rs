//! Mending the stored reads before they are grouped.

use lomex_consensus::Thresholds;
use lomex_group::{Filler, Store, workers};
use lomex_hints::allocator;
use lomex_polish::{Abstention, Polisher, ReadSet, Spectrum, Totals};

use crate::{Error, error::Result, job::Job};

/// What polishing learnt and did.
#[derive(Clone, Debug)]
pub struct Polishing {
    spectrum: Spectrum,
    abstention: Option<Abstention>,
    thresholds: Thresholds,
    totals: Totals,
}

impl Polishing {
    /// The counts of the short k-mers.
    pub fn spectrum(&self) -> &Spectrum {
        &self.spectrum
    }

    /// Why the reads were left as they are, if they were.
    pub fn abstention(&self) -> Option<Abstention> {
        self.abstention
    }

    /// The thresholds that were learnt. Those that were set explicitly win over them.
    pub fn thresholds(&self) -> Thresholds {
        self.thresholds
    }

    /// The bases that were substituted, inserted or deleted.
    pub fn mended(&self) -> u64 {
        self.totals.mended()
    }

    /// The bases that were made unknown or cut off.
    pub fn masked(&self) -> u64 {
        self.totals.masked()
    }
}

/// Returns the mended reads.
pub(crate) fn polish(job: &Job<'_>, mut store: Store) -> Result<(Store, Polishing)> {
    // Reads can wait on disk but the graph cannot, so it gets nearly all of the memory.
    let resident = job.budget.work / 16;
    let share = (job.budget.work - resident) as u64;
    store.spill(resident)?;
    allocator::release_freed();

    let learnt =
        Polisher::builder(job.settings.pattern.k()).memory(share).learn(&StoredReads(&store));
    let polisher = learnt.map_err(|error| match error {
        lomex_polish::Error::Reads(error) => error,
        lomex_polish::Error::Memory { needed, .. } => {
            job.budget.too_small("polishing", needed, share)
        }
        other => Error::System(std::io::Error::other(other)),
    })?;
    allocator::release_freed();
    let spare = (share as usize).saturating_sub(polisher.heap_bytes());
    let (store, totals) = match polisher.abstention() {
        Some(_) => (store, Totals::default()),
        None => mend(job, &polisher, &store, spare.min(job.budget.work / 8))?,
    };
    let spectrum = polisher.spectrum().clone();
    Ok((
        store,
        Polishing {
            spectrum,
            abstention: polisher.abstention(),
            thresholds: polisher.thresholds(),
            totals,
        },
    ))
}

fn mend(
    job: &Job<'_>,
    polisher: &Polisher,
    store: &Store,
    resident: usize,
) -> Result<(Store, Totals)> {
    let blocks = store.blocks();
    let filler = Filler::new(store.context(), resident, Some(blocks as u64));
    let k = job.settings.pattern.k();
    let each = workers::share(blocks, |tasks| {
        let (mut mender, mut packer) = (polisher.mender(), filler.packer());
        let (mut buffer, mut mended) = (Vec::new(), Vec::new());
        while let Some(index) = tasks.take() {
            store.block(index, &mut buffer)?.try_for_each_read(|read| {
                mender.mend(read, &mut mended);
                if mended.len() >= k { packer.push(&mended) } else { Ok(()) }
            })?;
            filler.advance(1);
        }
        packer.finish().map(|()| mender.totals())
    })?;
    let mut totals = Totals::default();
    each.into_iter().for_each(|part| totals += part);
    Ok((filler.finish(), totals))
}

struct StoredReads<'a>(&'a Store);

impl ReadSet for StoredReads<'_> {
    type Error = Error;

    fn parts(&self) -> usize {
        self.0.blocks()
    }

    fn bases(&self) -> u64 {
        self.0.bases()
    }

    fn for_each_read(&self, part: usize, visit: &mut dyn FnMut(&[u8])) -> Result<()> {
        self.0.block(part, &mut Vec::new())?.try_for_each_read(|read| {
            visit(read);
            Ok(())
        })
    }
}

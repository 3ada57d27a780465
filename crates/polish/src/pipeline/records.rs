//! How what has been learnt is put in a parcel. Each `load` takes what its `save` has put.

use bytemuck::Pod;
use lomex_group::{ParcelWriter, Records, Result};

use super::{
    ascent::{Course, Ground},
    findings::{Findings, Rung},
    plan::Reach,
    thresholds,
    totals::Totals,
};
use crate::{
    count::spectrum::{Histogram, Spectrum},
    pairs::{
        library::Libraries,
        pairing::{Facing, Pairing},
    },
};

pub(crate) trait Saved: Sized {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()>;

    fn load(records: &mut Records<'_>) -> Result<Self>;
}

impl<T: Saved> Saved for Vec<T> {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        parcel.put(&[self.len()])?;
        self.iter().try_for_each(|item| item.save(parcel))
    }

    fn load(records: &mut Records<'_>) -> Result<Self> {
        (0..records.one::<usize>()?).map(|_| T::load(records)).collect()
    }
}

impl<T: Saved> Saved for Option<T> {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        parcel.put(&[usize::from(self.is_some())])?;
        self.iter().try_for_each(|item| item.save(parcel))
    }

    fn load(records: &mut Records<'_>) -> Result<Self> {
        Ok(Vec::load(records)?.pop())
    }
}

fn optional<T: Pod>(records: &mut Records<'_>) -> Result<Option<T>> {
    Ok(records.list()?.pop())
}

impl Saved for Spectrum {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        parcel.put(&self.histogram().map(<[u64; 2]>::from).collect::<Vec<_>>())?;
        parcel.put(&[[self.short_k() as u64, self.coverage()]])
    }

    fn load(records: &mut Records<'_>) -> Result<Self> {
        let mut histogram = Histogram::default();
        histogram.extend(records.list()?);
        let [k, coverage] = records.one::<[u64; 2]>()?;
        let mut spectrum = Self::new(k as usize, histogram);
        spectrum.raise_coverage(coverage);
        Ok(spectrum)
    }
}

impl Saved for Rung {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        parcel.put(&[[self.k as u64, self.kmers, self.removed, self.mended]])
    }

    fn load(records: &mut Records<'_>) -> Result<Self> {
        let [k, kmers, removed, mended] = records.one::<[u64; 4]>()?;
        Ok(Self { k: k as usize, kmers, removed, mended })
    }
}

impl Saved for Pairing {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        parcel.put(&[[self.facing as u64, self.merged, self.bridged, self.left, self.single]])?;
        parcel.put(self.lengths.as_slice())
    }

    fn load(records: &mut Records<'_>) -> Result<Self> {
        let [facing, merged, bridged, left, single] = records.one::<[u64; 5]>()?;
        let facing = [Facing::Inwards, Facing::Outwards, Facing::SameStrand][facing as usize];
        Ok(Self { lengths: optional(records)?, facing, merged, bridged, left, single })
    }
}

impl Saved for Reach {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        parcel.put(&self.windows)?;
        parcel.put(&[self.depth_per_window])
    }

    fn load(records: &mut Records<'_>) -> Result<Self> {
        Ok(Self { windows: records.list()?, depth_per_window: records.one()? })
    }
}

/// Only those of reads that are being mended.
impl Saved for Findings {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        let Totals { bases, mended, masked, skipped, unplaced } = self.totals;
        parcel.put(&[[bases, mended, masked, skipped, unplaced, self.thresholds.min_count()]])?;
        parcel.put(self.k.as_slice())?;
        self.spectrum.save(parcel)?;
        self.rungs.save(parcel)?;
        self.pairing.save(parcel)?;
        self.libraries.save(parcel)?;
        self.reach.save(parcel)
    }

    fn load(records: &mut Records<'_>) -> Result<Self> {
        let [bases, mended, masked, skipped, unplaced, min_count] = records.one::<[u64; 6]>()?;
        Ok(Self {
            totals: Totals { bases, mended, masked, skipped, unplaced },
            thresholds: thresholds::with_min_count(min_count),
            abstention: None,
            k: optional(records)?,
            spectrum: Saved::load(records)?,
            rungs: Saved::load(records)?,
            pairing: Saved::load(records)?,
            libraries: Saved::load(records)?,
            reach: Saved::load(records)?,
        })
    }
}

impl Saved for Ground {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        parcel.put(&[self.errors])?;
        parcel.put(&[self.survey])?;
        parcel.put(&self.joins)?;
        parcel.put(&self.libraries)
    }

    fn load(records: &mut Records<'_>) -> Result<Self> {
        let (errors, survey) = (records.one()?, records.one()?);
        Ok(Self { errors, survey, joins: records.list()?, libraries: records.list()? })
    }
}

impl Saved for Libraries {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        parcel.put(&self.of_part)?;
        parcel.put(self.plausible.as_slice())?;
        parcel.put(&[self.mate_length])?;
        self.each.save(parcel)
    }

    fn load(records: &mut Records<'_>) -> Result<Self> {
        let (of_part, plausible) = (records.list()?, optional(records)?);
        Ok(Self { of_part, plausible, mate_length: records.one()?, each: Saved::load(records)? })
    }
}

impl Saved for Course {
    fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        parcel.put(&[[self.passages, self.joined_for]])?;
        parcel.put(self.causes.as_slice())?;
        parcel.put(&self.rungs)?;
        self.libraries.save(parcel)
    }

    fn load(records: &mut Records<'_>) -> Result<Self> {
        let [passages, joined_for] = records.one::<[usize; 2]>()?;
        let (causes, rungs) = (optional(records)?, records.list()?);
        Ok(Self { passages, joined_for, causes, rungs, libraries: Saved::load(records)? })
    }
}

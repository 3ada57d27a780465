//! What the input was like, in a parcel.

use lomex_group::{ParcelWriter, Records, Result};
use lomex_reads::Totals;

use super::Input;
use crate::oddities::Oddities;

impl Input {
    pub(crate) fn save(&self, parcel: &mut ParcelWriter) -> Result<()> {
        let Self { totals, short_reads, suitable_k, oddities, chooses_k, digest, lengths } = self;
        let Oddities { looks_glued, copies, looks_converted, looks_broken } = *oddities;
        parcel.put(&[[looks_glued, looks_converted, looks_broken, *chooses_k].map(u8::from)])?;
        parcel.put(&[[*short_reads, *digest, copies as u64]])?;
        parcel.put(suitable_k.as_slice())?;
        parcel.put(lengths)?;
        let (numbers, names) = totals.to_fields();
        parcel.put(&numbers)?;
        parcel.put(&[names.len()])?;
        names.into_iter().try_for_each(|name| parcel.put(name))
    }

    pub(crate) fn load(records: &mut Records<'_>) -> Result<Self> {
        let [looks_glued, looks_converted, looks_broken, chooses_k] =
            records.one::<[u8; 4]>()?.map(|flag| flag > 0);
        let [short_reads, digest, copies] = records.one::<[u64; 3]>()?;
        let oddities =
            Oddities { looks_glued, copies: copies as usize, looks_converted, looks_broken };
        let (suitable_k, lengths, numbers) =
            (records.list()?.pop(), records.list()?, records.list()?);
        let names =
            (0..records.one::<usize>()?).map(|_| records.list()).collect::<Result<Vec<_>>>()?;
        let totals = Totals::from_fields(&numbers, &names).ok_or_else(|| records.damaged())?;
        Ok(Self { totals, short_reads, suitable_k, oddities, chooses_k, digest, lengths })
    }
}

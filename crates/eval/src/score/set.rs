//! Reads the k-mers of a stored set.

use std::path::Path;

use lomex_graph::Set;
use lomex_seed::packed::Slice;
use rayon::prelude::*;

use super::fingerprint::{Fingerprint, fingerprint};
use crate::Error;

/// Returns k and the k-mers, in any order. The file is small beside their fingerprints.
pub(super) fn read(bytes: Vec<u8>, path: &Path) -> Result<(usize, Vec<Fingerprint>), Error> {
    let set = Set::from_named_bytes(bytes, path.to_owned())?;
    set.verify()?;
    let mut kmers = Vec::with_capacity(set.len() as usize);
    let parts: Vec<_> = set.parts().collect();
    // Rounds keep the k-mers from being held twice.
    for round in parts.chunks(64 * rayon::current_num_threads()) {
        let found = round.par_iter().map(|part| {
            let batch = set.read_part(part.clone())?;
            Ok(batch.iter().map(|(codes, _)| fingerprint(Slice::new(codes, 0, set.k()))).collect())
        });
        kmers.extend(found.collect::<Result<Vec<Vec<_>>, Error>>()?.into_iter().flatten());
    }
    Ok((set.k(), kmers))
}

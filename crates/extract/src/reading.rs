//! Packing the input into a store, and what is noticed on the way.

mod kept;

use lomex_group::{Filler, Packer, Store};
use lomex_reads::{PIECE_STEP, Reads, Totals};
use lomex_seed::splitmix;

use crate::{
    Error,
    depth::DepthSample,
    error::Result,
    job::Job,
    oddities::{Inspector, Oddities},
};

/// What the input was like.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) totals: Totals,
    /// The reads shorter than k.
    pub(crate) short_reads: u64,
    /// If that is all of them: a k that their depth supports.
    pub(crate) suitable_k: Option<usize>,
    pub(crate) oddities: Oddities,
    pub(crate) chooses_k: bool,
    /// If the work is kept: a hash of the reads, whatever their order.
    pub(crate) digest: u64,
    /// The reads of each length up to the most that k can be. The last has all longer ones too.
    lengths: Vec<u64>,
}

impl Input {
    pub(crate) fn count_short_reads(&mut self, k: usize) {
        self.short_reads = self.totals.records() - self.lengths[k..].iter().sum::<u64>();
    }
}

/// One thread's share of the reading.
struct Reader<'a> {
    packer: Packer<'a>,
    digest: Option<u64>,
    lengths: Vec<u64>,
    depth: DepthSample,
    inspector: Inspector,
}

impl Reader<'_> {
    /// Takes a read, or the mates of a pair in order.
    #[inline]
    fn digest<const N: usize>(&mut self, library: usize, reads: [&[u8]; N]) {
        if let Some(digest) = &mut self.digest {
            let add = |hash, read: &[u8]| {
                splitmix::hash(hash ^ (read.len() as u64).rotate_right(8), read)
            };
            *digest = digest
                .wrapping_add(reads.into_iter().fold(splitmix::scramble(library as u64), add));
        }
    }
}

pub(crate) fn read(job: &Job<'_>, reads: Reads) -> Result<(Store, Input)> {
    go_through(job, reads, true)
}

/// The same without a store.
pub(crate) fn survey(job: &Job<'_>, reads: Reads) -> Result<Input> {
    Ok(go_through(job, reads, false)?.1)
}

fn go_through(job: &Job<'_>, reads: Reads, packs: bool) -> Result<(Store, Input)> {
    let (settings, k) = (job.settings, job.settings.pattern.k());
    let filler = Filler::new(&job.context, job.budget.store(), reads.total_bytes());
    let new_reader = || Reader {
        packer: filler.packer(),
        digest: settings.resume.is_some().then_some(0),
        lengths: vec![0; k + 1],
        depth: DepthSample::new(),
        inspector: Inspector::new(k),
    };
    let (totals, readers) = if settings.paired {
        let pack = |reader: &mut Reader<'_>, batch: &lomex_reads::RecordBatch| {
            job.context.check_cancelled()?;
            filler.advance(batch.source_bytes());
            batch.iter().for_each(|mate| reader.lengths[mate.sequence().len().min(k)] += 1);
            reader.packer.set_library(batch.library())?;
            for pair in batch.pairs() {
                let mut mates = pair.map(|mate| mate.sequence());
                reader.inspector.add(mates);
                // The result must not depend on which file was named first.
                mates.sort_unstable();
                reader.digest(batch.library(), mates);
                match lomex_polish::without_adapters(mates) {
                    _ if !packs => {}
                    [[], long] if long.len() >= PIECE_STEP + k => {
                        for start in (0..=long.len() - k).step_by(PIECE_STEP) {
                            let end = long.len().min(start + PIECE_STEP + k - 1);
                            reader.packer.push_pair([&long[start..end], &[]])?;
                        }
                    }
                    mates => reader.packer.push_pair(mates)?,
                }
            }
            Ok::<_, Error>(())
        };
        reads.map_records(new_reader, pack, |_, _| Ok(()))?
    } else {
        reads.for_each_batch(new_reader, |reader, batch| {
            job.context.check_cancelled()?;
            filler.advance(batch.source_bytes());
            for piece in batch.pieces() {
                let is_long = piece.sequence().len() >= k;
                reader.lengths[piece.sequence().len().min(k)] += u64::from(piece.starts_record());
                if piece.starts_record() {
                    reader.inspector.add([piece.sequence()]);
                }
                reader.digest(0, [piece.sequence()]);
                // Polishing learns from short reads too.
                if packs && (is_long || settings.polishes()) {
                    reader.packer.push(piece.sequence())?;
                }
            }
            if reader.lengths[k] == 0 && !settings.chooses_k {
                reader.depth.add(batch.iter());
            }
            Ok::<(), Error>(())
        })?
    };

    let (mut lengths, mut depth, mut inspectors) = (vec![0; k + 1], DepthSample::new(), Vec::new());
    let digest = readers.iter().filter_map(|reader| reader.digest).fold(0, u64::wrapping_add);
    for reader in readers {
        reader.packer.finish()?;
        lengths.iter_mut().zip(reader.lengths).for_each(|(all, more)| *all += more);
        depth = depth.merged(reader.depth);
        inspectors.push(reader.inspector);
    }
    let (short_reads, chooses_k) = (totals.records() - lengths[k], settings.chooses_k);
    let suitable_k = depth.suitable_k().filter(|_| short_reads == totals.records());
    Ok((
        filler.finish(),
        Input {
            totals,
            short_reads,
            suitable_k,
            oddities: Inspector::oddities(inspectors),
            chooses_k,
            digest,
            lengths,
        },
    ))
}

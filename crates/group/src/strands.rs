//! Reads with both strands stored, so that a window on either is one stretch of memory.
//!
//! The reverse complement of all the reads follows them. Reads with unknown bases come last, so
//! they and their mirror images meet in the middle, and only the middle needs marks.

use std::ops::RangeInclusive;

use lomex_hints::pages::Pages;
use lomex_seed::{
    packed::{self, PADDING, Packed},
    scan::{Hits, Reads, Scanner},
};
use rayon::prelude::*;

use crate::{
    error::{Error, Result},
    job::Job,
    store::{Block, Store},
    workers::Tasks,
};

/// All the reads, in memory.
pub(crate) struct BothStrands {
    codes: Pages<u8>,
    unknown: Pages<u8>,
    // The position of each block's first read, and the lengths of its reads.
    blocks: Vec<(u64, Vec<u32>)>,
}

impl BothStrands {
    /// The memory that the reads of a store would take.
    pub(crate) fn bytes_for(store: &Store) -> usize {
        2 * store.bytes() as usize
    }

    pub(crate) fn new(store: Store) -> Result<Self> {
        let code_sizes: Vec<usize> = store.shapes().map(|shape| shape.plane).collect();
        let mark_sizes: Vec<usize> =
            store.shapes().map(|shape| shape.plane * usize::from(shape.has_unknown)).collect();
        let pages_for = |sizes: &[usize]| {
            Pages::try_zeroed(2 * sizes.iter().sum::<usize>() + PADDING).map_err(Error::System)
        };
        let (mut codes, mut unknown) = (pages_for(&code_sizes)?, pages_for(&mark_sizes)?);

        let halves = mirrored_halves(&mut codes, &code_sizes)
            .into_par_iter()
            .zip(mirrored_halves(&mut unknown, &mark_sizes));
        let lengths = halves.enumerate().map_init(Vec::new, |buffer, (index, (codes, unknown))| {
            let block = store.block(index, buffer)?;
            unfold(block, codes, unknown);
            Ok(block.lengths().collect())
        });
        let lengths: Vec<Vec<u32>> = lengths.collect::<Result<_>>()?;
        let firsts = code_sizes
            .iter()
            .scan(0, |end, &size| Some(std::mem::replace(end, *end + 4 * size as u64)));
        Ok(Self { codes, unknown, blocks: firsts.zip(lengths).collect() })
    }

    pub(crate) fn packed(&self) -> Packed<'_> {
        view(&self.codes, &self.unknown)
    }

    /// The number of positions, on both strands together.
    pub(crate) fn positions(&self) -> u64 {
        positions(&self.codes)
    }
}

/// Packed reads that can be scanned again and again, a block at a time.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Memory(&'a BothStrands),
    Store(&'a Store),
}

impl Source<'_> {
    pub(crate) fn blocks(self) -> usize {
        match self {
            Self::Memory(strands) => strands.blocks.len(),
            Self::Store(store) => store.blocks(),
        }
    }

    /// Takes blocks from `tasks`, and hands over their windows whose lead is in `leads`.
    pub(crate) fn scan<E: From<Error>>(
        self,
        job: &Job<'_>,
        tasks: &Tasks,
        leads: RangeInclusive<u64>,
        mut visit: impl FnMut(Packed<'_>, &Hits) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut scanner = Scanner::new(job.pattern);
        let (mut buffer, mut unfolder, mut lengths) = (Vec::new(), Unfolder::default(), Vec::new());
        while let Some(index) = tasks.take() {
            let (reads, lengths) = match self {
                Self::Memory(strands) => {
                    job.context.check_cancelled()?;
                    let (first, lengths) = &strands.blocks[index];
                    (Reads::new(strands.packed(), *first, strands.positions()), lengths)
                }
                Self::Store(store) => {
                    let block = store.block(index, &mut buffer)?;
                    let (bases, mirror) = unfolder.unfold(block);
                    lengths.clear();
                    lengths.extend(block.lengths());
                    (Reads::new(bases, 0, mirror), &lengths)
                }
            };
            scanner.scan(reads, lengths, leads.clone(), |hits| visit(reads.bases(), hits))?;
        }
        Ok(())
    }
}

/// Room for both strands of one block.
#[derive(Default)]
pub(crate) struct Unfolder {
    codes: Vec<u8>,
    unknown: Vec<u8>,
}

impl Unfolder {
    /// The reads followed by their reverse complement, and the number of positions in all.
    pub(crate) fn unfold(&mut self, block: Block<'_>) -> (Packed<'_>, u64) {
        let Self { codes, unknown } = self;
        unfold(block, halves(codes, block.codes().len()), halves(unknown, block.unknown().len()));
        (view(codes, unknown), positions(codes))
    }
}

/// Where one block's plane goes, and where its mirror image does.
type Halves<'a> = (&'a mut [u8], &'a mut [u8]);

fn unfold(block: Block<'_>, codes: Halves<'_>, unknown: Halves<'_>) {
    codes.0.copy_from_slice(block.codes());
    packed::reverse_complement(block.codes(), codes.1);
    unknown.0.copy_from_slice(block.unknown());
    packed::reverse(block.unknown(), unknown.1);
}

fn mirrored_halves<'a>(plane: &'a mut [u8], sizes: &[usize]) -> Vec<Halves<'a>> {
    let end = plane.len() - PADDING;
    let mut middle = &mut plane[..end];
    let halves = sizes.iter().map(|&size| {
        let (forward, rest) = std::mem::take(&mut middle).split_at_mut(size);
        let reverse;
        (middle, reverse) = rest.split_at_mut(rest.len() - size);
        (forward, reverse)
    });
    halves.collect()
}

fn halves(plane: &mut Vec<u8>, size: usize) -> Halves<'_> {
    plane.reserve_exact((2 * size + PADDING).saturating_sub(plane.len()));
    plane.resize(2 * size + PADDING, 0);
    plane[..2 * size].split_at_mut(size)
}

fn view<'a>(codes: &'a [u8], unknown: &'a [u8]) -> Packed<'a> {
    Packed::new(codes, unknown, (codes.len() - unknown.len()) / 2)
}

fn positions(codes: &[u8]) -> u64 {
    4 * (codes.len() - PADDING) as u64
}

//! Noticing records that are two mates glued together, as an unsplit `fastq-dump` writes them.
//!
//! Now and then two reads start at the same place, and then have the same bases a quarter of the
//! way in. They have the same bases in the middle too, unless that is a seam between mates.

use hashbrown::HashMap;
use lomex_seed::splitmix;

/// The bases that are compared: too many to recur by chance.
const WORD: usize = 24;
/// The most words that are kept of each kind.
const SAMPLE: usize = 1 << 12;
/// With fewer words that recur at the quarter, their absence from the middle says nothing.
const LEAST_RECURRING: usize = 30;
/// Errors and duplicated fragments do not make the two places differ by this factor.
const CONTRAST: f64 = 4.0;

/// Words from a quarter of the way into reads, and from their middle.
#[derive(Default)]
pub(crate) struct SeamSample([Words; 2]);

/// The words whose hash starts with `zeros` zero bits, and whether each has recurred.
#[derive(Default)]
struct Words {
    zeros: u32,
    recurs: HashMap<u64, bool>,
}

impl Words {
    #[inline]
    fn add(&mut self, hash: u64, recurs: bool) {
        if hash.leading_zeros() >= self.zeros {
            self.recurs.entry(hash).and_modify(|recurs| *recurs = true).or_insert(recurs);
            if self.recurs.len() > SAMPLE {
                self.narrow(self.zeros + 1);
            }
        }
    }

    fn narrow(&mut self, zeros: u32) {
        self.zeros = self.zeros.max(zeros);
        self.recurs.retain(|hash, _| hash.leading_zeros() >= self.zeros);
    }

    fn recurring(&self) -> usize {
        self.recurs.values().filter(|&&recurs| recurs).count()
    }

    fn recurring_share(&self) -> f64 {
        self.recurring() as f64 / self.recurs.len().max(1) as f64
    }
}

impl SeamSample {
    #[inline]
    pub(crate) fn add(&mut self, read: &[u8]) {
        if read.len() >= 4 * WORD {
            for (words, centre) in self.0.iter_mut().zip([read.len() / 4, read.len() / 2]) {
                let parts = read[centre - WORD / 2..][..WORD].as_chunks().0;
                let mix = |hash: u64, part: &[u8; 8]| {
                    splitmix::scramble(hash ^ u64::from_le_bytes(*part))
                };
                words.add(parts.iter().fold(0, mix), false);
            }
        }
    }

    pub(crate) fn merged(mut self, other: Self) -> Self {
        for (words, more) in self.0.iter_mut().zip(other.0) {
            words.narrow(more.zeros);
            more.recurs.into_iter().for_each(|(hash, recurs)| words.add(hash, recurs));
        }
        self
    }

    pub(crate) fn looks_glued(&self) -> bool {
        let [quarter, middle] = &self.0;
        quarter.recurring() >= LEAST_RECURRING
            && CONTRAST * middle.recurring_share() < quarter.recurring_share()
    }
}

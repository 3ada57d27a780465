//! Sequencing errors. The distance to the next is drawn, so right bases cost only a copy.

use std::iter;

use crate::{Sequencing, genome::BASES, rng::Rng};

pub(super) struct Errors {
    substitution_rate: f64,
    indel_rate: f64,
    /// The chance of no error in 1, 2, 4, ... bases, up to a read's length.
    clean_chances: Vec<f64>,
}

impl Errors {
    pub(super) fn new(sequencing: &Sequencing) -> Self {
        let &Sequencing { read_length, substitution_rate, indel_rate, .. } = sequencing;
        let clean = 1.0 - (substitution_rate + indel_rate);
        let squares = iter::successors(Some(clean), |chance| Some(chance * chance));
        let clean_chances = squares.take(read_length.ilog2() as usize + 1).collect();
        Self { substitution_rate, indel_rate, clean_chances }
    }

    pub(super) fn copy(&self, mut truth: &[u8], read: &mut Vec<u8>, rng: &mut Rng) {
        read.clear();
        loop {
            let (clean, rest) = truth.split_at(self.clean_run(rng).min(truth.len()));
            read.extend_from_slice(clean);
            let Some((&base, rest)) = rest.split_first() else { return };
            truth = rest;
            if rng.fraction() * (self.substitution_rate + self.indel_rate) < self.substitution_rate
            {
                read.push(substitute(base, rng));
            } else if rng.below(2) == 1 {
                read.extend([BASES[rng.below(4)], base]);
            }
        }
    }

    /// A geometric draw, found bit by bit: logarithms differ between platforms, products do not.
    fn clean_run(&self, rng: &mut Rng) -> usize {
        let draw = rng.fraction();
        let (mut length, mut chance) = (0, 1.0);
        for (bit, factor) in self.clean_chances.iter().enumerate().rev() {
            if chance * factor > draw {
                chance *= factor;
                length |= 1 << bit;
            }
        }
        length
    }
}

/// An unknown base stays unknown.
fn substitute(base: u8, rng: &mut Rng) -> u8 {
    let index = BASES.iter().position(|&known| known == base);
    index.map_or(base, |index| BASES[(index + 1 + rng.below(3)) % 4])
}

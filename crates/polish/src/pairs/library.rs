//! Measuring the pairs of each library: how long their fragments are, and which way the mates face.

use hashbrown::HashMap;

use super::{
    mates::{self, Placed},
    pairing::{Facing, Pairing},
    search::{Found, Search},
};
use crate::{
    align::{store::WalkStore, walk::Part},
    dna::word,
    error::Error,
    graph::{Graph, depths},
    tuning,
};

/// A library is the pairs of one file, or of one pair of files.
pub(crate) struct Libraries {
    /// The library of each part of the reads.
    pub(crate) of_part: Vec<usize>,
    pub(crate) each: Vec<Pairing>,
    /// The lengths of all that face inwards.
    pub(crate) plausible: Option<[usize; 3]>,
    /// The typical length of the mates that can be joined, or zero.
    pub(crate) mate_length: usize,
}

impl Libraries {
    /// The walks are in the first graph.
    pub(crate) fn measure<E: Send>(
        graph: &Graph,
        store: &WalkStore<E>,
        of_part: &[usize],
    ) -> Result<Self, Error<E>> {
        let count = of_part.iter().max().map_or(0, |last| last + 1);
        let sizes = store.for_each_part(
            || vec![Size::default(); count],
            |sizes, part, walks| {
                sizes[of_part[part]].add(graph, walks);
                Ok(())
            },
        )?;
        let size = |library: usize| Size::sum(sizes.iter().map(|sizes| &sizes[library]));
        let sizes: Vec<_> = (0..count).map(size).collect();

        let new_state = || (Search::new(graph), HashMap::<usize, Sample>::new());
        let states = store.for_each_part(new_state, |(search, samples), part, walks| {
            let one_in = (sizes[of_part[part]].pairs / tuning::MEASURED_PAIRS).max(1);
            let sample = samples.entry(of_part[part]).or_default();
            let placed = mates::pairs(walks).filter_map(mates::placed);
            placed.for_each(|pair| sample.add(search, pair, one_in));
            Ok(())
        })?;
        let mut samples: Vec<_> = (0..count).map(|_| Sample::default()).collect();
        for (library, sample) in states.into_iter().flat_map(|(_, samples)| samples) {
            samples[library].merge(&sample);
        }

        let (mut inwards, mut joinable) = (Sample::default(), Vec::new());
        for (sample, size) in samples.iter().zip(sizes) {
            if sample.facing() == Facing::Inwards {
                inwards.merge(sample);
                joinable.push(size);
            }
        }
        Ok(Self {
            of_part: of_part.to_vec(),
            each: samples.iter().map(Sample::pairing).collect(),
            plausible: inwards.quantiles(),
            mate_length: Size::sum(joinable.iter()).mate_length(),
        })
    }

    /// All of them together. They face the wrong way only if no pair could be joined.
    pub(crate) fn pairing(&self) -> Pairing {
        let mut all = Pairing { lengths: self.plausible, ..Pairing::default() };
        self.each.iter().for_each(|&library| all.count(library));
        let mut facings = self.each.iter().map(|library| library.facing);
        let wrong = facings.find(|&facing| facing != Facing::Inwards);
        all.facing = wrong.filter(|_| all.merged + all.bridged == 0).unwrap_or_default();
        all
    }
}

/// Sums over the pairs whose mates are both in the graph.
#[derive(Clone, Default)]
struct Size {
    pairs: u64,
    bases: u128,
    squares: u128,
}

impl Size {
    fn add(&mut self, graph: &Graph, walks: Part<'_>) {
        for pair in mates::pairs(walks).filter_map(mates::placed) {
            self.pairs += 1;
            for len in pair.map(|mate| mate.path.len(graph) as u128) {
                (self.bases, self.squares) = (self.bases + len, self.squares + len * len);
            }
        }
    }

    fn sum<'a>(sizes: impl Iterator<Item = &'a Self>) -> Self {
        sizes.fold(Self::default(), |sum, size| Self {
            pairs: sum.pairs + size.pairs,
            bases: sum.bases + size.bases,
            squares: sum.squares + size.squares,
        })
    }

    /// That of the mate that a typical base lies in.
    fn mate_length(&self) -> usize {
        (self.squares / self.bases.max(1)) as usize
    }
}

/// Estimates for all the pairs of a library, from some.
struct Sample {
    /// The pairs by length.
    lengths: Vec<u64>,
    /// By their [`Facing`].
    facings: [u64; 3],
}

impl Default for Sample {
    fn default() -> Self {
        let lengths = vec![0; tuning::LONGEST_FRAGMENT + 1];
        Self { lengths, facings: [0; 3] }
    }
}

impl Sample {
    /// Pairs are picked by where they lie, as their order must not matter. That takes all of an
    /// amplicon's or none, so mates that overlap are always measured.
    fn add(&mut self, search: &mut Search<'_>, pair: [Placed<'_>; 2], one_in: u64) {
        let [first, second] = pair.map(|Placed { path, .. }| {
            word::mix(u64::from(path.nodes[0].0) << 32 | u64::from(path.offset))
        });
        let is_picked = first.wrapping_add(second).is_multiple_of(one_in);
        search.load(pair);
        let pairs = match search.mates.overlap_by_less_than(usize::MAX) {
            true => 1,
            false if is_picked => one_in,
            false => return,
        };
        let facing = match search.inwards(tuning::LONGEST_FRAGMENT) {
            Found::InGraph | Found::Overlap => Some(Facing::Inwards),
            Found::Nothing => search.other_facing(),
            Found::Tangle => None,
        };
        facing.inspect(|&facing| self.facings[facing as usize] += pairs);

        // Long fragments cross more variants, so asking for one walk would favour short ones.
        if facing == Some(Facing::Inwards)
            && let Some(len) = search.fragments.one_length()
        {
            self.lengths[(len + search.mates.clipped()).min(tuning::LONGEST_FRAGMENT)] += pairs;
        }
    }

    fn merge(&mut self, other: &Self) {
        let sums = self.lengths.iter_mut().chain(&mut self.facings);
        sums.zip(other.lengths.iter().chain(&other.facings)).for_each(|(sum, more)| *sum += more);
    }

    fn facing(&self) -> Facing {
        // The last of equals wins.
        let all = [Facing::SameStrand, Facing::Outwards, Facing::Inwards];
        all.into_iter().max_by_key(|&facing| self.facings[facing as usize]).unwrap_or_default()
    }

    fn pairing(&self) -> Pairing {
        let facing = self.facing();
        Pairing {
            lengths: self.quantiles().filter(|_| facing == Facing::Inwards),
            facing,
            ..Pairing::default()
        }
    }

    /// The least plausible length, the median and the greatest, if enough pairs were measured.
    fn quantiles(&self) -> Option<[usize; 3]> {
        let lengths = self.lengths.iter().enumerate();
        let weights: Vec<_> = lengths.map(|(len, &pairs)| (len as f64, pairs as f64)).collect();
        let shares = [tuning::IMPLAUSIBLE_FRAGMENTS, 0.5, 1.0 - tuning::IMPLAUSIBLE_FRAGMENTS];
        (self.lengths.iter().sum::<u64>() >= tuning::LEAST_MEASURED_PAIRS)
            .then(|| shares.map(|share| depths::quantile(&weights, share) as usize))
    }
}

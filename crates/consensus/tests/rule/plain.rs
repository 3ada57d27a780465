//! The rule on letters, as the manual states it. It shares no code with the crate.

use std::collections::{BTreeMap, BTreeSet};

use lomex_consensus::{Case, Kmer, Pattern, Thresholds};

/// A k-mer and its support in hundredths.
pub(crate) type Line = (Vec<u8>, u64);

pub(crate) fn line(kmer: &Kmer) -> Line {
    (kmer.bases().to_vec(), hundredths(kmer.support()))
}

pub(crate) fn hundredths(support: lomex_consensus::Support) -> u64 {
    let (whole, hundredths) = support.to_hundredths();
    100 * whole + u64::from(hundredths)
}

pub(crate) fn reverse_complement(bases: &[u8]) -> Vec<u8> {
    let pair = |base| b"ACGT".iter().position(|known| known == base).map_or(b'N', |at| b"TGCA"[at]);
    bases.iter().rev().map(pair).collect()
}

pub(crate) fn canonical(bases: &[u8]) -> Vec<u8> {
    reverse_complement(bases).min(bases.to_vec())
}

/// The solid bases at each position. The generators make p a whole percentage.
pub(crate) fn solid(group: &[Vec<u8>], rule: &Thresholds) -> Vec<Vec<u8>> {
    let percent = (100.0 * rule.min_base_fraction().to_f64()).round() as usize;
    let c = (rule.min_base_count() as usize).max((percent * group.len()).div_ceil(100));
    let votes = |at: usize, base: u8| group.iter().filter(|window| window[at] == base).count();
    (0..group[0].len())
        .map(|at| b"ACGT".iter().copied().filter(|&base| votes(at, base) >= c).collect())
        .collect()
}

pub(crate) fn consensus(group: &[Vec<u8>], rule: &Thresholds) -> (Case, Vec<Line>) {
    if (group.len() as u64) < rule.min_count() {
        return (Case::Dropped, vec![]);
    }
    let solid = solid(group, rule);
    if solid.iter().any(Vec::is_empty) {
        return (Case::Undecided, vec![]);
    }
    let ambiguous: Vec<usize> = (0..solid.len()).filter(|&at| solid[at].len() > 1).collect();
    let shown: Vec<Vec<u8>> =
        group.iter().map(|window| ambiguous.iter().map(|&at| window[at]).collect()).collect();
    let matching = |choice: &Vec<u8>| shown.iter().filter(|other| *other == choice).count() as u64;
    let (case, choices): (Case, BTreeSet<Vec<u8>>) = match ambiguous[..] {
        [] => (Case::Unambiguous, [vec![]].into()),
        [at] => (Case::Simple, solid[at].iter().map(|&base| vec![base]).collect()),
        _ => {
            let mut choices: BTreeSet<_> = shown.iter().cloned().collect();
            choices.retain(|choice| {
                choice.iter().zip(&ambiguous).all(|(base, &at)| solid[at].contains(base))
            });
            choices.retain(|choice| matching(choice) >= 2);
            (Case::Complex, choices)
        }
    };
    let leftover = shown.iter().filter(|choice| !choices.contains(*choice)).count() as u64;
    let kinds = choices.len() as u64;
    let lines = choices.iter().map(|choice| {
        let mut kmer: Vec<u8> = solid.iter().map(|bases| bases[0]).collect();
        ambiguous.iter().zip(choice).for_each(|(&at, &base)| kmer[at] = base);
        (kmer, 100 * matching(choice) + (200 * leftover + kinds) / (2 * kinds))
    });
    (case, lines.collect())
}

pub(crate) fn extract(reads: &[Vec<u8>], pattern: &Pattern, rule: &Thresholds) -> Vec<Line> {
    let fixed: Vec<usize> = pattern.fixed_positions().collect();
    let spaced = |window: &[u8]| fixed.iter().map(|&at| window[at]).collect::<Vec<u8>>();
    let mut groups: BTreeMap<Vec<u8>, Vec<Vec<u8>>> = BTreeMap::new();
    for window in reads.iter().flat_map(|read| read.windows(pattern.k())) {
        let strands = [window.to_vec(), reverse_complement(window)];
        let turned = strands.into_iter().min_by_key(|strand| spaced(strand)).unwrap();
        if !spaced(&turned).contains(&b'N') {
            groups.entry(spaced(&turned)).or_default().push(turned);
        }
    }
    let lines = groups.values().flat_map(|group| consensus(group, rule).1);
    let mut lines: Vec<Line> = lines.map(|(kmer, support)| (canonical(&kmer), support)).collect();
    lines.sort();
    lines
}

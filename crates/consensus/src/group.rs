//! Grouping reads that are in memory.

use std::borrow::Cow;

use hashbrown::HashMap;

use crate::{Consensus, Pattern, SpacedKmer, Thresholds, consensus::reverse_complement};

/// Groups every window of the reads by its canonical spaced k-mer, in their alphabetical order.
///
/// Windows with an unknown base at a fixed position are skipped. The groups borrow the reads, and
/// take 24 bytes a window.
///
/// ```
/// use lomex_consensus::{Kmer, Pattern, Thresholds, group_reads};
///
/// let reads = ["TTGACCA", "TTGACCA", "TTGtCCA"];
/// let kmers: Vec<Kmer> = group_reads(&reads, &"10101".parse::<Pattern>()?)
///     .iter()
///     .flat_map(|group| group.consensus(&Thresholds::default()).into_kmers())
///     .map(Kmer::into_canonical)
///     .collect();
///
/// let lines: Vec<_> = kmers.iter().map(|kmer| format!("{kmer} {}", kmer.support())).collect();
/// assert_eq!(lines, ["GACCA 3", "GTCAA 3", "GGTCA 2"]);
/// # Ok::<(), lomex_consensus::PatternError>(())
/// ```
pub fn group_reads<'r, R>(
    reads: impl IntoIterator<Item = &'r R>,
    pattern: &Pattern,
) -> Vec<Group<'r>>
where
    R: AsRef<[u8]> + ?Sized + 'r,
{
    let k = pattern.k();
    let mut members: HashMap<SpacedKmer, Vec<Member<'r>>> = HashMap::new();
    for read in reads.into_iter().map(AsRef::as_ref) {
        for found in pattern.occurrences(read) {
            let member =
                Member { window: &read[found.start()..][..k], is_reverse: found.is_reverse() };
            members.entry(found.spaced_kmer()).or_default().push(member);
        }
    }
    let mut groups: Vec<_> =
        members.into_iter().map(|(spaced_kmer, members)| Group { spaced_kmer, members }).collect();
    groups.sort_unstable_by_key(Group::spaced_kmer);
    groups
}

/// The windows that share a canonical spaced k-mer. There is at least one.
#[derive(Clone, Debug)]
pub struct Group<'r> {
    spaced_kmer: SpacedKmer,
    members: Vec<Member<'r>>,
}

#[derive(Clone, Copy, Debug)]
struct Member<'r> {
    window: &'r [u8],
    is_reverse: bool,
}

impl<'r> Group<'r> {
    /// What the windows have at the fixed positions.
    pub fn spaced_kmer(&self) -> SpacedKmer {
        self.spaced_kmer
    }

    /// The number of windows.
    pub fn size(&self) -> usize {
        self.members.len()
    }

    /// The windows, in the order of the reads, each turned to the strand of the spaced k-mer.
    /// One that had to be turned is in upper case, with N for unknown bases.
    pub fn windows(&self) -> impl ExactSizeIterator<Item = Cow<'r, [u8]>> + '_ {
        self.members.iter().map(|&Member { window, is_reverse }| {
            if is_reverse { Cow::Owned(reverse_complement(window)) } else { Cow::Borrowed(window) }
        })
    }

    /// Applies the rule to the windows.
    pub fn consensus(&self, thresholds: &Thresholds) -> Consensus {
        Consensus::of(self.members[0].window.len(), self.windows(), thresholds)
    }
}

//! Grouping reads that are in memory.

mod reads;
mod sort;

use std::{borrow::Cow, cell::RefCell, fmt, sync::Arc};

use bitvec::vec::BitVec;
use lomex_seed::{
    hash::Hasher,
    packed::{Packed, letters},
    scan,
};

use self::reads::PackedReads;
use crate::{Consensus, Pattern, SpacedKmer, Thresholds, Voter};

/// Groups every window of the reads by its canonical spaced k-mer, in their alphabetical order.
///
/// Windows with an unknown base at a fixed position are skipped. The groups borrow the reads and
/// share one table, which lives as long as any of them. It takes 8 bytes a window and half a byte
/// a base, or a whole one if any base is unknown, and each group takes 16 bytes. Sorting takes 8
/// more bytes a window for a while, or 16 with over 32 fixed positions.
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
    let reads = PackedReads::new(reads.into_iter().map(AsRef::as_ref), pattern.k());
    let (starts, firsts) = sort::sort(&reads, pattern);
    let table = Arc::new(Table { pattern: pattern.clone(), reads, starts, firsts });
    let mut groups = Vec::with_capacity(table.firsts.count_ones());
    groups.extend(table.firsts.iter_ones().map(|first| Group { table: Arc::clone(&table), first }));
    groups
}

/// All windows, group after group.
struct Table<'r> {
    pattern: Pattern,
    reads: PackedReads<'r>,
    starts: Vec<u64>,
    // Which of them is the first of its group.
    firsts: BitVec,
}

/// The windows that share a canonical spaced k-mer. There is at least one.
#[derive(Clone)]
pub struct Group<'r> {
    table: Arc<Table<'r>>,
    first: usize,
}

impl<'r> Group<'r> {
    /// What the windows have at the fixed positions.
    pub fn spaced_kmer(&self) -> SpacedKmer {
        let (pattern, (bases, starts)) = (&self.table.pattern, self.packed());
        Hasher::new(pattern).unhash(scan::hash_of(pattern, bases.window(starts[0])))
    }

    /// The number of windows.
    pub fn size(&self) -> usize {
        1 + self.table.firsts[self.first + 1..].leading_zeros()
    }

    /// The windows, in the order of the reads, each turned to the strand of the spaced k-mer.
    /// One that had to be turned is in upper case, with N for unknown bases.
    pub fn windows(&self) -> impl ExactSizeIterator<Item = Cow<'r, [u8]>> + '_ {
        self.traced().map(|(origin, window)| match origin.is_reverse {
            true => Cow::Owned(letters::other_strand(window).collect()),
            false => Cow::Borrowed(window),
        })
    }

    /// Where each of the [`windows`](Self::windows) is from.
    ///
    /// ```
    /// use lomex_consensus::{Pattern, group_reads};
    ///
    /// let groups = group_reads(&["CAAAG", "TTTAG"], &Pattern::for_k(3)?);
    /// assert_eq!(groups[0].spaced_kmer().to_string(), "AAA");
    /// let origins = groups[0].origins().map(|from| (from.read(), from.start(), from.is_reverse()));
    /// assert!(origins.eq([(0, 1, false), (1, 0, true)]));
    /// # Ok::<(), lomex_consensus::PatternError>(())
    /// ```
    pub fn origins(&self) -> impl ExactSizeIterator<Item = Origin> + '_ {
        self.traced().map(|(origin, _)| origin)
    }

    /// Applies the rule to the windows. A [`Voter`] does so without allocating the result.
    pub fn consensus(&self, thresholds: &Thresholds) -> Consensus {
        thread_local! {
            // Setting up a voter takes longer than most votes.
            static VOTER: RefCell<Voter> = Voter::new(Thresholds::default()).into();
        }
        VOTER.with_borrow_mut(|voter| {
            if voter.thresholds() != *thresholds {
                *voter = Voter::new(*thresholds);
            }
            voter.vote(self);
            voter.take()
        })
    }

    pub(crate) fn k(&self) -> usize {
        self.table.pattern.k()
    }

    /// The bases, and the positions of this group's windows followed by those of later groups.
    pub(crate) fn packed(&self) -> (Packed<'_>, &[u64]) {
        (self.table.reads.bases(), &self.table.starts[self.first..])
    }

    fn traced(&self) -> impl ExactSizeIterator<Item = (Origin, &'r [u8])> + '_ {
        self.packed().1[..self.size()].iter().map(|&start| self.table.reads.trace(start, self.k()))
    }
}

impl fmt::Debug for Group<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Group")
            .field("spaced_kmer", &self.spaced_kmer())
            .field("origins", &Vec::from_iter(self.origins()))
            .finish()
    }
}

/// Where a window is from. Origins are ordered as the reads are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Origin {
    read: usize,
    start: usize,
    is_reverse: bool,
}

impl Origin {
    /// Which read, counted from zero.
    pub fn read(&self) -> usize {
        self.read
    }

    /// Where the window starts in the read as it was given, counted from zero.
    pub fn start(&self) -> usize {
        self.start
    }

    /// Whether the window was turned to its reverse complement.
    pub fn is_reverse(&self) -> bool {
        self.is_reverse
    }
}

//! Every number that changes what polishing finds, by stage.
//!
//! Constants that stand elsewhere in the crate change only its speed or its memory.

// Choosing the length of the short k-mers.

/// The length to try first: the longest odd one that fits a word.
pub(crate) const FIRST_K: usize = 31;
/// Any shorter, and even a bacterium's graph is mostly chance overlaps.
pub(crate) const SHORTEST_FIRST_K: usize = 17;
/// How many possible k-mers there should be for each in the genome.
pub(crate) const KMER_SPARSITY: f64 = 2048.0;
/// Below this count, chance leaves gaps in the graph.
pub(crate) const AMPLE_COVERAGE: f64 = 14.0;
/// The gain in coverage that is worth counting again for.
pub(crate) const RECOUNT_GAIN: f64 = 1.1;

// The coverage.

/// The genome's depth is that of the thinnest part to hold this share of the reads. So it is not
/// a plasmid's or a satellite's, unless that leaves next to nothing else.
pub(crate) const GENOME_SHARE: f64 = 0.05;
/// No allele or minor strain is this many times thinner than its rival.
pub(crate) const OUTNUMBERED: f32 = 32.0;

// The error model.

/// No instrument is taken to be better than this at its worse sites, unless the sample shows it.
pub(crate) const LEAST_ERROR_RATE: f64 = 0.001;
/// A substitution below this depth is one that just two reads share.
pub(crate) const SHARED_DEPTH: f64 = 2.5;
/// A length that more than this share of the reads give is not put down to errors: it may be an
/// allele, which long tandem repeats often have.
pub(crate) const MOST_INDEL_RATE: f64 = 1.0 / 3.0;
/// Half of the errors in a tandem repeat are indels, and half of those are mended the wrong way.
pub(crate) const MISMENDED: f64 = 0.25;
/// Tandem repeats with more copies share this one's rate.
pub(crate) const MOST_RATED_COPIES: usize = 20;
/// A number of copies with few sites leans on the next lower one, as if on this many more sites.
pub(crate) const BORROWED_SITES: f64 = 3.0;
/// This many nodes, and this many bases of a long one, show the rates well enough.
pub(crate) const ERROR_SAMPLE_NODES: usize = 1 << 17;
pub(crate) const ERROR_SAMPLE_BASES: usize = 1 << 10;
/// The most bases that one side of a bubble may have more than the other, to be one indel.
pub(crate) const LONGEST_INDEL: usize = 12;
/// The bases after those that must agree, so that it is no chance.
pub(crate) const INDEL_PROOF: usize = 8;

// Tips, islands and bubbles.

/// Errors on errors come off one layer a round.
pub(crate) const PRUNING_ROUNDS: u8 = 20;
/// The longest chain that may be an error, in lengths of a k-mer. One error makes one.
pub(crate) const LONGEST_BRANCH: usize = 3;
/// Most of a chain below this depth is in a single read.
pub(crate) const LONE_DEPTH: f64 = 1.5;
/// A tip this deep may be real, as where amplicons end.
pub(crate) const SOLID_TIP_DEPTH: f64 = 4.0;
/// Real islands this unlikely are far outnumbered by those of errors.
pub(crate) const UNLIKELY_ISLAND: f64 = 0.002;
/// Chance leaves one copy of a repeat in a thousand this far below the coverage. To lose one costs
/// few k-mers, but breaks a contig.
pub(crate) const COPY_DEVIATIONS: f64 = 3.0;
/// However thin the genome, errors make too many chains below this depth for them to be spared.
pub(crate) const LEAST_COPY_DEPTH: f64 = 4.0;
/// An island of more k-mers is as often a bit of a thin genome as an error that two reads share.
pub(crate) const TINY_ISLAND: usize = 8;
/// A chain this thin has no reads but those of its ways in, so it goes with them.
pub(crate) const STRANDED_DEPTH: f64 = 2.5;
/// Beside a way this deep, what a single read spells is junk, however long.
pub(crate) const DEPTH_BESIDE_JUNK: f64 = 8.0;

// Putting off a verdict.

/// Reads of this mean length span several differences between the copies of a repeat.
pub(crate) const LONG_READ: usize = 1000;
/// A rung keeps most of the depth if its k-mer fits so many times in a read.
pub(crate) const KMERS_IN_LONG_READ: usize = 4;
/// More copies than a polyploid has. Among fewer, the counts alone show a thin one.
pub(crate) const MANY_COPIES: f64 = 6.0;
/// In such a repeat, only a count that errors give this often is put down to them at once.
pub(crate) const USUAL_ERROR_CHANCE: f64 = 0.15;
/// A branch waits if it has this chance of being real, or in a repeat this one. An error that waits
/// loses the evidence of the other haplotypes' reads.
pub(crate) const DOUBT: f64 = 0.02;
pub(crate) const DOUBT_IN_REPEATS: f64 = 0.001;
/// With this error rate, the reads give a tandem repeat several lengths.
pub(crate) const SCATTERED_LENGTHS: f64 = 0.04;
/// What has waited, and still has under this share of the reads, needs this chance to stay. By then
/// an allele has its haplotype's reads to itself.
pub(crate) const SHARE_NEEDING_PROOF: f64 = 1.0 / 3.0;
pub(crate) const PROOF_AFTER_WAITING: f64 = 0.6;

// The evidence on a branch.

/// A chain this many times deeper than its rival is beyond doubt.
pub(crate) const CLEAR_LEAD: f64 = 4.0;
/// The loop of a microsatellite has at most a node for each base of its unit. A way out of it is
/// followed for as many.
pub(crate) const LOOP_NODES: usize = 6;
/// One error makes a branch of at most this many k-mers more than k.
pub(crate) const WIDEST_ERROR: usize = 4;
/// Errors come in bursts: beside one, another is about this many times likelier.
pub(crate) const ERROR_BURST: f64 = 10.0;
/// Mending one error wrongly can spoil another place this close, in about this share of the reads.
pub(crate) const LINKED_SPAN: usize = 80;
pub(crate) const LINKED_ERRORS: f64 = 0.5;
/// Errors this likely outnumber the variants of any ordinary sample.
pub(crate) const PLAIN_ERROR_CHANCE: f64 = 0.002;
/// A branch with more of the reads than this is never plainly an error: it may be an allele.
pub(crate) const PLAIN_ERROR_SHARE: f64 = 0.25;
/// Sites of one kind still differ in their error rates, by about 1 / √3.
pub(crate) const ERROR_SHAPE: f64 = 3.0;
/// Wide enough for shares that are a factor of two apart to cover those between them.
pub(crate) const VARIANT_SHAPE: f64 = 16.0;
/// This share of a repeat's copies is read far more thinly than the genome, as at a contig's end.
pub(crate) const THIN_COPIES: f64 = 0.05;
/// Further copies add no credit. Otherwise the errors of an organelle, read so deeply that they have
/// the coverage of the genome, would pass for differences between its copies.
pub(crate) const MOST_COPIES: f64 = 16.0;

// The causes of branches.

/// The shares of one strand's reads that go wrong at a mild hot spot, and at a severe one.
pub(crate) const HOT_SPOT_RATES: [f64; 2] = [0.05, 0.25];
/// The share of all reads that go wrong at a bad site, on top of the usual errors.
pub(crate) const BAD_SITE_RATE: f64 = 0.02;
/// A variant is only told from errors that are this many times rarer. Otherwise the fit would
/// explain the worst sites of a noisy instrument as variation.
pub(crate) const VARIANT_MARGIN: f64 = 3.0;
/// Real libraries have many bad sites below this share, so a variant needs a second one nearby.
pub(crate) const LEAST_LONE_SHARE: f64 = 0.05;
/// Each site can go wrong in about this many ways.
pub(crate) const ERRORS_PER_SITE: f64 = 3.0;
/// A strain shows at many sites. The first few branches, two to a site, are no evidence of one.
/// They are discounted once the fit has had time to find it. Rare length alleles need half as many.
pub(crate) const STRAY_BRANCHES: f64 = 16.0;
/// Where variants of one share are common, those of half the share are at least this often as common.
pub(crate) const NEXT_SHARE: f64 = 0.25;
/// Where a cause would show less of its branches, a few by chance would stand for far too many.
pub(crate) const LEAST_VISIBLE: f64 = 0.05;
/// A fork that is this many times thinner than the way before it is left out of the fit.
pub(crate) const ERROR_ON_ERROR: f64 = 16.0;

/// No cause is ever ruled out, so that a lone, clear variant survives.
pub(crate) const LEAST_BRANCHES: f64 = 0.25;
/// Keeps the prior of a repeat copy small in a graph that shows next to no repeats.
pub(crate) const LEAST_REPEATED_SITES: f64 = 1000.0;
/// Where the fit starts, and the rounds in which it settles.
pub(crate) const FIRST_PRIOR: f64 = 1e-4;
pub(crate) const FIT_ITERATIONS: usize = 20;

// Aligning.

/// One k-mer in so many is indexed, so a read needs as many in a row to be sure of a hit.
pub(crate) const SEED_STEP: usize = 8;
/// Within so many bases, even a noisy read of deep sequence has a seed that is free of errors.
pub(crate) const SEED_REACH: usize = 256;
/// What an edit costs, in bases gained. Unrelated sequences gain about two bases for each edit.
pub(crate) const EDIT_COST: isize = 4;
/// How far the score may fall below its best before the read is taken to have left the graph.
pub(crate) const MOST_SCORE_DROP: isize = 24;
/// The search in the first graph is narrow, as what it gets wrong in a tangle is mended on a rung:
/// so many alignments go on, no more than so many bases behind the furthest.
pub(crate) const FIRST_BEAM_WIDTH: usize = 4;
pub(crate) const FIRST_BEAM_LAG: u32 = 12;
/// An edit that gains so many bases there ends the search for other forks, and for other edits.
pub(crate) const CONVINCING_GAIN: u32 = 16;
pub(crate) const CERTAIN_GAIN: u32 = 32;
/// An end of a raw read that takes more edits than this, for too little gain, is not of the genome.
pub(crate) const EDITS_AT_END: usize = 1;
/// If this share of the reads has such an end, the others are taken to have one too. Each is then left
/// as it was read, up to the first stretch of so many bases that need no mending.
pub(crate) const FOREIGN_ENDS: f64 = 0.2;
pub(crate) const SURE_END: usize = 12;
/// The graphs of rungs have few forks, so a wide search is cheap.
pub(crate) const RUNG_BEAM_WIDTH: usize = 16;
/// Gaps in the first graph are short, or they are not the work of chance.
pub(crate) const LONGEST_GAP: usize = 256;
/// Chance leaves no gap between two ends this deep.
pub(crate) const DEPTH_BESIDE_CHIMERA: f32 = 16.0;

// Which reads are mended.

/// With less, a real k-mer is about as likely to be seen once as an error is.
pub(crate) const LEAST_COVERAGE: u64 = 4;
/// Errors and adapters leave shorter stretches unaligned. A longer one is of something else.
pub(crate) const FOREIGN_LENGTH: usize = 200;
/// With fewer of the bases in reads that fit the graph, the others cannot be put down to junk.
pub(crate) const LEAST_FITTING_SHARE: f64 = 2.0 / 3.0;
/// With this share of the bases aligned, mending finds more than the reads as they are, even at 3×.
pub(crate) const OVERLAPPING_SHARE: f64 = 0.88;
/// Reads with this many errors leave gaps in the graph at any depth, and are mended if most of their
/// bases align. Old repeats look the same, but come in records of this length.
pub(crate) const NOISY_ERROR_RATE: f64 = 0.05;
pub(crate) const CONTIG_LENGTH: usize = 50_000;
/// In a skim, a read is mended only if this share of it lies in one walk, and this deep.
pub(crate) const WHOLE_READ_SHARE: f64 = 0.9;
pub(crate) const SKIM_MENDING_DEPTH: f64 = 8.0;
/// With fewer of the bases in such reads, they may as well be an assembly's repeats.
pub(crate) const LEAST_DEEP_SHARE: f64 = 0.05;

// The ladder.

/// Long enough to leave most short repeats behind, and short enough for what errors are left in
/// them to be far apart.
pub(crate) const FIRST_RUNG: usize = 63;
/// Even if shorter k-mers are wanted, the ladder reaches this high, where most repeats have parted.
pub(crate) const LEAST_TOP_RUNG: usize = 127;
/// A rung of short reads has k-mers of at most this share of their length.
pub(crate) const RUNG_SHARE_OF_READ: f64 = 0.7;
/// With this depth, a first rung tells alleles from errors nearly as well as a shorter one does.
pub(crate) const JUDGING_DEPTH: f64 = 20.0;
/// For each base of the genome. An error makes more passages on a higher rung, and they take memory.
pub(crate) const FEW_ERRORS: f64 = 1.0 / 3.0;
/// A faint passage is this many times thinner than the genome. Not even a minor strain is.
pub(crate) const FAINT_PASSAGE: f64 = 24.0;
/// Each of its nodes has at least this share of the coverage, so it is of no thin genome.
pub(crate) const FAINT_NODE_SHARE: f64 = 0.5;

// Choosing k.

/// Longer k-mers part few more repeats, and each costs its length to write.
pub(crate) const LONGEST_CHOSEN_K: usize = 1001;
/// At this depth chance leaves one k-mer in 20,000 unread, and one in 150 of a lone haplotype's.
pub(crate) const GAPLESS_DEPTH: f64 = 10.0;
/// The depth that is kept lies between these shares of that of short k-mers. Deep samples have thin
/// parts, and thin ones have gaps at any k.
pub(crate) const CHOSEN_DEPTH_SHARES: [f64; 2] = [0.2, 0.9];

// Contigs.

/// The top rung is no higher, so that the reads of the smallest plasmids still have its k-mers.
pub(crate) const LONGEST_ASSEMBLY_K: usize = 255;
/// It keeps this share of the depth, which is all that the thin members of a sample can spare.
pub(crate) const ASSEMBLY_DEPTH_SHARE: f64 = 0.7;
/// A tandem repeat is unrolled by a copy a round. One that needs more stays a break.
pub(crate) const ASSEMBLY_ROUNDS: usize = 2000;
/// One error at the very end of a read can take it this many k-mers into the wrong node.
pub(crate) const FOOTHOLD: usize = 2;
/// So many reads may share an error at any depth.
pub(crate) const FAINT_READS: f64 = 2.0;
/// What has less than this share of the coverage, beside something so many times deeper, is no
/// copy of a repeat.
pub(crate) const STRAY_SHARE: f64 = 0.125;
pub(crate) const STRAY_LEAD: f64 = 4.0;
/// If each copy of a repeat can expect so many reads to span it, one in 400 has none.
pub(crate) const SURE_SPAN: f64 = 6.0;
/// With fewer, the depths into a copy and out of it must be within this factor: nearer one than two.
pub(crate) const EVEN_FLOW: f64 = 1.5;
/// One read may be a chimera, unless the other copies are spanned too and leave it no choice.
pub(crate) const LEAST_LONE_SPAN: u64 = 2;
/// The ways that no read spans belong together if they are this deep. Thinner ones may have lost
/// their true partners in a gap.
pub(crate) const LEAST_INFERRED_DEPTH: f64 = 6.0;
/// Two ways are compared by their words of this length, so a substitution makes as many.
pub(crate) const COMPARED_WORD: usize = 15;
/// A way with no more words of its own is a lone difference, up to an inserted Alu.
pub(crate) const MOST_LOST_WORDS: usize = 400;
/// A tip with more is no misread end, but goes somewhere else.
pub(crate) const MOST_LOST_TIP_WORDS: usize = 100;
/// Haplotypes that are phased over no more than this are of less use than a contig through them,
/// as long as they have no more than this share of their words alone: a difference of about 2%.
pub(crate) const LONGEST_UNPHASED: usize = 5000;
pub(crate) const UNPHASED_SHARE: f64 = 0.25;
/// A longer side of a bubble is a haplotype, however little it differs.
pub(crate) const LONGEST_BUBBLE: usize = 50_000;
/// A side is tried alone, and then with ever more of the unitigs that it must go on through.
pub(crate) const BUBBLE_WIDTHS: usize = 3;
/// A side with less than this share of the depth around it is no copy of a repeat.
pub(crate) const LEAST_COPY_SHARE: f64 = 0.3;
/// A search for the other side that enters more unitigs is in a tangle.
pub(crate) const MOST_RIVAL_STEPS: usize = 256;
/// When nothing else helps, a link is cut that has less than this share of the coverage, beside one
/// with the lead above. With twice that lead, it may have twice the share.
pub(crate) const WEAK_LINK_SHARE: f64 = 0.25;
/// Pairs count the copies of a tandem repeat if one number is this many times likelier than the next.
pub(crate) const COPY_ODDS: f64 = 1000.0;
/// A shorter unit shifts the fragments no more than a library's bias at one place may.
pub(crate) const SHORTEST_COUNTED_UNIT: usize = 50;
/// Fewer joined pairs do not show the shape of their lengths.
pub(crate) const LEAST_COUNTING_PAIRS: u64 = 1000;
/// A shorter contig without a neighbour is a read or two of junk, or an adapter.
pub(crate) const SHORTEST_ISLAND: usize = 200;
/// So is a thinner one, if it is small.
pub(crate) const LEAST_ISLAND_DEPTH: f64 = 2.5;
/// Misread copies of a repeat make nothing larger. Unless they are off by themselves, they have less
/// than this share of the coverage.
pub(crate) const LARGEST_SCRAP: usize = 5000;
pub(crate) const SCRAP_SHARE: f64 = 0.4;
/// Deeper contigs have this share of their words, even with 5% errors. The words are too long to
/// be there by chance.
pub(crate) const KNOWN_SCRAP_SHARE: f64 = 1.0 / 3.0;
pub(crate) const SCRAP_WORD: usize = 21;
/// A dead end is trimmed to where this share of its depth is left, or so many reads.
pub(crate) const END_SHARE: f64 = 0.25;
pub(crate) const END_READS: usize = 5;
/// The repeats that reads are wrongly mended in are seldom longer.
pub(crate) const LONGEST_TRIM: usize = 2000;

// Pairs.

/// Mates that start with the same bases on opposite strands have read through their fragment, if
/// these are so many. Fewer are often a microsatellite at both ends.
pub(crate) const LEAST_READ_THROUGH: usize = 20;
/// An overlap is looked at if its last bases differ in no more places. By chance, next to none is.
pub(crate) const READ_THROUGH_SEED_ERRORS: usize = 4;
/// Mended mates that agree on so many bases overlap, even if no other read says so. At a given
/// place, chance does it for one pair in 17 million.
pub(crate) const LEAST_MATE_OVERLAP: usize = 12;
/// Pairs are bridged in the highest graph that has at least this depth, and so next to no gaps.
pub(crate) const BRIDGING_DEPTH: f64 = 10.0;
/// Longer fragments are not looked for. Those of paired-end libraries are under half of this.
pub(crate) const LONGEST_FRAGMENT: usize = 2000;
/// About this many pairs are measured, which shows the tails of their lengths.
pub(crate) const MEASURED_PAIRS: u64 = 50_000;
/// With fewer, the lengths are unknown, and only mates that overlap are joined.
pub(crate) const LEAST_MEASURED_PAIRS: u64 = 20;
/// This share of the fragments is taken to be too short to be plausible, and as many too long.
pub(crate) const IMPLAUSIBLE_FRAGMENTS: f64 = 0.001;
/// A pair is not joined if another fragment fits that is up to this much longer than any plausible.
/// The likelier one will not do: a tandem repeat that only the longest fragments span would then
/// lose a unit each time.
pub(crate) const RIVAL_FRAGMENT_MARGIN: usize = 200;
/// A branch with this share of the pairs may be an allele, however it looks.
pub(crate) const SPARED_SHARE: f64 = 0.1;
/// Errors in the ends of mates make thinner tips.
pub(crate) const SPARED_TIP_DEPTH: f64 = 8.0;
/// A search that enters more nodes is in a tangle, where no walk would be beyond doubt.
pub(crate) const MOST_BRIDGE_STEPS: usize = 1024;

// The thresholds for the k-mers of mended reads.

/// Depth is averaged over this many k-mers, which is less than an amplicon has.
pub(crate) const DEPTH_BIN: usize = 64;
/// The depth that matters is that of the thinnest part, if it holds this share of the k-mers.
pub(crate) const THIN_SHARE: f64 = 0.02;
/// From this depth on, chance leaves two windows in a million with a single read.
pub(crate) const DEPTH_FOR_TWO: f64 = 16.0;
/// What is this many times thinner than the genome is a trace, such as of another sample.
pub(crate) const TRACE_THINNESS: f64 = 32.0;
/// A rare genome is no trace: it makes long chains. They hold less than this share of a trace.
pub(crate) const TRACE_IN_LONG_CHAINS: f64 = 0.1;
/// The vote's p: low enough for a minor strain, whose alleles the graph has told from errors.
pub(crate) const VOTE_PERCENT: u8 = 2;

//! Graphs small enough to draw. Capitals are stretches that occur once, and `r` is a repeat.

use std::convert::Infallible;

use super::{assemble, contigs::Contigs};
use crate::{
    align::{
        aligner::Aligner,
        mapper::Mapper,
        store::WalkStore,
        walk::{Kind, Part, Walks},
    },
    dna::letters,
    fixture::{SHORT, Walked, ample, stretches, substituted},
};

type Reads = Vec<Vec<u8>>;

/// Reads of this length that start at every `step`th base, and are cut short by the ends.
fn tiled(genome: &[u8], len: usize, step: usize) -> Reads {
    let ends = (2 * SHORT..genome.len() + len - 2 * SHORT).step_by(step);
    ends.map(|end| genome[end.saturating_sub(len)..end.min(genome.len())].to_vec()).collect()
}

fn round(circle: &[u8], len: usize, step: usize) -> Reads {
    let unrolled = circle.repeat(2 + len / circle.len());
    unrolled.windows(len).take(circle.len()).step_by(step).map(Vec::from).collect()
}

fn assembled(reads: &[Reads]) -> Contigs {
    let (walked, store) = (Walked::new(&reads.concat()), WalkStore::<Infallible>::in_memory(1));
    store.put(0, walked.walks.words()).unwrap();
    assemble(&walked.below, &store, ample(), || Ok(())).unwrap()
}

fn has(text: &[u8], bases: &[u8]) -> bool {
    let other: Vec<_> = letters::other_strand(bases).collect();
    text.windows(bases.len()).any(|window| window == bases || window == other)
}

/// Each genome is one contig, and there is no other.
#[track_caller]
fn assert_whole(all: &Contigs, genomes: &[&[u8]]) {
    let lengths: Vec<_> = all.contigs.iter().map(|contig| contig.bases().len()).collect();
    assert_eq!(lengths.len(), genomes.len(), "{lengths:?}");
    for genome in genomes {
        let is_it = |bases: &[u8]| bases.len() == genome.len() && has(&genome.repeat(2), bases);
        assert!(all.contigs.iter().any(|contig| is_it(contig.bases())), "{lengths:?}");
    }
}

#[track_caller]
fn assert_no_misjoin(all: &Contigs, genomes: &[&[u8]]) {
    let is_real = |bases| genomes.iter().any(|genome| has(genome, bases));
    assert!(all.contigs.iter().all(|contig| is_real(contig.bases())));
}

/// ```text
/// A ╮   ╭ B
///   ├ r ┤
/// C ╯   ╰ D
/// ```
#[test]
fn a_repeat_is_crossed_just_if_reads_span_it() {
    let [a, b, c, d, r] = stretches([400, 400, 400, 400, 150]);
    let [first, second] = [[&a[..], &r, &b].concat(), [&c[..], &r, &d].concat()];
    let with = |len| assembled(&[tiled(&first, len, 5), tiled(&second, len, 5)]);
    assert_whole(&with(200), &[&first, &second]);

    let broken = with(140);
    assert_no_misjoin(&broken, &[&first, &second]);
    assert_eq!((broken.contigs.len(), broken.links.len()), (5, 4));
    let strand = |(place, is_reverse): (usize, bool)| match broken.contigs[place].bases() {
        bases if is_reverse => letters::other_strand(bases).collect(),
        bases => bases.to_vec(),
    };
    for [from, to] in broken.links.iter().map(|link| link.map(strand)) {
        assert!(from.ends_with(&to[..broken.overlap]));
    }
}

#[test]
fn one_read_across_a_repeat_is_no_proof_but_two_are() {
    let [a, b, c, d, r] = stretches([400, 400, 400, 400, 150]);
    let [first, second] = [[&a[..], &r, &b].concat(), [&c[..], &r, &d].concat()];
    let with = |across: Reads| assembled(&[tiled(&first, 140, 5), tiled(&second, 140, 5), across]);
    let chimera = [&a[350..], &r, &d[..50]].concat();
    assert_no_misjoin(&with(vec![chimera]), &[&first, &second]);
    assert_whole(&with(vec![first[350..600].to_vec(); 2]), &[&first, &second]);
}

#[test]
fn a_chimera_among_many_reads_joins_nothing() {
    let [a, b, c, d, r] = stretches([400, 400, 400, 400, 50]);
    let [first, second] = [[&a[..], &r, &b].concat(), [&c[..], &r, &d].concat()];
    let chimeras = vec![[&a[350..], &r, &d[..50]].concat(), [&b[100..200], &c[100..200]].concat()];
    let all = assembled(&[tiled(&first, 200, 5), tiled(&second, 200, 5), chimeras]);
    assert_whole(&all, &[&first, &second]);
}

/// `A r r r r r B`: each way in leads to each way out, so no fork can simply be parted.
#[test]
fn a_tandem_repeat_gets_its_own_number_of_copies_or_ends_the_contig() {
    let [a, b, r] = stretches([400, 400, 40]);
    let genome = [&a[..], &r.repeat(5), &b].concat();
    assert_whole(&assembled(&[tiled(&genome, 300, 3)]), &[&genome]);
    for (len, step) in [(100, 3), (150, 3), (170, 11), (190, 7), (205, 13)] {
        assert_no_misjoin(&assembled(&[tiled(&genome, len, step)]), &[&genome]);
    }
}

/// Mates are too short to span two copies, and those in the repeat or across it are not joined.
#[test]
fn pairs_count_the_copies_of_a_tandem_repeat_that_no_mate_spans() {
    let [a, b, r] = stretches([2000, 2000, 70]);
    for copies in 2..=4 {
        let (genome, mut rng) =
            ([&a[..], &r.repeat(copies), &b].concat(), fastrand::Rng::with_seed(1));
        let (mut reads, mut kinds) = (tiled(&genome, 60, 10), Vec::new());
        reads.truncate(reads.len() / 2 * 2);
        kinds.resize(reads.len(), Kind::Single);
        for _ in 0..2500 {
            let len = 300 + (0..3).map(|_| rng.usize(..100)).sum::<usize>();
            let start = rng.usize(..genome.len() - len);
            let fragment = &genome[start..start + len];
            let is_joined = start + len < a.len() || start > genome.len() - b.len();
            reads.push(fragment[..if is_joined { len } else { 60 }].to_vec());
            reads.push(letters::other_strand(fragment).take(60).collect());
            kinds.extend(if is_joined {
                [Kind::Fragment, Kind::Absorbed]
            } else {
                [Kind::Single; 2]
            });
        }
        let (walked, mut walks) = (Walked::new(&reads), Walks::default());
        for (read, kind) in Part(walked.walks.words()).reads().zip(kinds) {
            walks.start_read(kind, read.len);
            read.walks().filter(|_| kind != Kind::Absorbed).for_each(|walk| walks.push(walk));
        }
        let store = WalkStore::<Infallible>::in_memory(1);
        store.put(0, walks.words()).unwrap();
        let all = assemble(&walked.below, &store, ample(), || Ok(())).unwrap();
        assert_eq!(all.contigs.len(), 1, "{copies}");
        assert!(has(all.contigs[0].bases(), &genome[500..genome.len() - 500]), "{copies}");
    }
}

/// Where pairs are not joined, a real way round a tandem repeat is far thinner than its neighbours.
#[test]
fn a_loop_as_deep_as_lone_mates_is_not_cut() {
    let [a, b, r] = stretches([1000, 1000, 100]);
    let genome = [&a[..], &r, &r[..60], &b].concat();
    let mates = tiled(&genome, 50, 5);
    let fragments = [tiled(&genome[..1050], 300, 6), tiled(&genome[1105..], 300, 6)].concat();
    let mut walked = Walked::new(&mates);
    let mapper = Mapper::new(walked.below, ample()).unwrap();
    for fragment in &fragments {
        mapper.align(fragment, &mut Aligner::default(), &mut Default::default(), &mut walked.walks);
    }
    let store = WalkStore::<Infallible>::in_memory(1);
    store.put(0, walked.walks.words()).unwrap();
    assert_no_misjoin(&assemble(&mapper.graph, &store, ample(), || Ok(())).unwrap(), &[&genome]);
}

/// `A r B r̄ C` and `A r r̄ B`, where r̄ is the other strand.
#[test]
fn inverted_repeats_and_hairpins_are_crossed() {
    let [a, b, c, r] = stretches([400, 300, 400, 50]);
    let inverse: Vec<_> = letters::other_strand(&r).collect();
    for genome in [[&a[..], &r, &b, &inverse, &c].concat(), [&a[..], &r, &inverse, &c].concat()] {
        assert_whole(&assembled(&[tiled(&genome, 200, 4)]), &[&genome]);
    }
}

#[test]
fn circles_come_once_round_and_apart_from_what_they_share() {
    let [chromosome, large, small, r] = stretches([2000, 700, 250, 100]);
    let [chromosome, large] = [chromosome, large].map(|own| [own, r.clone()].concat());
    let all =
        assembled(&[round(&chromosome, 200, 10), round(&large, 200, 4), round(&small, 600, 5)]);
    assert_whole(&all, &[&chromosome, &large, &small]);
    assert!(all.contigs.iter().all(|contig| contig.is_circular()));
    for (contig, depth) in all.contigs.iter().zip([20.0, 50.0, 120.0]) {
        assert!((contig.depth() / depth - 1.0).abs() < 0.1, "{}", contig.depth());
    }
}

#[test]
fn differences_are_phased_if_reads_link_them_and_otherwise_the_deeper_is_taken() {
    let [first] = stretches([1500]);
    let with = |sites: &[usize]| sites.iter().fold(first.clone(), |all, &at| substituted(&all, at));
    let linked = with(&(8..1500).step_by(106).collect::<Vec<_>>());
    let all = assembled(&[tiled(&first, 300, 10), tiled(&linked, 300, 10)]);
    assert_whole(&all, &[&first, &linked]);

    let lone = with(&[400, 450, 1100]);
    let all = assembled(&[tiled(&first, 200, 5), tiled(&lone, 200, 10)]);
    assert_whole(&all, &[&first]);
}

/// Each of the four ways through two sites has reads, as where an instrument errs at both.
#[test]
fn bad_sites_side_by_side_end_no_contig() {
    let [genome] = stretches([1500]);
    let [left, right] = [700, 760].map(|at| substituted(&genome, at));
    let both = substituted(&left, 760);
    let steps = [(&genome, 3), (&left, 9), (&right, 9), (&both, 20)];
    assert_whole(&assembled(&steps.map(|(bases, step)| tiled(bases, 200, step))), &[&genome]);
}

#[test]
fn copies_of_a_long_repeat_are_not_taken_for_alleles() {
    let [a, b, c, d, r] = stretches([6000, 6000, 6000, 6000, 800]);
    let other = substituted(&r, 400);
    let [first, second] = [[&a[..], &r, &b].concat(), [&c[..], &other, &d].concat()];
    let all = assembled(&[tiled(&first, 200, 10), tiled(&second, 200, 10)]);
    for copy in [r, other] {
        assert!(all.contigs.iter().any(|contig| has(contig.bases(), &copy[390..410])));
    }
}

#[test]
fn an_end_that_one_read_adds_is_trimmed() {
    let [genome, junk] = stretches([1000, 80]);
    let stray = vec![[&genome[900..], &junk].concat()];
    assert_whole(&assembled(&[tiled(&genome, 200, 5), stray]), &[&genome]);
}

#[test]
fn a_misread_copy_is_left_out_and_a_thin_stranger_is_not() {
    let [genome, stranger] = stretches([6000, 400]);
    let misread =
        (8..400).step_by(64).fold(genome[3000..3400].to_vec(), |all, at| substituted(&all, at));
    let all = assembled(&[tiled(&genome, 200, 5), vec![misread; 3], vec![stranger.clone(); 3]]);
    assert_whole(&all, &[&genome, &stranger]);
}

//! Aligning, to graphs small enough to draw.

use super::{aligner::Aligner, mapper::Mapper, walk::Walks};
use crate::fixture::{ample, drawn, stretches, substituted};

/// The bases of each walk, and the edits of all.
fn aligned(graph: &[(&[u8], [usize; 2])], read: &[u8]) -> (Vec<Vec<u8>>, u64) {
    let (mapper, mut walks) = (Mapper::new(drawn(graph), ample()).unwrap(), Walks::default());
    let edits = mapper.align(read, &mut Aligner::default(), &mut Default::default(), &mut walks);
    let spell = |walk: super::walk::Walk<'_>| {
        let mut bases = Vec::new();
        walk.spell(&mapper.graph, &mut bases);
        bases
    };
    (walks.last_read().walks().map(spell).collect(), edits)
}

/// ```text
/// ──────────
/// ```
#[test]
fn each_kind_of_error_is_one_edit_on_either_side_of_the_seed() {
    let [genome] = stretches([150]);
    for at in [12, 75, 135] {
        let (before, after) = genome.split_at(at);
        let unknown = [before, b"N", &after[1..]].concat();
        let [inserted, deleted] = [[before, b"T", after], [before, b"", &after[1..]]];
        for read in [substituted(&genome, at), unknown, inserted.concat(), deleted.concat()] {
            assert_eq!(aligned(&[(&genome, [5, 5])], &read), (vec![genome.clone()], 1));
        }
    }
}

/// ```text
/// ──┬─20─┬──
///   └─4──┘
/// ```
#[test]
fn a_read_keeps_its_side_of_a_bubble_and_one_of_neither_takes_the_deeper() {
    let [left, right] = stretches([70, 70]);
    let [deep, thin, neither] = [b"A", b"C", b"G"].map(|base| [&left[..], base, &right].concat());
    let graph = [(&deep[..], [10, 10]), (&thin, [2, 2])];
    assert_eq!(aligned(&graph, &thin), (vec![thin.clone()], 0));
    assert_eq!(aligned(&graph, &neither), (vec![deep.clone()], 1));
}

/// ```text
/// ──┬─A───────
///   └─C──···──
/// ```
#[test]
fn an_error_at_a_fork_is_undone_once_the_wrong_way_leads_nowhere() {
    let [stem, right, wrong] = stretches([70, 70, 70]);
    let [right, wrong, read] = [(b"A", &right), (b"C", &wrong), (b"C", &right)]
        .map(|(base, rest)| [&stem[..], base, rest].concat());
    assert_eq!(aligned(&[(&right, [2, 2]), (&wrong, [9, 9])], &read), (vec![right.clone()], 1));
}

/// ```text
/// ─────   ─────
/// ```
#[test]
fn a_chimera_becomes_two_walks() {
    let [first, second] = stretches([200, 200]);
    let read = [&first[..80], &second[100..]].concat();
    let (walks, _) = aligned(&[(&first, [5, 5]), (&second, [5, 5])], &read);
    assert!(walks.len() == 2 && walks[0].starts_with(&first[..80]) && walks[0].len() < 90);
    assert!(walks[1].ends_with(&second[100..]) && walks[1].len() < 110);
}

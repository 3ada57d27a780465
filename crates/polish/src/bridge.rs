//! Making one fragment of the two mates of a pair.

mod search;

use self::search::{Mate, Search};
use crate::{
    Error, Pairing, depths,
    graph::Graph,
    letters,
    shelf::Shelf,
    walk::{Kind, Read, Walk, Walks},
    word,
};

/// Longer fragments are not looked for. Those of paired-end libraries are under half of this.
const LONGEST_FRAGMENT: usize = 2000;
/// About this many pairs are measured to learn the lengths.
const SAMPLE: u64 = 50_000;
/// With fewer, the lengths are unknown, and only mates that overlap are joined.
const LEAST_MEASURED: f64 = 20.0;
/// This share of the fragments is taken to be too short to be plausible, and as many too long.
const IMPLAUSIBLE: f64 = 0.001;

/// Joins the pairs, which are the reads of each part two by two.
pub(crate) fn join_all<E: Send>(graph: &Graph, shelf: &mut Shelf<E>) -> Result<Pairing, Error<E>> {
    let mut pairing = measure(graph, shelf)?;
    let plausible = pairing.plausible_lengths().unwrap_or_default();
    let new_state = || (Search::new(graph), Pairing::default());
    let each = shelf.rewrite(new_state, |(search, counts), walks, out| {
        for pair in pairs(walks) {
            let joined = (!pairing.faces_outwards).then(|| join(search, pair, plausible, out));
            match joined.flatten() {
                Some(Joint::Merged) => counts.merged += 1,
                Some(Joint::Bridged) => counts.bridged += 1,
                None => {
                    counts.left += 1;
                    pair.into_iter().for_each(|mate| out.push_read(mate));
                }
            }
        }
    })?;
    for (_, counts) in each {
        pairing.merged += counts.merged;
        pairing.bridged += counts.bridged;
        pairing.left += counts.left;
    }
    Ok(pairing)
}

fn pairs(walks: &Walks) -> impl Iterator<Item = [Read<'_>; 2]> {
    let mut reads = walks.reads();
    std::iter::from_fn(move || Some([reads.next()?, reads.next()?]))
}

fn longest<'a>(graph: &Graph, read: Read<'a>) -> Option<Walk<'a>> {
    read.walks().max_by_key(|walk| walk.len(graph))
}

/// Learns the lengths of the fragments, and which way their mates face.
fn measure<E: Send>(graph: &Graph, shelf: &Shelf<E>) -> Result<Pairing, Error<E>> {
    let count = |count: &mut u64, walks: &Walks| {
        *count += pairs(walks).count() as u64;
        Ok(())
    };
    let one_in = (shelf.for_each(|| 0, count)?.iter().sum::<u64>() / SAMPLE).max(1);
    let new_state = || (Search::new(graph), vec![0_u64; LONGEST_FRAGMENT + 1], 0_u64);
    let each = shelf.for_each(new_state, |(search, lengths, outwards), walks| {
        for [first, second] in pairs(walks) {
            // The sample goes by what the mates are, as their order must not matter.
            let (Some(first), Some(second)) = (longest(graph, first), longest(graph, second))
            else {
                continue;
            };
            let place = |walk: Walk<'_>| {
                let first = walk.path()?.first();
                Some(word::mix(letters::pack(
                    &graph.bases(first.node)[first.offset as usize..][..16],
                )))
            };
            let places = [first, second].into_iter().filter_map(place);
            if !places.fold(0, u64::wrapping_add).is_multiple_of(one_in) {
                continue;
            }
            search.load([first, second]);
            match search.inwards((0, LONGEST_FRAGMENT)) {
                Some(found) if found.is_sure() => {
                    lengths[found.shortest.min(LONGEST_FRAGMENT)] += 1
                }
                Some(_) => {}
                None => *outwards += u64::from(search.is_joined_outwards(LONGEST_FRAGMENT)),
            }
        }
        Ok(())
    })?;
    let with_length =
        |len: usize| each.iter().map(|(_, lengths, _)| lengths[len]).sum::<u64>() as f64;
    let lengths: Vec<_> =
        (0..=LONGEST_FRAGMENT).map(|len| (len as f64, with_length(len))).collect();
    let inwards: f64 = lengths.iter().map(|(_, pairs)| pairs).sum();
    let faces_outwards = each.iter().map(|(_, _, outwards)| outwards).sum::<u64>() as f64 > inwards;
    let quantiles = [IMPLAUSIBLE, 0.5, 1.0 - IMPLAUSIBLE]
        .map(|share| depths::quantile(&lengths, share) as usize);
    let is_known = inwards >= LEAST_MEASURED && !faces_outwards;
    Ok(Pairing { lengths: is_known.then_some(quantiles), faces_outwards, ..Pairing::default() })
}

enum Joint {
    Merged,
    Bridged,
}

/// Adds the fragment to `out`, unless the mates cannot be joined.
fn join(
    search: &mut Search<'_>,
    pair: [Read<'_>; 2],
    plausible: (usize, usize),
    out: &mut Walks,
) -> Option<Joint> {
    let mut mates = [longest(search.graph(), pair[0])?, longest(search.graph(), pair[1])?];
    search.load(mates);
    let mut found = search.inwards(plausible);
    if found.is_none() && pair.iter().any(|read| read.walks().count() > 1) {
        // After a short fragment, the longer walk is the adapter's.
        mates = [pair[0].walks().next()?, pair[1].walks().next()?];
        search.load(mates);
        found = search.inwards(plausible);
    }
    let found = found?;
    let ([left, right], len) = (search.mates().each_ref().map(Mate::len), search.fragment().len());
    let [before, after] = mates.map(|walk| walk.in_read().start);
    if found.is_sure() {
        out.start_read(Kind::Fragment, before + len + after);
        search.push(0..len, before, out);
    } else {
        // At least one base between the mates stays unknown.
        let room = found.shortest.checked_sub(1).filter(|&room| room >= left + right)?;
        let prefix = found.prefix.clamp(left, room - right);
        let suffix = found.suffix.clamp(right, room - prefix);
        let end = before + found.shortest;
        out.start_read(Kind::Fragment, end + after);
        search.push(0..prefix, before, out);
        search.push(len - suffix..len, end - suffix, out);
    }
    out.start_read(Kind::Absorbed, pair[1].len);
    Some(if found.shortest < left + right { Joint::Merged } else { Joint::Bridged })
}

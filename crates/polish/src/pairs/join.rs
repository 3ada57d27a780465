//! Joining the mates of each pair, as far as is beyond doubt.

use std::ops::Range;

use super::{
    library::Libraries,
    mates::{self, Mates, Placed},
    pairing::{Facing, Pairing},
    search::{Found, Search},
};
use crate::{
    align::{
        store::WalkStore,
        walk::{Kind, Read, Walks},
    },
    dna::letters,
    error::Error,
    graph::{Graph, node::Node, path::Path},
    tuning,
};

/// Joins the pairs that cannot wait for the `next` graph, whose k-mers are so long. The others do
/// wait, as it has fewer forks, and judges errors better while each mate is on its own strand.
pub(crate) fn join_all<E: Send>(
    graph: &Graph,
    next: Option<usize>,
    store: &mut WalkStore<E>,
    libraries: &mut Libraries,
) -> Result<(), Error<E>> {
    let Libraries { of_part, each, .. } = libraries;
    let new_state = || {
        let joiner =
            Joiner { search: Search::new(graph), next, turned: Vec::new(), nodes: Vec::new() };
        (joiner, vec![Pairing::default(); each.len()])
    };
    let states = store.rewrite_parts(new_state, |(joiner, counts), part, walks, out| {
        let (library, counts) = (&each[of_part[part]], &mut counts[of_part[part]]);
        mates::pairs(walks).for_each(|pair| joiner.add(pair, library, counts, out));
    })?;
    for (index, pairing) in each.iter_mut().enumerate() {
        (pairing.left, pairing.single) = (0, 0);
        states.iter().for_each(|(_, counts)| pairing.count(counts[index]));
    }
    Ok(())
}

/// What can be said of a pair.
#[derive(Clone, Copy)]
enum Joint {
    Merged {
        is_in_graph: bool,
    },
    Bridged,
    /// The distance between the mates is in doubt, but not the bases next to each.
    Lengthened,
}

struct Joiner<'a> {
    search: Search<'a>,
    next: Option<usize>,
    turned: Vec<u8>,
    nodes: Vec<Node>,
}

impl Joiner<'_> {
    /// Adds what becomes of a pair to `out`.
    fn add(
        &mut self,
        pair: [Read<'_>; 2],
        library: &Pairing,
        counts: &mut Pairing,
        out: &mut Walks,
    ) {
        let placed = mates::placed(pair).filter(|_| library.facing == Facing::Inwards);
        let joint = placed.and_then(|placed| self.judge(placed, library));
        let joint = joint.and_then(|joint| {
            match joint {
                Joint::Merged { is_in_graph } => self.push_fragment(pair, is_in_graph, out),
                Joint::Bridged => self.push_fragment(pair, true, out),
                Joint::Lengthened => self.push_lengthened(pair, out),
            }
            .map(|()| joint)
        });
        if joint.is_none() {
            pair.into_iter().for_each(|mate| out.push_read(mate));
        }
        match joint {
            Some(Joint::Merged { .. }) => counts.merged += 1,
            Some(Joint::Bridged) => counts.bridged += 1,
            _ if pair[0].kind == Kind::Fragment => {}
            _ if (pair[0].len == 0) != (pair[1].len == 0) => counts.single += 1,
            _ => counts.left += 1,
        }
    }

    fn judge(&mut self, pair: [Placed<'_>; 2], library: &Pairing) -> Option<Joint> {
        let search = &mut self.search;
        search.load(pair);
        // Mates that overlap by less than a k-mer do not link themselves in the next graph. If
        // they are an amplicon's, no other reads do.
        let next = self.next.filter(|&k| pair.iter().all(|mate| mate.path.len(search.graph) >= k));
        next.is_none_or(|k| search.mates.overlap_by_less_than(k)).then_some(())?;

        let (least, greatest) = library.plausible_lengths().unwrap_or_default();
        let reach = greatest.max(search.mates.len()) + tuning::RIVAL_FRAGMENT_MARGIN;
        let is_in_graph = match search.inwards(reach) {
            Found::InGraph => true,
            Found::Overlap if next.is_none() => false,
            _ => return None,
        };
        let joint = match search.fragments.one_length() {
            Some(len) if len < search.mates.len() => return Some(Joint::Merged { is_in_graph }),
            Some(_) => Joint::Bridged,
            None => Joint::Lengthened,
        };
        let is_plausible =
            |bases: &[u8]| (least..=greatest).contains(&(bases.len() + search.mates.clipped()));
        let is_due = next.is_none() && search.fragments.iter().any(is_plausible);
        (is_due && !search.may_cross_a_gap(reach)).then_some(joint)
    }

    /// Adds what the fragments agree on, which all have one length.
    fn push_fragment(
        &mut self,
        pair: [Read<'_>; 2],
        is_in_graph: bool,
        out: &mut Walks,
    ) -> Option<()> {
        let Search { graph, mates, fragments, .. } = &self.search;
        let bases = fragments.iter().next()?;
        let (len, start) = (bases.len(), mates.left.clipped);
        let parts = match fragments.iter().nth(1) {
            None => [0..len, 0..0],
            Some(_) => agreed(fragments.iter(), mates)
                .map(|[prefix, suffix]| [0..prefix, len - suffix..len])?,
        };
        out.start_read(Kind::Fragment, len + mates.clipped());
        for Range { start: from, end: to } in parts.into_iter().filter(|part| !part.is_empty()) {
            let in_read = start + from..start + to;
            if !is_in_graph {
                out.push_loose(&bases[from..to], in_read);
                continue;
            }
            // Only a collision of 64-bit hashes could make a fragment leave the graph.
            let first = graph.follow(mates.left.first, &bases[graph.k()..][..from]);
            let first = first.unwrap_or(mates.left.first);
            out.push_path(Path::trace(graph, first, &bases[from..to], &mut self.nodes), in_read);
        }
        out.start_read(Kind::Absorbed, pair[1].len);
        Some(())
    }

    /// Adds each mate, with what all the fragments have after it.
    fn push_lengthened(&mut self, pair: [Read<'_>; 2], out: &mut Walks) -> Option<()> {
        let Search { graph, mates, fragments, .. } = &self.search;
        let ([prefix, suffix], bases) =
            (agreed(fragments.iter(), mates)?, fragments.iter().next()?);
        self.turned.clear();
        self.turned.extend(letters::other_strand(bases).take(suffix));
        let ends = [
            (mates.left.first, mates.left.clipped, &bases[..prefix]),
            (graph.flip(mates.right.last), mates.right.clipped, &self.turned[..]),
        ];
        for (read, (first, start, bases)) in pair.into_iter().zip(ends) {
            out.start_read(read.kind, read.len);
            out.push_path(
                Path::trace(graph, first, bases, &mut self.nodes),
                start..start + bases.len(),
            );
        }
        Some(())
    }
}

/// How many bases some fragments all start with, and all end with. At least one base between stays
/// unknown, so there is no answer if the mates meet in any of them.
fn agreed<'a>(mut fragments: impl Iterator<Item = &'a [u8]>, mates: &Mates) -> Option<[usize; 2]> {
    let first = fragments.next()?;
    let [mut shortest, mut prefix, mut suffix] = [first.len(); 3];
    for other in fragments {
        shortest = shortest.min(other.len());
        prefix = letters::common_prefix(&first[..prefix], other);
        let same = first.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b);
        suffix = same.take(suffix).count();
    }
    let room = Some(shortest - 1).filter(|&room| room >= mates.len())?;
    let prefix = prefix.min(room - mates.right.bases.len());
    Some([prefix, suffix.min(room - prefix)])
}

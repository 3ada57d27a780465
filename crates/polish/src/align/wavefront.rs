//! A walk through a graph that a read follows with few edits, by a beam search over wavefronts.
//!
//! Wave *e* holds the furthest places that *e* edits can reach. Between edits the read chooses its
//! own way at each fork. Only once it is stuck are the other ways tried, at the forks of the last
//! k bases, so the cost follows the number of errors rather than of bases or forks.

use crate::{
    dna::sequence::Sequence,
    graph::{
        Graph, HEAD, WORD,
        node::{Node, Position},
    },
    tuning,
};

/// What a substitution, a deletion and an insertion use up of the read and of the graph.
const EDITS: [(u32, u32); 3] = [(1, 1), (0, 1), (1, 0)];

/// How widely to search.
#[derive(Clone, Copy)]
pub(crate) struct Beam {
    /// How many bases a walk may be behind the furthest.
    pub(crate) lag: u32,
    pub(crate) width: usize,
    /// Once an edit gains this many bases, no other front or fork is tried.
    pub(crate) convincing: u32,
    /// Once it gains this many, no other kind of edit is tried either.
    pub(crate) beyond_doubt: u32,
    /// The edits that may be spent beyond the best score, to reach the end of the read.
    pub(crate) to_finish: usize,
}

/// Where a walk has got to.
#[derive(Clone, Copy)]
struct Front {
    in_read: u32,
    node: Node,
    /// The new bases of `node` that are used up.
    in_node: u32,
    /// The entry for `node` in [`Wavefront::steps`].
    step: u32,
    /// The steps taken since the last edit. They are the latest, up to `step`.
    fresh_steps: u32,
    /// The least depth since the walk last had no rival. It breaks ties.
    thinnest: f32,
}

/// A walk's entry into a node.
#[derive(Clone, Copy)]
struct Step {
    node: Node,
    parent: u32,
    in_read: u32,
    /// That of the front before it.
    thinnest: f32,
}

/// The end of the best walk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    /// The bases of the read that it covers.
    pub(crate) in_read: usize,
    /// The k-mers that it has after the first, and the last of them.
    pub(crate) kmers: u32,
    pub(crate) last: Position,
    pub(crate) edits: usize,
}

/// Room for the search, kept from read to read.
#[derive(Default)]
pub(crate) struct Wavefront {
    wave: Vec<Front>,
    next_wave: Vec<Front>,
    /// How far the next wave has got.
    furthest: u32,
    steps: Vec<Step>,
}

/// What one search is about.
#[derive(Clone, Copy)]
struct Search<'a> {
    graph: &'a Graph,
    read: &'a Sequence,
    beam: Beam,
}

impl Wavefront {
    /// Aligns a prefix of what `read` has after `skip` bases to what follows the k-mer `from`, and
    /// appends the nodes that the walk enters, from the last back.
    #[inline]
    pub(crate) fn extend(
        &mut self,
        graph: &Graph,
        beam: Beam,
        read: &Sequence,
        skip: usize,
        Position { node, offset }: Position,
        nodes: &mut Vec<Node>,
    ) -> Reach {
        let (search, in_read) = (Search { graph, read, beam }, skip as u32);
        let thinnest = f32::MAX;
        let start = Front { in_read, node, in_node: offset + 1, step: 0, fresh_steps: 0, thinnest };
        self.steps.clear();
        self.steps.push(Step { node, parent: 0, in_read, thinnest });
        self.next_wave.clear();
        self.furthest = 0;
        self.advance(search, start);

        let (mut best, mut best_score, mut best_edits) = (start, skip as isize, 0);
        for edits in 0.. {
            let Some(leader) = self.narrow(beam) else { break };
            let score = leader.in_read as isize - tuning::EDIT_COST * edits as isize;
            let is_finished = leader.in_read as usize == read.len();
            if score < best_score - tuning::MOST_SCORE_DROP {
                break;
            }
            if score > best_score || is_finished && edits - best_edits <= beam.to_finish {
                (best, best_score, best_edits) = (leader, score, edits);
            }
            if is_finished {
                break;
            }
            for index in 0..self.wave.len() {
                self.edit(search, self.wave[index]);
                if self.has_gained(leader, beam.convincing) {
                    break;
                }
            }
        }

        let (mut step, mut kmers) = (self.steps[best.step as usize], best.in_node);
        let mut index = best.step;
        while index != 0 {
            nodes.push(step.node);
            index = step.parent;
            step = self.steps[index as usize];
            kmers += graph.kmers(step.node);
        }
        let last = Position { node: best.node, offset: best.in_node - 1 };
        Reach {
            in_read: best.in_read as usize - skip,
            kmers: kmers - start.in_node,
            last,
            edits: best_edits,
        }
    }

    /// Moves a front as far as it matches, and adds it to the next wave.
    #[inline(always)]
    fn advance(&mut self, search: Search<'_>, mut front: Front) {
        let (Search { graph, read, beam, .. }, steps_before) = (search, self.steps.len());
        front.fresh_steps = 0;
        loop {
            let left = (graph.kmers(front.node) - front.in_node) as usize;
            let shared = shared(search, front, left);
            if shared < left {
                front.in_read += shared as u32;
                front.in_node += shared as u32;
                break;
            }
            // Going by the node's length, the processor can run ahead of the comparison.
            front.in_read += left as u32;
            front.in_node += left as u32;
            let [code, mark] = read.word(front.in_read as usize).map(|word| word as usize % 4);
            let Some(node) = graph.next(front.node, code).filter(|_| mark == 0) else { break };
            front = self.enter(graph, front, node);
            front.in_read += 1;
            front.fresh_steps += 1;
        }
        if front.in_read + beam.lag >= self.furthest {
            self.furthest = self.furthest.max(front.in_read);
            self.next_wave.push(front);
        } else {
            self.steps.truncate(steps_before);
        }
    }

    /// The front one base into a successor.
    #[inline(always)]
    fn enter(&mut self, graph: &Graph, front: Front, node: Node) -> Front {
        let Front { step: parent, in_read, thinnest, .. } = front;
        self.steps.push(Step { node, parent, in_read, thinnest });
        let (step, depth) = (self.steps.len() as u32 - 1, graph.depth(node));
        Front {
            node,
            in_node: 1,
            step,
            thinnest: if depth < thinnest { depth } else { thinnest },
            ..front
        }
    }

    /// Makes the next wave the current one, with the fronts that may still win. Returns the best.
    #[inline(always)]
    fn narrow(&mut self, beam: Beam) -> Option<Front> {
        let furthest = std::mem::take(&mut self.furthest);
        self.next_wave.retain(|front| front.in_read + beam.lag >= furthest);
        self.wave.clear();
        if let [only] = self.next_wave[..] {
            self.wave.push(Front { thinnest: f32::MAX, ..only });
        } else {
            // The sort is stable, so substitutions, which are the commonest errors, win ties.
            self.next_wave.sort_by_key(|front| {
                !(u64::from(front.in_read) << 32 | u64::from(front.thinnest.to_bits()))
            });
            let diagonal = |front: &Front| (front.node, front.in_read.wrapping_sub(front.in_node));
            for front in &self.next_wave {
                if self.wave.iter().all(|kept| diagonal(kept) != diagonal(front)) {
                    self.wave.push(*front);
                    if self.wave.len() == beam.width {
                        break;
                    }
                }
            }
        }
        self.next_wave.clear();
        self.wave.first().copied()
    }

    /// Spends one edit, in every way that could free a front.
    #[inline(always)]
    fn edit(&mut self, search: Search<'_>, front: Front) {
        let graph = search.graph;
        if front.in_node < graph.kmers(front.node) {
            let edits = match obvious_edit(search, front) {
                Some(edit) => &EDITS[edit..=edit],
                None => &EDITS,
            };
            for &(in_read, in_node) in edits {
                let (in_read, in_node) = (front.in_read + in_read, front.in_node + in_node);
                self.advance(search, Front { in_read, in_node, ..front });
                if self.has_gained(front, search.beam.beyond_doubt) {
                    break;
                }
            }
        } else {
            self.turn(search, front, Node::NONE);
        }
        if self.has_gained(front, search.beam.convincing) {
            return;
        }
        let mut recent = front.step + 1..front.step + 1;
        while recent.len() < front.fresh_steps as usize
            && let Step { parent, in_read, .. } = self.steps[recent.start as usize - 1]
            && ((front.in_read - in_read) as usize) < graph.k()
        {
            graph.prefetch_successors(self.steps[parent as usize].node);
            recent.start -= 1;
        }
        for step in recent.rev() {
            let Step { node: taken, parent, in_read, thinnest } = self.steps[step as usize];
            let node = self.steps[parent as usize].node;
            let in_node = graph.kmers(node);
            self.turn(
                search,
                Front { in_read, node, in_node, step: parent, fresh_steps: 0, thinnest },
                taken,
            );
            if self.has_gained(front, search.beam.beyond_doubt) {
                break;
            }
        }
    }

    /// Spends one edit at the end of a node, to go any way but the one `taken`.
    #[inline(always)]
    fn turn(&mut self, search: Search<'_>, front: Front, taken: Node) {
        let mut has_choice = false;
        for skipped in [1, 0] {
            for node in search.graph.successors(front.node).filter(|&node| node != taken) {
                let entered = self.enter(search.graph, front, node);
                self.advance(search, Front { in_read: front.in_read + skipped, ..entered });
                has_choice = true;
            }
            if !has_choice || self.has_gained(front, search.beam.beyond_doubt) {
                return;
            }
        }
        self.advance(search, Front { in_read: front.in_read + 1, ..front });
    }

    /// Whether the next wave is so many bases beyond a front.
    #[inline(always)]
    fn has_gained(&self, front: Front, bases: u32) -> bool {
        self.furthest >= front.in_read.saturating_add(bases)
    }
}

/// How many of the bases that are `left` in a front's node match the read.
#[inline(always)]
fn shared(Search { graph, read, .. }: Search<'_>, front: Front, left: usize) -> usize {
    let matches = |done: usize, theirs: u64| {
        let [ours, marks] = read.word(front.in_read as usize + done);
        ((ours ^ theirs) | marks).trailing_zeros() as usize / 2
    };
    if front.in_node == 1 {
        let same = matches(0, graph.head(front.node) >> 2).min(left);
        if same < HEAD - 1 {
            return same;
        }
    }
    let mut done = 0;
    loop {
        let same = matches(done, graph.word(front.node, front.in_node + done as u32));
        if (same < WORD) | (done + WORD >= left) {
            return left.min(done + same);
        }
        done += WORD;
    }
}

/// The one edit that makes the next eight bases match, if the others do not.
#[inline(always)]
fn obvious_edit(Search { graph, read, .. }: Search<'_>, front: Front) -> Option<usize> {
    let in_node = graph.kmers(front.node) - front.in_node;
    ((read.len() as u32 - front.in_read).min(in_node) > 8).then_some(())?;
    let ([ours, marks], theirs) =
        (read.word(front.in_read as usize), graph.word(front.node, front.in_node));
    let [a, b, c] = EDITS.map(|(in_read, in_node)| {
        let differences =
            (ours >> (2 * in_read) ^ theirs >> (2 * in_node)) | marks >> (2 * in_read);
        u32::from(differences as u16 == 0)
    });
    let matches = a | b << 1 | c << 2;
    matches.is_power_of_two().then(|| matches.trailing_zeros() as usize)
}

//! A tree of losers: finds the least key among many runs with one comparison per level.

use std::hint::select_unpredictable;

/// A run, by its number, and the key that it stands at.
#[derive(Clone, Copy)]
pub(crate) struct Player<K> {
    pub(crate) key: K,
    pub(crate) run: usize,
}

pub(crate) struct Tournament<K> {
    // Node 0 is the winner. Every other node holds the loser of the match between the winners
    // under nodes 2i and 2i + 1, where run r counts as node `nodes.len() + r`.
    nodes: Vec<Player<K>>,
}

impl<K: Copy + Ord> Tournament<K> {
    /// Plays every match. `players` are in the order of their runs.
    pub(crate) fn new(
        players: Vec<Player<K>>,
        beats: impl Fn(Player<K>, Player<K>) -> bool,
    ) -> Self {
        let mut winners = players.repeat(2);
        let mut nodes = players;
        for node in (1..nodes.len()).rev() {
            let (left, right) = (winners[2 * node], winners[2 * node + 1]);
            (winners[node], nodes[node]) =
                if beats(right, left) { (right, left) } else { (left, right) };
        }
        if let Some(winner) = nodes.first_mut() {
            *winner = winners[1];
        }
        Self { nodes }
    }

    #[inline]
    pub(crate) fn winner(&self) -> Option<Player<K>> {
        self.nodes.first().copied()
    }

    /// Plays the winner's matches again, now that its run stands at another key.
    #[inline]
    pub(crate) fn replay(
        &mut self,
        mut player: Player<K>,
        beats: impl Fn(Player<K>, Player<K>) -> bool,
    ) {
        let mut node = (self.nodes.len() + player.run) / 2;
        while node > 0 {
            // Each match is a coin toss, so a branch would be mispredicted half of the time.
            let rival = self.nodes[node];
            let lost = beats(rival, player);
            self.nodes[node] = pick(lost, player, rival);
            player = pick(lost, rival, player);
            node /= 2;
        }
        self.nodes[0] = player;
    }
}

#[inline]
fn pick<K>(first: bool, a: Player<K>, b: Player<K>) -> Player<K> {
    Player {
        key: select_unpredictable(first, a.key, b.key),
        run: select_unpredictable(first, a.run, b.run),
    }
}

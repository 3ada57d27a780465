//! Walks in half the room, for the disk.
//!
//! Reads that overlap are next to each other, so the node after a node is mostly the one that came
//! after it last time. A word that is guessed so takes a bit. The form is the number of words, a
//! bit for each, and those that were not guessed.

use std::hint::select_unpredictable;

use crate::{align::walk, dna::word::GOLDEN};

const GUESSES: usize = 1 << 12;
/// What the two words that start a read are taken to come after.
const BEFORE_HEAD: [u32; 2] = [u32::MAX, u32::MAX - 2];

/// Takes `len` words in order. `step` is given the index of each and a guess, and returns the word.
#[inline(always)]
fn guess_all(len: usize, mut step: impl FnMut(usize, u32) -> u32) {
    let slot = |word: u32| (word.wrapping_mul(GOLDEN as u32) >> (32 - GUESSES.ilog2())) as usize;
    let (mut guesses, mut at) = ([0; GUESSES], 0);
    while at < len {
        let mut head = [0; 2];
        for (word, before) in head.iter_mut().zip(BEFORE_HEAD) {
            *word = step(at, guesses[slot(before)]);
            (guesses[slot(before)], at) = (*word, at + 1);
        }
        let mut before = head[1];
        for _ in 0..walk::words_after(head) {
            let word = step(at, guesses[slot(before)]);
            // A read of the other strand takes the same step backwards.
            guesses[slot(word ^ 1)] = before ^ 1;
            guesses[slot(before)] = word;
            (before, at) = (word, at + 1);
        }
    }
}

pub(super) fn encode(words: &[u32]) -> Vec<u32> {
    let start = 1 + words.len().div_ceil(32);
    let (mut encoded, mut missed) = (vec![0; start + words.len()], 0);
    encoded[0] = u32::try_from(words.len()).expect("a part is far smaller");
    let (bits, misses) = encoded[1..].split_at_mut(start - 1);
    guess_all(words.len(), |at, guess| {
        bits[at / 32] |= u32::from(words[at] != guess) << (at % 32);
        misses[missed] = words[at];
        missed += usize::from(words[at] != guess);
        words[at]
    });
    encoded.truncate(start + missed);
    encoded
}

/// Appends the words to their encoded form, and returns them.
pub(super) fn decode(room: &mut Vec<u32>) -> &[u32] {
    // One more word may be looked at than was missed.
    let (len, start, mut missed) = (room[0] as usize, room.len() + 1, 0);
    room.resize(start + len, 0);
    let (encoded, words) = room.split_at_mut(start);
    let (bits, misses) = encoded[1..].split_at(len.div_ceil(32));
    guess_all(len, |at, guess| {
        let is_missed = bits[at / 32] >> (at % 32) & 1 == 1;
        words[at] = select_unpredictable(is_missed, misses[missed], guess);
        missed += usize::from(is_missed);
        words[at]
    });
    words
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        align::walk::{Kind, Walks},
        graph::{node::Node, path::Path},
    };

    #[test]
    fn walks_come_back_whole_and_those_that_overlap_take_little_room() {
        let (mut rng, mut walks) = (fastrand::Rng::with_seed(1), Walks::default());
        assert!(decode(&mut encode(walks.words())).is_empty());
        let way: Vec<_> = (0..1000).map(|_| Node(rng.u32(..))).collect();
        for index in 0..1900 {
            let mut nodes = way[index / 2..][..rng.usize(1..30)].to_vec();
            if rng.bool() {
                nodes = nodes.into_iter().rev().map(Node::flipped).collect();
            }
            walks.start_read(Kind::Single, 150);
            match index % 50 {
                0 => {}
                1 => walks.push_loose(b"GATTACA", 3..10),
                _ => {
                    walks.push_path(Path { nodes: &nodes, offset: rng.u32(..9), kmers: 9 }, 0..150)
                }
            }
        }
        let mut encoded = encode(walks.words());
        assert!(encoded.len() < walks.words().len() / 4);
        assert!(decode(&mut encoded) == walks.words());
    }
}

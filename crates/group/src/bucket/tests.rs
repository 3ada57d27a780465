use std::{iter, sync::Mutex};

use lomex_consensus::{Support, Thresholds};
use lomex_seed::{
    Pattern,
    packed::{LETTERS, PackedBuf, letters, spell_canonical},
};

use super::*;
use crate::{Context, Encoder, Engine, Filler, Rule, Sink, workers::lock};

const K: usize = 71;

#[derive(Default)]
struct Lines(Mutex<Vec<u8>>);

impl Sink for Lines {
    fn encoder(&self) -> Box<dyn Encoder + '_> {
        Box::new(|codes: &[u8], support: Support, chunk: &mut Vec<u8>| {
            chunk.extend(spell_canonical(codes, K, &mut Vec::new()));
            chunk.extend(format!("\t{support}\n").bytes());
        })
    }

    fn write(&self, chunk: &[u8]) -> Result<()> {
        lock(&self.0).extend(chunk);
        Ok(())
    }
}

/// Groups of one to six windows, with variants, each on the strand that leads.
fn windows(pattern: &Pattern) -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let gap = (0..K).find(|&at| pattern.fixed_positions().all(|fixed| fixed != at)).unwrap();
    let mut windows = Vec::new();
    for size in (1..=6).cycle().take(30) {
        let mut window: Vec<u8> = (0..K).map(|_| LETTERS[rng.usize(..4)]).collect();
        if window[K / 2] > b'C' {
            letters::turn(&mut window);
        }
        for _ in 0..size {
            window[gap] = LETTERS[rng.usize(..2)];
            windows.push(window.clone());
        }
    }
    rng.shuffle(&mut windows);
    windows
}

#[test]
fn groups_whose_tags_collide_come_out_as_if_they_did_not() {
    let folder = tempfile::tempdir().unwrap();
    let context = Context::new(folder.path());
    for weight in [31, 45] {
        let pattern = Pattern::random(K, weight, 1).unwrap();
        let engine = Engine::new(pattern.clone(), Rule::Vote, Thresholds::default(), 1 << 30);
        let (filler, mut bases) = (Filler::new(&context, usize::MAX, None), PackedBuf::default());
        let (mut packer, mut starts) = (filler.packer(), Vec::new());
        for window in windows(&pattern) {
            packer.push(&window).unwrap();
            starts.push(bases.push(&window));
        }
        packer.finish().unwrap();
        let expected = Lines::default();
        let groups = engine.run(filler.finish(), &expected).unwrap().groups;
        assert_eq!(groups.by_case().map(|(_, groups)| groups).sum::<u64>(), 25);

        // Every tag is zero. The windows are sorted, or held as a crowd, or streamed.
        for crowd_memory in [None, Some(1 << 20), Some(0)] {
            let found = Lines::default();
            let job = engine.job(&context, &pattern, 0, &found);
            let one_bucket = Split::new(Span { start: 0, end: 1 }, 2, 1);
            let collided = decide_all(&job, one_bucket, 0, |(), judge, _, outlet| {
                let replay: &Replay<'_> = &|tags, visit| {
                    let mut wanted = starts.iter().filter(|_| tags.contains(&0));
                    wanted.try_for_each(|&start| visit(0, bases.view().window(start), 1))
                };
                match crowd_memory {
                    None => judge.decide(bases.view(), iter::once(&starts[..]), u32::BITS, outlet),
                    Some(memory) => judge.decide_crowd(replay, memory, outlet),
                }
            });
            assert!(collided.unwrap().by_case().eq(groups.by_case()));
            assert!(*lock(&found.0) == *lock(&expected.0), "{weight}, {crowd_memory:?}");
        }
    }
}

#[test]
fn positions_past_32_bits_survive_and_leave_the_order_alone() {
    let span = Span::LEADS.part(2, 3);
    let split = Split::new(span, 1 << 12, 5 << 36);
    let [low, high] = [1 << 45, 1 << 46].map(|offset| span.start as u64 + offset);
    let far = (5 << 36) - 1;
    assert_eq!(split.apply(low, far).1 & !(u64::MAX << split.position_bits), far);
    assert!(split.apply(low, far) < split.apply(high, 0));
    assert!(split.buckets() <= 1 << 12);
    assert_eq!(split.span(split.buckets() - 1).end, span.end);
}

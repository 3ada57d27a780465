//! Whole records, mapped on all threads and consumed in order.
//!
//! ```text
//! files 1, 3, ... → lane ┐            ┌ map ┐
//!                        ├ → dealer → ┼ map ┼ → consume
//! files 2, 4, ... → lane ┘            └ map ┘
//! ```
//!
//! There is a second lane only for mates in separate files.

mod dealer;
mod lane;
mod relay;

use std::{sync::Mutex, thread};

use self::{dealer::Dealer, lane::Lane, relay::Relay};
use crate::{Error, Reads, RecordBatch, Totals, queue::Queue, worker::on_threads};

pub(crate) fn run<S: Send, E: From<Error> + Send>(
    reads: &Reads,
    new_state: impl Fn() -> S + Sync,
    map: impl Fn(&mut S, &RecordBatch) -> Result<(), E> + Sync,
    consume: impl FnMut(&mut S, &RecordBatch) -> Result<(), E> + Send,
) -> Result<(Totals, Vec<S>), E> {
    let files = reads.inputs.len();
    let lanes = if reads.paired && files > 1 { 2 } else { 1 };
    // Lanes advance in step, so one must never wait for the other's decoder memory.
    let decoder_memory = reads.decoder_memory / lanes as u64;
    let queues: Vec<_> = (0..lanes)
        .map(|lane| Queue::of((lane..files).step_by(lanes).collect(), 1, decoder_memory))
        .collect();

    let results = thread::scope(|scope| {
        let lanes = queues
            .iter()
            .enumerate()
            .map(|(first_file, queue)| Lane::start(scope, reads, queue, first_file));
        let dealer = Dealer::new(reads, lanes.collect::<Result<_, _>>()?);
        let shared = Mutex::new((dealer, Relay::new(consume)));
        let work = || {
            let (mut state, mut batch) = (new_state(), RecordBatch::default());
            // A poisoned lock or a lost baton means that another thread has failed, and will say so.
            while let Ok(mut guard) = shared.lock() {
                let (dealer, relay) = &mut *guard;
                if !dealer.deal(&mut batch)? {
                    break;
                }
                let turn = relay.next_turn();
                drop(guard);
                map(&mut state, &batch)?;
                let Some(result) = turn.take(|consume| consume(&mut state, &batch)) else { break };
                result?;
            }
            Ok(state)
        };
        // A failure must also wake the thread that waits for a silent pipe, in either lane.
        let (first, last) = (&queues[0], &queues[queues.len() - 1]);
        let work = || first.stopping_on_failure(|| last.stopping_on_failure(work));
        on_threads(reads.budget.threads, work).into_iter().collect::<Result<Vec<S>, E>>()
    });
    let reports = queues.into_iter().flat_map(Queue::into_reports).collect();
    results.map(|states| (Totals::new(reports), states))
}

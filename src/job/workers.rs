//! Spreads tasks over rayon's threads and takes the results in order, in bounded memory.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};

use anyhow::{Context, Result};

/// Chunks under way for each thread: enough that one slow chunk leaves no thread idle.
const CHUNKS_AHEAD: usize = 4;
/// How many chunks of its present size a thread has had at least.
const MIN_CHUNKS: usize = 4;

/// Runs `work` on each task, `chunk_len` tasks at a time, with a `State` that each thread keeps.
/// `consume` gets the results on the calling thread, and its first error ends the run.
pub fn in_order<Task: Send, State: Send, Done: Send>(
    tasks: impl Iterator<Item = Task>,
    chunk_len: usize,
    new_state: impl Fn() -> State,
    work: impl Fn(&mut State, Task) -> Done + Sync,
    consume: impl FnMut(Done) -> Result<()>,
) -> Result<()> {
    let chunks = chunks(tasks, chunk_len, |_| 1);
    chunks_in_order(chunks, &states(new_state), work, consume)
}

/// One for each of rayon's threads.
pub fn states<State>(new_state: impl Fn() -> State) -> Vec<Mutex<State>> {
    (0..rayon::current_num_threads()).map(|_| Mutex::new(new_state())).collect()
}

/// Groups tasks until they weigh `full`. Chunks start small, so that a short run is shared out too.
pub fn chunks<Task>(
    mut tasks: impl Iterator<Item = Task>,
    full: usize,
    weigh: impl Fn(&Task) -> usize,
) -> impl Iterator<Item = Vec<Task>> {
    let mut handed_out = 0;
    std::iter::from_fn(move || {
        // No chunk is much of a thread's share so far, since the run may end with it.
        let enough = full.min(1 + handed_out / (MIN_CHUNKS * rayon::current_num_threads()));
        let (mut chunk, mut weight) = (Vec::new(), 0);
        while weight < enough
            && let Some(task) = tasks.next()
        {
            weight += weigh(&task);
            chunk.push(task);
        }
        handed_out += weight;
        (!chunk.is_empty()).then_some(chunk)
    })
}

/// [`in_order`], for tasks that come in chunks.
pub fn chunks_in_order<Task: Send, State: Send, Done: Send>(
    mut chunks: impl Iterator<Item = Vec<Task>>,
    states: &[Mutex<State>],
    work: impl Fn(&mut State, Task) -> Done + Sync,
    mut consume: impl FnMut(Done) -> Result<()>,
) -> Result<()> {
    let stopped = AtomicBool::new(false);
    let run_chunk = |chunk: Vec<Task>| -> Vec<Done> {
        let state = &states[rayon::current_thread_index().unwrap_or(0)];
        let mut state = locked(state);
        let wanted = chunk.into_iter().take_while(|_| !stopped.load(Ordering::Relaxed));
        wanted.map(|task| work(&mut state, task)).collect()
    };

    rayon::in_place_scope_fifo(|scope| {
        let mut under_way = VecDeque::new();
        loop {
            while under_way.len() < CHUNKS_AHEAD * states.len() {
                let Some(chunk) = chunks.next() else { break };
                // A channel for each type of result would be a twentieth of all compiled code.
                let (finished, receiver) = mpsc::channel();
                let results = Arc::new(Mutex::new(Vec::new()));
                under_way.push_back((receiver, Arc::clone(&results)));
                let run_chunk = &run_chunk;
                scope.spawn_fifo(move |_| {
                    *locked(&results) = run_chunk(chunk);
                    let _ = finished.send(());
                });
            }
            let Some((receiver, results)) = under_way.pop_front() else { return Ok(()) };
            wait_for(&receiver).context("a worker stopped")?;
            std::mem::take(&mut *locked(&results))
                .into_iter()
                .try_for_each(&mut consume)
                .inspect_err(|_| stopped.store(true, Ordering::Relaxed))?;
        }
    })
}

/// A caller that is itself one of rayon's threads works meanwhile, since it may be the only one.
fn wait_for(receiver: &mpsc::Receiver<()>) -> Option<()> {
    loop {
        if receiver.try_recv().is_ok() {
            return Some(());
        }
        if rayon::yield_now() != Some(rayon::Yield::Executed) {
            return receiver.recv().ok();
        }
    }
}

/// Takes the lock even if a thread has panicked while it held it.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_keep_every_task_in_order_and_grow_to_their_weight() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let tasks = [1, 3, 1, 1, 9, 1, 1, 2, 1, 1, 1, 1, 3];
        let found: Vec<_> = pool.install(|| chunks(tasks.into_iter(), 4, |&task| task).collect());
        assert_eq!(found, [&[1][..], &[3], &[1, 1], &[9], &[1, 1, 2], &[1, 1, 1, 1], &[3]]);
    }
}

//! Spreads tasks over rayon's threads and takes the results in order, in bounded memory.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};

use anyhow::{Context, Result};

/// Chunks under way for each thread: enough that one slow chunk leaves no thread idle.
const CHUNKS_AHEAD: usize = 4;

/// Runs `work` on each task, `chunk_len` tasks at a time, with a `State` that each thread keeps.
/// `consume` gets the results on the calling thread, and its first error ends the run.
pub fn in_order<Task: Send, State: Send, Done: Send>(
    mut tasks: impl Iterator<Item = Task>,
    chunk_len: usize,
    new_state: impl Fn() -> State,
    work: impl Fn(&mut State, Task) -> Done + Sync,
    mut consume: impl FnMut(Done) -> Result<()>,
) -> Result<()> {
    let threads = rayon::current_num_threads();
    let states: Vec<Mutex<State>> = (0..threads).map(|_| Mutex::new(new_state())).collect();
    let stopped = AtomicBool::new(false);
    let run_chunk = |chunk: Vec<Task>| -> Vec<Done> {
        let state = &states[rayon::current_thread_index().unwrap_or(0)];
        let mut state = locked(state);
        let wanted = chunk.into_iter().take_while(|_| !stopped.load(Ordering::Relaxed));
        wanted.map(|task| work(&mut state, task)).collect()
    };

    rayon::in_place_scope_fifo(|scope| {
        let mut under_way = VecDeque::new();
        // Chunks start small, so that a short run is shared out too.
        let mut lens = (0..).map(|started| chunk_len.min(1 + started / threads));
        loop {
            while under_way.len() < CHUNKS_AHEAD * threads {
                let chunk: Vec<Task> = tasks.by_ref().take(lens.next().unwrap_or(1)).collect();
                if chunk.is_empty() {
                    break;
                }
                let (sender, receiver) = mpsc::sync_channel(1);
                let run_chunk = &run_chunk;
                scope.spawn_fifo(move |_| drop(sender.send(run_chunk(chunk))));
                under_way.push_back(receiver);
            }
            let Some(next) = under_way.pop_front() else { return Ok(()) };
            let results = wait_for(&next).context("a worker stopped")?;
            results
                .into_iter()
                .try_for_each(&mut consume)
                .inspect_err(|_| stopped.store(true, Ordering::Relaxed))?;
        }
    })
}

/// A caller that is itself one of rayon's threads works meanwhile, since it may be the only one.
fn wait_for<T>(receiver: &mpsc::Receiver<T>) -> Option<T> {
    loop {
        if let Ok(done) = receiver.try_recv() {
            return Some(done);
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

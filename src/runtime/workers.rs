//! Shares tasks among threads and takes the results in order, in bounded memory.
//!
//! Each thread fetches its own next chunk, and the calling thread is one of them. A thread that
//! only handed out work would be one more than there are cores, and the others would wait for it.

use std::sync::{Mutex, MutexGuard};

pub use super::queue::Lead;
use super::queue::Queue;
use crate::base::mutex::locked;
use crate::runtime::Result;

/// Each thread may be this many chunks ahead, where the size of their results is not known.
const CHUNKS_AHEAD: usize = 4;
/// Chunks grow only once each thread could have had this many of their size.
const MIN_CHUNKS: usize = 4;
const MAX_PIXELS_SIDE_BY_SIDE: u64 = 1 << 24;

/// Runs `work` on each task, `chunk_len` tasks at a time, with a `State` that each thread keeps.
/// `consume` gets the results on the calling thread, and its first error ends the run.
pub fn in_order<Task, State: Send, Done: Send>(
    tasks: impl Iterator<Item = Task> + Send,
    chunk_len: usize,
    new_state: impl Fn() -> State,
    work: impl Fn(&mut State, Task) -> Done + Sync,
    consume: impl FnMut(Done) -> Result<()>,
) -> Result<()> {
    let lead = Lead { chunks: CHUNKS_AHEAD, bytes: usize::MAX, bytes_of: |_| 0 };
    in_order_by_chunks(chunks(tasks, chunk_len, |_| 1), lead, new_state, work, consume)
}

/// Large pictures are made and compared one at a time, so that their memory does not multiply with the
/// threads. For a picture of so many `pixels`, this waits for its turn, which lasts until it is dropped.
pub fn turn_for_picture(pixels: u64) -> Option<MutexGuard<'static, ()>> {
    static TURN: Mutex<()> = Mutex::new(());
    (pixels > MAX_PIXELS_SIDE_BY_SIDE).then(|| locked(&TURN))
}

/// Groups tasks until they weigh `full`. Chunks start small, so that a short run is shared out too.
pub fn chunks<Task>(
    mut tasks: impl Iterator<Item = Task>,
    full: usize,
    weigh: impl Fn(&Task) -> usize,
) -> impl Iterator<Item = Vec<Task>> {
    let mut handed_out = 0;
    std::iter::from_fn(move || {
        // A chunk stays small beside the work so far, since the run may end with it and the other
        // threads would then wait.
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

/// Like [`in_order`], for tasks that the caller has grouped in chunks.
pub fn in_order_by_chunks<Task, State: Send, Done: Send>(
    chunks: impl Iterator<Item = Vec<Task>> + Send,
    lead: Lead<Done>,
    new_state: impl Fn() -> State,
    work: impl Fn(&mut State, Task) -> Done + Sync,
    mut consume: impl FnMut(Done) -> Result<()>,
) -> Result<()> {
    let threads = rayon::current_num_threads();
    let queue = Queue::new(chunks, lead, threads);
    let mut own_state = new_state();
    let idle_helpers: Mutex<Vec<State>> = Mutex::new((1..threads).map(|_| new_state()).collect());
    // A helper that is far enough ahead gives its thread back to rayon, so that none is ever blocked.
    let help = |mut state: State| {
        while queue.work_on_next(|task| work(&mut state, task)) {}
        locked(&idle_helpers).push(state);
    };
    rayon::in_place_scope(|scope| {
        loop {
            if queue.is_open() {
                for state in locked(&idle_helpers).drain(..) {
                    scope.spawn(|_| help(state));
                }
            }
            // The calling thread prefers taking results to working, and working to waiting.
            let results = match queue.take_if_ready() {
                None if queue.work_on_next(|task| work(&mut own_state, task)) => continue,
                None => queue.wait_for_oldest()?,
                ready => ready,
            };
            let Some(results) = results else { return Ok(()) };
            results.into_iter().try_for_each(&mut consume).inspect_err(|_| queue.stop())?;
        }
    })
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::time::{Duration, Instant};

    use super::*;

    fn on_threads<T: Send>(count: usize, run: impl FnOnce() -> T + Send) -> T {
        rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(run)
    }

    fn singly(count: usize) -> impl Iterator<Item = Vec<usize>> {
        (0..count).map(|task| vec![task])
    }

    /// Each result counts as one byte.
    fn lead(chunks: usize, bytes: usize) -> Lead<usize> {
        Lead { chunks, bytes, bytes_of: |_| 1 }
    }

    #[test]
    fn results_come_in_order_and_on_the_calling_thread() {
        let run = || {
            let (caller, mut found) = (std::thread::current().id(), Vec::new());
            let consume = |done| {
                assert_eq!(std::thread::current().id(), caller);
                found.push(done);
                Ok(())
            };
            in_order_by_chunks(singly(1000), lead(4, 2), || (), |(), task| task, consume).unwrap();
            assert!(found.into_iter().eq(0..1000));
        };
        run();
        [1, 2, 5].into_iter().for_each(|threads| on_threads(threads, run));
    }

    /// The most tasks that two threads had begun and not handed over, when the first was held up
    /// until `expected` were begun.
    fn greatest_lead(lead: Lead<usize>, expected: usize) -> usize {
        let (begun, mut greatest) = (AtomicUsize::new(0), 0);
        let work = |(): &mut (), task| {
            let started = Instant::now();
            begun.fetch_add(1, Ordering::SeqCst);
            while task == 0 && begun.load(Ordering::SeqCst) < expected {
                assert!(started.elapsed() < Duration::from_secs(60), "the other thread waits too");
                std::thread::yield_now();
            }
            task
        };
        let note = |task| {
            greatest = greatest.max(begun.load(Ordering::SeqCst) - task);
            Ok(())
        };
        on_threads(2, || in_order_by_chunks(singly(5000), lead, || (), work, note)).unwrap();
        greatest
    }

    #[test]
    fn work_gets_ahead_of_a_slow_chunk_but_no_further_than_its_lead() {
        // Beyond the lead are the chunk that is being handed over, and those that are not done.
        assert!((40..=41).contains(&greatest_lead(lead(20, 1000), 40)));
        assert!((21..=22).contains(&greatest_lead(lead(1000, 10), 21)));
    }

    #[test]
    fn the_first_error_ends_even_an_endless_run() {
        let consume = |task| {
            if task < 50 {
                Ok(())
            } else {
                Err(crate::JobErrorKind::Other.because(format!("task {task}")))
            }
        };
        let ended = on_threads(3, || in_order(0.., 4, || (), |(), task| task, consume));
        assert_eq!(ended.unwrap_err().to_string(), "task 50");
    }

    #[test]
    #[should_panic(expected = "a helper's")]
    fn a_panic_in_a_helper_reaches_the_caller() {
        let _ = on_threads(2, || {
            let caller = std::thread::current().id();
            let work =
                |(): &mut (), _| assert_eq!(std::thread::current().id(), caller, "a helper's");
            in_order(0_u64.., 1, || (), work, Ok)
        });
    }

    #[test]
    fn chunks_keep_every_task_in_order_and_grow_to_their_weight() {
        let tasks = [1, 3, 1, 1, 9, 1, 1, 2, 1, 1, 1, 1, 3];
        let found: Vec<_> = on_threads(1, || chunks(tasks.into_iter(), 4, |&task| task).collect());
        assert_eq!(found, [&[1][..], &[3], &[1, 1], &[9], &[1, 1, 2], &[1, 1, 1, 1], &[3]]);
    }
}

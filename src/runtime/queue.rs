//! Chunks of tasks, which any thread may begin, and their results in the order of the chunks.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use anyhow::{Result, bail};

use crate::base::mutex::locked;

/// How far the work may get ahead of a slow chunk, for each thread.
pub struct Lead<Done> {
    pub chunks: usize,
    /// Of the results that wait for their turn.
    pub bytes: usize,
    pub bytes_of: fn(&Done) -> usize,
}

/// A chunk's results. The thread that works on the chunk holds the lock until all are there.
type Results<Done> = Arc<Mutex<Vec<Done>>>;

pub struct Queue<Chunks, Done> {
    /// `None` once they have run out.
    chunks: Mutex<Option<Chunks>>,
    under_way: Mutex<VecDeque<Results<Done>>>,
    waiting_bytes: AtomicUsize,
    is_stopped: AtomicBool,
    /// Of all threads together.
    lead: Lead<Done>,
}

impl<Task, Chunks: Iterator<Item = Vec<Task>>, Done> Queue<Chunks, Done> {
    pub fn new(chunks: Chunks, lead: Lead<Done>, threads: usize) -> Self {
        Self {
            chunks: Some(chunks).into(),
            under_way: Mutex::default(),
            waiting_bytes: 0.into(),
            is_stopped: false.into(),
            lead: Lead {
                chunks: lead.chunks * threads,
                bytes: lead.bytes.saturating_mul(threads),
                ..lead
            },
        }
    }

    /// Whether another chunk may be begun.
    pub fn is_open(&self) -> bool {
        !self.is_stopped.load(Ordering::Relaxed)
            && self.waiting_bytes.load(Ordering::Relaxed) < self.lead.bytes
            && locked(&self.under_way).len() < self.lead.chunks
    }

    /// Returns whether it has done a chunk.
    pub fn work_on_next(&self, work: impl FnMut(Task) -> Done) -> bool {
        let results = Results::default();
        let mut done = locked(&results);
        let Some(chunk) = self.begin_next(&results) else { return false };
        let wanted = chunk.into_iter().take_while(|_| !self.is_stopped.load(Ordering::Relaxed));
        done.extend(wanted.map(work));
        self.waiting_bytes.fetch_add(self.bytes_of(&done), Ordering::Relaxed);
        true
    }

    fn begin_next(&self, results: &Results<Done>) -> Option<Vec<Task>> {
        let mut chunks = locked(&self.chunks);
        if !self.is_open() {
            return None;
        }
        let chunk = chunks.as_mut()?.next();
        match chunk {
            Some(_) => locked(&self.under_way).push_back(Arc::clone(results)),
            None => *chunks = None,
        }
        chunk
    }

    pub fn is_first_done(&self) -> bool {
        locked(&self.under_way).front().is_some_and(|results| results.try_lock().is_ok())
    }

    /// Waits for the oldest chunk under way.
    pub fn take_first(&self) -> Result<Option<Vec<Done>>> {
        let Some(results) = locked(&self.under_way).pop_front() else { return Ok(None) };
        let Ok(mut done) = results.lock() else { bail!("a worker stopped") };
        self.waiting_bytes.fetch_sub(self.bytes_of(&done), Ordering::Relaxed);
        Ok(Some(std::mem::take(&mut *done)))
    }

    fn bytes_of(&self, done: &[Done]) -> usize {
        done.iter().map(self.lead.bytes_of).sum()
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }
}

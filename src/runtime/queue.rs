//! The queue behind the workers: any thread may take the next chunk of tasks, and the results come
//! out in the order of the chunks. Each chunk has a channel of its own for its results.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use crate::base::mutex::locked;
use crate::runtime::{Result, bail};

/// How far each thread may work ahead of a slow chunk.
pub struct Lead<Done> {
    pub chunks: usize,
    /// The most bytes of results that may wait for their turn.
    pub bytes: usize,
    pub bytes_of: fn(&Done) -> usize,
}

pub struct Queue<Chunks, Done> {
    chunks: Mutex<std::iter::Fuse<Chunks>>,
    /// The results of the chunks that have been begun and not yet taken, the oldest first.
    under_way: Mutex<VecDeque<Receiver<Vec<Done>>>>,
    waiting_bytes: AtomicUsize,
    is_stopped: AtomicBool,
    /// The lead of all threads together.
    lead: Lead<Done>,
}

impl<Task, Chunks: Iterator<Item = Vec<Task>>, Done> Queue<Chunks, Done> {
    pub fn new(chunks: Chunks, lead: Lead<Done>, threads: usize) -> Self {
        Self {
            chunks: chunks.fuse().into(),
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

    /// Runs `work` on the tasks of the next chunk. Returns `false` if there is none to begin now.
    pub fn work_on_next(&self, work: impl FnMut(Task) -> Done) -> bool {
        let Some((chunk, sender)) = self.begin_next() else { return false };
        let wanted = chunk.into_iter().take_while(|_| !self.is_stopped.load(Ordering::Relaxed));
        let results: Vec<Done> = wanted.map(work).collect();
        self.waiting_bytes.fetch_add(self.bytes_of(&results), Ordering::Relaxed);
        // Nobody listens any more if the run has been stopped.
        sender.send(results).ok();
        true
    }

    fn begin_next(&self) -> Option<(Vec<Task>, SyncSender<Vec<Done>>)> {
        let mut chunks = locked(&self.chunks);
        if !self.is_open() {
            return None;
        }
        let (chunk, (sender, receiver)) = (chunks.next()?, sync_channel(1));
        locked(&self.under_way).push_back(receiver);
        Some((chunk, sender))
    }

    /// The results of the oldest chunk, if they are ready.
    pub fn take_if_ready(&self) -> Option<Vec<Done>> {
        let mut under_way = locked(&self.under_way);
        let results = under_way.front()?.try_recv().ok()?;
        under_way.pop_front();
        Some(self.release(results))
    }

    /// Waits for the results of the oldest chunk. Returns `None` if no chunk is under way.
    pub fn wait_for_oldest(&self) -> Result<Option<Vec<Done>>> {
        let Some(receiver) = locked(&self.under_way).pop_front() else { return Ok(None) };
        let Ok(done) = receiver.recv() else { bail!(Other, "a worker stopped") };
        Ok(Some(self.release(done)))
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }

    fn release(&self, results: Vec<Done>) -> Vec<Done> {
        self.waiting_bytes.fetch_sub(self.bytes_of(&results), Ordering::Relaxed);
        results
    }

    fn bytes_of(&self, results: &[Done]) -> usize {
        results.iter().map(self.lead.bytes_of).sum()
    }
}

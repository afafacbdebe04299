//! The long chunks of a file that were read last. Frames that are wanted together lie together.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use crate::mutex::locked;

/// An optical drive reads about this much in the time of one seek.
pub const CHUNK_LEN: u64 = 512 << 10;
const MAX_CHUNKS: usize = 16;

type ReadAt<'a> = dyn Fn(&mut [u8], u64) -> io::Result<()> + 'a;

#[derive(Debug)]
pub struct ReadAhead {
    file_len: u64,
    /// Each with its offset; the last used comes first.
    chunks: Mutex<VecDeque<(u64, Arc<Vec<u8>>)>>,
    /// Held while a chunk is read, so that threads do not send the drive back and forth.
    drive: Mutex<()>,
}

impl ReadAhead {
    pub fn new(file_len: u64) -> Self {
        Self { file_len, chunks: Mutex::default(), drive: Mutex::default() }
    }

    /// `None` if the bytes pass the file's end, or lie in a chunk that cannot be read whole.
    pub fn copy(&self, mut buffer: &mut [u8], mut offset: u64, read: &ReadAt<'_>) -> Option<()> {
        while !buffer.is_empty() {
            let start = offset - offset % CHUNK_LEN;
            let chunk = self.kept(start).unwrap_or_else(|| self.fetch(start, read));
            let mut bytes = chunk.get((offset - start) as usize..)?;
            let copied = bytes.read(buffer).ok().filter(|&copied| copied > 0)?;
            (buffer, offset) = (&mut buffer[copied..], offset + copied as u64);
        }
        Some(())
    }

    fn kept(&self, start: u64) -> Option<Arc<Vec<u8>>> {
        let mut chunks = locked(&self.chunks);
        let index = chunks.iter().position(|chunk| chunk.0 == start)?;
        let (_, bytes) = chunks.remove(index)?;
        chunks.push_front((start, Arc::clone(&bytes)));
        Some(bytes)
    }

    fn fetch(&self, start: u64, read: &ReadAt<'_>) -> Arc<Vec<u8>> {
        let _turn = locked(&self.drive);
        // The thread before may have wanted the same.
        if let Some(bytes) = self.kept(start) {
            return bytes;
        }
        let oldest = locked(&self.chunks).remove(MAX_CHUNKS - 1);
        let mut bytes = oldest.and_then(|(_, bytes)| Arc::into_inner(bytes)).unwrap_or_default();
        bytes.resize(self.file_len.saturating_sub(start).min(CHUNK_LEN) as usize, 0);
        // A chunk that failed is kept empty, so that it is not tried for every frame.
        if read(&mut bytes, start).is_err() {
            bytes.clear();
        }
        let bytes = Arc::new(bytes);
        locked(&self.chunks).push_front((start, Arc::clone(&bytes)));
        bytes
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn the_chunks_that_were_used_last_are_not_read_again_nor_is_one_that_failed() {
        let (ahead, asked) = (ReadAhead::new(99 * CHUNK_LEN), RefCell::new(Vec::new()));
        let read = |bytes: &mut [u8], start: u64| {
            asked.borrow_mut().push(start / CHUNK_LEN);
            bytes.fill((start / CHUNK_LEN) as u8);
            if start == CHUNK_LEN { Err(io::Error::other("a scratch")) } else { Ok(()) }
        };
        for chunk in (0..16).chain([1, 0, 16, 0, 1, 3, 2]) {
            let mut byte = [0];
            let copied = ahead.copy(&mut byte, chunk * CHUNK_LEN + 9, &read).map(|()| byte[0]);
            assert_eq!(copied, (chunk != 1).then_some(chunk as u8));
        }
        assert!(asked.take().into_iter().eq((0..=16).chain([2])));
    }

    #[test]
    fn a_kept_chunk_can_be_had_while_another_is_being_read() {
        let ahead = ReadAhead::new(2 * CHUNK_LEN);
        ahead.copy(&mut [0], 0, &|_, _| Ok(())).unwrap();
        let read = |_: &mut [u8], _| {
            assert!(ahead.chunks.try_lock().is_ok());
            assert_eq!(ahead.copy(&mut [0], 0, &|_, _| unreachable!()), Some(()));
            Ok(())
        };
        assert_eq!(ahead.copy(&mut [0], CHUNK_LEN, &read), Some(()));
    }
}

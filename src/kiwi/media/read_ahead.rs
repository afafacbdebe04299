//! The long chunks of a file that were read last. Frames that are wanted together lie together.

use std::collections::VecDeque;
use std::io;
use std::sync::Mutex;

use bytes::Bytes;

use crate::base::mutex::locked;

/// An optical drive reads about this much in the time of one seek.
pub const CHUNK_LEN: u64 = 512 << 10;
/// Tiles come in squares and frames lie in rows, so a square needs a chunk for each of its rows.
const MAX_CHUNKS: usize = 32;

type ReadAt<'a> = dyn Fn(&mut [u8], u64) -> io::Result<()> + 'a;

#[derive(Debug)]
pub struct ReadAhead {
    file_len: u64,
    /// Each with its offset; the last used comes first.
    chunks: Mutex<VecDeque<(u64, Bytes)>>,
    /// Held while a chunk is read, so that threads do not send the drive back and forth.
    drive: Mutex<()>,
}

impl ReadAhead {
    pub fn new(file_len: u64) -> Self {
        Self { file_len, chunks: Mutex::default(), drive: Mutex::default() }
    }

    /// `None` if the bytes pass the file's end, or lie in a chunk that cannot be read whole.
    pub fn bytes(&self, offset: u64, len: usize, read: &ReadAt<'_>) -> Option<Bytes> {
        let end = offset.checked_add(len as u64)?;
        let part_of_chunk = |start: u64| {
            let chunk = self.kept(start).unwrap_or_else(|| self.fetch(start, read));
            let part = offset.saturating_sub(start) as usize..(end - start).min(CHUNK_LEN) as usize;
            (part.end <= chunk.len()).then(|| chunk.slice(part))
        };
        let starts = (offset - offset % CHUNK_LEN..end).step_by(CHUNK_LEN as usize);
        starts.map(part_of_chunk).collect::<Option<_>>().map(joined)
    }

    fn kept(&self, start: u64) -> Option<Bytes> {
        let mut chunks = locked(&self.chunks);
        let index = chunks.iter().position(|chunk| chunk.0 == start)?;
        let (_, bytes) = chunks.remove(index)?;
        chunks.push_front((start, bytes.clone()));
        Some(bytes)
    }

    fn fetch(&self, start: u64, read: &ReadAt<'_>) -> Bytes {
        let _turn = locked(&self.drive);
        // The thread before may have wanted the same.
        if let Some(bytes) = self.kept(start) {
            return bytes;
        }
        let oldest = locked(&self.chunks).remove(MAX_CHUNKS - 1).map(|(_, bytes)| bytes);
        let mut bytes = oldest.filter(Bytes::is_unique).map(Vec::from).unwrap_or_default();
        bytes.resize(self.file_len.saturating_sub(start).min(CHUNK_LEN) as usize, 0);
        // A chunk that failed is kept empty, so that it is not tried for every frame.
        if read(&mut bytes, start).is_err() {
            bytes.clear();
        }
        let bytes = Bytes::from(bytes);
        locked(&self.chunks).push_front((start, bytes.clone()));
        bytes
    }
}

/// A single part is not copied: most of a frame is routing data, which drawing never looks at.
pub fn joined(parts: Vec<Bytes>) -> Bytes {
    <[Bytes; 1]>::try_from(parts).map_or_else(|parts| parts.concat().into(), |[only]| only)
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
        for chunk in (0..32).chain([1, 0, 32, 0, 1, 3, 2]) {
            let byte = ahead.bytes(chunk * CHUNK_LEN + 9, 1, &read).map(|bytes| bytes[0]);
            assert_eq!(byte, (chunk != 1).then_some(chunk as u8));
        }
        assert!(asked.take().into_iter().eq((0..=32).chain([2])));
    }

    #[test]
    fn a_kept_chunk_can_be_had_while_another_is_being_read() {
        let ahead = ReadAhead::new(2 * CHUNK_LEN);
        ahead.bytes(0, 1, &|_, _| Ok(())).unwrap();
        let read = |_: &mut [u8], _| {
            assert!(ahead.chunks.try_lock().is_ok());
            assert!(ahead.bytes(0, 1, &|_, _| unreachable!()).is_some());
            Ok(())
        };
        assert!(ahead.bytes(CHUNK_LEN, 1, &read).is_some());
    }

    #[test]
    fn bytes_that_are_held_stay_as_they_are_when_their_chunk_makes_way() {
        let ahead = ReadAhead::new(99 * CHUNK_LEN);
        let read = |bytes: &mut [u8], start: u64| {
            bytes.fill((start / CHUNK_LEN) as u8);
            Ok(())
        };
        let held: Vec<_> =
            (0..40).map(|chunk| ahead.bytes(chunk * CHUNK_LEN, 1, &read).unwrap()).collect();
        assert!(held.concat().into_iter().eq(0..40));
    }
}

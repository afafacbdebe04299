//! The files of a disc, read by position. A scratch then gives an error; a memory map would kill
//! the process.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::kiwi::{Fault, Rule};

#[derive(Debug)]
enum Medium {
    File(File),
    Memory(Vec<u8>),
}

impl Medium {
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        match self {
            Self::File(file) => read_file_at(file, buffer, offset),
            Self::Memory(bytes) => {
                let rest = usize::try_from(offset).ok().and_then(|start| bytes.get(start..));
                io::Read::read_exact(&mut rest.unwrap_or_default(), buffer)
            }
        }
    }
}

#[cfg(unix)]
pub fn read_file_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(not(unix))]
pub use read_file_by_seeking as read_file_at;

#[cfg(any(not(unix), test))]
pub fn read_file_by_seeking(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    use std::sync::{Mutex, PoisonError};

    // All threads share the file's position.
    static POSITION: Mutex<()> = Mutex::new(());
    let _held = POSITION.lock().unwrap_or_else(PoisonError::into_inner);
    file.seek(SeekFrom::Start(offset))?;
    io::Read::read_exact(&mut file, buffer)
}

/// A run of bytes on a medium.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub start: u64,
    pub len: u64,
}

/// One file: loose, or one or more spans of an image.
#[derive(Debug)]
pub struct Source {
    medium: Arc<Medium>,
    spans: Vec<Span>,
    /// Set if it is not the file that the user gave, so that messages can name it.
    pub name: Option<String>,
    /// Its own path, or its image's.
    pub path: Option<PathBuf>,
}

impl Source {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        // A drive such as /dev/sr0 has no length in its metadata.
        let len = file.seek(SeekFrom::End(0))?;
        Ok(Self { path: Some(path.to_owned()), ..Self::whole(Medium::File(file), len) })
    }

    pub fn in_memory(bytes: Vec<u8>) -> Self {
        let len = bytes.len() as u64;
        Self::whole(Medium::Memory(bytes), len)
    }

    fn whole(medium: Medium, len: u64) -> Self {
        Self {
            medium: Arc::new(medium),
            spans: vec![Span { start: 0, len }],
            name: None,
            path: None,
        }
    }

    /// A file inside this image, which is one span itself. If the image is cut short, the file ends there too.
    pub fn inside(&self, spans: &[Span]) -> Self {
        let mut present = Vec::new();
        let (base, mut room) = (self.spans.first().map_or(0, |span| span.start), self.len());
        for span in spans {
            let len = span.len.min(self.len().saturating_sub(span.start)).min(room);
            present.push(Span { start: base + span.start, len });
            room -= len;
            if len < span.len {
                break;
            }
        }
        Self {
            medium: Arc::clone(&self.medium),
            spans: present,
            name: None,
            path: self.path.clone(),
        }
    }

    pub fn len(&self) -> u64 {
        self.spans.iter().map(|span| span.len).sum()
    }

    /// Reads `len` bytes, or as many as there are: a disc's file need not end on a sector.
    pub fn read(&self, offset: u64, len: usize) -> Result<Vec<u8>, Fault> {
        let mut bytes = vec![0; self.len().saturating_sub(offset).min(len as u64) as usize];
        let (mut skip, mut rest) = (offset, bytes.as_mut_slice());
        for span in &self.spans {
            let here = span.len.saturating_sub(skip).min(rest.len() as u64) as usize;
            let (buffer, later) = rest.split_at_mut(here);
            self.medium.read_exact_at(buffer, span.start.saturating_add(skip)).map_err(
                |error| {
                    Fault::new(
                        Rule::Unreadable,
                        offset,
                        format!("cannot read {len} bytes: {error}"),
                    )
                },
            )?;
            (skip, rest) = (skip.saturating_sub(span.len), later);
        }
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_read_agrees_with_the_file() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/LICENSE");
        let mut buffer = [0; 7];
        read_file_by_seeking(&File::open(path).unwrap(), &mut buffer, 4).unwrap();
        assert_eq!(&buffer, b"License");
    }

    #[test]
    fn a_read_runs_across_spans_and_stops_at_the_end() {
        let image = Source::in_memory(b"0123456789".to_vec());
        let file = image.inside(&[Span { start: 6, len: 3 }, Span { start: 1, len: 2 }]);
        assert_eq!(file.read(1, 100).unwrap(), b"7812");
        assert_eq!(file.read(4, 1).unwrap(), b"2");
        assert_eq!(file.read(9, 1).unwrap(), b"");
    }
}

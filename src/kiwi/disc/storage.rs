//! The files of a disc, read by position. A scratch then gives an error; a memory map would kill
//! the process.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::iso;
use crate::kiwi::{Fault, Rule};

/// Open files are kept, and the system allows only so many.
const MAX_OPEN_FILES: usize = 200;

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

    /// A file inside this image. If the image is cut short, the file ends there too.
    fn inside(&self, spans: &[Span]) -> Self {
        let mut present = Vec::new();
        let mut room = self.len();
        for span in spans {
            let len = span.len.min(self.len().saturating_sub(span.start)).min(room);
            present.push(Span { len, ..*span });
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

#[derive(Debug)]
enum Home {
    Folder(PathBuf),
    Image { image: Source, root: Vec<iso::Entry> },
    Nowhere,
}

/// The folder or image root that ALLDATA.KWI lies in. Its files are found by listing it, never
/// by joining a name from the disc to a path.
#[derive(Debug)]
pub struct Shelf {
    home: Home,
    open: Mutex<HashMap<String, Arc<Source>>>,
    open_len: AtomicU64,
}

impl Shelf {
    fn new(home: Home) -> Self {
        Self { home, open: Mutex::default(), open_len: AtomicU64::new(0) }
    }

    pub fn beside(file: Option<&Path>) -> Self {
        let folder =
            file.and_then(|file| Some(std::path::absolute(file).ok()?.parent()?.to_owned()));
        Self::new(folder.map_or(Home::Nowhere, Home::Folder))
    }

    pub fn in_image(image: Source) -> Result<Self, Fault> {
        let root = iso::root_directory(&image)?;
        Ok(Self::new(Home::Image { image, root }))
    }

    /// The total length of the files opened so far.
    pub fn open_len(&self) -> u64 {
        self.open_len.load(Ordering::Relaxed)
    }

    pub fn open_paths(&self) -> Vec<PathBuf> {
        let open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        open.values().filter_map(|source| source.path.clone()).collect()
    }

    /// The file called `name` in any letter case; `offset` is where the name was read.
    pub fn get(&self, name: &str, offset: u64) -> Result<Arc<Source>, Fault> {
        let key = name.to_ascii_uppercase();
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(source) = open.get(&key) {
            return Ok(Arc::clone(source));
        }
        let found = match &self.home {
            _ if open.len() >= MAX_OPEN_FILES => Err(io::Error::other(format!(
                "the index names more than the limit of {MAX_OPEN_FILES} files"
            ))),
            Home::Folder(folder) => open_in_folder(folder, name),
            Home::Image { image, root } => (root.iter())
                .find(|entry| entry.name.eq_ignore_ascii_case(name))
                .map(|entry| image.inside(&entry.spans))
                .ok_or_else(|| io::ErrorKind::NotFound.into()),
            Home::Nowhere => Err(io::ErrorKind::NotFound.into()),
        };
        let source = found.map_err(|error| {
            let message = format!("expected the file {name:?} in the disc's root folder: {error}");
            Fault::new(Rule::FileName, offset, message)
        })?;
        self.open_len.fetch_add(source.len(), Ordering::Relaxed);
        let source = Arc::new(Source { name: Some(key.clone()), ..source });
        open.insert(key, Arc::clone(&source));
        Ok(source)
    }
}

fn open_in_folder(folder: &Path, name: &str) -> io::Result<Source> {
    let path = find_in_folder(folder, name)?.ok_or(io::ErrorKind::NotFound)?.canonicalize()?;
    if !path.starts_with(folder.canonicalize()?) {
        return Err(io::Error::other("it is a link that leads out of the folder"));
    }
    Source::open(&path)
}

/// The file called `name` in any letter case, with or without an ISO version such as `;1`.
pub fn find_in_folder(folder: &Path, name: &str) -> io::Result<Option<PathBuf>> {
    let is_it = |found: &str| iso::plain_name(found).eq_ignore_ascii_case(name);
    Ok(files_in_folder(folder, is_it)?.into_iter().min())
}

pub fn files_in_folder(folder: &Path, wanted: impl Fn(&str) -> bool) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if wanted(&entry.file_name().to_string_lossy()) && entry.path().is_file() {
            found.push(entry.path());
        }
    }
    Ok(found)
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

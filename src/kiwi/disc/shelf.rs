//! The files that lie beside ALLDATA.KWI, in a folder or in an image.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fs, io};

use super::iso;
use super::source::Source;
use crate::kiwi::{Fault, Rule};

/// Open files are kept, and the system allows only so many.
const MAX_OPEN_FILES: usize = 200;
/// Of an image's root, so many folders are searched.
const MAX_IMAGE_FOLDERS: usize = 256;

#[derive(Debug)]
enum Home {
    Folder(PathBuf),
    Image { image: Arc<Source>, directory: iso::Directory },
    Nowhere,
}

/// The folder, on its own or in an image, that ALLDATA.KWI lies in. Its files are found by listing it, never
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
        let directory = iso::Directory::root(&image)?;
        Ok(Self::new(Home::Image { image: image.into(), directory }))
    }

    pub fn in_folder(folder: &Path) -> Self {
        Self::new(Home::Folder(folder.to_owned()))
    }

    /// The folders directly inside it, with their names. Those that cannot be read are left out.
    pub fn subfolders(&self) -> Box<dyn Iterator<Item = (String, Self)> + '_> {
        match &self.home {
            Home::Folder(folder) => {
                let mut paths: Vec<PathBuf> = fs::read_dir(folder)
                    .into_iter()
                    .flatten()
                    .flatten()
                    .map(|entry| entry.path())
                    .filter(|path| path.is_dir())
                    .collect();
                paths.sort();
                Box::new(paths.into_iter().filter_map(|path| {
                    Some((path.file_name()?.to_string_lossy().into_owned(), Self::in_folder(&path)))
                }))
            }
            Home::Image { image, directory } => {
                let folders = directory.entries.iter().filter(|entry| entry.is_directory);
                Box::new(folders.take(MAX_IMAGE_FOLDERS).filter_map(|entry| {
                    let directory = directory.child(image, *entry.spans.first()?).ok()?;
                    Some((
                        entry.name.clone(),
                        Self::new(Home::Image { image: Arc::clone(image), directory }),
                    ))
                }))
            }
            Home::Nowhere => Box::new(std::iter::empty()),
        }
    }

    /// Whether it holds a file whose name, in capitals and without a version, `is_wanted`.
    pub fn has(&self, is_wanted: impl Fn(&str) -> bool) -> bool {
        let is_wanted = |name: &str| is_wanted(&iso::plain_name(name).to_ascii_uppercase());
        match &self.home {
            Home::Folder(folder) => {
                files_in_folder(folder, is_wanted).is_ok_and(|found| !found.is_empty())
            }
            Home::Image { directory, .. } => {
                directory.entries.iter().any(|entry| !entry.is_directory && is_wanted(&entry.name))
            }
            Home::Nowhere => false,
        }
    }

    /// The total length of the files opened so far.
    pub fn open_len(&self) -> u64 {
        self.open_len.load(Ordering::Relaxed)
    }

    #[cfg(feature = "cli")]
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
            Home::Image { image, directory } => open_in_image(image, directory, name),
            Home::Nowhere => Err(io::ErrorKind::NotFound.into()),
        };
        let mut source = found.map_err(|error| {
            let message = format!("expected the file {name:?} in the disc's folder: {error}");
            Fault::new(Rule::FileName, offset, message)
        })?;
        self.open_len.fetch_add(source.len(), Ordering::Relaxed);
        source.name = Some(key.clone());
        let source = Arc::new(source);
        open.insert(key, Arc::clone(&source));
        Ok(source)
    }
}

fn open_in_image(image: &Source, directory: &iso::Directory, name: &str) -> io::Result<Source> {
    let mut files = directory.entries.iter().filter(|entry| !entry.is_directory);
    let entry =
        files.find(|entry| entry.name.eq_ignore_ascii_case(name)).ok_or(io::ErrorKind::NotFound)?;
    if entry.is_interleaved {
        return Err(io::Error::other(
            "it is stored interleaved, which bgrender cannot read; mount the image instead",
        ));
    }
    Ok(image.inside(&entry.spans))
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

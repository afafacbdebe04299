//! The files that lie beside ALLDATA.KWI, in a folder or in an image.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::{fs, io};

use super::file::DiscFile;
use super::iso;
use super::status::{Condition, FileStatus};
use super::truncation::Truncation;
use crate::base::mutex::locked;
use crate::kiwi::{Fault, Rule};

/// Open files are kept, and the system allows only so many.
const MAX_OPEN_FILES: usize = 200;
/// Of an image's root, so many folders are searched.
const MAX_IMAGE_FOLDERS: usize = 256;

#[derive(Debug)]
enum Location {
    Folder(PathBuf),
    Image { image: Arc<DiscFile>, listing: iso::Folder },
    Nowhere,
}

/// The folder, on its own or in an image, that ALLDATA.KWI lies in. Its files are found by listing it, never
/// by joining a name from the disc to a path.
#[derive(Debug)]
pub struct DiscFiles {
    location: Location,
    open: Mutex<BTreeMap<String, Arc<DiscFile>>>,
    open_len: AtomicU64,
    missing: Mutex<MissingFiles>,
}

/// The names that were asked for in vain.
#[derive(Debug, Default)]
struct MissingFiles {
    names: HashSet<String>,
    /// When they were last looked for. Until that changes, the folder need not be listed.
    folder_status: Option<FileStatus>,
}

impl DiscFiles {
    fn new(location: Location) -> Self {
        Self {
            location,
            open: Mutex::default(),
            open_len: AtomicU64::new(0),
            missing: Mutex::default(),
        }
    }

    pub fn beside(file: Option<&Path>) -> Self {
        let folder =
            file.and_then(|file| Some(std::path::absolute(file).ok()?.parent()?.to_owned()));
        Self::new(folder.map_or(Location::Nowhere, Location::Folder))
    }

    pub fn in_image(image: Arc<DiscFile>) -> Result<Self, Fault> {
        let listing = iso::Folder::root(&image)?;
        Ok(Self::new(Location::Image { image, listing }))
    }

    pub fn image_truncation(&self) -> Option<Truncation> {
        match &self.location {
            Location::Image { image, .. } => image.truncation(),
            _ => None,
        }
    }

    pub fn in_folder(folder: &Path) -> Self {
        Self::new(Location::Folder(folder.to_owned()))
    }

    /// The folders directly inside it, with their names. Those that cannot be read are left out.
    pub fn subfolders(&self) -> Box<dyn Iterator<Item = (String, Self)> + '_> {
        match &self.location {
            Location::Folder(folder) => {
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
            Location::Image { image, listing } => {
                let folders = listing.entries.iter().filter(|entry| entry.is_listing);
                Box::new(folders.take(MAX_IMAGE_FOLDERS).filter_map(|entry| {
                    let listing = listing.child(image, *entry.spans.first()?).ok()?;
                    Some((
                        entry.name.clone(),
                        Self::new(Location::Image { image: Arc::clone(image), listing }),
                    ))
                }))
            }
            Location::Nowhere => Box::new(std::iter::empty()),
        }
    }

    /// Whether it holds a file whose name, in capitals and without a version, `is_wanted`.
    pub fn has(&self, is_wanted: impl Fn(&str) -> bool) -> bool {
        let is_wanted = |name: &str| is_wanted(&iso::plain_name(name).to_ascii_uppercase());
        match &self.location {
            Location::Folder(folder) => {
                files_in_folder(folder, is_wanted).is_ok_and(|found| !found.is_empty())
            }
            Location::Image { listing, .. } => {
                listing.entries.iter().any(|entry| !entry.is_listing && is_wanted(&entry.name))
            }
            Location::Nowhere => false,
        }
    }

    /// The total length of the files opened so far.
    pub fn open_len(&self) -> u64 {
        self.open_len.load(Ordering::Relaxed)
    }

    /// The worst of the files opened so far.
    pub fn condition(&self) -> Condition {
        let open = locked(&self.open);
        open.values().map(|file| file.medium.condition()).max().unwrap_or(Condition::Unchanged)
    }

    pub fn has_gained_a_missing_file(&self) -> bool {
        let Location::Folder(folder) = &self.location else { return false };
        let mut missing = locked(&self.missing);
        let status = FileStatus::at(folder);
        if status == missing.folder_status {
            return false;
        }
        let has_gained = self.has(|name| missing.names.contains(name));
        if !has_gained {
            missing.folder_status = status;
        }
        has_gained
    }

    /// The files opened so far, in the order of their names.
    pub fn opened(&self) -> Vec<Arc<DiscFile>> {
        locked(&self.open).values().cloned().collect()
    }

    /// The file called `name` in any letter case; `offset` is where the name was read.
    pub fn get(&self, name: &str, offset: u64) -> Result<Arc<DiscFile>, Fault> {
        self.open(name).map_err(|error| {
            let message = format!("expected the file {name:?} in the disc's folder: {error}");
            Fault::new(Rule::FileName, offset, message)
        })
    }

    pub fn open(&self, name: &str) -> io::Result<Arc<DiscFile>> {
        let key = name.to_ascii_uppercase();
        let mut open = locked(&self.open);
        if let Some(file) = open.get(&key) {
            return Ok(Arc::clone(file));
        }
        let mut file = match &self.location {
            _ if open.len() >= MAX_OPEN_FILES => Err(io::Error::other(format!(
                "the index names more than the limit of {MAX_OPEN_FILES} files"
            ))),
            Location::Folder(folder) => open_in_folder(folder, name).inspect_err(|error| {
                let mut missing = locked(&self.missing);
                if error.kind() == io::ErrorKind::NotFound && missing.names.len() < MAX_OPEN_FILES {
                    missing.names.insert(key.clone());
                }
            }),
            Location::Image { image, listing } => open_in_image(image, listing, name),
            Location::Nowhere => Err(io::ErrorKind::NotFound.into()),
        }?;
        self.open_len.fetch_add(file.len(), Ordering::Relaxed);
        file.name = Some(key.clone());
        let file = Arc::new(file);
        open.insert(key, Arc::clone(&file));
        Ok(file)
    }
}

fn open_in_image(image: &DiscFile, listing: &iso::Folder, name: &str) -> io::Result<DiscFile> {
    let mut files = listing.entries.iter().filter(|entry| !entry.is_listing);
    let entry =
        files.find(|entry| entry.name.eq_ignore_ascii_case(name)).ok_or(io::ErrorKind::NotFound)?;
    if entry.is_interleaved {
        return Err(io::Error::other(
            "it is stored interleaved, which bgrender cannot read; mount the image instead",
        ));
    }
    Ok(image.inside(&entry.spans))
}

fn open_in_folder(folder: &Path, name: &str) -> io::Result<DiscFile> {
    let path = find_in_folder(folder, name)?.ok_or(io::ErrorKind::NotFound)?.canonicalize()?;
    if !path.starts_with(folder.canonicalize()?) {
        return Err(io::Error::other("it is a link that leads out of the folder"));
    }
    DiscFile::open(&path)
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

//! Decides whether a path may be written. Every file that a job writes or removes is claimed here
//! first, so a job replaces only what it could have written itself: never a disc, a parcel, a style or
//! a user's page.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::staged::{StagedFile, folder_of, rename_or_keep};
use super::walk::resolved;
use super::{FileKind, Lock, read_up_to};
use crate::base::lfs;
use crate::kiwi::sniff;
use crate::runtime::{Context, JobError, Result, bail, ensure};

/// As on Linux.
const MAX_LINKS: usize = 40;

/// A path that may be written. A link stays a link: the file at its end is replaced, and keeps its mode.
#[derive(Clone, Debug)]
pub struct OutputFile {
    path: PathBuf,
    target: PathBuf,
    found: Found,
}

/// What is at a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Found {
    Nothing,
    File,
    /// A device, a pipe or one of the process's open files. It is written to, and never replaced.
    Stream,
}

impl OutputFile {
    /// Takes the path for a file of this `kind`. It touches nothing.
    ///
    /// # Errors
    /// If the name promises another format, or a file of another kind is there.
    pub fn claim(path: &Path, kind: FileKind) -> Result<Self, JobError> {
        let name = path.display();
        if let Some(extension) = kind.contradicted_by(path) {
            bail!(Options, "{name}: only {} is written, not {extension}", kind.name);
        }
        let (target, found) = follow(path).with_context(|| cannot_write(path))?;
        if found == Found::File {
            let head =
                File::open(&target).and_then(|file| read_up_to(file, sniff::HEAD_LEN as u64));
            let head = head.with_context(|| cannot_write(path))?;
            lfs::refuse_pointer(&head).with_context(|| cannot_write(path))?;
            if !kind.owns(path, &head) {
                bail!(
                    Exists,
                    "{name} is not {} that bgrender has written, so it is never replaced; move it, \
                     or choose another name",
                    kind.name
                );
            }
        }
        Ok(Self { path: path.to_owned(), target, found })
    }

    /// For a path inside a folder that this run has made, where looking would only cost time.
    pub(crate) fn in_a_new_folder(path: PathBuf) -> Self {
        Self { target: path.clone(), path, found: Found::Nothing }
    }

    /// As it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether writing it would replace a file.
    pub fn has_old_file(&self) -> bool {
        self.found == Found::File
    }

    /// Removes the file that is there. A link to it stays, and leads to the next one.
    ///
    /// # Errors
    /// If it cannot be removed.
    pub fn remove(&self) -> Result<(), JobError> {
        match self.has_old_file().then(|| fs::remove_file(&self.target)) {
            Some(Err(error)) if error.kind() != io::ErrorKind::NotFound => {
                Err(error).with_context(|| format!("cannot remove {}", self.path.display()))
            }
            _ => Ok(()),
        }
    }

    /// Makes its folder, and opens a file that takes its place once it is whole.
    ///
    /// # Errors
    /// If either cannot be made.
    pub fn stage(&self) -> Result<StagedFile, JobError> {
        let staged = match self.found {
            Found::Stream => (standard_stream(&self.path).map(Ok))
                .unwrap_or_else(|| File::options().append(true).open(&self.path))
                .map(|stream| StagedFile::of_stream(stream, &self.path)),
            _ => StagedFile::beside(&self.target, &self.path)
                .inspect(|staged| self.lend_mode(|mode| staged.file().set_permissions(mode))),
        };
        staged.with_context(|| cannot_write(&self.path))
    }

    /// Replaces it with `bytes`.
    ///
    /// # Errors
    /// If that fails. The old file then stays as it was.
    pub fn write(&self, bytes: &[u8]) -> Result<(), JobError> {
        self.staged_with(bytes)?.commit()
    }

    /// Like [`write`](Self::write), without waiting for the storage.
    pub(crate) fn write_one_of_many(&self, bytes: &[u8]) -> Result<()> {
        // The user has not named this file, so nobody would read a pipe that has its name.
        ensure!(self.found != Found::Stream, Exists, "{} is not a plain file", self.path.display());
        self.staged_with(bytes)?.commit_unsynced()
    }

    /// Puts a `finished` file in its place, such as a database that was built beside its
    /// [`target`](Self::target).
    ///
    /// # Errors
    /// If that fails. The message says where the file is.
    pub fn replace_with(&self, finished: &Path) -> Result<(), JobError> {
        self.lend_mode(|mode| fs::set_permissions(finished, mode));
        rename_or_keep(finished, &self.target)
    }

    /// Where the links of its path end.
    pub fn target(&self) -> &Path {
        &self.target
    }

    /// Where there is room for temporary files.
    pub(crate) fn folder(&self) -> &Path {
        folder_of(&self.target)
    }

    /// Keeps other runs from writing here until the lock is dropped, or the process ends.
    pub(crate) fn lock(&self) -> Result<Lock> {
        create_folder(self.folder())?;
        match Lock::try_take(&self.target).with_context(|| cannot_write(&self.path))? {
            Some(lock) => Ok(lock),
            None => bail!(
                Busy,
                "another run is writing {}; wait for it, or give each its own output",
                self.path.display()
            ),
        }
    }

    fn staged_with(&self, bytes: &[u8]) -> Result<StagedFile> {
        let mut staged = self.stage()?;
        staged.write_all(bytes).with_context(|| cannot_write(&self.path))?;
        Ok(staged)
    }

    /// Not every file system has modes, so this may fail.
    fn lend_mode(&self, set: impl FnOnce(fs::Permissions) -> io::Result<()>) {
        if self.has_old_file() {
            fs::metadata(&self.target).and_then(|old| set(old.permissions())).ok();
        }
    }
}

/// Follows the links of `name` to their end.
fn follow(name: &Path) -> io::Result<(PathBuf, Found)> {
    let mut path = name.to_owned();
    for _ in 0..MAX_LINKS {
        let found = match fs::symlink_metadata(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Found::Nothing,
            Err(error) => return Err(error),
            Ok(_) if is_descriptor(&path) => Found::Stream,
            Ok(link) if link.is_symlink() => {
                path = folder_of(&path).join(fs::read_link(&path)?);
                continue;
            }
            Ok(folder) if folder.is_dir() => {
                return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder"));
            }
            Ok(file) if file.is_file() && standard_stream(&path).is_none() => Found::File,
            Ok(_) => Found::Stream,
        };
        return Ok((path, found));
    }
    Err(io::Error::other("its links go round in a circle"))
}

/// Whether it names one of the process's open files, as the target of /dev/stdout does.
fn is_descriptor(path: &Path) -> bool {
    let is_the_systems = |real: PathBuf| real.starts_with("/proc") || real.starts_with("/dev");
    folder_of(path).ends_with("fd") && folder_of(path).canonicalize().is_ok_and(is_the_systems)
}

/// Standard output or error, if it is redirected to the file at `path`. It shares their position.
fn standard_stream(path: &Path) -> Option<File> {
    let named = path.is_file().then(|| Handle::from_path(path))?.ok()?;
    let mut streams = [Handle::stdout(), Handle::stderr()].into_iter().flatten();
    streams.find(|stream| *stream == named)?.as_file().try_clone().ok()
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// The outputs that a user has named for one run.
#[derive(Debug, Default)]
pub struct Outputs(Vec<PathBuf>);

impl Outputs {
    /// Like [`OutputFile::claim`], and refuses a path that another output has, or needs as its folder.
    ///
    /// # Errors
    /// If it is refused.
    pub fn claim(&mut self, path: &Path, kind: FileKind) -> Result<OutputFile, JobError> {
        let file = OutputFile::claim(path, kind)?;
        self.reserve(path)?;
        Ok(file)
    }

    /// Keeps other outputs from `path`, such as `/dev/stdout`.
    ///
    /// # Errors
    /// If another output has it.
    pub fn reserve(&mut self, path: &Path) -> Result<(), JobError> {
        let place = follow(path).ok().and_then(|(target, _)| resolved(&target));
        let Some(place) = place.filter(|place| place != Path::new("/dev/null")) else {
            return Ok(());
        };
        if self.0.iter().any(|other| other.starts_with(&place) || place.starts_with(other)) {
            bail!(Options, "two outputs would go to {}", path.display());
        }
        self.0.push(place);
        Ok(())
    }
}

/// Refuses what cannot be or become a folder.
pub fn check_folder(path: &Path) -> Result<()> {
    match path.ancestors().find(|known| known.exists()) {
        Some(file) if !file.is_dir() => {
            bail!(Options, "expected a folder, but {} is a file", file.display())
        }
        _ => Ok(()),
    }
}

pub fn create_folder(path: &Path) -> Result<()> {
    check_folder(path)?;
    fs::create_dir_all(path).with_context(|| format!("cannot create the folder {}", path.display()))
}

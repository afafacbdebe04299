//! Decides whether a path may be written. Every file that a job writes or removes is claimed here
//! first, so a job replaces only what it could have written itself: never a disc, a parcel, a style or
//! a user's page.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::destination::{Destination, cannot_write};
use super::staged::{self, StagedFile};
use super::walk::resolved;
use super::{FileKind, is_standard, read_up_to};
use crate::base::lfs;
use crate::kiwi::sniff;
use crate::runtime::error::JobErrorKind;
use crate::runtime::{Context, Result, bail};

/// A path that may be written.
#[derive(Clone, Debug)]
pub struct OutputFile {
    path: PathBuf,
    /// The file that is there now, at the end of any links. A pipe or a device does not count.
    old: Option<PathBuf>,
}

impl OutputFile {
    /// Refuses a name that promises another format, and a file that is of another `kind`.
    pub fn claim(path: &Path, kind: FileKind) -> Result<Self> {
        if let Some(extension) = kind.contradicted_by(path) {
            let message =
                format!("{}: only {} is written, not {extension}", path.display(), kind.name);
            return Err(JobErrorKind::Options.because(message));
        }
        let old = old_file(path).with_context(|| cannot_write(path))?;
        if let Some(old) = &old {
            let head = File::open(old).and_then(|file| read_up_to(file, sniff::HEAD_LEN as u64));
            let head = head.with_context(|| cannot_write(path))?;
            lfs::refuse_pointer(&head).with_context(|| cannot_write(path))?;
            if !kind.owns(path, &head) {
                bail!(
                    Exists,
                    "{} is not {} that bgrender has written, so it is never replaced; move it, or \
                     choose another name",
                    path.display(),
                    kind.name
                );
            }
        }
        Ok(Self { path: path.to_owned(), old })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether writing it would replace a file.
    pub fn has_old_file(&self) -> bool {
        self.old.is_some()
    }

    /// Removes the file that is there. A link to it stays, and leads to the next one.
    pub fn remove(&self) -> Result<()> {
        match self.old.as_ref().map(fs::remove_file) {
            Some(Err(error)) if error.kind() != io::ErrorKind::NotFound => {
                Err(error).with_context(|| format!("cannot remove {}", self.path.display()))
            }
            _ => Ok(()),
        }
    }

    /// Makes its folder, and opens a file that takes its place once it is whole.
    pub fn stage(&self) -> Result<StagedFile> {
        StagedFile::create(&self.path)
    }

    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        let staged = self.stage()?;
        staged.file().write_all(bytes).with_context(|| cannot_write(&self.path))?;
        staged.commit()
    }

    /// Like [`write`](Self::write) in fewer system calls, without waiting for the storage.
    pub fn write_one_of_many(&self, bytes: &[u8]) -> Result<()> {
        match staged::write_quickly(&self.path, bytes) {
            Ok(true) => Ok(()),
            Ok(false) => self.write(bytes).inspect(|()| staged::remove_leftover(&self.path)),
            Err(error) => Err(error).with_context(|| cannot_write(&self.path)),
        }
    }
}

fn old_file(path: &Path) -> io::Result<Option<PathBuf>> {
    let found = match fs::metadata(path) {
        _ if is_standard(path) => return Ok(None),
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        found => found?,
    };
    if found.is_dir() {
        return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder"));
    }
    let destination = Destination::of(path)?;
    Ok((!staged::is_stream(path, &destination)).then_some(destination.path))
}

/// The outputs that a user has named for one run.
#[derive(Debug, Default)]
pub struct Outputs(Vec<PathBuf>);

impl Outputs {
    /// Like [`OutputFile::claim`], and refuses a path that another output has, or needs as its folder.
    pub fn claim(&mut self, path: &Path, kind: FileKind) -> Result<OutputFile> {
        let file = OutputFile::claim(path, kind)?;
        self.reserve(path)?;
        Ok(file)
    }

    /// Keeps other outputs from `path`, which may be `-`.
    pub fn reserve(&mut self, path: &Path) -> Result<()> {
        let name = if is_standard(path) { Path::new("/dev/stdout") } else { path };
        let place = Destination::of(name).ok().and_then(|found| resolved(&found.path));
        let Some(place) = place.filter(|place| place != Path::new("/dev/null")) else {
            return Ok(());
        };
        if self.0.iter().any(|other| other.starts_with(&place) || place.starts_with(other)) {
            let name =
                if is_standard(path) { "standard output".into() } else { path.to_string_lossy() };
            bail!(Options, "two outputs would go to {name}");
        }
        self.0.push(place);
        Ok(())
    }
}

/// Refuses what cannot be or become a folder.
pub fn check_folder(path: &Path) -> Result<()> {
    if is_standard(path) {
        bail!(Options, "expected a folder, not standard output");
    }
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

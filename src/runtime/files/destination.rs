//! Follows a name's links to the file that a new one is to replace, and puts the new one there.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::Lock;
use super::storage::with_retries;
use crate::runtime::error::JobErrorKind;
use crate::runtime::{Context, Result, bail};

/// As on Linux.
const MAX_LINKS: usize = 40;

/// Where a name leads. A link stays a link: the file at its end is replaced, and keeps its mode.
#[derive(Clone, Debug)]
pub struct Destination {
    pub path: PathBuf,
    /// It was reached as one of the process's open files, by a name such as /dev/stdout.
    pub is_descriptor: bool,
}

impl Destination {
    pub fn of(name: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(name)?;
        for _ in 0..MAX_LINKS {
            let folder = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
            let is_descriptor = folder.ends_with("fd")
                && folder
                    .canonicalize()
                    .is_ok_and(|real| real.starts_with("/proc") || real.starts_with("/dev"));
            match fs::read_link(&path) {
                Ok(next) if !is_descriptor => path = folder.join(next),
                _ => return Ok(Self { path, is_descriptor }),
            }
        }
        Err(io::Error::other("its links go round in a circle"))
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// Gives `file` the mode of the one that it will replace. Not every file system has modes.
    pub fn lend_mode(&self, file: &Path) {
        fs::metadata(&self.path).and_then(|old| fs::set_permissions(file, old.permissions())).ok();
    }

    /// If this fails, `finished` stays where it is.
    pub fn take(&self, finished: &Path) -> io::Result<()> {
        self.lend_mode(finished);
        rename(finished, &self.path)
    }

    /// Like [`take`](Self::take), with an error that says where the finished file is.
    pub fn take_or_keep(&self, finished: &Path) -> Result<()> {
        let Err(error) = self.take(finished) else { return Ok(()) };
        let extension = self.path.extension().unwrap_or_default().to_string_lossy();
        let mut names =
            (1..100).map(|number| self.path.with_extension(format!("new{number}.{extension}")));
        let kept =
            names.find(|name| !name.exists()).filter(|name| fs::rename(finished, name).is_ok());
        bail!(
            Io,
            "{error}; another program may have it open. The finished file is kept as {}",
            kept.as_deref().unwrap_or(finished).display()
        )
    }

    /// Keeps other runs from writing here until the lock is dropped, or the process ends.
    pub fn lock(&self) -> Result<Lock> {
        let lock = Lock::try_take(&self.path).with_context(|| cannot_write(&self.path))?;
        let message = || {
            let name = self.path.display();
            format!("another run is writing {name}; wait for it, or give each its own output")
        };
        lock.ok_or_else(|| JobErrorKind::Busy.because(message()))
    }
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    with_retries(|| fs::rename(from, to))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_finished_file_that_cannot_take_its_place_is_kept_and_named() {
        let folder = tempfile::tempdir().unwrap();
        let (target, finished) = (folder.path().join("map.pmtiles"), folder.path().join("part"));
        fs::create_dir(&target).unwrap();
        fs::write(&finished, "tiles").unwrap();
        let error = Destination::of(&target).unwrap().take_or_keep(&finished).unwrap_err();
        assert!(error.to_string().ends_with("map.new1.pmtiles"), "{error}");
        assert_eq!(fs::read(folder.path().join("map.new1.pmtiles")).unwrap(), b"tiles");
    }
}

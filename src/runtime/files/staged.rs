//! The one way in which a file is replaced: it is written under a temporary name and renamed, so it
//! appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::scratch::Listed;
use super::{cannot_write, storage};
use crate::runtime::{Context, JobError, Result};

const PREFIX: &str = ".bgrender-";
const SUFFIX: &str = ".part";

/// A file that appears under its name only on [`commit`](Self::commit), and vanishes if it is dropped.
#[derive(Debug)]
pub struct StagedFile {
    /// What messages call it.
    name: PathBuf,
    file: File,
    /// `None` for a device, a pipe or an open file, which a rename would replace.
    rename: Option<Rename>,
}

#[derive(Debug)]
struct Rename {
    from: TempPath,
    to: PathBuf,
    _listed: Listed,
}

impl StagedFile {
    /// Makes the folder of `target` if that is missing.
    pub(super) fn beside(target: &Path, name: &Path) -> io::Result<Self> {
        let folder = folder_of(target);
        // Opened by hand, because tempfile's own files are private to the user.
        let open = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let create = || {
            let mut builder = tempfile::Builder::new();
            builder.prefix(PREFIX).suffix(SUFFIX);
            Listed::make(|| builder.make_in(folder, open), |made| made.path())
        };
        let (made, _listed) = match create() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                fs::create_dir_all(folder).and_then(|()| create())
            }
            created => created,
        }?;
        let (file, from) = made.into_parts();
        let rename = Some(Rename { from, to: target.to_owned(), _listed });
        Ok(Self { name: name.to_owned(), file, rename })
    }

    pub(super) fn of_stream(file: File, name: &Path) -> Self {
        Self { name: name.to_owned(), file, rename: None }
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    /// Waits for the storage, and puts the file in its place.
    ///
    /// # Errors
    /// If either fails. The old file then stays as it was.
    pub fn commit(self) -> Result<(), JobError> {
        self.sync()?;
        self.commit_unsynced()
    }

    /// For one of many small files, where waiting for each would take most of the time.
    pub(super) fn commit_unsynced(self) -> Result<()> {
        let Some(Rename { from, to, _listed }) = self.rename else { return Ok(()) };
        let renamed = storage::close(self.file).and_then(|()| storage::rename(&from, &to));
        renamed.with_context(|| cannot_write(&self.name))?;
        from.keep().ok();
        Ok(())
    }

    /// For a file that took long to make: if it cannot take its place, it is kept.
    pub(crate) fn commit_or_keep(self) -> Result<()> {
        self.sync()?;
        let Some(Rename { mut from, to, _listed }) = self.rename else { return Ok(()) };
        storage::close(self.file).with_context(|| cannot_write(&self.name))?;
        from.disable_cleanup(true);
        rename_or_keep(&from, &to)
    }

    fn sync(&self) -> Result<()> {
        let synced = self.rename.as_ref().map_or(Ok(false), |_| storage::sync(&self.file));
        synced.map(drop).with_context(|| cannot_write(&self.name))
    }
}

impl Write for StagedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

pub(super) fn rename_or_keep(finished: &Path, target: &Path) -> Result<()> {
    storage::rename(finished, target).map_err(|error| {
        let message = format!(
            "{}: {error}; another program may have it open. The finished file is kept as {}",
            cannot_write(target),
            finished.display()
        );
        JobError::from(error).reworded(message)
    })
}

/// Removes the temporary files that a killed run has left in a folder. No run may be writing there.
pub fn remove_leftovers(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry
            .file_name()
            .to_str()
            .is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))
        {
            fs::remove_file(entry.path()).ok();
        }
    }
}

pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_finished_file_that_cannot_take_its_place_is_kept_and_named() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("map.pmtiles");
        let mut staged = StagedFile::beside(&target, &target).unwrap();
        staged.write_all(b"tiles").unwrap();
        fs::create_dir(&target).unwrap();
        let message = staged.commit_or_keep().unwrap_err().to_string();
        assert_eq!(fs::read(message.split_once("kept as ").unwrap().1).unwrap(), b"tiles");
    }
}

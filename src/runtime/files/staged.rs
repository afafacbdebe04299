//! Writes a file under a temporary name and renames it, so that it appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::TempPath;

use super::destination::{Destination, cannot_write, rename};
use super::scratch::{self, Listed};
use super::storage;
use crate::runtime::{Context, Result};

/// A file that appears under its name only on [`commit`](Self::commit), and vanishes if dropped.
#[derive(Debug)]
pub struct StagedFile {
    name: PathBuf,
    destination: Destination,
    file: File,
    /// `None` for a device, a pipe or an open file, which a rename would replace.
    temporary: Option<TempPath>,
    _listed: Option<Listed>,
}

impl StagedFile {
    pub(super) fn create(path: &Path) -> Result<Self> {
        Self::try_create(path).with_context(|| cannot_write(path))
    }

    fn try_create(path: &Path) -> io::Result<Self> {
        let destination = Destination::of(path)?;
        let (file, temporary) = if let Some(stream) = standard_stream(path) {
            (stream, None)
        } else if is_stream(path, &destination) {
            (File::options().append(true).open(path)?, None)
        } else {
            fs::create_dir_all(destination.folder())?;
            // Opened by hand, because tempfile's own files are private to the user.
            let open =
                |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
            let made = tempfile::Builder::new()
                .prefix(".bgrender-")
                .suffix(".part")
                .make_in(destination.folder(), open)?;
            destination.lend_mode(made.path());
            let (file, temporary) = made.into_parts();
            (file, Some(temporary))
        };
        let _listed = temporary.as_deref().map(Listed::new);
        Ok(Self { name: path.to_owned(), destination, file, temporary, _listed })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Where there is room for more temporary files.
    pub fn folder(&self) -> &Path {
        self.destination.folder()
    }

    pub fn commit(self) -> Result<()> {
        let Some(temporary) = self.temporary else { return Ok(()) };
        sync_and_close(self.file)
            .and_then(|()| self.destination.take(&temporary))
            .with_context(|| cannot_write(&self.name))
    }

    /// For a file that took long to make: if it cannot take its place, it is kept beside it.
    pub fn commit_or_keep(self) -> Result<()> {
        let Some(mut temporary) = self.temporary else { return Ok(()) };
        sync_and_close(self.file).with_context(|| cannot_write(&self.name))?;
        temporary.disable_cleanup(true);
        self.destination.take_or_keep(&temporary).with_context(|| cannot_write(&self.name))
    }
}

fn sync_and_close(file: File) -> io::Result<()> {
    storage::sync(&file)?;
    storage::close(file)
}

/// Whether `path` leads to a device, a pipe or an open file. Those are written to, and never replaced.
pub fn is_stream(path: &Path, destination: &Destination) -> bool {
    destination.is_descriptor
        || fs::metadata(path).is_ok_and(|existing| !existing.is_file())
        || standard_stream(path).is_some()
}

/// Standard output or error, if it is redirected to the file at `path`. It shares their position.
fn standard_stream(path: &Path) -> Option<File> {
    let named = path.is_file().then(|| Handle::from_path(path))?.ok()?;
    let stream = [Handle::stdout(), Handle::stderr()]
        .into_iter()
        .flatten()
        .find(|stream| *stream == named)?;
    stream.as_file().try_clone().ok()
}

/// Writes through the fixed name `NAME.part`, so that the next run clears away what a killed one left.
/// Returns `false`, and does nothing, if that name is taken or `name` is anything but a plain file.
pub fn write_quickly(name: &Path, bytes: &[u8]) -> io::Result<bool> {
    let old = fs::symlink_metadata(name).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Ok(false);
    }
    let temporary = name.with_added_extension("part");
    let write = || write_through(&temporary, name, old.as_ref(), bytes);
    let written = scratch::undisturbed(|| match write() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            fs::create_dir_all(name.parent().ok_or(error)?)?;
            write()
        }
        written => written,
    });
    match written {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        written => written.map(|()| true),
    }
}

/// It may be a living run's, which is writing the same file, so it goes only once that file is there.
pub fn remove_leftover(name: &Path) {
    fs::remove_file(name.with_added_extension("part")).ok();
}

fn write_through(
    temporary: &Path,
    path: &Path,
    old: Option<&fs::Metadata>,
    bytes: &[u8],
) -> io::Result<()> {
    let mut file = File::create_new(temporary)?;
    if let Some(old) = old {
        // Not every file system has modes.
        file.set_permissions(old.permissions()).ok();
    }
    let written = file.write_all(bytes).and_then(|()| storage::close(file));
    match written.and_then(|()| rename(temporary, path)) {
        // Another run has written the same file meanwhile, and cleared ours away.
        Err(error) if error.kind() == io::ErrorKind::NotFound && path.is_file() => Ok(()),
        renamed => renamed.inspect_err(|_| drop(fs::remove_file(temporary))),
    }
}

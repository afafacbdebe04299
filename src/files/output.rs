//! Writes each file under a temporary name and renames it, and never over an input.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use tempfile::NamedTempFile;

use super::{Content, Input, is_standard};

/// The files that a run reads.
#[derive(Debug, Default)]
pub struct Protected {
    paths: HashSet<PathBuf>,
    reads_stdin: bool,
}

impl Protected {
    pub fn new<'a>(
        inputs: impl IntoIterator<Item = &'a Input>,
        others: impl IntoIterator<Item = &'a Path>,
    ) -> Self {
        let mut paths: Vec<PathBuf> = others.into_iter().map(Path::to_owned).collect();
        for input in inputs {
            paths.push(input.path.clone());
            if let Content::Disc(disc) = &input.content {
                paths.extend(disc.paths());
            }
        }
        Self::of_paths(paths)
    }

    pub fn of_paths(paths: Vec<PathBuf>) -> Self {
        Self {
            reads_stdin: paths.iter().any(|path| is_standard(path)),
            paths: paths.iter().filter_map(|path| path.canonicalize().ok()).collect(),
        }
    }

    pub fn check(&self, output: &Path) -> Result<()> {
        if is_standard(output) || !output.is_file() {
            return Ok(());
        }
        let is_stdin =
            || Some(same_file::Handle::stdin().ok()? == same_file::Handle::from_path(output).ok()?);
        if output.canonicalize().is_ok_and(|path| self.paths.contains(&path))
            || (self.reads_stdin && is_stdin() == Some(true))
        {
            bail!("{} is an input, and is never overwritten", output.display());
        }
        Ok(())
    }
}

/// Refuses what cannot be or become a folder.
pub fn check_folder(path: &Path) -> Result<()> {
    if is_standard(path) {
        bail!("expected a folder, not standard output");
    }
    if path.exists() && !path.is_dir() {
        bail!("expected a folder, but {} is a file", path.display());
    }
    Ok(())
}

pub fn create_folder(path: &Path) -> Result<()> {
    check_folder(path)?;
    fs::create_dir_all(path).with_context(|| format!("cannot create the folder {}", path.display()))
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// A file that appears under its name only on [`commit`](Self::commit), and vanishes if dropped.
#[derive(Debug)]
pub struct StagedFile {
    target: PathBuf,
    file: Staging,
}

#[derive(Debug)]
enum Staging {
    Temporary(NamedTempFile),
    /// A device or a pipe, which a rename would replace.
    Direct(File),
}

impl StagedFile {
    pub fn create(path: &Path) -> Result<Self> {
        Self::try_create(path).with_context(|| cannot_write(path))
    }

    fn try_create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            let file = Staging::Direct(File::options().write(true).open(path)?);
            return Ok(Self { target: path.to_owned(), file });
        }
        // A link stays a link: the file that it leads to is replaced.
        let target =
            if existing.is_some() { path.canonicalize()? } else { std::path::absolute(path)? };
        let folder = target.parent().ok_or(io::ErrorKind::InvalidInput)?;
        // Opened by hand, because tempfile's own files are private to the user.
        let open = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let file =
            tempfile::Builder::new().prefix(".bgrender-").suffix(".part").make_in(folder, open)?;
        if let Some(existing) = existing {
            // Not every file system has permissions.
            file.as_file().set_permissions(existing.permissions()).ok();
        }
        Ok(Self { target, file: Staging::Temporary(file) })
    }

    pub fn file(&self) -> &File {
        match &self.file {
            Staging::Temporary(file) => file.as_file(),
            Staging::Direct(file) => file,
        }
    }

    /// Where there is room for more temporary files.
    pub fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(&self.target)
    }

    pub fn commit(self) -> Result<()> {
        let Staging::Temporary(file) = self.file else { return Ok(()) };
        // Some file systems report a full disk only now.
        file.as_file().sync_data().with_context(|| cannot_write(&self.target))?;
        file.persist(&self.target)
            .map_err(|error| error.error)
            .with_context(|| cannot_write(&self.target))?;
        Ok(())
    }
}

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let staged = StagedFile::create(path)?;
    staged.file().write_all(bytes).with_context(|| cannot_write(path))?;
    staged.commit()
}

/// Like [`write_file`] in four system calls, creating folders as needed. The temporary name is
/// fixed, so the next run takes over what a killed one left.
pub fn write_one_of_many(path: &Path, bytes: &[u8]) -> Result<()> {
    let temporary = path.with_added_extension("part");
    let created = File::create_new(&temporary).or_else(|error| {
        match (error.kind(), path.parent()) {
            (io::ErrorKind::NotFound, Some(folder)) => fs::create_dir_all(folder)?,
            (io::ErrorKind::AlreadyExists, _) => fs::remove_file(&temporary)?,
            _ => return Err(error),
        }
        File::create_new(&temporary)
    });
    let written = created.with_context(|| cannot_write(path))?.write_all(bytes);
    let renamed = written.and_then(|()| fs::rename(&temporary, path));
    renamed.inspect_err(|_| drop(fs::remove_file(&temporary))).with_context(|| cannot_write(path))
}

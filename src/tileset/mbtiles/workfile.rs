//! Chooses the file that a run writes: the archive itself, or a replacement that is built beside it
//! as `NAME.part`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::runtime::files::{self, OutputFile};
use crate::runtime::{Context, Monitor, Remedy, Result, WarningKind};
use crate::tileset::output::{MBTILES_FILE, Output};

pub struct WorkFile {
    pub path: PathBuf,
    pub archive: OutputFile,
    /// Whether this file takes the archive's place in the end.
    is_replacement: bool,
}

impl WorkFile {
    /// Only a run that may overwrite is given the replacement of an archive that is there. The
    /// user hears what becomes of one that an earlier run has left.
    pub fn choose(output: &Output, monitor: &dyn Monitor) -> Result<Self> {
        let (archive, target) = (output.claim()?, &output.path);
        // It lies beside the target of a link, so that a rename can finish it.
        let part = archive.target().with_added_extension("part");
        OutputFile::claim(&part, MBTILES_FILE)?;
        let leftover = |fate: &str| {
            WarningKind::Output
                .because(format!("{} is an unfinished replacement, and {fate}", part.display()))
        };
        let (is_replacement, warning) = match (output.resume, output.overwrite) {
            (true, true) => (true, leftover("is continued")),
            (true, false) if part.exists() && !target.exists() => (true, leftover("is continued")),
            (false, true) => (target.exists(), leftover("is started afresh")),
            (_, false) => (false, leftover("is left alone").with(Remedy::ResumeOverwrite)),
        };
        if part.exists() {
            monitor.warn(&warning);
        }
        if output.overwrite && !output.resume {
            remove_database(&part).with_context(|| files::cannot_write(&part))?;
        }
        Ok(Self {
            path: if is_replacement { part } else { target.clone() },
            archive,
            is_replacement,
        })
    }

    /// The way in which a later run can continue this file.
    pub fn way_back(&self) -> Remedy {
        if self.is_replacement { Remedy::ResumeOverwrite } else { Remedy::Resume }
    }

    /// Puts a replacement in the archive's place. The database must have been closed.
    pub fn publish(&self) -> Result<()> {
        if !self.is_replacement {
            return Ok(());
        }
        let context = || files::cannot_write(self.archive.path());
        remove_journals(self.archive.target()).with_context(context)?;
        self.archive.replace_with(&self.path)
    }

    pub fn discard(&self) {
        remove_database(&self.path).ok();
    }
}

/// A journal left from the old database would be played into the new one.
fn remove_journals(database: &Path) -> io::Result<()> {
    ["-journal", "-wal", "-shm"].into_iter().try_for_each(|suffix| {
        let mut path = database.as_os_str().to_owned();
        path.push(suffix);
        remove_if_present(path.as_ref())
    })
}

fn remove_database(path: &Path) -> io::Result<()> {
    remove_if_present(path).and_then(|()| remove_journals(path))
}

fn remove_if_present(path: &Path) -> io::Result<()> {
    if path.exists() { fs::remove_file(path) } else { Ok(()) }
}

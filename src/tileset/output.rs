//! Where a tile set is written, and what happens to one that is already there.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::base::lfs;
use crate::runtime::files::has_extension;
use crate::runtime::inputs::Protected;
use crate::runtime::{JobErrorKind, Monitor, Warning};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputKind {
    Folder,
    Mbtiles,
    Pmtiles,
}

impl OutputKind {
    pub fn of(path: &Path) -> Self {
        if has_extension(path, "mbtiles") {
            Self::Mbtiles
        } else if has_extension(path, "pmtiles") {
            Self::Pmtiles
        } else {
            Self::Folder
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Output {
    pub path: PathBuf,
    /// Keeps the tiles of an earlier run.
    pub resume: bool,
    /// May replace an archive. With `resume`, it is the replacement that is continued.
    pub overwrite: bool,
    pub attribution: Option<String>,
    /// The template of a tile's public address, for a folder.
    pub url: Option<String>,
}

impl Output {
    pub fn kind(&self) -> OutputKind {
        OutputKind::of(&self.path)
    }

    /// Makes the checks that are possible before anything is touched.
    pub fn check(&self, inputs: &Protected, monitor: &dyn Monitor) -> Result<()> {
        let path = &self.path;
        if self.kind() == OutputKind::Pmtiles && self.resume {
            bail!(JobErrorKind::Options.because(
                "a PMTiles file is written whole and cannot be resumed; \
                 use a folder or MBTiles for that"
            ));
        }
        if self.resume {
            lfs::refuse_pointer_at(path).with_context(|| path.display().to_string())?;
        }
        if self.kind() == OutputKind::Folder && is_named_like_a_file(path) {
            monitor.warn(&Warning::new(format!(
                "{} becomes a folder of PNG files; an archive's name ends in .mbtiles or .pmtiles",
                path.display()
            )));
        }
        [path.to_owned(), path.with_added_extension("part"), path.join("tiles.json")]
            .iter()
            .try_for_each(|path| inputs.check(path))
    }
}

fn is_named_like_a_file(path: &Path) -> bool {
    let extension = path.extension().and_then(|text| text.to_str()).unwrap_or_default();
    let is_meant_as_a_folder =
        path.exists() || path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
    (2..=8).contains(&extension.len())
        && extension.chars().any(|letter| letter.is_ascii_alphabetic())
        && extension.chars().all(|letter| letter.is_ascii_alphanumeric())
        && !is_meant_as_a_folder
}

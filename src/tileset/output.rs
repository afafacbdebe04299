//! Where a tile set is written, and what happens to one that is already there.

use std::path::{Path, PathBuf};

use crate::runtime::files::{self, FileKind, OutputFile, has_extension};
use crate::runtime::{Result, bail};

pub const SQLITE_SIGNATURE: &[u8] = b"SQLite format 3\0";
pub const PMTILES_SIGNATURE: &[u8] = b"PMTiles";

pub const TILEJSON: &str = "tiles.json";

pub const MBTILES_FILE: FileKind = FileKind {
    name: "an MBTiles archive",
    extensions: &["mbtiles"],
    starts: |head| head.starts_with(SQLITE_SIGNATURE),
};
const PMTILES_FILE: FileKind = FileKind {
    name: "a PMTiles archive",
    extensions: &["pmtiles"],
    starts: |head| head.starts_with(PMTILES_SIGNATURE),
};
const TILEJSON_FILE: FileKind = FileKind {
    name: "TileJSON",
    extensions: &[],
    starts: |head| files::mentions(head, "\"bgrender\":"),
};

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
    /// May replace the set that is there. With `resume`, it is the replacement that is continued.
    pub overwrite: bool,
    /// The run makes only a part of its job, and other runs make the rest.
    pub is_shard: bool,
    pub attribution: Option<String>,
    /// The template of a tile's public address, for a folder.
    pub url: Option<String>,
}

impl Output {
    pub fn kind(&self) -> OutputKind {
        OutputKind::of(&self.path)
    }

    /// Claims the archive, or the TileJSON of a folder. It touches nothing.
    pub fn claim(&self) -> Result<OutputFile> {
        let path = &self.path;
        match self.kind() {
            OutputKind::Pmtiles | OutputKind::Mbtiles if self.url.is_some() => {
                bail!(Options, "a public address is for a folder; an archive holds none")
            }
            OutputKind::Pmtiles if self.resume => bail!(
                Options,
                "a PMTiles file is written whole and cannot be resumed; \
                 use a folder or MBTiles for that"
            ),
            OutputKind::Pmtiles => OutputFile::claim(path, PMTILES_FILE),
            OutputKind::Mbtiles => OutputFile::claim(path, MBTILES_FILE),
            OutputKind::Folder => {
                if let Some(extension) = files::promised_format(path).filter(|_| !path.is_dir()) {
                    bail!(
                        Options,
                        "{}: tiles are written as a folder, .mbtiles or .pmtiles, not as {extension}",
                        path.display()
                    );
                }
                files::check_folder(path)?;
                OutputFile::claim(&path.join(TILEJSON), TILEJSON_FILE)
            }
        }
    }
}

//! Writes a folder of tiles. Threads, and processes, can share one.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{FolderReader, TILEJSON, page};
use crate::files;
use crate::geo::{MAX_ZOOM, Tile};
use crate::tiles::{Metadata, Output, Stamp};

pub struct Folder {
    root: PathBuf,
    metadata: Metadata,
    keeps_tiles: bool,
    has_stale_tiles: bool,
}

impl Folder {
    pub fn open(output: &Output, mut metadata: Metadata, mut stamp: Stamp) -> Result<Self> {
        let root = output.path.as_path();
        // In this order: another shard may be starting too, and it writes TileJSON before tiles.
        let has_tiles = stored_zooms(root).next().is_some();
        let stored =
            FolderReader(root.to_owned()).metadata().ok().as_ref().and_then(Metadata::from_fields);
        let before = stored.as_ref().and_then(|stored| stored.stamp.as_ref());
        if output.resume && !output.overwrite && (has_tiles || before.is_some()) {
            stamp.check_resumable(before, root)?;
        }
        // Tiles from before cannot be told from new ones, so a resume must not trust any.
        stamp.mixed =
            has_tiles && before.is_none_or(|before| before.mixed || !stamp.matches(before));
        let keeps_tiles = output.resume && !stamp.mixed;
        metadata.stamp = Some(stamp);
        if let Some(stored) = stored.filter(|_| has_tiles || output.resume) {
            if has_tiles {
                metadata.include(stored.bounds);
            }
            // The tiles that stay keep their credit.
            metadata.attribution = metadata.attribution.or(stored.attribution);
            metadata.url = metadata.url.or(stored.url);
        }
        files::create_folder(root)?;
        let folder = Self {
            root: root.to_owned(),
            metadata,
            keeps_tiles,
            has_stale_tiles: has_tiles && !keeps_tiles,
        };
        folder.write_tilejson()?;
        Ok(folder)
    }

    pub fn has(&self, tile: Tile) -> bool {
        // A power cut can leave a renamed file empty.
        self.keeps_tiles && fs::metadata(self.path_of(tile)).is_ok_and(|file| file.len() > 0)
    }

    pub fn put(&self, tile: Tile, png: &[u8]) -> Result<()> {
        files::write_one_of_many(&self.path_of(tile), png)
    }

    /// Whether it holds tiles that this run does not keep.
    pub fn has_stale_tiles(&self) -> bool {
        self.has_stale_tiles
    }

    pub fn remove(&self, tile: Tile) -> Result<()> {
        let path = self.path_of(tile);
        if !path.exists() {
            return Ok(());
        }
        fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))
    }

    pub fn close(mut self) -> Result<()> {
        let zooms: Vec<u8> = stored_zooms(&self.root).collect();
        if let (Some(&first), Some(&last)) = (zooms.first(), zooms.last()) {
            self.metadata.zooms = first..=last;
        }
        self.write_tilejson()?;
        page::write(&self.root, &self.metadata)
    }

    fn path_of(&self, tile: Tile) -> PathBuf {
        self.root.join(format!("{tile}.png"))
    }

    fn write_tilejson(&self) -> Result<()> {
        let text = format!("{:#}\n", self.metadata.tilejson(""));
        files::write_file(&self.root.join(TILEJSON), text.as_bytes())
    }
}

fn stored_zooms(root: &Path) -> impl Iterator<Item = u8> {
    (0..=MAX_ZOOM).filter(|zoom| {
        fs::read_dir(root.join(zoom.to_string())).is_ok_and(|mut columns| columns.next().is_some())
    })
}

//! Writes a folder of tiles. Threads, and processes, can share one.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Deserialize;

use super::TILEJSON;
use crate::files;
use crate::geo::{MAX_ZOOM, Tile};
use crate::tiles::{Existing, Metadata, Stamp};

#[derive(Deserialize)]
struct Stored {
    bounds: [f64; 4],
    bgrender: Stamp,
}

pub struct Folder {
    root: PathBuf,
    metadata: Metadata,
    keeps_tiles: bool,
}

impl Folder {
    pub fn open(
        root: &Path,
        mut metadata: Metadata,
        mut stamp: Stamp,
        existing: Existing,
    ) -> Result<Self> {
        // In this order: another shard may be starting too, and it writes TileJSON before tiles.
        let has_tiles = stored_zooms(root).next().is_some();
        let stored = read_stored(root);
        let before = stored.as_ref().map(|stored| &stored.bgrender);
        if existing == Existing::Resume && (has_tiles || stored.is_some()) {
            stamp.check_resumable(before, root)?;
        }
        // Tiles from before cannot be told from new ones, so a resume must not trust any.
        stamp.mixed =
            has_tiles && before.is_none_or(|before| before.mixed || !stamp.matches(before));
        let keeps_tiles = existing == Existing::Resume && !stamp.mixed;
        metadata.stamp = Some(stamp);
        if let Some(stored) = stored.filter(|_| has_tiles) {
            metadata.include(stored.bounds);
        }
        files::create_folder(root)?;
        let folder = Self { root: root.to_owned(), metadata, keeps_tiles };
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

    pub fn finish(mut self) -> Result<()> {
        let zooms: Vec<u8> = stored_zooms(&self.root).collect();
        if let (Some(&first), Some(&last)) = (zooms.first(), zooms.last()) {
            self.metadata.zooms = first..=last;
        }
        self.write_tilejson()
    }

    fn path_of(&self, tile: Tile) -> PathBuf {
        self.root.join(format!("{tile}.png"))
    }

    fn write_tilejson(&self) -> Result<()> {
        let text = format!("{:#}\n", self.metadata.tilejson("{z}/{x}/{y}.png"));
        files::write_file(&self.root.join(TILEJSON), text.as_bytes())
    }
}

fn read_stored(root: &Path) -> Option<Stored> {
    serde_json::from_slice(&fs::read(root.join(TILEJSON)).ok()?).ok()
}

fn stored_zooms(root: &Path) -> impl Iterator<Item = u8> {
    (0..=MAX_ZOOM).filter(|zoom| {
        fs::read_dir(root.join(zoom.to_string())).is_ok_and(|mut columns| columns.next().is_some())
    })
}

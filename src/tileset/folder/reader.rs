//! Reads a folder of pictures, which may be tiles.

use std::fs::{self, DirEntry};
use std::io;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::Value;

use crate::base::geo::{MAX_ZOOM, Tile};
use crate::runtime::{Context, JobErrorKind, Result, files};
use crate::tileset::id;
use crate::tileset::output::TILEJSON;
use crate::tileset::reader::{Runs, SetReader, StoredRun, single_tiles, unpack_tile};

const EXTENSIONS: [&str; 4] = ["png", "jpg", "jpeg", "webp"];

pub struct FolderReader(pub PathBuf);

impl FolderReader {
    /// The pictures at any depth, in the order of their names.
    pub fn names(&self) -> impl Iterator<Item = Result<PathBuf>> {
        let is_picture = |path: &PathBuf| {
            EXTENSIONS.iter().any(|extension| files::has_extension(path, extension))
        };
        let found = files::files_under(&self.0, |_| false)
            .filter(move |found| found.as_ref().map_or(true, is_picture));
        found.map(|path| path.map(|path| path.strip_prefix(&self.0).unwrap_or(&path).to_owned()))
    }

    /// The zooms that have a column.
    pub fn zooms(&self) -> Vec<u8> {
        (0..=MAX_ZOOM).filter(|&zoom| self.columns_of(zoom).next().is_some()).collect()
    }

    /// The folders `z/x`.
    pub fn columns(&self) -> Vec<PathBuf> {
        (0..=MAX_ZOOM).flat_map(|zoom| self.columns_of(zoom)).collect()
    }

    /// A stored tile near `wanted`: in the nearest column that has any, the nearest row.
    pub fn nearest_tile(&self, wanted: Tile) -> Option<Tile> {
        let number = |path: &Path| path.file_stem()?.to_str()?.parse::<u32>().ok();
        let columns = self.columns_of(wanted.zoom).filter_map(|path| Some((number(&path)?, path)));
        let mut columns = Vec::from_iter(columns);
        columns.sort_by_key(|(x, _)| (x.abs_diff(wanted.x), *x));
        columns.into_iter().find_map(|(x, column)| {
            let rows = tiles_in(&column).filter_map(|path| number(&path));
            Tile::new(wanted.zoom, x, rows.min_by_key(|y| (y.abs_diff(wanted.y), *y))?)
        })
    }

    fn columns_of(&self, zoom: u8) -> impl Iterator<Item = PathBuf> + use<> {
        numbered_in(&self.0.join(zoom.to_string()), "")
    }

    pub fn read_file(&self, name: &Path) -> io::Result<Vec<u8>> {
        files::read_up_to(files::open_plain(&self.0.join(name))?, files::MAX_PICTURE_LEN)
    }
}

impl SetReader for FolderReader {
    fn metadata(&self) -> Result<Value> {
        let bytes = self.read_file(TILEJSON.as_ref()).context(TILEJSON)?;
        serde_json::from_slice(&bytes)
            .map_err(|error| JobErrorKind::Input.of(error).about(TILEJSON))
    }

    fn count(&self) -> Result<u64> {
        Ok(self.columns().into_par_iter().map(|column| tiles_in(&column).count() as u64).sum())
    }

    fn runs(&self) -> Result<Runs<'_>> {
        let tiles = self.names().filter_map(|name| name.map(|name| tile_named(&name)).transpose());
        Ok(single_tiles(tiles.map(|tile| tile.map(id::of)).collect::<Result<_>>()?))
    }

    fn read(&self, stored: &StoredRun) -> Result<Vec<u8>> {
        let tile = id::tile(stored.ids.start);
        let read = |extension| self.read_file(format!("{tile}.{extension}").as_ref());
        let is_absent = |error: &io::Error| error.kind() == io::ErrorKind::NotFound;
        let found = EXTENSIONS.iter().map(read).find(|file| !file.as_ref().is_err_and(is_absent));
        unpack_tile(found.unwrap_or_else(|| Err(io::ErrorKind::NotFound.into()))?)
    }
}

/// The files `y.png` in one of the [`columns`](FolderReader::columns).
pub fn tiles_in(column: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    numbered_in(column, ".png")
}

fn numbered_in(folder: &Path, ending: &'static str) -> impl Iterator<Item = PathBuf> + use<> {
    let is_numbered = move |entry: &DirEntry| {
        let name = entry.file_name();
        let number = name.to_str().and_then(|name| name.strip_suffix(ending));
        number.is_some_and(|number| number.parse::<u32>().is_ok())
    };
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter(is_numbered)
        .map(|entry| entry.path())
}

/// The tile whose name is exactly `z/x/y` with one of the extensions.
pub fn tile_named(name: &Path) -> Option<Tile> {
    if !EXTENSIONS.contains(&name.extension()?.to_str()?) {
        return None;
    }
    let stem = name.with_extension("");
    let number = |part: &std::ffi::OsStr| {
        part.to_str()?.parse::<u32>().ok().filter(|number| *part == *number.to_string())
    };
    let [zoom, x, y] = stem.iter().map(number).collect::<Option<Vec<_>>>()?.try_into().ok()?;
    Tile::new(zoom.try_into().ok()?, x, y)
}

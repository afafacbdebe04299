//! Reads a tile set in any of the three formats, in the order of tile IDs and in bounded memory.
//! Several sets can be read side by side, for merging or comparing them.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::folder::reader::{EXTENSIONS, FolderReader};
use super::id::{self, TileRun};
use super::mbtiles::reader::MbtilesReader;
use super::output::{PMTILES_SIGNATURE, SQLITE_SIGNATURE};
pub use super::packing::unpack_tile;
use super::pmtiles::reader::PmtilesReader;
use super::sorting::sorted;
use super::stored::{Runs, StoredRun};
use crate::base::geo::Tile;
use crate::base::lfs;
use crate::runtime::{Context, Result, files};

enum StoreReader {
    Folder(FolderReader),
    Mbtiles(MbtilesReader),
    Pmtiles(PmtilesReader),
}

pub struct Store {
    pub path: PathBuf,
    kind: StoreReader,
}

impl Store {
    /// Opens a tile set, whose format is told by its content. Returns `None` if the path is no tile
    /// set.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let kind = || -> Result<Option<StoreReader>> {
            if !path.metadata()?.is_file() {
                return Ok(path
                    .is_dir()
                    .then(|| StoreReader::Folder(FolderReader(path.to_owned()))));
            }
            lfs::refuse_pointer_at(path)?;
            Ok(match files::read_up_to(File::open(path)?, 16)?.as_slice() {
                SQLITE_SIGNATURE => Some(StoreReader::Mbtiles(MbtilesReader::open(path)?)),
                head if head.starts_with(PMTILES_SIGNATURE) => {
                    Some(StoreReader::Pmtiles(PmtilesReader::open(path)?))
                }
                _ => None,
            })
        };
        let kind = kind().with_context(|| path.display().to_string())?;
        Ok(kind.map(|kind| Self { path: path.to_owned(), kind }))
    }

    /// Whether a file that starts with `head` is an MBTiles or a PMTiles archive.
    #[cfg(feature = "cli")]
    pub fn is_archive(head: &[u8]) -> bool {
        head.starts_with(SQLITE_SIGNATURE) || head.starts_with(PMTILES_SIGNATURE)
    }

    pub fn as_folder(&self) -> Option<&FolderReader> {
        match &self.kind {
            StoreReader::Folder(folder) => Some(folder),
            _ => None,
        }
    }

    /// The metadata, under the keys of TileJSON.
    pub fn metadata(&self) -> Result<Value> {
        match &self.kind {
            StoreReader::Folder(folder) => folder.metadata(),
            StoreReader::Mbtiles(archive) => archive.metadata(),
            StoreReader::Pmtiles(archive) => archive.metadata(),
        }
    }

    pub fn read(&self, stored: &StoredRun) -> Result<Vec<u8>> {
        match &self.kind {
            StoreReader::Folder(folder) => {
                unpack_tile(read_tile_file(folder, id::tile(stored.ids.start))?)
            }
            StoreReader::Mbtiles(archive) => unpack_tile(archive.read(id::tile(stored.ids.start))?),
            StoreReader::Pmtiles(archive) => archive.read(stored.bytes.unwrap_or_default()),
        }
    }

    pub fn count(&self) -> Result<u64> {
        let count = match &self.kind {
            StoreReader::Folder(folder) => Ok(folder.count_tiles()),
            StoreReader::Mbtiles(archive) => archive.count(),
            StoreReader::Pmtiles(archive) => archive
                .runs()
                .and_then(|runs| runs.map(|run| run.map(|run| run.ids.end - run.ids.start)).sum()),
        };
        count.with_context(|| self.path.display().to_string())
    }

    fn runs(&self) -> Result<Runs<'_>> {
        match &self.kind {
            StoreReader::Folder(folder) => {
                sorted(|add| folder.tiles().try_for_each(|tile| add(tile?)))
            }
            StoreReader::Mbtiles(archive) => sorted(|add| archive.for_each_tile(add)),
            StoreReader::Pmtiles(archive) => Ok(Box::new(archive.runs()?)),
        }
    }
}

fn read_tile_file(folder: &FolderReader, tile: Tile) -> io::Result<Vec<u8>> {
    let mut files =
        EXTENSIONS.iter().map(|extension| folder.read(format!("{tile}.{extension}").as_ref()));
    let is_absent = |error: &io::Error| error.kind() == io::ErrorKind::NotFound;
    files
        .find(|file| !file.as_ref().is_err_and(is_absent))
        .unwrap_or_else(|| Err(io::ErrorKind::NotFound.into()))
}

/// Consecutive tiles for which each store has one picture, or none.
pub struct AlignedRun {
    pub ids: TileRun,
    /// What each store has there, in the order of the stores.
    pub stored: Vec<Option<StoredRun>>,
}

/// Every tile that any of `stores` has, in rising order: a k-way merge of their runs.
pub fn side_by_side<'a>(
    stores: &[&'a Store],
) -> Result<impl Iterator<Item = Result<AlignedRun>> + use<'a>> {
    let mut streams = Vec::new();
    for &store in stores {
        let name = || store.path.display().to_string();
        let mut runs = store.runs().with_context(name)?.map(move |run| run.with_context(name));
        streams.push((runs.next().transpose()?, runs));
    }
    let mut next = move || -> Result<Option<AlignedRun>> {
        let heads = || streams.iter().filter_map(|(head, _)| Some(head.as_ref()?.ids.clone()));
        let Some(start) = heads().map(|ids| ids.start).min() else { return Ok(None) };
        let end = heads()
            .map(|ids| if ids.start == start { ids.end } else { ids.start })
            .min()
            .unwrap_or(start);
        let mut stored = Vec::with_capacity(streams.len());
        for (head, runs) in &mut streams {
            stored.push(head.clone().filter(|head| head.ids.start == start));
            match head {
                Some(run) if run.ids.start == start && run.ids.end > end => run.ids.start = end,
                Some(run) if run.ids.start == start => *head = runs.next().transpose()?,
                _ => {}
            }
        }
        Ok(Some(AlignedRun { ids: start..end, stored }))
    };
    Ok(std::iter::from_fn(move || next().transpose()))
}

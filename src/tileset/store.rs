//! Reads a tile set in any of the three formats, in the order of tile IDs and in bounded memory.
//! Several sets can be read side by side, for merging or comparing them.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::folder::FolderReader;
use super::id::TileRun;
use super::mbtiles;
use super::output::{PMTILES_SIGNATURE, SQLITE_SIGNATURE};
use super::pmtiles::reader::PmtilesReader;
use super::reader::{SetReader, StoredRun};
use crate::base::lfs;
use crate::runtime::{Context, Result, files};

pub struct Store {
    pub path: PathBuf,
    pub reader: Box<dyn SetReader>,
    /// A folder may hold other pictures than tiles.
    pub folder: Option<FolderReader>,
}

impl Store {
    /// Opens a tile set, whose format is told by its content. Returns `None` if the path is no tile
    /// set.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let folder = || path.is_dir().then(|| FolderReader(path.to_owned()));
        let open = || -> Result<Option<Box<dyn SetReader>>> {
            if !path.metadata()?.is_file() {
                return Ok(folder().map(|folder| Box::new(folder) as _));
            }
            lfs::refuse_pointer_at(path)?;
            Ok(match files::read_up_to(File::open(path)?, 16)?.as_slice() {
                SQLITE_SIGNATURE => Some(mbtiles::reader(path)?),
                head if head.starts_with(PMTILES_SIGNATURE) => {
                    Some(Box::new(PmtilesReader::open(path)?))
                }
                _ => None,
            })
        };
        let reader = open().context(path.display())?;
        Ok(reader.map(|reader| Self { path: path.to_owned(), reader, folder: folder() }))
    }

    /// Whether a file that starts with `head` is an MBTiles or a PMTiles archive.
    pub fn is_archive(head: &[u8]) -> bool {
        head.starts_with(SQLITE_SIGNATURE) || head.starts_with(PMTILES_SIGNATURE)
    }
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
        let mut runs =
            store.reader.runs().with_context(name)?.map(move |run| run.with_context(name));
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

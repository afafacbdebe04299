//! A set of pictures by name: a folder, an MBTiles or a PMTiles archive, or one picture alone.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::files;
use crate::geo::Tile;
use crate::tiles::{MbtilesReader, PmtilesReader};

/// Every name is held in memory, with its verdict.
const MAX_PICTURES: usize = 4_000_000;
const MAX_FILE_LEN: u64 = 512 << 20;

pub enum PictureSet {
    Single(Vec<u8>),
    Folder(PathBuf),
    Mbtiles(MbtilesReader),
    Pmtiles(PmtilesReader),
}

impl PictureSet {
    pub fn open(path: &Path) -> Result<Self> {
        Self::by_content(path).with_context(|| path.display().to_string())
    }

    fn by_content(path: &Path) -> Result<Self> {
        if files::is_standard(path) {
            return Ok(Self::Single(read_all(io::stdin())?));
        }
        if path.is_dir() {
            return Ok(Self::Folder(path.to_owned()));
        }
        let mut file = File::open(path)?;
        let mut head = Vec::new();
        file.by_ref().take(16).read_to_end(&mut head)?;
        Ok(match head.as_slice() {
            b"SQLite format 3\0" => Self::Mbtiles(MbtilesReader::open(path)?),
            [b'P', b'M', b'T', b'i', b'l', b'e', b's', ..] => {
                Self::Pmtiles(PmtilesReader::open(path)?)
            }
            [0x89, b'P', b'N', b'G', ..] => Self::Single(read_all(head.chain(file))?),
            _ => bail!(
                "expected a PNG picture, a folder of them, or an MBTiles or PMTiles archive \
                 (to compare discs, make tiles of each first)"
            ),
        })
    }

    /// A tile's name is `z/x/y.png`, so an archive compares with a folder too.
    pub fn names(&self) -> Result<BTreeSet<PathBuf>> {
        let tiles = match self {
            Self::Single(_) => return Ok(BTreeSet::new()),
            Self::Folder(folder) => {
                let is_picture = |found: &Result<PathBuf>| {
                    found.as_ref().map_or(true, |path| files::has_extension(path, "png"))
                };
                let found = files::files_under(folder, |_| false).filter(is_picture);
                return found.map(|path| Ok(path?.strip_prefix(folder)?.to_owned())).collect();
            }
            Self::Mbtiles(archive) => archive.tiles(MAX_PICTURES + 1)?,
            Self::Pmtiles(archive) => archive.tiles(MAX_PICTURES + 1)?,
        };
        if tiles.len() > MAX_PICTURES {
            bail!(
                "the archive has more than the limit of {MAX_PICTURES} tiles; compare it in parts"
            );
        }
        Ok(tiles.into_iter().map(|tile| format!("{tile}.png").into()).collect())
    }

    /// `None` if the set has no such picture.
    pub fn read(&self, name: &Path) -> Result<Option<Vec<u8>>> {
        match self {
            Self::Single(bytes) => Ok(Some(bytes.clone())),
            Self::Folder(folder) => {
                let path = folder.join(name);
                if fs::symlink_metadata(&path)
                    .is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
                {
                    return Ok(None);
                }
                Ok(Some(read_all(File::open(path)?)?))
            }
            Self::Mbtiles(archive) => tile_named(name).map_or(Ok(None), |tile| archive.read(tile)),
            Self::Pmtiles(archive) => tile_named(name).map_or(Ok(None), |tile| archive.read(tile)),
        }
    }
}

fn read_all(file: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(MAX_FILE_LEN).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn tile_named(name: &Path) -> Option<Tile> {
    let stem = name.with_extension("");
    let numbers: Option<Vec<u32>> = stem.iter().map(|part| part.to_str()?.parse().ok()).collect();
    let [zoom, x, y] = numbers?.try_into().ok()?;
    Tile::new(zoom.try_into().ok()?, x, y)
}

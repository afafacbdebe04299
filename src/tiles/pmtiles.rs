//! PMTiles v3: one file, clustered, identical tiles stored once. It appears whole or not at all.

use std::fs::File;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use futures::executor::{block_on, block_on_stream};
use pmtiles::{
    AsyncBackend, AsyncPmTilesReader, BackendResponse, HashMapCache, PmTilesStreamWriter,
    PmTilesWriter, PmtError, PmtResult, TileCoord, TileType,
};

use super::Metadata;
use super::archive::Archive;
use crate::files::{self, StagedFile};
use crate::geo::Tile;
use crate::kiwi::disc::read_file_at;

pub struct PmtilesWriter {
    stream: PmTilesStreamWriter<File>,
    staged: StagedFile,
    path: PathBuf,
    metadata: Metadata,
    zooms: Option<RangeInclusive<u8>>,
}

impl PmtilesWriter {
    pub fn create(path: &Path, metadata: Metadata) -> Result<Self> {
        let staged = StagedFile::create(path)?;
        let stream = PmTilesWriter::new(TileType::Png)
            .create(staged.file().try_clone()?)
            .map_err(|error| failure(path, &error))?;
        Ok(Self { stream, staged, path: path.to_owned(), metadata, zooms: None })
    }
}

impl Archive for PmtilesWriter {
    fn has(&self, _: Tile) -> bool {
        false
    }

    fn put(&mut self, tile: Tile, png: &[u8]) -> Result<()> {
        self.zooms =
            Some(self.zooms.as_ref().map_or(tile.zoom, |zooms| *zooms.start())..=tile.zoom);
        let added = TileCoord::new(tile.zoom, tile.x, tile.y)
            .and_then(|coord| self.stream.add_tile(coord, png));
        added.map_err(|error| failure(&self.path, &error))
    }

    fn finish(self: Box<Self>, is_whole: bool) -> Result<()> {
        let Self { mut stream, staged, path, mut metadata, zooms } = *self;
        if !is_whole {
            return Ok(());
        }
        metadata.zooms = zooms.unwrap_or(metadata.zooms);
        let [west, south, east, north] = metadata.bounds;
        stream.set_bounds(west, south, east, north);
        stream.set_center(metadata.centre.lon, metadata.centre.lat, metadata.centre_zoom());
        stream.set_zoom_range(*metadata.zooms.start(), *metadata.zooms.end());
        stream.set_metadata(serde_json::Value::from(metadata.fields()).to_string());
        stream.finalize().map_err(|error| failure(&path, &error))?;
        staged.commit()
    }
}

/// The crate's message already holds its cause, which `context` would print again.
fn failure(path: &Path, error: &PmtError) -> anyhow::Error {
    anyhow!("{}: {error}", files::cannot_write(path))
}

/// Positioned reads under the crate's asynchronous reader.
struct Backend {
    file: File,
    len: u64,
}

impl AsyncBackend for Backend {
    async fn read(&self, offset: u64, length: usize) -> PmtResult<BackendResponse> {
        let mut bytes = vec![0; self.len.saturating_sub(offset).min(length as u64) as usize];
        read_file_at(&self.file, &mut bytes, offset)?;
        Ok(BackendResponse::new(bytes.into()))
    }
}

/// Reads any PMTiles v3 file, whatever made it.
pub struct PmtilesReader(Arc<AsyncPmTilesReader<Backend, HashMapCache>>);

impl PmtilesReader {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let backend = Backend { len: file.metadata()?.len(), file };
        Ok(Self(
            block_on(AsyncPmTilesReader::try_from_cached_source(backend, HashMapCache::default()))?
                .into(),
        ))
    }

    /// At most `limit` of them.
    pub fn tiles(&self, limit: usize) -> Result<Vec<Tile>> {
        let mut tiles = Vec::new();
        for entry in block_on_stream(Arc::clone(&self.0).entries()) {
            for coord in entry?.iter_coords().map(TileCoord::from) {
                if tiles.len() == limit {
                    return Ok(tiles);
                }
                tiles.push(
                    Tile::new(coord.z(), coord.x(), coord.y())
                        .with_context(|| format!("there is no zoom {}", coord.z()))?,
                );
            }
        }
        Ok(tiles)
    }

    pub fn read(&self, tile: Tile) -> Result<Option<Vec<u8>>> {
        let bytes =
            block_on(self.0.get_tile_decompressed(TileCoord::new(tile.zoom, tile.x, tile.y)?))?;
        Ok(bytes.map(Vec::from))
    }
}

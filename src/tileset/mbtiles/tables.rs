//! The tables that hold an archive's tiles: ours, or those of a converter.

use std::ops::RangeInclusive;

use rusqlite::{Connection, Result, ToSql, params};

use super::database::{AT_TILE, key};
use crate::base::geo::Tile;
use crate::tileset::recent::{GENERATION, RecentTiles, digest};

pub const SCHEMA: &str = "
    PRAGMA application_id = 0x4d504258;
    CREATE TABLE metadata (name TEXT NOT NULL PRIMARY KEY, value TEXT);
    CREATE TABLE images (
        tile_id INTEGER PRIMARY KEY,
        tile_hash BLOB NOT NULL,
        tile_data BLOB NOT NULL
    );
    CREATE TABLE map (
        zoom_level INTEGER NOT NULL,
        tile_column INTEGER NOT NULL,
        tile_row INTEGER NOT NULL,
        tile_id INTEGER NOT NULL,
        PRIMARY KEY (zoom_level, tile_column, tile_row)
    ) WITHOUT ROWID;
    CREATE VIEW tiles AS
        SELECT zoom_level, tile_column, tile_row, tile_data FROM map JOIN images USING (tile_id);
";

pub enum Tables {
    /// Identical tiles share one row of `images`. The cache has the rows of the latest tiles.
    Shared(RecentTiles<i64>),
    /// One table `tiles`, as `pmtiles convert` makes it.
    Flat,
}

/// The bytes of a tile, ready to be stored under any number of keys.
pub enum Image<'a> {
    Row(i64),
    Bytes(&'a [u8]),
}

impl Tables {
    pub fn found_in(connection: &Connection) -> Result<Self> {
        let flat = "SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = 'tiles'";
        if connection.prepare(flat)?.exists([])? {
            connection.execute_batch(
                "CREATE UNIQUE INDEX IF NOT EXISTS tile_index
                 ON tiles (zoom_level, tile_column, tile_row)",
            )?;
            return Ok(Self::Flat);
        }
        // A tile whose image has been deleted is no tile, and has to be drawn again.
        connection
            .execute("DELETE FROM map WHERE tile_id NOT IN (SELECT tile_id FROM images)", [])?;
        let mut recent = RecentTiles::default();
        let mut query =
            connection.prepare("SELECT tile_hash, tile_id FROM images ORDER BY tile_id DESC")?;
        for image in query.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.take(GENERATION) {
            let (digest, row) = image?;
            recent.insert(digest, row);
        }
        Ok(Self::Shared(recent))
    }

    pub fn add_image<'a>(&mut self, connection: &Connection, png: &'a [u8]) -> Result<Image<'a>> {
        let Self::Shared(recent) = self else { return Ok(Image::Bytes(png)) };
        let digest = digest(png);
        let row = match recent.get(digest) {
            Some(row) => row,
            None => connection
                .prepare_cached("INSERT INTO images (tile_hash, tile_data) VALUES (?1, ?2)")?
                .insert(params![digest, png])?,
        };
        recent.insert(digest, row);
        Ok(Image::Row(row))
    }

    pub fn has(&self, connection: &Connection, tile: Tile) -> Result<bool> {
        let query = format!("SELECT 1 FROM {} {AT_TILE}", self.with_places());
        connection.prepare_cached(&query)?.exists(key(tile))
    }

    pub fn count(&self, connection: &Connection) -> Result<u64> {
        let query = format!("SELECT count(*) FROM {}", self.with_places());
        connection.query_row(&query, [], |row| row.get(0)).map(i64::cast_unsigned)
    }

    /// The range of the stored zooms, or `None` if there is no tile.
    pub fn zooms(&self, connection: &Connection) -> Result<Option<RangeInclusive<u8>>> {
        let end = |function: &str| -> Result<Option<u8>> {
            let query = format!("SELECT {function}(zoom_level) FROM {}", self.with_places());
            connection.query_row(&query, [], |row| row.get(0))
        };
        Ok(end("min")?.zip(end("max")?).map(|(first, last)| first..=last))
    }

    /// The table that has a row for each tile.
    fn with_places(&self) -> &'static str {
        match self {
            Self::Shared(_) => "map",
            Self::Flat => "tiles",
        }
    }
}

impl Image<'_> {
    pub fn place(&self, connection: &Connection, tiles: impl Iterator<Item = Tile>) -> Result<()> {
        const INTO_MAP: &str = "INSERT OR REPLACE INTO map VALUES (?1, ?2, ?3, ?4)";
        const INTO_TILES: &str = "INSERT OR REPLACE INTO tiles \
            (zoom_level, tile_column, tile_row, tile_data) VALUES (?1, ?2, ?3, ?4)";
        let (insert, image): (_, &dyn ToSql) = match self {
            Self::Row(id) => (INTO_MAP, id),
            Self::Bytes(png) => (INTO_TILES, png),
        };
        let mut insert = connection.prepare_cached(insert)?;
        for (zoom, column, row) in tiles.map(key) {
            insert.execute((zoom, column, row, image))?;
        }
        Ok(())
    }
}

//! The tables that hold an archive's tiles. Identical tiles share one row of `images`.

use std::ops::RangeInclusive;

use rusqlite::{Connection, Result, params};

use super::database::{AT_TILE, key};
use crate::base::geo::Tile;
use crate::tileset::recent::{GENERATION, RecentTiles, digest};

/// A `tile_id` is a serial number. It is declared as text, since other tools know the layout by that.
pub const SCHEMA: &str = "
    PRAGMA application_id = 0x4d504258;
    CREATE TABLE metadata (name TEXT NOT NULL PRIMARY KEY, value TEXT);
    CREATE TABLE images (
        tile_id TEXT NOT NULL PRIMARY KEY,
        tile_hash BLOB NOT NULL,
        tile_data BLOB NOT NULL
    );
    CREATE TABLE map (
        zoom_level INTEGER NOT NULL,
        tile_column INTEGER NOT NULL,
        tile_row INTEGER NOT NULL,
        tile_id TEXT NOT NULL,
        PRIMARY KEY (zoom_level, tile_column, tile_row)
    ) WITHOUT ROWID;
    CREATE VIEW tiles AS
        SELECT zoom_level, tile_column, tile_row, tile_data FROM map JOIN images USING (tile_id);
";

/// Remembers the numbers of the latest images.
#[derive(Default)]
pub struct Images {
    recent: RecentTiles<i64>,
    last_number: i64,
}

impl Images {
    /// Returns `None` for the tables of another program.
    pub fn found_in(connection: &Connection) -> Result<Option<Self>> {
        let latest = "SELECT tile_hash, CAST(tile_id AS INTEGER) FROM images ORDER BY rowid DESC";
        let Ok(mut query) = connection.prepare(latest) else { return Ok(None) };
        // A tile whose image has been deleted is no tile, and has to be drawn again.
        connection
            .execute("DELETE FROM map WHERE tile_id NOT IN (SELECT tile_id FROM images)", [])?;
        let mut recent = RecentTiles::default();
        for image in query.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.take(GENERATION) {
            let (digest, number) = image?;
            recent.insert(digest, number);
        }
        let highest = "SELECT ifnull(max(CAST(tile_id AS INTEGER)), 0) FROM images";
        Ok(Some(Self { recent, last_number: connection.query_row(highest, [], |row| row.get(0))? }))
    }

    /// Returns the number of the image that holds `png`.
    pub fn add(&mut self, connection: &Connection, png: &[u8]) -> Result<i64> {
        let digest = digest(png);
        let number = match self.recent.get(digest) {
            Some(number) => number,
            None => {
                self.last_number = self.last_number.saturating_add(1);
                let mut insert =
                    connection.prepare_cached("INSERT INTO images VALUES (?1, ?2, ?3)")?;
                insert.execute(params![self.last_number, digest, png])?;
                self.last_number
            }
        };
        self.recent.insert(digest, number);
        Ok(number)
    }
}

pub fn place(connection: &Connection, image: i64, tiles: impl Iterator<Item = Tile>) -> Result<()> {
    let mut insert =
        connection.prepare_cached("INSERT OR REPLACE INTO map VALUES (?1, ?2, ?3, ?4)")?;
    for (zoom, column, row) in tiles.map(key) {
        insert.execute((zoom, column, row, image))?;
    }
    Ok(())
}

pub fn has(connection: &Connection, tile: Tile) -> Result<bool> {
    connection.prepare_cached(&format!("SELECT 1 FROM map {AT_TILE}"))?.exists(key(tile))
}

pub fn count(connection: &Connection) -> Result<u64> {
    connection.query_row("SELECT count(*) FROM map", [], |row| row.get(0)).map(i64::cast_unsigned)
}

/// The range of the stored zooms, or `None` if there is no tile.
pub fn zooms(connection: &Connection) -> Result<Option<RangeInclusive<u8>>> {
    let end = |function: &str| -> Result<Option<u8>> {
        let query = format!("SELECT {function}(zoom_level) FROM map");
        connection.query_row(&query, [], |row| row.get(0))
    };
    Ok(end("min")?.zip(end("max")?).map(|(first, last)| first..=last))
}

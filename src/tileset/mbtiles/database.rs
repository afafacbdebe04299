//! What reading and writing have in common: the connection, the metadata, and the keys of tiles.

use std::path::Path;

use rusqlite::{Connection, OpenFlags, Row};
use serde_json::Value;

use crate::base::geo::Tile;
use crate::runtime::{JobError, JobErrorKind, Result};

#[doc(hidden)]
impl From<rusqlite::Error> for JobError {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::ErrorCode::{DatabaseCorrupt, NotADatabase, OperationInterrupted, Unknown};
        match error.sqlite_error_code() {
            None | Some(DatabaseCorrupt | NotADatabase | Unknown) => {
                JobErrorKind::Input.because(error)
            }
            Some(OperationInterrupted) => JobErrorKind::Input
                .because("its views are past the limit of 1000 steps for each byte of the file"),
            Some(_) => JobErrorKind::Io.because(error),
        }
    }
}

pub const AT_TILE: &str = "WHERE zoom_level = ?1 AND tile_column = ?2 AND tile_row = ?3";

/// The zoom, column and row under which a tile is stored.
pub fn key(tile: Tile) -> (u8, u32, u32) {
    (tile.zoom, tile.x, flipped(tile).y)
}

/// The same tile with its row counted from the other pole.
pub fn flipped(tile: Tile) -> Tile {
    Tile { y: (1 << tile.zoom) - 1 - tile.y, ..tile }
}

/// Opens a database. The path is made absolute, so that SQLite never takes it for a URI.
pub fn connect(path: &Path, flags: OpenFlags) -> Result<Connection> {
    Ok(Connection::open_with_flags(
        std::path::absolute(path)?,
        flags | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?)
}

/// The `metadata` table as a JSON object of texts.
pub fn read_fields(connection: &Connection) -> Result<Value> {
    let mut query = connection
        .prepare("SELECT name, CAST(value AS TEXT) FROM metadata WHERE value IS NOT NULL")?;
    let field = |row: &Row<'_>| Ok((row.get::<_, String>(0)?, Value::String(row.get(1)?)));
    Ok(query.query_map([], field)?.collect::<rusqlite::Result<_>>()?)
}

//! MBTiles: tiles in SQLite, with rows counted from the south.

#[cfg(feature = "cli")]
pub mod reader;
mod tables;
mod workfile;
mod writer;

use std::path::Path;

use anyhow::Result;
use rusqlite::{Connection, OpenFlags, Row};
use serde_json::Value;

use self::writer::MbtilesWriter;
use super::archive::Archive;
use super::{Output, ResumeState, TileSetMetadata};
use crate::base::geo::Tile;
use crate::runtime::Monitor;

pub const AT_TILE: &str = "WHERE zoom_level = ?1 AND tile_column = ?2 AND tile_row = ?3";

pub fn open<'m>(
    output: &Output,
    metadata: TileSetMetadata,
    state: ResumeState,
    monitor: &'m dyn Monitor,
) -> Result<Box<dyn Archive + 'm>> {
    Ok(Box::new(MbtilesWriter::open(output, metadata, state, monitor)?))
}

pub fn key(tile: Tile) -> (u8, u32, u32) {
    (tile.zoom, tile.x, flipped(tile).y)
}

/// The same tile with its row counted from the other pole.
pub fn flipped(tile: Tile) -> Tile {
    Tile { y: (1 << tile.zoom) - 1 - tile.y, ..tile }
}

/// An absolute path, so that SQLite never takes a name for a URI.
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

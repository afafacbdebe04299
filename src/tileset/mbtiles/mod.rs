//! MBTiles: tiles in SQLite, with rows counted from the south.

pub mod database;
pub mod reader;
mod tables;
mod workfile;
mod writer;

use self::writer::MbtilesWriter;
use super::archive::Archive;
use super::{Output, ResumeState, TileSetMetadata};
use crate::runtime::{Monitor, Result};

pub fn open<'m>(
    output: &Output,
    metadata: TileSetMetadata,
    state: ResumeState,
    monitor: &'m dyn Monitor,
) -> Result<Box<dyn Archive + 'm>> {
    Ok(Box::new(MbtilesWriter::open(output, metadata, state, monitor)?))
}

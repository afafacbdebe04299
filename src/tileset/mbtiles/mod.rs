//! MBTiles: tiles in SQLite, with rows counted from the south.

pub mod database;
mod reader;
mod tables;
mod workfile;
mod writer;

use std::path::Path;

use self::reader::MbtilesReader;
use self::writer::MbtilesWriter;
use super::SetRun;
use super::archive::Archive;
use super::reader::SetReader;
use crate::runtime::Result;

pub fn writer<'a>(run: SetRun<'a>) -> Result<Box<dyn Archive + 'a>> {
    Ok(Box::new(MbtilesWriter::open(run)?))
}

pub fn reader(path: &Path) -> Result<Box<dyn SetReader>> {
    Ok(Box::new(MbtilesReader::open(path)?))
}

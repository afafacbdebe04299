//! Stands in for MBTiles in a build that has no SQLite.

use std::path::Path;

use super::SetRun;
use super::archive::Archive;
use super::reader::SetReader;
use crate::runtime::{Result, bail};

pub fn writer(run: SetRun<'_>) -> Result<Box<dyn Archive>> {
    bail!(Options, "{}: MBTiles needs the feature `mbtiles`", run.output.path.display())
}

pub fn reader(_: &Path) -> Result<Box<dyn SetReader>> {
    bail!(Options, "MBTiles needs the feature `mbtiles`")
}

//! Stands in for the MBTiles writer in a build that has no SQLite.

use super::archive::Archive;
use super::{Output, ResumeState, TileSetMetadata};
use crate::runtime::{JobErrorKind, Monitor, Result, bail};

pub fn open(
    output: &Output,
    _: TileSetMetadata,
    _: ResumeState,
    _: &dyn Monitor,
) -> Result<Box<dyn Archive>> {
    let name = output.path.display();
    bail!(Options, "{name}: MBTiles needs the feature `mbtiles`")
}

//! Stands in for the MBTiles writer in a build that has no SQLite.

use anyhow::{Result, bail};

use super::archive::Archive;
use super::{Output, ResumeState, TileSetMetadata};
use crate::runtime::{JobErrorKind, Monitor};

pub fn open(
    output: &Output,
    _: TileSetMetadata,
    _: ResumeState,
    _: &dyn Monitor,
) -> Result<Box<dyn Archive>> {
    let name = output.path.display();
    bail!(JobErrorKind::Options.because(format!("{name}: MBTiles needs the feature `mbtiles`")))
}

//! What every kind of tile output has in common.

use anyhow::Result;

use crate::geo::Tile;

/// What to do about an output that is already there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    /// Refuse an archive; add to a folder.
    Keep,
    Resume,
    Replace,
}

pub trait Archive {
    /// Whether a resumed archive already holds the tile.
    fn has(&self, tile: Tile) -> bool;
    fn put(&mut self, tile: Tile, png: &[u8]) -> Result<()>;
    /// Without `is_whole`, keeps only what can be resumed.
    fn finish(self: Box<Self>, is_whole: bool) -> Result<()>;
}

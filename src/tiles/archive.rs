//! What every kind of tile output has in common.

use anyhow::Result;

use super::id::Run;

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
    fn has(&self, id: u64) -> bool;
    /// Whether a run of tiles costs it no more than one tile.
    fn takes_runs(&self) -> bool;
    /// Runs come in rising order, and all tiles of one have the same bytes.
    fn put(&mut self, ids: Run, png: &[u8]) -> Result<()>;
    /// Without `is_whole`, keeps only what can be resumed.
    fn finish(self: Box<Self>, is_whole: bool) -> Result<()>;
}

/// Called while another program holds an archive, with how often it has been called for this one
/// wait. It pauses, and returns whether to try again.
pub type Wait = fn(i32) -> bool;

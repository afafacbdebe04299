//! What MBTiles and PMTiles have in common as outputs.

use anyhow::Result;

use super::id::TileRun;
use super::job_list::JobList;
use crate::runtime::Remedy;

/// A single file, which one thread fills.
pub trait Archive: Send {
    /// Whether it goes on from an earlier run's tiles.
    fn is_resumed(&self) -> bool {
        false
    }
    /// Whether a resumed archive already holds the tile.
    fn has(&self, _id: u64) -> bool {
        false
    }
    /// Runs come in rising order, and all tiles of one have the same bytes.
    fn put(&mut self, ids: TileRun, png: &[u8]) -> Result<()>;
    /// What it will store about its jobs.
    fn jobs(&mut self) -> &mut JobList;
    /// For a run that came to its end: the archive takes the place of any that it replaces.
    fn publish(self: Box<Self>) -> Result<()>;
    /// For a run that did not: keeps what can be continued, and returns how.
    fn set_aside(self: Box<Self>) -> Result<Option<Remedy>>;
}

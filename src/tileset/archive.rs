//! The interface that the writers of MBTiles and PMTiles have in common.

use super::SetState;
use super::id::TileRun;
use crate::runtime::{Remedy, Result};

/// A tile set in a single file, which one thread fills.
pub trait Archive: Send {
    /// Whether the archive holds the tiles of an earlier run, which this one continues.
    fn is_resumed(&self) -> bool {
        false
    }
    /// Whether a resumed archive already holds the tile.
    fn has(&self, _id: u64) -> bool {
        false
    }
    /// Stores a run of tiles that all have the bytes `png`. Runs must come in rising order.
    fn put(&mut self, ids: TileRun, png: &[u8]) -> Result<()>;
    /// The state that the archive will store.
    fn state(&mut self) -> &mut SetState;
    /// How many tiles it holds.
    fn count(&self) -> Result<u64>;
    /// Ends a run that is complete. The archive takes the place of any that it replaces.
    fn publish(self: Box<Self>) -> Result<()>;
    /// Ends a run that broke off. It keeps what can be resumed, and returns how to resume it.
    fn set_aside(self: Box<Self>) -> Result<Option<Remedy>>;
}

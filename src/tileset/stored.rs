//! Tiles as a store lists them.

use super::id::TileRun;
use crate::runtime::Result;

/// Consecutive tiles with the same bytes. Only PMTiles knows of more than one.
#[derive(Clone, Debug)]
pub struct StoredRun {
    pub ids: TileRun,
    /// For PMTiles, their offset and length.
    pub bytes: Option<[u64; 2]>,
}

/// The runs of a store, in rising order.
pub type Runs<'a> = Box<dyn Iterator<Item = Result<StoredRun>> + Send + 'a>;

//! Tiles as a store lists them.

use super::id::Run;

/// Consecutive tiles with the same bytes. Only PMTiles knows of more than one.
#[derive(Clone, Debug)]
pub struct Stored {
    pub ids: Run,
    /// For PMTiles, their offset and length.
    pub bytes: Option<[u64; 2]>,
}

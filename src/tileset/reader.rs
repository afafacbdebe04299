//! What the readers of the three kinds of tile set have in common.

use flate2::read::GzDecoder;
use roaring::RoaringTreemap;
use serde_json::Value;

use super::id::TileRun;
use crate::runtime::files::read_up_to;
use crate::runtime::{Context, Result, ensure};

/// Twice what the largest tile that we draw would take with no compression at all.
pub const MAX_TILE_LEN: u64 = 32 << 20;

pub trait SetReader: Sync {
    /// The metadata, under the keys of TileJSON.
    fn metadata(&self) -> Result<Value>;
    fn count(&self) -> Result<u64>;
    fn runs(&self) -> Result<Runs<'_>>;
    /// The picture of a run.
    fn read(&self, stored: &StoredRun) -> Result<Vec<u8>>;
}

/// Consecutive tiles with the same bytes. Only PMTiles knows of more than one.
#[derive(Clone, Debug)]
pub struct StoredRun {
    pub ids: TileRun,
    /// For PMTiles, their offset and length.
    pub bytes: Option<[u64; 2]>,
}

/// The runs of a set, in rising order.
pub type Runs<'a> = Box<dyn Iterator<Item = Result<StoredRun>> + Send + 'a>;

/// For a set that lists its tiles in any order. A compressed bitmap takes about a bit for each.
pub fn single_tiles(ids: RoaringTreemap) -> Runs<'static> {
    Box::new(ids.into_iter().map(|id| Ok(StoredRun { ids: id..id + 1, bytes: None })))
}

/// Some programs store their tiles in gzip.
pub fn unpack_tile(bytes: Vec<u8>) -> Result<Vec<u8>> {
    if bytes.starts_with(&[0x1f, 0x8b]) { gunzip(&bytes, MAX_TILE_LEN) } else { Ok(bytes) }
}

pub fn gunzip(bytes: &[u8], limit: u64) -> Result<Vec<u8>> {
    let plain = read_up_to(GzDecoder::new(bytes), limit + 1).context("cannot decompress")?;
    let megabytes = limit >> 20;
    ensure!(
        plain.len() as u64 <= limit,
        Input,
        "unpacked, it is past the limit of {megabytes} MiB"
    );
    Ok(plain)
}

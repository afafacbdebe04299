//! A disc: ALLDATA.KWI, loose or inside an ISO image. Opening reads the headers and the
//! block tables; a block's parcel list is read when a place in it is asked for.

mod block;
mod directory;
mod fingerprint;
mod frame;
mod grid;
mod headers;
mod index;
pub mod metadata;
mod open;
mod overview;
mod parcel_id;
mod parcel_size;
mod placed;
mod queries;
mod truncated_files;
mod volume;

use std::sync::{Arc, OnceLock};

use self::block::Block;
use self::directory::{BlockRecord, Directory};
pub use self::fingerprint::{Fingerprint, WholeChecksums};
pub use self::frame::{DiscParcel, FrameRef, KeptFrameRef};
pub use self::grid::CellRange;
use self::headers::Headers;
use self::index::MAX_LEVELS;
pub use self::index::{Level, LevelNumber};
pub use self::open::{Mark, OpenError};
pub use self::parcel_id::{LocatedFault, ParcelId};
pub use self::placed::PlacedParcel;
use self::volume::Volume;
use super::encoding::until_nul;
use super::media::Condition;
use super::{Encoding, Rule};
use crate::base::cache::{Cache, Weigh};
use crate::base::geo::Bounds;

const BLOCK_CACHE_BYTES: u64 = 16 << 20;
/// Slots may share a frame, but one walk may cover the disc's bytes only this many times...
const MAX_PASSES: u64 = 16;
/// ...or this much, however small the disc is.
const FREE_BYTES: u64 = 32 << 20;
/// So much of each frame is not counted: one small frame may well stand for a whole ocean.
const FREE_FRAME_LEN: u64 = 1024;

/// A navigation disc. It reads lazily, and threads can share it.
pub struct Disc {
    headers: Headers,
    /// As the user or METADATA.KWI states it.
    encoding: Option<Encoding>,
    title: String,
    land_limit: OnceLock<Option<Bounds>>,
    /// By the six bits of a level's number.
    directories: [OnceLock<Directory>; MAX_LEVELS],
    /// By level and south-west cell.
    blocks: Cache<ParcelId, Result<Arc<Block>, LocatedFault>>,
}

impl Weigh for Result<Arc<Block>, LocatedFault> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, |block| block.weight())
    }
}

impl std::fmt::Debug for Disc {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Disc")
            .field("title", &self.title)
            .field("format", &self.volume().format)
            .finish_non_exhaustive()
    }
}

impl Disc {
    /// The title in the disc's header.
    pub fn title(&self) -> &str {
        &self.title
    }

    pub(crate) fn encoding(&self) -> Encoding {
        self.encoding.unwrap_or_default()
    }

    /// Where no character code is stated, valid UTF-8 is taken for what it is.
    fn header_text(&self, bytes: &[u8]) -> String {
        match (self.encoding, str::from_utf8(until_nul(bytes))) {
            (None, Ok(text)) => text.trim().to_owned(),
            _ => self.encoding().decode(bytes).trim().to_owned(),
        }
    }

    /// It asks the file system, but reads nothing, and leaves a drive alone.
    pub(crate) fn condition(&self) -> Condition {
        let may_gain_files = self.headers.main_file.medium.is_watched();
        if may_gain_files && self.headers.files.has_gained_a_missing_file() {
            return Condition::Changed;
        }
        self.condition_of_open_files()
    }

    pub(crate) fn condition_of_open_files(&self) -> Condition {
        self.headers.main_file.medium.condition().max(self.headers.files.condition())
    }

    pub(crate) fn volume(&self) -> &Volume {
        &self.headers.volume
    }

    /// Its levels, coarsest first; never empty.
    pub fn levels(&self) -> &[Level] {
        &self.headers.index.levels
    }

    pub(crate) fn level(&self, number: LevelNumber) -> Result<&Level, String> {
        self.levels().iter().find(|level| level.number == number).ok_or_else(|| {
            let numbers: Vec<String> =
                self.levels().iter().map(|level| level.number.to_string()).collect();
            format!("the disc has no level {number}; its levels are {}", numbers.join(", "))
        })
    }

    /// Each parcel with a cell in `range`, once, and the damage that hides others.
    pub(crate) fn parcels_in<'d>(
        &'d self,
        level: &'d Level,
        range: CellRange,
    ) -> impl Iterator<Item = Result<DiscParcel, LocatedFault>> + use<'d> {
        let directory = self.directory(level);
        let lost: Vec<_> = self.lost_blocks(level, &range).cloned().map(Err).collect();
        let found = directory.blocks_in(level, &range).flat_map(move |(cells, record)| {
            let (parcels, damage) = match self.block(level, cells, record) {
                Ok(block) => (Some(block.parcels_in(&range)), None),
                Err(located) => (None, Some(Err(located))),
            };
            parcels.into_iter().flatten().chain(damage)
        });
        lost.into_iter().chain(self.within_sharing_limit(level, found))
    }

    /// The damage in the block tables that hides blocks of `range`.
    pub(crate) fn lost_blocks(
        &self,
        level: &Level,
        range: &CellRange,
    ) -> impl Iterator<Item = &LocatedFault> {
        let faults = self.directory(level).faults.iter();
        let near = faults.filter(|(cells, _)| !cells.intersection(range).is_empty());
        near.map(|(_, located)| located).filter(|located| located.fault.is_error())
    }

    /// Like [`parcels_in`](Self::parcels_in), for a box that may meet the grid on both of its ends.
    pub(crate) fn parcels_within<'d>(
        &'d self,
        level: &'d Level,
        bounds: Option<Bounds>,
    ) -> impl Iterator<Item = Result<DiscParcel, LocatedFault>> + use<'d> {
        let ranges = level.grid.ranges(bounds);
        (0..ranges.len()).flat_map(move |index| {
            let earlier = ranges[..index].to_vec();
            let is_new = move |parcel: &DiscParcel| {
                earlier.iter().all(|range| range.intersection(&parcel.cells).is_empty())
            };
            self.parcels_in(level, ranges[index].clone())
                .filter(move |parcel| parcel.as_ref().map_or(true, &is_new))
        })
    }

    fn within_sharing_limit<'d>(
        &'d self,
        level: &'d Level,
        parcels: impl Iterator<Item = Result<DiscParcel, LocatedFault>>,
    ) -> impl Iterator<Item = Result<DiscParcel, LocatedFault>> {
        parcels.scan(Some(0), move |walked, parcel| {
            let mut total = (*walked)?;
            let parcel = parcel.and_then(|parcel| {
                let counted = self.count_in_walk(level, &parcel, &mut total);
                *walked = counted.is_ok().then_some(total);
                counted.map(|()| parcel)
            });
            Some(parcel)
        })
    }

    /// Adds a parcel to the bytes that one pass over a level has `walked`, and fails past the limit.
    pub(crate) fn count_in_walk(
        &self,
        level: &Level,
        parcel: &DiscParcel,
        walked: &mut u64,
    ) -> Result<(), LocatedFault> {
        *walked += parcel.len_beyond(FREE_FRAME_LEN);
        if *walked <= FREE_BYTES || *walked <= MAX_PASSES * self.headers.len() {
            return Ok(());
        }
        let message = format!(
            "the slots share their frames past the limit of {MAX_PASSES} times the disc's size"
        );
        Err(self.fault_in_cells(level, &level.grid.all(), Rule::Limit, &message))
    }

    fn directory(&self, level: &Level) -> &Directory {
        let slot = &self.directories[usize::from(level.number.0.cast_unsigned()) % MAX_LEVELS];
        slot.get_or_init(|| Directory::read(&self.headers, level))
    }

    fn block(
        &self,
        level: &Level,
        cells: CellRange,
        record: &BlockRecord,
    ) -> Result<Arc<Block>, LocatedFault> {
        let key = ParcelId::of_cells(level, &cells);
        self.blocks
            .get_or_make(&key, || Block::read(&self.headers, level, cells, record).map(Arc::new))
    }
}

#[cfg(all(test, feature = "mbtiles"))]
impl Disc {
    /// From now on, what has not been read yet cannot be.
    pub(crate) fn scratch(&self) {
        if let super::media::medium::Medium::File { is_scratched, .. } =
            &*self.headers.main_file.medium
        {
            is_scratched.store(true, std::sync::atomic::Ordering::Relaxed);
        }
    }
}

//! A disc: ALLDATA.KWI, loose or inside an ISO image. Opening reads two headers; the rest of the
//! index is read when a place is asked for.

mod block;
mod directory;
mod frame;
mod grid;
mod headers;
mod index;
mod iso;
mod locate;
mod medium;
mod metadata;
mod open;
mod overview;
mod place;
mod placed;
mod shelf;
mod source;
mod span;
mod volume;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use xxhash_rust::xxh3::Xxh3;

use self::block::Block;
use self::directory::{BlockRecord, Directory};
pub use self::frame::{DiscParcel, Piece};
pub use self::grid::CellRange;
use self::headers::Headers;
use self::index::MAX_LEVELS;
pub use self::index::{Level, LevelNumber};
pub use self::locate::{alldata_in, is_sheet};
pub use self::medium::read_file_at;
pub use self::open::OpenError;
pub use self::place::{Finding, Place};
pub use self::placed::PlacedParcel;
pub use self::volume::Ground;
use self::volume::Volume;
use super::encoding::until_nul;
use super::{Encoding, Fault, Rule};
use crate::cache::{Cache, Weigh};
use crate::geo::{Bounds, LonLat};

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
    blocks: Cache<Place, Result<Arc<Block>, Finding>>,
}

impl Weigh for Result<Arc<Block>, Finding> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, |block| block.weight())
    }
}

impl std::fmt::Debug for Disc {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Disc").field("title", &self.title).finish_non_exhaustive()
    }
}

impl Disc {
    /// The title in the disc's header.
    pub fn title(&self) -> &str {
        &self.title
    }

    pub(crate) fn data_version(&self) -> String {
        self.header_text(&self.headers.volume.data_version)
    }

    pub(crate) fn encoding(&self) -> Encoding {
        self.encoding.unwrap_or_default()
    }

    /// Where no character code is stated, valid UTF-8 is taken for what it is.
    fn header_text(&self, bytes: &[u8]) -> String {
        let utf8 = str::from_utf8(until_nul(bytes)).ok().filter(|_| self.encoding.is_none());
        utf8.map_or_else(|| self.encoding().decode(bytes), Into::into).trim().to_owned()
    }

    /// Why its text may be decoded wrongly.
    pub(crate) fn encoding_doubt(&self) -> Option<String> {
        let metadata = &self.headers.metadata;
        let unknown = metadata
            .character_code
            .as_ref()
            .map(|code| format!("the character code {code:?} is unknown"));
        let reason = metadata.trouble.clone().or(unknown).filter(|_| self.encoding.is_none())?;
        Some(format!(
            "METADATA.KWI: {reason}; names are read as ISO 8859-1 unless --encoding says otherwise"
        ))
    }

    /// The geodetic datum that METADATA.KWI names.
    pub(crate) fn datum(&self) -> Option<&str> {
        self.headers.metadata.datum.as_deref()
    }

    /// Why its positions may be off.
    pub(crate) fn datum_doubt(&self) -> Option<String> {
        let datum = self.datum()?;
        let plain =
            datum.replace(|letter: char| !letter.is_ascii_alphanumeric(), "").to_ascii_uppercase();
        (!plain.contains("WGS84") && !plain.contains("WGS1984")).then(|| {
            format!(
                "the disc's datum is {datum:?}, not WGS 84; positions are used as stored, and may \
                 lie hundreds of metres from those of other maps"
            )
        })
    }

    pub(crate) fn volume(&self) -> &Volume {
        &self.headers.volume
    }

    pub(crate) fn coverage(&self) -> Bounds {
        self.headers.index.coverage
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

    /// The files on the file system that have been read so far.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.headers.main_file.path.iter().cloned().chain(self.headers.shelf.open_paths()).collect()
    }

    /// Each parcel with a cell in `range`, once, and the damage that hides others.
    pub(crate) fn parcels_in<'d>(
        &'d self,
        level: &'d Level,
        range: CellRange,
    ) -> impl Iterator<Item = Result<DiscParcel, Finding>> + use<'d> {
        let directory = self.directory(level);
        let lost: Vec<_> = (directory.findings.iter())
            .filter(|(cells, finding)| {
                finding.fault.is_error() && !cells.intersection(&range).is_empty()
            })
            .map(|(_, finding)| Err(finding.clone()))
            .collect();
        let found = directory.blocks_in(level, &range).flat_map(move |(cells, record)| {
            let (parcels, damage) = match self.block(level, cells, record) {
                Ok(block) => (Some(block.parcels_in(&range)), None),
                Err(finding) => (None, Some(Err(finding))),
            };
            parcels.into_iter().flatten().chain(damage)
        });
        lost.into_iter().chain(self.within_sharing_limit(level, found))
    }

    /// Like [`parcels_in`](Self::parcels_in), for a box that may meet the grid on both of its ends.
    pub(crate) fn parcels_within<'d>(
        &'d self,
        level: &'d Level,
        bounds: Option<Bounds>,
    ) -> impl Iterator<Item = Result<DiscParcel, Finding>> + use<'d> {
        let ranges: Vec<CellRange> = match bounds {
            Some(bounds) => level.grid.overlapping(bounds).map(|(range, _)| range).collect(),
            None => vec![level.grid.all()],
        };
        (0..ranges.len()).flat_map(move |index| {
            let earlier = ranges[..index].to_vec();
            let is_new = move |parcel: &DiscParcel| {
                earlier.iter().all(|range| range.intersection(&parcel.cells).is_empty())
            };
            self.parcels_in(level, ranges[index].clone())
                .filter(move |parcel| parcel.as_ref().map_or(true, &is_new))
        })
    }

    /// The box around the parcels that have a cell in `range`, as far as they lie in it. Bisection
    /// reads few of the parcel lists.
    pub(crate) fn occupied(&self, level: &Level, mut range: CellRange) -> Option<CellRange> {
        let has_parcel =
            |range: CellRange| self.parcels_in(level, range).any(|parcel| parcel.is_ok());
        let narrow = |span: Range<u32>, with: &dyn Fn(Range<u32>) -> CellRange| {
            let start = first_where(span.clone(), |at| has_parcel(with(span.start..at + 1)));
            start..first_where(start..span.end, |at| !has_parcel(with(at..span.end)))
        };
        range.columns = narrow(range.columns.clone(), &|columns| CellRange {
            columns,
            rows: range.rows.clone(),
        });
        range.rows =
            narrow(range.rows.clone(), &|rows| CellRange { rows, columns: range.columns.clone() });
        (!range.is_empty()).then_some(range)
    }

    pub(crate) fn parcel_at(
        &self,
        level: &Level,
        place: LonLat,
    ) -> Option<Result<DiscParcel, Finding>> {
        self.parcels_in(level, level.grid.cell_at(place)?).next()
    }

    /// The faults of the index that do not stop it from being read.
    pub(crate) fn notes(&self, levels: &[&Level]) -> Vec<Finding> {
        let header = (self.headers.notes.iter().cloned())
            .map(|fault| Finding { file: self.headers.index_file.name.clone(), ..fault.into() });
        let directories = levels.iter().flat_map(|level| &self.directory(level).findings);
        let notes =
            directories.map(|(_, finding)| finding).filter(|finding| !finding.fault.is_error());
        header.chain(notes.cloned()).collect()
    }

    /// Tells one disc from another: by all of a small one, by even samples of a large one.
    pub(crate) fn fingerprint(&self) -> u128 {
        const CHUNK: u64 = 64 << 10;
        const MAX_CHUNKS: u64 = 512;
        const SAMPLES: u64 = 64;
        let mut hasher = Xxh3::new();
        let named_index = (!Arc::ptr_eq(&self.headers.main_file, &self.headers.index_file))
            .then_some(&self.headers.index_file);
        for file in std::iter::once(&self.headers.main_file).chain(named_index) {
            hasher.update(&file.len().to_be_bytes());
            let chunks = file.len().div_ceil(CHUNK);
            let stride = if chunks <= MAX_CHUNKS { 1 } else { chunks / SAMPLES };
            for chunk in (0..chunks).step_by(stride as usize) {
                // A scratch is reported by whatever needs those bytes.
                hasher.update(&file.read(chunk * CHUNK, CHUNK as usize).unwrap_or_default());
            }
        }
        hasher.digest128()
    }

    fn within_sharing_limit<'d>(
        &'d self,
        level: &'d Level,
        parcels: impl Iterator<Item = Result<DiscParcel, Finding>>,
    ) -> impl Iterator<Item = Result<DiscParcel, Finding>> {
        parcels.scan(Some(0), move |walked, parcel| {
            let total =
                (*walked)? + parcel.as_ref().map_or(0, |parcel| parcel.len_beyond(FREE_FRAME_LEN));
            *walked =
                (total <= FREE_BYTES || total <= MAX_PASSES * self.headers.len()).then_some(total);
            if walked.is_some() {
                return Some(parcel);
            }
            let message = format!(
                "the slots share their frames past the limit of {MAX_PASSES} times the disc's size"
            );
            let fault = Fault::new(Rule::Limit, self.headers.index.offset, message);
            Some(Err(Finding::in_cells(level, &level.grid.all(), &self.headers.index_file, fault)))
        })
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
    ) -> Result<Arc<Block>, Finding> {
        let key = Place::of_cells(level, &cells);
        self.blocks
            .get_or_make(&key, || Block::read(&self.headers, level, cells, record).map(Arc::new))
    }
}

/// The first number in `range` for which `holds` is true, given that it stays true; else the end.
fn first_where(mut range: Range<u32>, holds: impl Fn(u32) -> bool) -> u32 {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        range = if holds(middle) { range.start..middle } else { middle + 1..range.end };
    }
    range.start
}

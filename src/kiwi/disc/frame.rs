//! A parcel as the index knows it, and reading its map frames.

use std::sync::Arc;

use bytes::Bytes;

use super::grid::CellRange;
use super::index::Level;
use super::parcel_id::{LocatedFault, ParcelId};
use crate::base::geo::{Bounds, LonLat, wrap_longitude};
use crate::kiwi::fault::Log;
use crate::kiwi::map_frame::{CORNER_AT, LAYOUT_AT, Layout, MapHeader, POSITION_AT};
use crate::kiwi::media::file::DiscFile;
use crate::kiwi::{
    CELL_UNITS, Cells, Checks, Extent, Fault, FrameKind, Layers, Parcel, Point, ReadOptions, Rule,
    sniff,
};

/// Two of the eighths of an arc second that a corner is stored in.
const CORNER_TOLERANCE: f64 = 2.0 / 28_800.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct DividedPart {
    pub column: u8,
    pub row: u8,
    pub division_type: u8,
    pub division: Cells,
}

/// Where a map frame's bytes are.
#[derive(Clone, Debug)]
pub(super) struct FrameLocation {
    pub file: Arc<DiscFile>,
    pub offset: u64,
    pub len: usize,
    pub part: Option<DividedPart>,
    /// Of the parcel list that leads to it.
    pub list_type: u8,
}

/// A parcel on a disc: one frame, or one for each part if it is divided.
#[derive(Clone, Debug)]
pub struct DiscParcel {
    pub cells: CellRange,
    pub(super) frames: Arc<[FrameLocation]>,
}

impl DiscParcel {
    pub fn frame_refs<'a>(&'a self, level: &'a Level) -> impl Iterator<Item = FrameRef<'a>> {
        self.frames.iter().map(move |frame| FrameRef { level, cells: &self.cells, frame })
    }

    /// The frame at a place within the parcel. A divided parcel may lack the part there.
    pub fn frame_at<'a>(&'a self, level: &'a Level, place: LonLat) -> Option<FrameRef<'a>> {
        self.frame_refs(level).find(|frame| !self.is_divided() || frame.bounds().holds(place))
    }

    pub fn is_divided(&self) -> bool {
        self.frames.first().is_none_or(|frame| frame.part.is_some())
    }

    /// The bytes of its frames, less `allowance` for each.
    pub(super) fn len_beyond(&self, allowance: u64) -> u64 {
        let lens = self.frames.iter().map(|frame| frame.file.len().min(frame.len as u64));
        lens.map(|len| len.saturating_sub(allowance)).sum()
    }
}

/// One map frame in its place: a whole parcel, or a part of a divided one.
#[derive(Clone, Copy)]
pub struct FrameRef<'a> {
    pub level: &'a Level,
    pub cells: &'a CellRange,
    pub(super) frame: &'a FrameLocation,
}

impl std::fmt::Debug for FrameRef<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "parcel {} in a list of type {}", self.parcel_id(), self.list_type())
    }
}

/// What a [`FrameRef`] refers to, kept for later.
#[derive(Clone, Debug)]
pub struct KeptFrameRef<'d> {
    level: &'d Level,
    cells: CellRange,
    frame: FrameLocation,
}

impl<'d> KeptFrameRef<'d> {
    pub fn new(level: &'d Level, frame_ref: FrameRef<'_>) -> Self {
        Self { level, cells: frame_ref.cells.clone(), frame: frame_ref.frame.clone() }
    }

    pub fn get(&self) -> FrameRef<'_> {
        FrameRef { level: self.level, cells: &self.cells, frame: &self.frame }
    }
}

impl<'a> FrameRef<'a> {
    pub fn parcel_id(&self) -> ParcelId {
        let part = self.frame.part.map(|part| (part.column, part.row));
        ParcelId { part, ..ParcelId::of_cells(self.level, self.cells) }
    }

    /// What the frame covers, in its parcel's units.
    pub fn share(&self) -> Extent {
        match self.frame.part {
            Some(part) => Extent::of_part(part.column.into(), part.row.into(), part.division),
            None => self.cells.size().extent(),
        }
    }

    /// The longitude at `x` parcel units. It runs on past 180.
    pub fn lon(&self, x: f64) -> f64 {
        self.level.grid.lon(f64::from(self.cells.columns.start) + x / f64::from(CELL_UNITS))
    }

    pub fn lat(&self, y: f64) -> f64 {
        self.level.grid.lat(f64::from(self.cells.rows.start) + y / f64::from(CELL_UNITS))
    }

    pub fn lon_lat(&self, point: Point) -> LonLat {
        LonLat { lon: wrap_longitude(self.lon(point.x.into())), lat: self.lat(point.y.into()) }
    }

    pub fn bounds(&self) -> Bounds {
        self.bounds_of(self.share())
    }

    /// Of another part of its parcel, whether or not that is stored. `None` if the parcel has no such part.
    pub fn bounds_of_part(&self, column: u32, row: u32) -> Option<Bounds> {
        let division = self.division().filter(|all| column < all.columns && row < all.rows)?;
        Some(self.bounds_of(Extent::of_part(column, row, division)))
    }

    fn bounds_of(&self, share: Extent) -> Bounds {
        Bounds {
            west: self.lon(share.west),
            south: self.lat(share.south),
            east: self.lon(share.east),
            north: self.lat(share.north),
        }
    }

    pub fn locate(&self, fault: Fault) -> LocatedFault {
        self.locate_at(self.bounds().centre(), fault)
    }

    /// For a fault whose own place is known.
    pub fn locate_at(&self, place: LonLat, fault: Fault) -> LocatedFault {
        let file = self.frame.file.name.clone();
        LocatedFault { parcel_id: Some((self.parcel_id(), place)), file, fault }
    }

    /// As the index has it.
    pub fn layout(&self) -> Layout {
        match (self.frame.part, self.cells.size()) {
            (Some(DividedPart { column, row, division_type, .. }), _) => {
                Layout::Divided { division_type, column: column.into(), row: row.into() }
            }
            (None, Cells::ONE) => Layout::Ordinary,
            (None, cells) => Layout::Integrated(cells),
        }
    }

    /// How many parts its parcel is divided into, if it is.
    pub fn division(&self) -> Option<Cells> {
        self.frame.part.map(|part| part.division)
    }

    /// Whether both decode to the same items: they have equal bytes, and those are read alike.
    pub fn is_stored_as(&self, other: &FrameRef<'_>) -> bool {
        (self.len(), self.share(), self.division())
            == (other.len(), other.share(), other.division())
            && (self.level.encoding, &self.level.classes)
                == (other.level.encoding, &other.level.classes)
            && self.read().is_ok_and(|own| other.read().is_ok_and(|theirs| own == theirs))
    }

    pub fn list_type(&self) -> u8 {
        self.frame.list_type
    }

    /// Whether its file ends before it does. A sound disc's last frame may lack only its padding.
    pub fn is_cut_short(&self) -> bool {
        self.end() > self.frame.file.len()
    }

    fn end(&self) -> u64 {
        self.frame.offset + self.frame.len as u64
    }

    /// Of its bytes, as the index states it.
    pub fn len(&self) -> usize {
        self.frame.len
    }

    pub fn read(&self) -> Result<Bytes, Fault> {
        let FrameLocation { file, offset, len, .. } = self.frame;
        if *offset >= file.len() {
            let message = format!("expected a map frame, but the file ends at byte {}", file.len());
            return Err(file.explain(Fault::new(Rule::FrameBounds, *offset, message), self.end()));
        }
        file.read_ahead(*offset, (*len).min(sniff::MAX_FRAME_LEN))
    }

    /// Decodes what [`read`](Self::read) gave, and checks them against the index.
    pub fn parse<'b>(
        &self,
        bytes: &'b Result<Bytes, Fault>,
        layers: Layers,
        checks: Checks,
    ) -> Parcel<'b>
    where
        'a: 'b,
    {
        let options = ReadOptions {
            offset: self.frame.offset,
            cells: Some(self.cells.size()),
            share: Some(self.share()),
            classes: self.level.classes.as_deref(),
            level_scales: self.level.scale_flags(),
            layers,
            encoding: self.level.encoding,
            cell_shape: Some(self.level.grid.cell_shape()),
            grounds: self.level.grounds,
            checks,
        };
        let mut parcel =
            Parcel::read(bytes.as_deref().unwrap_or_default(), FrameKind::MapFrame, options);
        if let Err(fault) = bytes {
            parcel.faults = vec![fault.clone()];
        }
        for fault in parcel.faults.iter_mut().filter(|fault| fault.is_error()) {
            *fault = self.frame.file.explain(fault.clone(), self.end());
        }
        let mut log = Log::new(checks);
        if let Some(header) = &parcel.header {
            self.check_header(header, &mut log);
        }
        parcel.faults.append(&mut log.faults);
        parcel
    }

    fn check_header(&self, header: &MapHeader, log: &mut Log) {
        let field = |at: usize| header.offset + at as u64;
        let (stated, listed) = (header.layout().cells(), self.cells.size());
        if stated != listed {
            let message =
                format_args!("the frame spans {stated} cells, but the index gives it {listed}");
            log.add(Rule::ParcelExtent, field(LAYOUT_AT), message);
        }
        let part = |layout| Some(layout).filter(|layout| matches!(layout, Layout::Divided { .. }));
        if part(header.layout()) != part(self.layout()) {
            log.add(
                Rule::MapHeaderKind,
                field(LAYOUT_AT),
                "the frame and the index disagree on which part this is",
            );
        }

        let corner = LonLat { lon: self.lon(0.0), lat: self.lat(0.0) };
        let lon_error = (header.corner.lon - corner.lon + 180.0).rem_euclid(360.0) - 180.0;
        if lon_error.abs().max((header.corner.lat - corner.lat).abs()) > CORNER_TOLERANCE {
            let message = format_args!(
                "the frame's corner is {}, but the index puts it at {corner}",
                header.corner
            );
            log.add(Rule::MapHeaderPlace, field(CORNER_AT), message);
        }
        let block = self.level.cells_in_block;
        let position =
            [self.cells.rows.start % block.rows, self.cells.columns.start % block.columns];
        if header.position.map(u32::from) != position {
            let message = format_args!(
                "the frame's row and column are {:?}, but its slot is {position:?}",
                header.position
            );
            log.add(Rule::MapHeaderPlace, field(POSITION_AT), message);
        }
    }
}

//! A parcel: a background frame, alone or inside its map frame, decoded.

use super::background::{self, lint};
use super::cursor::Cursor;
use super::fault::Log;
use super::map_frame::{self, Layout, MapHeader};
use super::sniff;
use super::{CELL_UNITS, Cells, ClassCode, Extent, Fault, MAX_ELEMENTS, Record, ScaleFlags};

/// How far a bare frame's points may overshoot the cells that it is taken to span.
const EXTENT_SLACK: i32 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameKind {
    Background,
    MapFrame,
}

/// What is known about a frame from outside it.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions<'a> {
    /// Where the bytes lie in their file.
    pub offset: u64,
    /// The cells that the parcel spans.
    pub cells: Option<Cells>,
    /// The share of them that this frame covers.
    pub share: Option<Extent>,
    /// The class of each element, from the disc's level record.
    pub classes: Option<&'a [ClassCode]>,
    /// Also looks for the faults that do not bear on drawing.
    pub thorough: bool,
}

/// The background records of one parcel, borrowed from its bytes.
#[derive(Clone, Debug)]
pub struct Parcel<'a> {
    pub(crate) header: Option<MapHeader>,
    pub(crate) cells: Cells,
    /// The part of the cells that the frame covers; areas are cut at its border.
    pub(crate) share: Extent,
    classes: Option<&'a [ClassCode]>,
    records: Vec<Record<'a>>,
    pub(crate) faults: Vec<Fault>,
}

impl<'a> Parcel<'a> {
    /// Decodes a map frame or a bare background frame, told apart by content.
    ///
    /// # Errors
    /// If the bytes are neither, are cut short or contradict their own sizes.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Fault> {
        let parcel = Self::parse_lenient(bytes)?;
        match parcel.first_error() {
            Some(fault) => Err(fault.clone()),
            None => Ok(parcel),
        }
    }

    /// Decodes what it can, and lists what it skipped under [`faults`](Self::faults).
    ///
    /// # Errors
    /// If the bytes are not a frame at all.
    pub fn parse_lenient(bytes: &'a [u8]) -> Result<Self, Fault> {
        Ok(Self::read(bytes, sniff::frame_kind(bytes)?, ReadOptions::default()))
    }

    pub(crate) fn read(bytes: &'a [u8], kind: FrameKind, options: ReadOptions<'a>) -> Self {
        let mut log = Log { faults: Vec::new(), keeps_notes: options.thorough };
        let (header, frame) = match kind {
            FrameKind::Background => {
                (None, Some(Cursor::new(bytes, options.offset, background::FRAME)))
            }
            FrameKind::MapFrame => {
                let outer = Cursor::new(bytes, options.offset, map_frame::FRAME);
                let header = log.or_skip(MapHeader::read(outer));
                let frame = header.as_ref().and_then(|header| {
                    if options.thorough {
                        header.lint(outer, &mut log);
                    }
                    header.background(outer, &mut log)
                });
                (header, frame)
            }
        };
        let max_elements = options.classes.map_or(MAX_ELEMENTS, <[_]>::len);
        let records =
            frame.map_or_else(Vec::new, |frame| background::read(frame, max_elements, &mut log));

        let layout = header.as_ref().map(MapHeader::layout);
        let cells = options
            .cells
            .or(layout.map(Layout::cells))
            .unwrap_or_else(|| smallest_square(&records));
        let share =
            options.share.or_else(|| usual_share(layout?, &records)).unwrap_or(cells.extent());
        for record in &records {
            lint::check(record, share, &mut log);
        }
        Self { header, cells, share, classes: options.classes, records, faults: log.faults }
    }

    /// Every record in drawing order, deleted ones included.
    pub fn records(&self) -> &[Record<'a>] {
        &self.records
    }

    /// What was odd about the bytes, such as an open ring, and what lenient parsing skipped.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    pub(crate) fn first_error(&self) -> Option<&Fault> {
        self.faults.iter().find(|fault| fault.is_error())
    }

    pub(crate) fn class_of(&self, record: &Record<'_>) -> Option<ClassCode> {
        self.classes?.get(usize::from(record.element())).copied()
    }

    pub(crate) fn live_records(&self) -> impl Iterator<Item = &Record<'a>> {
        self.records.iter().filter(|record| !record.is_deleted())
    }

    pub(crate) fn scales_in_use(&self) -> ScaleFlags {
        self.live_records().fold(ScaleFlags::default(), |all, record| all.union(record.scales))
    }
}

/// A bare frame does not state its extent.
fn smallest_square(records: &[Record<'_>]) -> Cells {
    let points = records.iter().flat_map(Record::vertices);
    let reach = points.map(|vertex| vertex.point.x.max(vertex.point.y)).max().unwrap_or(0);
    let side = (reach - EXTENT_SLACK).max(1).unsigned_abs().div_ceil(CELL_UNITS.unsigned_abs());
    Cells::square(side.min(Cells::MAX_INTEGRATED))
}

/// Only its disc knows a part's share; the known discs' divisions serve if the records fit them.
fn usual_share(layout: Layout, records: &[Record<'_>]) -> Option<Extent> {
    let Layout::Divided { division_type: kind @ (1 | 2), column, row } = layout else {
        return None;
    };
    let share = Extent::of_part(column, row, Cells::square(1 << kind));
    let mut points = records.iter().flat_map(Record::vertices);
    points.all(|vertex| share.contains(vertex.point)).then_some(share)
}

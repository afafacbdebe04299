//! A minimum graphics data record: 7.3.2.2.1 for lines and areas, 7.3.2.2.2 for points.

use crate::kiwi::cursor::{Cursor, Words, bit, bits};
use crate::kiwi::fault::Log;
use crate::kiwi::{Fault, Point, Rule, Scale, ScaleFlags, Shape, TypeCode, Vertex};

/// The fields that every record has, up to its first point.
pub const FIXED_LEN: usize = 12;
const TEMPORAL_LEN: usize = 8;
/// What an 11-bit count of offsets leaves behind when it wraps.
const WRAPPED_STEPS_LEN: usize = 2 << 11;
/// Altitudes are stored with this many metres added.
const ALTITUDE_BIAS: i16 = 4096;
const RESERVED_IN_HEADER: u16 = 0x1000;
const PEN_MARKER: [u8; 2] = [0, 0];

/// What a type unit's header says about all of its records.
#[derive(Clone, Copy, Debug)]
pub struct Unit {
    pub element: u8,
    pub shape: Shape,
    pub has_heights: bool,
}

/// Consecutive points at one altitude. Pen markers count as points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeightRun {
    /// How many points share the altitude.
    pub points: u16,
    /// The altitude.
    pub metres: i16,
}

/// Where a record's additional information is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pointer {
    /// A byte offset in additional data frame A.
    FrameA(u64),
    /// A byte offset in additional data frame B.
    FrameB(u64),
    /// An ID for the facility search.
    BuildingId(u32),
    /// The raw value of a pointer whose kind is reserved.
    Reserved(u32),
}

/// One point, line or area, as a view on the bytes of its frame.
#[derive(Clone, Debug)]
pub struct Record<'a> {
    offset: u64,
    /// In bytes.
    pub(crate) len: u32,
    /// How many of its last bytes belong to no field.
    spare_len: u16,
    unit: Unit,
    deleted: bool,
    pub(crate) scales: ScaleFlags,
    type_code: TypeCode,
    pub(crate) pen_up_flag: bool,
    underground: bool,
    /// Steps are multiplied by two to this power.
    pub(crate) multiplier: u8,
    start: Point,
    steps: &'a [[u8; 2]],
    heights: &'a [u8],
    name_offset: Option<Words>,
    auxiliary: Option<u16>,
    pointer: Option<Pointer>,
    temporal: Option<&'a [u8]>,
    extended: Option<&'a [u8]>,
}

impl<'a> Record<'a> {
    /// Reads the record that fills `cursor`.
    pub(super) fn read(mut cursor: Cursor<'a>, unit: Unit, log: &mut Log) -> Result<Self, Fault> {
        let (offset, len) = (cursor.offset(), cursor.len() as u32);
        let is_point = unit.shape == Shape::Point;

        let header = cursor.u16("the record header")?;
        let display = cursor.u16("the display scale flags")?;
        let type_code = TypeCode(cursor.u16("the type code")?);
        let flags = cursor.u16("the attribute flags")?;
        log.reserved_bits(offset, header, RESERVED_IN_HEADER, "the record header");
        let [reserved_display, reserved_flags] = reserved_bits(unit.shape);
        log.reserved_bits(offset + 2, display, reserved_display, "the display scale flags");
        log.reserved_bits(offset + 6, flags, reserved_flags, "the attribute flags");
        let (display, flags) = (display & !reserved_display, flags & !reserved_flags);

        let start = cursor.point(log)?;
        let count = bits(display, 10, 0);
        let steps =
            cursor.take(2 * usize::from(count), format_args!("{count} coordinate offsets"))?;
        let heights = match (unit.has_heights, is_point) {
            (false, _) => &[],
            (true, true) => altitude(&mut cursor, log)?,
            (true, false) => height_runs(&mut cursor, count + 1, log)?,
        };
        let name_offset = bit(flags, 12).then(|| cursor.offset16("the name offset")).transpose()?;
        let auxiliary = bit(flags, 11).then(|| cursor.u16("the auxiliary data")).transpose()?;
        let pointer_kind = bits(flags, 15, 14);
        let reserved_kind = pointer_kind == 3 || (is_point && pointer_kind == 2);
        if reserved_kind {
            log.add(Rule::ReservedBits, offset + 6, "the additional information type is reserved");
        }
        let pointer = bit(flags, 13).then(|| cursor.u32("the additional information pointer"));
        let pointer = pointer.transpose()?.filter(|&raw| raw != u32::MAX);
        let temporal = bit(header, 14).then(|| cursor.take(TEMPORAL_LEN, "temporal information"));
        let temporal = temporal.transpose()?;
        let extended = bit(header, 13).then_some(cursor.rest());
        check_end(offset, cursor, extended.is_some(), log);

        Ok(Self {
            offset,
            len,
            spare_len: if extended.is_some() { 0 } else { cursor.len() as u16 },
            unit,
            deleted: bit(header, 15),
            scales: ScaleFlags::from_word(display),
            type_code,
            pen_up_flag: bit(flags, 10),
            underground: bit(flags, 9),
            multiplier: bits(flags, 2, 0) as u8,
            start,
            steps: steps.as_chunks().0,
            heights,
            name_offset: name_offset.flatten(),
            auxiliary,
            pointer: pointer.map(|raw| match pointer_kind {
                _ if reserved_kind => Pointer::Reserved(raw),
                0 => Pointer::FrameA(2 * u64::from(raw)),
                1 => Pointer::FrameB(2 * u64::from(raw)),
                _ => Pointer::BuildingId(raw),
            }),
            temporal,
            extended,
        })
    }

    /// Where the record starts in its file.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The index of its element, which is its place in the drawing order.
    pub fn element(&self) -> u8 {
        self.unit.element
    }

    /// Point, line or area.
    pub fn shape(&self) -> Shape {
        self.unit.shape
    }

    /// What it depicts.
    pub fn type_code(&self) -> TypeCode {
        self.type_code
    }

    /// Whether the delete flag is set.
    pub fn is_deleted(&self) -> bool {
        self.deleted
    }

    /// Whether it lies underground.
    pub fn is_underground(&self) -> bool {
        self.underground
    }

    /// Whether its display scale flags permit `scale`.
    pub fn permits(&self, scale: Scale) -> bool {
        self.scales.permits(scale)
    }

    /// Its points in order, without the pen markers.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + use<'a> {
        let (has_markers, multiplier) = (self.pen_up_flag, self.multiplier);
        let mut at = Vertex { point: self.start, pen_down: true };
        let first = Vertex { pen_down: false, ..at };
        std::iter::once(first).chain(self.steps.iter().filter_map(move |&step| {
            if has_markers && step == PEN_MARKER {
                at.pen_down = !at.pen_down;
                return None;
            }
            at.point.x += i32::from(step[0].cast_signed()) << multiplier;
            at.point.y += i32::from(step[1].cast_signed()) << multiplier;
            Some(at)
        }))
    }

    /// Its altitudes; none if its type unit has no height information.
    pub fn heights(&self) -> impl Iterator<Item = HeightRun> + use<'a> {
        let words = self.heights.as_chunks().0;
        words.chunks(2).filter_map(|run| {
            let (&altitude, count) = run.split_last()?;
            Some(HeightRun {
                // A point stores its altitude alone.
                points: count.first().map_or(1, |&count| bits(u16::from_be_bytes(count), 11, 0)),
                metres: bits(u16::from_be_bytes(altitude), 13, 0).cast_signed() - ALTITUDE_BIAS,
            })
        })
    }

    /// The altitude of each of its [`vertices`](Self::vertices), if it has heights.
    pub(crate) fn altitudes(&self) -> impl Iterator<Item = i16> {
        let markers = self.steps.iter().map(|&step| self.pen_up_flag && step == PEN_MARKER);
        let all = self.heights().flat_map(|run| std::iter::repeat_n(run.metres, run.points.into()));
        all.zip([false].into_iter().chain(markers))
            .filter(|(_, is_marker)| !is_marker)
            .map(|(metres, _)| metres)
    }

    /// The byte offset of its name in the parcel's name frame.
    pub fn name_offset(&self) -> Option<u32> {
        self.name_offset.map(|words| 2 * words.0)
    }

    /// An administrative code for an area, a 3-D symbol code for a point.
    pub fn auxiliary(&self) -> Option<u16> {
        self.auxiliary
    }

    /// Where its additional information is.
    pub fn pointer(&self) -> Option<Pointer> {
        self.pointer
    }

    /// The eight bytes of temporal information, undecoded.
    pub fn temporal(&self) -> Option<&'a [u8]> {
        self.temporal
    }

    /// The expansion field, undecoded.
    pub fn extended(&self) -> Option<&'a [u8]> {
        self.extended
    }

    /// Its reserved bits and spare bytes, out of its `stored` ones.
    pub(in crate::kiwi) fn undecoded_bytes(&self, stored: Cursor<'_>) -> Result<Vec<u8>, Fault> {
        let [display, flags] = reserved_bits(self.shape());
        let mut bytes = Vec::new();
        for (at, reserved) in [(0, RESERVED_IN_HEADER), (2, display), (6, flags)] {
            bytes.extend((stored.at(at).u16("a word of flags")? & reserved).to_be_bytes());
        }
        Ok([&bytes, stored.at(stored.len().saturating_sub(self.spare_len.into())).rest()].concat())
    }

    pub(super) fn first_marker_offset(&self) -> Option<u64> {
        let index = self.steps.iter().position(|&step| step == PEN_MARKER)?;
        Some(self.offset + (FIXED_LEN + 2 * index) as u64)
    }
}

/// Those of the display scale flags, and of the attribute flags.
fn reserved_bits(shape: Shape) -> [u16; 2] {
    if shape == Shape::Point { [0x07ff, 0x05ff] } else { [0, 0x01f8] }
}

/// `rest` is what follows the fields of the record at `offset`.
fn check_end(offset: u64, rest: Cursor<'_>, is_extended: bool, log: &mut Log) {
    let left = rest.len();
    if is_extended == (left > 0) {
        return;
    }
    let state = if is_extended { "set" } else { "clear" };
    if rest.is_padding() {
        let message =
            format_args!("{left} bytes follow the fields, and the extended data flag is {state}");
        log.add(Rule::SizeMismatch, offset, message);
    } else if left >= WRAPPED_STEPS_LEN {
        let message = "the record has at least 2048 more offsets than its 11-bit count says, and \
            those are left out; split it into records of up to 2047";
        log.add(Rule::WrappedCount, offset + 2, message);
    } else {
        let message = format_args!(
            "the record holds {left} bytes that no count or flag leads to, so they are left out"
        );
        log.add(Rule::UnreachedData, rest.offset(), message);
    }
}

fn altitude<'a>(cursor: &mut Cursor<'a>, log: &mut Log) -> Result<&'a [u8], Fault> {
    let word = cursor.clone().u16("an altitude")?;
    log.reserved_bits(cursor.offset(), word, 0xc000, "an altitude");
    if bits(word, 13, 0) == 0 {
        log.add(Rule::ValueRange, cursor.offset(), "the altitude is below -4095 m");
    }
    cursor.take(2, "an altitude")
}

/// Nothing counts the runs: they go on until they cover every point.
fn height_runs<'a>(cursor: &mut Cursor<'a>, points: u16, log: &mut Log) -> Result<&'a [u8], Fault> {
    let mut start = *cursor;
    let mut left = points;
    while left > 0 {
        let offset = cursor.offset();
        let mismatch = |found: String| {
            let message = format!("expected a height run of 1 to {left} points, found {found}");
            Fault::new(Rule::HeightRuns, offset, message)
        };
        let word = cursor.u16("a height run").map_err(|_| mismatch("the record's end".into()))?;
        log.reserved_bits(offset, word, 0xf000, "a height run");
        let run = bits(word, 11, 0);
        if run == 0 || run > left {
            return Err(mismatch(format!("one of {run}")));
        }
        altitude(cursor, log)?;
        left -= run;
    }
    start.take(start.len() - cursor.len(), "the height runs")
}

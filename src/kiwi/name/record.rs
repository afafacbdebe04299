//! A name record: text, and what it belongs to or where it stands.

use std::borrow::Cow;

use crate::kiwi::cursor::{Cursor, bit, bits};
use crate::kiwi::encoding::until_nul;
use crate::kiwi::fault::Log;
use crate::kiwi::{Encoding, Extent, Fault, Point, Rule, Scale, ScaleFlags, TypeCode};

/// The fields that every kind has.
pub const FIXED_LEN: usize = 6;

/// How a name is placed, from 0 to 7. The layouts of those without a constant are unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameKind(pub u8);

impl NameKind {
    /// Level text on a point: a place or a route number.
    pub const LEVEL: Self = Self(1);
    /// No point: the name of the roads or background records that refer to it.
    pub const ATTACHED: Self = Self(4);
    /// Text at an angle, on a point of a road.
    pub const TURNED: Self = Self(5);
    /// A symbol on a point, often with text.
    pub const SYMBOL: Self = Self(6);
}

/// What a frame and a list say about all of their records.
#[derive(Clone, Copy, Debug)]
pub struct NameList {
    pub frame_offset: u64,
    /// Whether it is the frame of entry 10.
    pub is_extra: bool,
    pub list: u8,
    pub encoding: Encoding,
}

/// One name, as a view on the bytes of its frame.
#[derive(Clone, Debug)]
pub struct Name<'a> {
    offset: u64,
    list_info: NameList,
    deleted: bool,
    attributes: u16,
    type_code: TypeCode,
    point: Option<Point>,
    /// The word that says more about the placement of kinds 4, 5 and 6.
    placement: u16,
    text: Option<&'a [u8]>,
}

impl<'a> Name<'a> {
    /// Reads the record that fills `cursor`.
    pub(super) fn read(
        mut cursor: Cursor<'a>,
        list_info: NameList,
        log: &mut Log,
    ) -> Result<Self, Fault> {
        let mut name = Self {
            offset: cursor.offset(),
            list_info,
            deleted: bit(cursor.u16("the record's size")?, 15),
            attributes: cursor.u16("the display scale flags")?,
            type_code: TypeCode(cursor.u16("the type code")?),
            point: None,
            placement: 0,
            text: None,
        };
        match name.kind() {
            NameKind::ATTACHED => {
                name.placement = cursor.u16("the attribute flags")?;
                let placements = usize::from(bits(name.placement, 3, 0));
                cursor.take(2 + 2 * placements, "the target and its placements")?;
            }
            kind @ (NameKind::LEVEL | NameKind::TURNED | NameKind::SYMBOL) => {
                cursor.u16("the attribute flags")?;
                name.point = Some(cursor.point(log)?);
                if kind != NameKind::LEVEL {
                    name.placement = cursor.u16("the placement")?;
                }
            }
            NameKind(kind) => {
                let message =
                    format_args!("the layout of name kind {kind} is unknown; it is skipped");
                log.add(Rule::NameKind, name.offset + 2, message);
                return Ok(name);
            }
        }
        let offset = cursor.offset();
        let len = cursor.size16("the text's size")?.bytes();
        name.text = cursor.rest().get(..len).map(until_nul);
        if name.text.is_none() {
            let left = cursor.len();
            let message =
                format_args!("the text has {len} bytes, but its record {left}; it is left out");
            log.add(Rule::NameText, offset, message);
        }
        Ok(name)
    }

    /// Where the record starts in its file.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Where it starts in its frame, which is how roads and background records refer to it.
    pub fn name_offset(&self) -> u32 {
        (self.offset - self.list_info.frame_offset) as u32
    }

    /// The map frame's directory entry that it comes from: 2, or 10 for one maker's extension.
    /// Only entry 2 is referred to.
    pub fn entry(&self) -> u8 {
        if self.list_info.is_extra { 10 } else { 2 }
    }

    /// How it is placed.
    pub fn kind(&self) -> NameKind {
        NameKind(bits(self.attributes, 10, 8) as u8)
    }

    /// What it names. For the attached name of a road, that is the road's type.
    pub fn type_code(&self) -> TypeCode {
        self.type_code
    }

    /// Whether the delete flag is set.
    pub fn is_deleted(&self) -> bool {
        self.deleted
    }

    /// Whether its display scale flags permit `scale`.
    pub fn permits(&self, scale: Scale) -> bool {
        self.scales().permits(scale)
    }

    /// Where it stands, unless it is attached or of an unknown kind.
    pub fn point(&self) -> Option<Point> {
        self.point
    }

    /// For turned text, the direction in which it runs, in degrees clockwise from north.
    pub fn angle(&self) -> Option<u16> {
        (self.kind() == NameKind::TURNED).then(|| bits(self.placement, 8, 0))
    }

    /// Its text, without the tags that the name of a road has. Several names are joined by `; `.
    pub fn text(&self) -> Option<Cow<'a, str>> {
        let text = self.stored_text()?;
        if !self.is_of_a_road() {
            return Some(text);
        }
        let names = text.split(';').map(|part| match part.as_bytes() {
            [tag, b'=', ..] if tag.is_ascii_alphanumeric() => &part[2..],
            _ => part,
        });
        Some(names.collect::<Vec<_>>().join("; ").into())
    }

    pub(crate) fn stored_text(&self) -> Option<Cow<'a, str>> {
        Some(self.list_info.encoding.decode(self.text?))
    }

    pub(crate) fn list(&self) -> u8 {
        self.list_info.list
    }

    pub(crate) fn scales(&self) -> ScaleFlags {
        ScaleFlags::from_word(self.attributes)
    }

    pub(crate) fn priority(&self) -> i8 {
        ((self.attributes << 10).cast_signed() >> 10) as i8
    }

    pub(crate) fn is_vertical(&self) -> bool {
        bit(self.attributes, 6)
    }

    /// What an attached name belongs to.
    pub(crate) fn target(&self) -> Option<&'static str> {
        let targets = ["road", "background", "reserved", "reserved"];
        (self.kind() == NameKind::ATTACHED)
            .then(|| targets[usize::from(bits(self.placement, 7, 6))])
    }

    pub(crate) fn symbol_placement(&self) -> Option<u16> {
        (self.kind() == NameKind::SYMBOL).then_some(self.placement)
    }

    fn is_of_a_road(&self) -> bool {
        self.target() == Some("road")
    }

    pub(crate) fn topic(&self) -> Topic {
        const ROUTE_NUMBER: TypeCode = TypeCode(0x1fd);
        const TOWN_SYMBOL: TypeCode = TypeCode(0x5380);
        match (self.kind(), self.type_code) {
            (NameKind::ATTACHED, _) if self.is_of_a_road() => Topic::Road,
            (NameKind::ATTACHED, _) => Topic::Area,
            (_, ROUTE_NUMBER) => Topic::Route,
            (NameKind::LEVEL, _) | (_, TOWN_SYMBOL) => Topic::Place,
            (NameKind::TURNED, _) => Topic::Road,
            _ => Topic::Facility,
        }
    }

    /// Equal for a record and its copy in the other frame.
    pub(super) fn sameness(&self) -> (NameKind, Option<Point>, Option<&'a [u8]>) {
        (self.kind(), self.point, self.text)
    }

    /// Notes what reads well but may not make sense.
    pub(in crate::kiwi) fn lint(&self, extent: Extent, log: &mut Log) {
        extent.check_holds(self.point.into_iter(), self.offset, log);
        if self.point.is_some() && self.scales().is_empty() {
            let message = "no display scale flag is set, so the name is never shown";
            log.add(Rule::NoScaleFlag, self.offset + 2, message);
        }
        if let Some(angle @ 360..) = self.angle() {
            log.add(
                Rule::ValueRange,
                self.offset + 12,
                format_args!("the angle is {angle} degrees"),
            );
        }
        if self.stored_text().is_some_and(|text| text.contains(char::REPLACEMENT_CHARACTER)) {
            let message = format_args!("the text is not valid {}", self.list_info.encoding);
            log.add(Rule::NameEncoding, self.offset, message);
        }
    }
}

/// What a name is the name of, from the most important down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Topic {
    Place,
    Route,
    Road,
    Area,
    Facility,
}

impl Topic {
    pub fn name(self) -> &'static str {
        match self {
            Self::Place => "place",
            Self::Route => "route",
            Self::Road => "road",
            Self::Area => "area",
            Self::Facility => "facility",
        }
    }
}

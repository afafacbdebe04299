//! A name record: text, and what it belongs to or where it stands.

use std::borrow::Cow;
use std::hash::Hash;

use crate::kiwi::cursor::{Cursor, bit, bits};
use crate::kiwi::encoding::until_nul;
use crate::kiwi::fault::Log;
use crate::kiwi::{Encoding, Extent, Fault, Point, Rule, Scale, ScaleFlags, TypeCode};

/// The fields that every kind has.
pub const FIXED_LEN: usize = 6;
const IS_DELETED: u32 = 15;
const IS_VERTICAL: u32 = 6;
const DISTRICT_TAG: &str = "A=";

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

/// What an attached name belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Road,
    Background,
    Reserved,
}

/// What a record says about where it stands, which depends on its kind.
#[derive(Clone, Copy, Debug)]
enum Placement {
    Level {
        point: Point,
    },
    Attached {
        target: Target,
    },
    /// In degrees clockwise from north.
    Turned {
        point: Point,
        angle: u16,
    },
    /// The word is kept as it is stored, since only one of its values is known.
    Symbol {
        point: Point,
        alignment: u16,
    },
    Unknown,
}

impl Placement {
    fn read(kind: NameKind, cursor: &mut Cursor<'_>, log: &mut Log) -> Result<Self, Fault> {
        if !matches!(
            kind,
            NameKind::LEVEL | NameKind::ATTACHED | NameKind::TURNED | NameKind::SYMBOL
        ) {
            return Ok(Self::Unknown);
        }
        let flags = cursor.u16("the attribute flags")?;
        if kind == NameKind::ATTACHED {
            let placements = usize::from(bits(flags, 3, 0));
            cursor.take(2 + 2 * placements, "the target and its placements")?;
            let target = match bits(flags, 7, 6) {
                0 => Target::Road,
                1 => Target::Background,
                _ => Target::Reserved,
            };
            return Ok(Self::Attached { target });
        }
        let point = cursor.point(log)?;
        Ok(match kind {
            NameKind::TURNED => {
                Self::Turned { point, angle: bits(cursor.u16("the placement")?, 8, 0) }
            }
            NameKind::SYMBOL => Self::Symbol { point, alignment: cursor.u16("the placement")? },
            _ => Self::Level { point },
        })
    }
}

/// One name, as a view on the bytes of its frame.
#[derive(Clone, Debug)]
pub struct Name<'a> {
    offset: u64,
    /// In bytes.
    pub(crate) len: u32,
    list_info: NameList,
    deleted: bool,
    attributes: u16,
    type_code: TypeCode,
    placement: Placement,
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
            len: cursor.len() as u32,
            list_info,
            deleted: bit(cursor.u16("the record's size")?, IS_DELETED),
            attributes: cursor.u16("the display scale flags")?,
            type_code: TypeCode(cursor.u16("the type code")?),
            placement: Placement::Unknown,
            text: None,
        };
        name.placement = Placement::read(name.kind(), &mut cursor, log)?;
        if let Placement::Unknown = name.placement {
            let NameKind(kind) = name.kind();
            let message = format_args!("the layout of name kind {kind} is unknown; it is skipped");
            log.add(Rule::NameKind, name.offset + 2, message);
            return Ok(name);
        }
        let offset = cursor.offset();
        let len = cursor.size16("the text's size")?.bytes();
        let Some(bytes) = cursor.rest().get(..len) else {
            let left = cursor.len();
            let message =
                format_args!("the text has {len} bytes, but its record {left}; it is left out");
            log.add(Rule::NameText, offset, message);
            return Ok(name);
        };
        name.text = Some(until_nul(bytes));
        if !name.deleted {
            name.check_text(bytes, offset, log);
        }
        Ok(name)
    }

    /// Notes what would lose a name, or garble it. `offset` is that of the text's size.
    fn check_text(&self, bytes: &[u8], offset: u64, log: &mut Log) {
        let encoding = self.list_info.encoding;
        if bytes.first() == Some(&0) {
            let message = "the text starts with a NUL, so it is probably a table of several languages, which cannot be read; the name is left out";
            log.add(Rule::NameLanguages, offset, message);
        } else if !encoding.can_decode(bytes) {
            log.add(
                Rule::NameEncoding,
                self.offset,
                format_args!("the text is not valid {encoding}"),
            );
        }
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
        match self.placement {
            Placement::Level { point }
            | Placement::Turned { point, .. }
            | Placement::Symbol { point, .. } => Some(point),
            Placement::Attached { .. } | Placement::Unknown => None,
        }
    }

    /// For turned text, the direction in which it runs, in degrees clockwise from north.
    pub fn angle(&self) -> Option<u16> {
        match self.placement {
            Placement::Turned { angle, .. } => Some(angle),
            _ => None,
        }
    }

    /// Its text, without the tags that the name of a road has. Several names are joined by `; `.
    pub fn text(&self) -> Option<Cow<'a, str>> {
        let text = self.stored_text()?;
        if !self.is_of_a_road() {
            return Some(text);
        }
        Some(text.split(';').map(without_tag).collect::<Vec<_>>().join("; ").into())
    }

    pub(crate) fn is_a_district(&self) -> bool {
        self.is_of_a_road()
            && self.text.is_some_and(|text| text.starts_with(DISTRICT_TAG.as_bytes()))
    }

    /// Whether it is there for roads to refer to as their own name.
    pub(crate) fn is_of_a_street(&self) -> bool {
        let has_text = self.text.is_some_and(|text| !text.is_empty());
        has_text && self.can_be_attached() && self.is_of_a_road() && !self.is_a_district()
    }

    /// The first of a road's names that is neither a route number nor its district.
    pub(crate) fn street_name(&self) -> Option<String> {
        let text = self.stored_text()?;
        let names = text.split(';').filter(|part| !part.starts_with(DISTRICT_TAG));
        names
            .map(|part| without_tag(part).trim())
            .find(|name| !name.is_empty() && !is_route_number(name))
            .map(Into::into)
    }

    /// As a BCP 47 tag, where its character code tells.
    pub(crate) fn language(&self) -> Option<&'static str> {
        self.list_info.encoding.language()
    }

    pub(crate) fn stored_text(&self) -> Option<Cow<'a, str>> {
        Some(self.list_info.encoding.decode(self.text?))
    }

    /// Before it is decoded.
    pub(crate) fn text_bytes(&self) -> Option<&'a [u8]> {
        self.text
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
        bit(self.attributes, IS_VERTICAL)
    }

    pub(crate) fn target(&self) -> Option<Target> {
        match self.placement {
            Placement::Attached { target } => Some(target),
            _ => None,
        }
    }

    pub(crate) fn symbol_placement(&self) -> Option<u16> {
        match self.placement {
            Placement::Symbol { alignment, .. } => Some(alignment),
            _ => None,
        }
    }

    fn is_of_a_road(&self) -> bool {
        self.target() == Some(Target::Road)
    }

    /// Whether it is an attached name that a road or a record can refer to.
    pub(crate) fn can_be_attached(&self) -> bool {
        self.kind() == NameKind::ATTACHED && !self.list_info.is_extra
    }

    /// Whether the disc means it to be drawn. An attached name with no scale flag is only there to be
    /// referred to.
    pub(crate) fn has_a_place(&self) -> bool {
        self.point().is_some() || (self.kind() == NameKind::ATTACHED && !self.scales().is_empty())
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

    /// Lower is more important. Among places, a country comes before a state, and that before the rest;
    /// then a name that is shown at more scales. The disc's own priority field is the same for all.
    pub(crate) fn rank(&self) -> [u8; 2] {
        const COUNTRY: TypeCode = TypeCode(0x131);
        const STATE: TypeCode = TypeCode(0x132);
        if self.topic() != Topic::Place {
            return [0; 2];
        }
        let class = match self.type_code {
            COUNTRY => 0,
            STATE => 1,
            _ => 2,
        };
        [class, self.scales().0.count_zeros() as u8]
    }

    /// Equal for the names of a frame that differ only in where they stand.
    pub(crate) fn likeness(&self) -> impl Hash + Eq + use<'a> {
        (self.text, self.attributes, self.type_code.0, self.deleted, self.is_of_a_road())
    }

    /// Equal for a record and its copy in the other frame.
    pub(super) fn sameness(&self) -> (NameKind, Option<Point>, Option<&'a [u8]>) {
        (self.kind(), self.point(), self.text)
    }

    /// What its `stored` bytes hold beyond its decoded fields, without the offset of its target. A text
    /// that cannot be decoded is among them.
    pub(in crate::kiwi) fn undecoded_bytes(&self, stored: Cursor<'_>) -> Result<Vec<u8>, Fault> {
        let masked = |at, mask: u16| {
            stored.at(at).u16("a word of flags").map(|word| (word & mask).to_be_bytes())
        };
        let mut bytes = [masked(0, 0x7000)?, masked(2, 0x0080)?].concat();
        let mut rest = stored.at(FIXED_LEN);
        Placement::read(self.kind(), &mut rest, &mut Log::default())?;
        match self.placement {
            Placement::Unknown => {}
            Placement::Turned { .. } => {
                bytes.extend([masked(6, u16::MAX)?, masked(12, 0xfe00)?].concat())
            }
            Placement::Attached { .. } => {
                bytes.extend(masked(6, 0xff3f)?);
                bytes.extend(stored.before(rest.offset()).at(10).rest());
            }
            _ => bytes.extend(masked(6, u16::MAX)?),
        }
        if let Some(text) = self.text.filter(|text| self.list_info.encoding.can_decode(text)) {
            let len = rest.size16("the text's size")?.bytes();
            // A NUL that only fills the last word depends on the text's length.
            rest = rest.at(if len <= text.len() + 1 { len } else { text.len() });
        }
        Ok([&bytes, rest.rest()].concat())
    }

    /// The tags of a road's names, such as `1` and `A`, which [`text`](Self::text) leaves out.
    pub(crate) fn tags(&self) -> String {
        let text = self.stored_text().filter(|_| self.is_of_a_road()).unwrap_or_default();
        text.split(';').map(|part| &part[..part.len() - without_tag(part).len()]).collect()
    }

    /// Notes what reads well but may not make sense.
    pub(in crate::kiwi) fn lint(&self, extent: Extent, log: &mut Log) {
        extent.check_holds(self.point().into_iter(), self.offset, log);
        if self.has_a_place() {
            log.scale_flags(self.offset + 2, self.scales(), "the name");
        }
        if let Some(angle @ 360..) = self.angle() {
            log.add(
                Rule::ValueRange,
                self.offset + 12,
                format_args!("the angle is {angle} degrees"),
            );
        }
    }
}

fn without_tag(part: &str) -> &str {
    match part.as_bytes() {
        [tag, b'=', ..] if tag.is_ascii_alphanumeric() => &part[2..],
        _ => part,
    }
}

/// Such as `54`, `C246`, `E 75` or `A3A`.
fn is_route_number(name: &str) -> bool {
    let letters = name.chars().filter(|letter| letter.is_alphabetic()).count();
    name.is_ascii() && letters <= 2 && name.contains(|letter: char| letter.is_ascii_digit())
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

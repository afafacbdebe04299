//! A multilink: a chain of links of one road type.

use super::link::{self, Link};
use crate::kiwi::cursor::{Cursor, Words, bit, bits};
use crate::kiwi::fault::Log;
use crate::kiwi::{Extent, Fault, Point, Rule, Scale, ScaleFlags};

/// A header with every size word and no optional field.
const PLAIN_HEADER_LEN: usize = 16;
const CONNECTION_LEN: usize = 8;
/// The bits of a list's word that leave out the size of node additions, altitudes or regulations.
const OMITS_SIZE: [u32; 3] = [2, 1, 0];
const OMITS_CONNECTIONS: u32 = 3;

/// What kind of road it is, from 0 to 15. Lower is more important, up to 7.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RoadType(pub u8);

impl RoadType {
    /// The meaning of the number, where it is known.
    pub fn name(self) -> Option<&'static str> {
        const NAMES: [&str; 14] = [
            "freeway",
            "urban freeway",
            "highway",
            "throughway",
            "local road",
            "frontage road",
            "residential road",
            "private road",
            "walkway",
            "minor road",
            "ferry",
            "car train",
            "public vehicles only",
            "carpool lane",
        ];
        NAMES.get(usize::from(self.0)).copied()
    }
}

/// What a list says about all of its multilinks.
#[derive(Clone, Copy, Debug)]
pub struct List {
    pub index: u8,
    pub word: u16,
}

impl List {
    pub fn scales(self) -> ScaleFlags {
        ScaleFlags::from_word(self.word)
    }

    pub fn least_header_len(self) -> usize {
        PLAIN_HEADER_LEN - 2 * OMITS_SIZE.iter().filter(|&&index| bit(self.word, index)).count()
    }
}

/// A chain of links of one type (a *multilink*), as a view on the bytes of its frame.
#[derive(Clone, Debug)]
pub struct Road<'a> {
    offset: u64,
    list: List,
    /// Its first word.
    flags: u16,
    attributes: u16,
    link_id: Option<u32>,
    shape: &'a [u8],
    area_offset: Option<Words>,
    name_offset: Option<Words>,
}

impl<'a> Road<'a> {
    /// Reads the multilink that fills `whole`.
    pub(super) fn read(whole: Cursor<'a>, list: List, log: &mut Log) -> Result<Self, Fault> {
        let (mut cursor, offset) = (whole, whole.offset());
        let first = cursor.u16("the multilink's size")?;
        let second = cursor.u16("the multilink's header size")?;
        let nodes = bits(cursor.u16("the number of nodes")?, 10, 0);
        let stated_shape_len = cursor.size12("the shape's size")?.bytes();
        let has_connections = !bit(list.word, OMITS_CONNECTIONS);
        let mut between_len = usize::from(has_connections) * usize::from(nodes) * CONNECTION_LEN;
        for _ in OMITS_SIZE.into_iter().filter(|&index| !bit(list.word, index)) {
            between_len += cursor.size12("the size of a part")?.bytes();
        }
        let attributes = cursor.u16("the road's attributes")?;
        let link_ids =
            bit(attributes, 11).then(|| cursor.array::<6>("the link IDs")).transpose()?;
        cursor.take(if bit(attributes, 9) { 4 } else { 0 }, "the route number")?;
        cursor.take(if bit(attributes, 1) { 2 } else { 0 }, "the guidance offset")?;
        let address_len =
            if bit(second, 15) { cursor.size12("the address size")?.bytes() } else { 0 };

        let (header_len, fields_len) =
            (Words(bits(second, 7, 0).into()).bytes(), whole.len() - cursor.len());
        if !(fields_len..=whole.len()).contains(&header_len) {
            let message = format!(
                "expected a multilink header size of {fields_len} to {} bytes, found {header_len}",
                whole.len()
            );
            return Err(Fault::new(Rule::MultilinkSize, offset + 2, message));
        }
        let shape = link::read_shape(&mut whole.at(header_len), nodes, log)?;

        let address_at = header_len + stated_shape_len.max(shape.len()) + between_len;
        let sum = header_len + stated_shape_len + between_len + address_len;
        // Temporal data and expansions come last, and have no size word.
        let may_go_on = bits(first, 14, 12) != 0;
        if stated_shape_len != shape.len() || sum > whole.len() || (sum < whole.len() && !may_go_on)
        {
            let message = format_args!(
                "the multilink has {} bytes and its shape {}, but its header gives them {sum} and \
                 {stated_shape_len}",
                whole.len(),
                shape.len()
            );
            log.add(Rule::RoadSizes, offset, message);
        }
        let address = whole.at(address_at).up_to(address_len, super::MULTILINK);
        let [area_offset, name_offset] = name_offsets(address).unwrap_or_default();
        Ok(Self {
            offset,
            list,
            flags: first,
            attributes,
            link_id: link_ids.map(|[a, b, c, d, ..]| u32::from_be_bytes([a & 0x3f, b, c, d])),
            shape,
            area_offset,
            name_offset,
        })
    }

    /// Where the multilink starts in its file.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The index of its list, which is its place in the drawing order.
    pub fn list(&self) -> u8 {
        self.list.index
    }

    /// What kind of road it is.
    pub fn road_type(&self) -> RoadType {
        RoadType(bits(self.attributes, 15, 12) as u8)
    }

    /// Whether the delete flag is set.
    pub fn is_deleted(&self) -> bool {
        bit(self.flags, 15)
    }

    /// Whether it is a toll road.
    pub fn is_toll(&self) -> bool {
        bit(self.attributes, 8)
    }

    /// Whether its list's display scale flags permit `scale`.
    pub fn permits(&self, scale: Scale) -> bool {
        self.scales().permits(scale)
    }

    /// Its links in order. Each starts where the one before it ends.
    pub fn links(&self) -> impl Iterator<Item = Link<'a>> + use<'a> {
        let ends = link::nodes(self.shape).skip(1);
        link::nodes(self.shape).zip(ends).map(|(from, to)| Link { from, to: to.point })
    }

    /// Its nodes and intermediate points, in order.
    pub fn points(&self) -> impl Iterator<Item = Point> + use<'a> {
        let first = link::nodes(self.shape).next().map(|node| node.point);
        first.into_iter().chain(self.links().flat_map(|link| link.points().skip(1)))
    }

    /// The ID of its first link.
    pub fn link_id(&self) -> Option<u32> {
        self.link_id
    }

    /// The byte offset of its name in the parcel's name frame.
    pub fn name_offset(&self) -> Option<u32> {
        self.name_offset.map(|words| 2 * words.0)
    }

    /// The byte offset of its district's name in the parcel's name frame.
    pub fn area_offset(&self) -> Option<u32> {
        self.area_offset.map(|words| 2 * words.0)
    }

    /// What is stepped over, each with whether it is there.
    #[cfg(feature = "cli")]
    pub(crate) fn undecoded_fields(&self) -> [(&'static str, bool); 6] {
        [
            ("road temporal", bit(self.flags, 14)),
            ("road extended", bits(self.flags, 13, 12) != 0),
            ("road route number", bit(self.attributes, 9)),
            ("road guidance", bit(self.attributes, 1)),
            ("road altitudes", bit(self.attributes, 0)),
            ("road with omitted fields", bits(self.list.word, 3, 0) != 0),
        ]
    }

    pub(crate) fn scales(&self) -> ScaleFlags {
        self.list.scales()
    }

    /// Notes what reads well but may not make sense.
    pub(in crate::kiwi) fn lint(&self, extent: Extent, log: &mut Log) {
        extent.check_holds(self.points(), self.offset, log);
        if self.points().zip(self.points().skip(1)).all(|(a, b)| a == b) {
            log.add(Rule::Degenerate, self.offset, "the road has no length");
        }
        if self.road_type().name().is_none() {
            let message = format_args!("road type {} is reserved", self.road_type().0);
            log.add(Rule::ReservedBits, self.offset, message);
        }
    }
}

/// The offsets of the area's name and the road's, from the first address record.
fn name_offsets(mut address: Cursor<'_>) -> Option<[Option<Words>; 2]> {
    // Most roads of most frames have none, and a failed read would cost a message.
    if address.len() < 4 {
        return None;
    }
    let mut record = address.record(4, super::MULTILINK, "an address record").ok()?.at(2);
    let flags = record.u16("the address flags").ok()?;
    Some(
        [14, 13]
            .map(|index| bit(flags, index).then(|| record.offset16("a name offset").ok()?)?),
    )
}

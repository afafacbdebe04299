//! A multilink: a chain of links of one road type.

use super::link::{self, Link};
use super::undecoded;
use crate::kiwi::cursor::{Cursor, Scope, Words, bit, bits};
use crate::kiwi::fault::Log;
use crate::kiwi::{Extent, Fault, Point, Rule, Scale, ScaleFlags};

pub(super) const MULTILINK: Scope = Scope("the multilink", Rule::MultilinkSize);

/// A header with every size word and no optional field.
const PLAIN_HEADER_LEN: usize = 16;
const CONNECTION_LEN: usize = 8;
/// A connection record numbers the nodes in nine bits, of which all ones means none.
const MAX_NODES: usize = 511;
/// The bits of a list's word that leave out the size of node additions, altitudes or regulations.
const OMITS_SIZE: [u32; 3] = [2, 1, 0];
const OMITS_CONNECTIONS: u32 = 3;

// The bits beside the multilink's size.
const IS_DELETED: u32 = 15;
const HAS_TEMPORAL_DATA: u32 = 14;
const HAS_EXPANSION: [u32; 2] = [13, 12];
const UNDECODED_BESIDE_SIZE: u16 = 0x7000;
// The bit beside the header's size.
const HAS_ADDRESS: u32 = 15;
// The bits of the attributes.
const HAS_LINK_IDS: u32 = 11;
const HAS_ROUTE_NUMBER: u32 = 9;
const IS_TOLL: u32 = 8;
const HAS_GUIDANCE: u32 = 1;
const HAS_ALTITUDES: u32 = 0;
/// All but the road type, toll, and the bits that say how link IDs and offsets are stored.
const UNDECODED_ATTRIBUTES: u16 = 0x06bd;
// The bits of an address record's flags.
const HAS_AREA_NAME: u32 = 14;
const HAS_ROAD_NAME: u32 = 13;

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

    pub(crate) fn is_ferry(self) -> bool {
        self.0 == 10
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

/// Which of the fields that are stepped over a multilink has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct UndecodedFields {
    pub temporal_data: bool,
    pub expansions: bool,
    pub route_number: bool,
    pub guidance: bool,
    pub altitudes: bool,
    /// Its list leaves out connections, or the size of some part.
    pub omissions: bool,
}

/// A chain of links of one type (a *multilink*), as a view on the bytes of its frame.
#[derive(Clone, Debug)]
pub struct Road<'a> {
    offset: u64,
    /// In bytes.
    pub(crate) len: u32,
    list: List,
    road_type: RoadType,
    is_deleted: bool,
    is_toll: bool,
    pub(crate) undecoded: UndecodedFields,
    link_id: Option<u32>,
    shape: &'a [u8],
    area_offset: Option<Words>,
    name_offset: Option<Words>,
}

/// A multilink's header.
struct Header<'a> {
    size_word: u16,
    header_word: u16,
    nodes: u16,
    shape_len: usize,
    /// Of its connections, node additions, altitudes and regulations, which follow the shape in turn.
    part_lens: [usize; 4],
    attributes: u16,
    link_id: Option<u32>,
    route_number: &'a [u8],
    address_len: usize,
}

impl<'a> Header<'a> {
    fn read(cursor: &mut Cursor<'a>, list: List) -> Result<Self, Fault> {
        let size_word = cursor.u16("the multilink's size")?;
        let header_word = cursor.u16("the multilink's header size")?;
        let nodes = bits(cursor.u16("the number of nodes")?, 10, 0);
        let shape_len = cursor.size12("the shape's size")?.bytes();
        let has_connections = !bit(list.word, OMITS_CONNECTIONS);
        let mut part_lens =
            [usize::from(has_connections) * usize::from(nodes) * CONNECTION_LEN, 0, 0, 0];
        for (len, omits_size) in part_lens[1..].iter_mut().zip(OMITS_SIZE) {
            if !bit(list.word, omits_size) {
                *len = cursor.size12("the size of a part")?.bytes();
            }
        }
        let attributes = cursor.u16("the road's attributes")?;
        let mut link_id = None;
        if bit(attributes, HAS_LINK_IDS) {
            // The top two bits are a direction, and the last word leads to the last link's ID.
            let [a, b, c, d, _, _] = cursor.array("the link IDs")?;
            link_id = Some(u32::from_be_bytes([a & 0x3f, b, c, d]));
        }
        let route_number =
            cursor.take(4 * usize::from(bit(attributes, HAS_ROUTE_NUMBER)), "the route number")?;
        cursor.take(2 * usize::from(bit(attributes, HAS_GUIDANCE)), "the guidance offset")?;
        let address_len = if bit(header_word, HAS_ADDRESS) {
            cursor.size12("the address size")?.bytes()
        } else {
            0
        };
        Ok(Self {
            size_word,
            header_word,
            nodes,
            shape_len,
            part_lens,
            attributes,
            link_id,
            route_number,
            address_len,
        })
    }

    fn len(&self) -> usize {
        Words(bits(self.header_word, 7, 0).into()).bytes()
    }
}

impl<'a> Road<'a> {
    /// Reads the multilink that fills `whole`.
    pub(super) fn read(whole: Cursor<'a>, list: List, log: &mut Log) -> Result<Self, Fault> {
        let (mut cursor, offset) = (whole, whole.offset());
        let header = Header::read(&mut cursor, list)?;
        let Header {
            size_word,
            nodes,
            shape_len: stated_shape_len,
            attributes,
            link_id,
            address_len,
            ..
        } = header;
        let between_len: usize = header.part_lens.iter().sum();
        let undecoded = UndecodedFields {
            temporal_data: bit(size_word, HAS_TEMPORAL_DATA),
            expansions: HAS_EXPANSION.iter().any(|&index| bit(size_word, index)),
            route_number: bit(attributes, HAS_ROUTE_NUMBER),
            guidance: bit(attributes, HAS_GUIDANCE),
            altitudes: bit(attributes, HAS_ALTITUDES),
            omissions: bit(list.word, OMITS_CONNECTIONS)
                || list.least_header_len() < PLAIN_HEADER_LEN,
        };

        let (header_len, fields_len) = (header.len(), whole.len() - cursor.len());
        if !(fields_len..=whole.len()).contains(&header_len) {
            let message = format!(
                "expected a multilink header size of {fields_len} to {} bytes, found {header_len}",
                whole.len()
            );
            return Err(Fault::new(Rule::MultilinkSize, offset + 2, message));
        }
        if link::has_wrapped_steps(
            whole.at(header_len).up_to(stated_shape_len, MULTILINK).rest(),
            nodes,
        ) {
            let message = "a link has 1024 more intermediate points than its 10-bit count says, so \
                its multilink is left out; split it into links of up to 1023";
            return Err(Fault::new(Rule::WrappedCount, offset, message));
        }
        let shape = link::read_shape(&mut whole.at(header_len), nodes, log)?;

        let address_at = header_len + stated_shape_len.max(shape.len()) + between_len;
        let sum = header_len + stated_shape_len + between_len + address_len;
        // Temporal data and expansions come last, and have no size word.
        let may_go_on = undecoded.temporal_data || undecoded.expansions;
        let connections_len = header.part_lens[0];
        if connections_len > 0 && address_at + address_len == whole.len() + connections_len {
            let message = "the multilink has no connection records, though its list does not say that \
                they are left out; each node needs one of 8 bytes";
            log.add(Rule::RoadSizes, offset, message);
        } else if stated_shape_len != shape.len()
            || sum > whole.len()
            || (sum < whole.len() && !may_go_on)
        {
            let message = format_args!(
                "the multilink has {} bytes and its shape {}, but its header gives them {sum} and \
                 {stated_shape_len}",
                whole.len(),
                shape.len()
            );
            log.add(Rule::RoadSizes, offset, message);
        }
        let mut address = whole.at(address_at).up_to(address_len, MULTILINK);
        let [area_offset, name_offset] =
            address_record(&mut address).map_or([None; 2], |first| first.offsets);
        Ok(Self {
            offset,
            len: whole.len() as u32,
            list,
            road_type: RoadType(bits(attributes, 15, 12) as u8),
            is_deleted: bit(size_word, IS_DELETED),
            is_toll: bit(attributes, IS_TOLL),
            undecoded,
            link_id,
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
        self.road_type
    }

    /// Whether the delete flag is set.
    pub fn is_deleted(&self) -> bool {
        self.is_deleted
    }

    /// Whether it is a toll road.
    pub fn is_toll(&self) -> bool {
        self.is_toll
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

    /// Its first node and its last.
    pub(crate) fn ends(&self) -> Option<[Point; 2]> {
        Some([link::nodes(self.shape).next()?.point, link::nodes(self.shape).last()?.point])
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

    /// What its `stored` bytes hold beyond its decoded fields, without offsets and link IDs.
    pub(in crate::kiwi) fn undecoded_bytes(&self, stored: Cursor<'_>) -> Result<Vec<u8>, Fault> {
        let mut after_fields = stored;
        let header = Header::read(&mut after_fields, self.list)?;
        let mut rest = stored.at(header.len() + header.shape_len.max(self.shape.len()));
        // A homemade frame may state parts that it does not have.
        let mut next = |len| {
            let part = rest.up_to(len, MULTILINK);
            rest = rest.at(len);
            part
        };
        let [connections, additions, altitudes, regulations] = header.part_lens.map(&mut next);
        let mut address = next(header.address_len);

        let flags =
            [header.size_word & UNDECODED_BESIDE_SIZE, header.attributes & UNDECODED_ATTRIBUTES];
        let mut bytes = flags.map(u16::to_be_bytes).concat();
        bytes.extend(header.route_number);
        bytes.extend(after_fields.before(stored.at(header.len()).offset()).rest());
        while let Some(record) = address_record(&mut address) {
            bytes.extend(record.other_flags.to_be_bytes().iter().chain(record.rest));
        }
        bytes.extend([address, altitudes, regulations, rest].iter().flat_map(Cursor::rest));
        bytes.extend(undecoded::of_nodes(self.shape, connections, additions)?);
        Ok(bytes)
    }

    pub(super) fn list_word(&self) -> u16 {
        self.list.word
    }

    pub(crate) fn scales(&self) -> ScaleFlags {
        self.list.scales()
    }

    /// Notes what reads well but may not make sense.
    pub(in crate::kiwi) fn lint(&self, extent: Extent, log: &mut Log) {
        extent.check_holds(self.points(), self.offset, log);
        log.scale_flags(self.offset, self.scales(), "the road");
        let nodes = link::nodes(self.shape).count();
        if nodes > MAX_NODES {
            let message = format_args!(
                "the multilink has {nodes} nodes, but the 9 bits that number them in a connection \
                 record wrap after {MAX_NODES}; split it"
            );
            log.add(Rule::ValueRange, self.offset + 4, message);
        }
        if self.points().zip(self.points().skip(1)).all(|(a, b)| a == b) {
            log.add(Rule::Degenerate, self.offset, "the road has no length");
        }
        if self.road_type().name().is_none() {
            let message = format_args!("road type {} is reserved", self.road_type().0);
            log.add(Rule::ReservedBits, self.offset, message);
        }
    }
}

struct AddressRecord<'a> {
    /// Those of the area's name and the road's.
    offsets: [Option<Words>; 2],
    other_flags: u16,
    /// It looks like house numbers.
    rest: &'a [u8],
}

/// Takes the next record of a multilink's address part.
fn address_record<'a>(address: &mut Cursor<'a>) -> Option<AddressRecord<'a>> {
    // Most roads of most frames have none, and a failed read would cost a message.
    if address.len() < 4 {
        return None;
    }
    let mut record = address.record(4, MULTILINK, "an address record").ok()?.at(2);
    let flags = record.u16("the address flags").ok()?;
    let mut offset_if = |flag| {
        if bit(flags, flag) { record.offset16("a name offset").ok()? } else { None }
    };
    let offsets = [offset_if(HAS_AREA_NAME), offset_if(HAS_ROAD_NAME)];
    let other_flags = flags & !(1 << HAS_AREA_NAME | 1 << HAS_ROAD_NAME);
    Some(AddressRecord { offsets, other_flags, rest: record.rest() })
}

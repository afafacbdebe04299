//! Counts what of the format a disc uses. It keeps no name and no position, so an owner can
//! publish it for a disc that may not be copied.

use std::collections::BTreeMap;
use std::fmt;

use crate::kiwi::disc::FrameRef;
use crate::kiwi::map_frame::Layout;
use crate::kiwi::{Item, Name, OneWay, Parcel, Record, Road, Rule, ScaleFlags, TypeCode};
use crate::style::Style;

/// What is counted. The names are JSON keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Heading {
    Frames,
    /// These are sizes in bytes, of which the greatest is kept.
    Largest,
    ListTypes,
    TypeCodes,
    Classes,
    RoadTypes,
    RoadLists,
    NameKinds,
    NameTypes,
    Scales,
    Fields,
    Unlisted,
    Faults,
}

impl Heading {
    pub fn name(self) -> &'static str {
        match self {
            Self::Frames => "frames",
            Self::Largest => "largest_bytes",
            Self::ListTypes => "list_types",
            Self::TypeCodes => "type_codes",
            Self::Classes => "classes",
            Self::RoadTypes => "road_types",
            Self::RoadLists => "road_lists",
            Self::NameKinds => "name_kinds",
            Self::NameTypes => "name_types",
            Self::Scales => "scale_flags",
            Self::Fields => "fields",
            Self::Unlisted => "unlisted_codes",
            Self::Faults => "faults",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Word(&'static str),
    Number(u16),
    /// These have a word for what has them, such as a shape.
    Code(TypeCode, &'static str),
    Flags(&'static str, u8),
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Word(word) => f.write_str(word),
            Self::Number(number) => write!(f, "{number}"),
            Self::Code(code, word) => write!(f, "{code} {word}"),
            Self::Flags(word, flags) => write!(f, "{word} {}", ScaleFlags(flags)),
        }
    }
}

#[derive(Debug, Default)]
pub struct Census(pub BTreeMap<(Heading, Key), u64>);

impl Census {
    pub fn merge(&mut self, other: Self) {
        for (key, number) in other.0 {
            let own = self.0.entry(key).or_default();
            *own = if key.0 == Heading::Largest { number.max(*own) } else { *own + number };
        }
    }

    pub fn add_fault(&mut self, rule: Rule) {
        self.add(Heading::Faults, Key::Word(rule.name()));
    }

    pub fn add_frame(
        &mut self,
        frame: &Parcel<'_>,
        frame_ref: Option<FrameRef<'_>>,
        style: &Style,
    ) {
        // On a disc the index decides, since a homemade frame may not state its layout.
        let stated = frame.header.as_ref().map(|header| header.layout());
        let layout = match frame_ref.map(|frame_ref| frame_ref.layout()).or(stated) {
            None => "without a header",
            Some(Layout::Ordinary) => "ordinary",
            Some(Layout::Integrated(_)) => "integrated",
            Some(Layout::Divided { .. }) => "part of a divided parcel",
        };
        self.add(Heading::Frames, Key::Word(layout));
        if let Some(frame_ref) = frame_ref {
            self.add(Heading::ListTypes, Key::Number(frame_ref.list_type().into()));
        }
        self.note_size("frame", frame.stored_len() as u64);
        frame.faults().iter().for_each(|fault| self.add_fault(fault.rule));
        for item in frame.items() {
            let noun = match item {
                Item::Record(record) => self.add_record(record, frame, style),
                Item::Road(road) => self.add_road(road),
                Item::Name(name) => self.add_name(name),
            };
            self.add(Heading::Scales, Key::Flags(noun, item.scales().0));
            self.note_size(noun, item.stored_len().into());
        }
    }

    fn add(&mut self, heading: Heading, key: Key) {
        *self.0.entry((heading, key)).or_default() += 1;
    }

    fn note_size(&mut self, noun: &'static str, bytes: u64) {
        let largest = self.0.entry((Heading::Largest, Key::Word(noun))).or_default();
        *largest = bytes.max(*largest);
    }

    fn add_fields(&mut self, fields: &[(&'static str, bool)]) {
        fields
            .iter()
            .filter(|field| field.1)
            .for_each(|field| self.add(Heading::Fields, Key::Word(field.0)));
    }

    fn add_record(
        &mut self,
        record: &Record<'_>,
        frame: &Parcel<'_>,
        style: &Style,
    ) -> &'static str {
        let code = Key::Code(record.type_code(), record.shape().name());
        self.add(Heading::TypeCodes, code);
        if !style.lists(record) {
            self.add(Heading::Unlisted, code);
        }
        if let Some(class) = frame.class_of(record) {
            self.add(Heading::Classes, Key::Number(class.0));
        }
        self.add_fields(&[
            ("record deleted", record.is_deleted()),
            ("record underground", record.is_underground()),
            ("record pen-up", record.pen_up_flag),
            ("record multiplier", record.multiplier > 0),
            ("record heights", record.heights().next().is_some()),
            ("record name", record.name_offset().is_some()),
            ("record auxiliary", record.auxiliary().is_some()),
            ("record pointer", record.pointer().is_some()),
            ("record temporal", record.temporal().is_some()),
            ("record extended", record.extended().is_some()),
        ]);
        "record"
    }

    fn add_road(&mut self, road: &Road<'_>) -> &'static str {
        self.add(Heading::RoadTypes, Key::Number(road.road_type().0.into()));
        self.add(Heading::RoadLists, Key::Number(road.list().into()));
        self.add_fields(&[
            ("road deleted", road.is_deleted()),
            ("road toll", road.is_toll()),
            ("road link ID", road.link_id().is_some()),
            ("road name", road.name_offset().is_some()),
            ("road district", road.area_offset().is_some()),
        ]);
        let undecoded = road.undecoded;
        self.add_fields(&[
            ("road temporal", undecoded.temporal_data),
            ("road extended", undecoded.expansions),
            ("road route number", undecoded.route_number),
            ("road guidance", undecoded.guidance),
            ("road altitudes", undecoded.altitudes),
            ("road with omitted fields", undecoded.omissions),
        ]);
        for link in road.links() {
            self.add_fields(&[
                ("link one-way", matches!(link.one_way(), OneWay::Forward | OneWay::Backward)),
                ("link closed", link.one_way() == OneWay::Closed),
                ("link planned", link.is_planned()),
                ("link tunnel", link.is_tunnel()),
                ("link bridge", link.is_bridge()),
            ]);
        }
        "road"
    }

    fn add_name(&mut self, name: &Name<'_>) -> &'static str {
        self.add(Heading::NameKinds, Key::Number(name.kind().0.into()));
        self.add(Heading::NameTypes, Key::Code(name.type_code(), name.topic().name()));
        self.add_fields(&[
            ("name deleted", name.is_deleted()),
            ("name in entry 10", name.entry() == 10),
            ("name vertical", name.is_vertical()),
            ("name beyond ASCII", name.stored_text().is_some_and(|text| !text.is_ascii())),
        ]);
        "name"
    }
}

//! Anything that a parcel holds, as JSON and in words: the same in every command.

pub mod decoded;
mod name;
mod record;
mod road;

use serde::Serialize;

use crate::kiwi::disc::FrameRef;
use crate::kiwi::{Item, Layers, Parcel};

#[derive(Debug, Serialize)]
#[serde(untagged)]
pub enum Attributes {
    Record(record::Attributes),
    Road(road::Attributes),
    Name(name::Attributes),
}

impl Attributes {
    pub fn of(item: Item<'_>) -> Self {
        match item {
            Item::Record(record) => Self::Record(record::Attributes::of(record)),
            Item::Road(road) => Self::Road(road::Attributes::of(road)),
            Item::Name(name) => Self::Name(name::Attributes::of(name)),
        }
    }

    /// Clears what belongs to single points or links, and the byte offsets and link IDs, which say only how
    /// the item is stored.
    pub fn of_the_whole(self) -> Self {
        match self {
            Self::Record(record) => Self::Record(record.of_the_whole()),
            Self::Road(road) => Self::Road(road.of_the_whole()),
            Self::Name(name) => Self::Name(name.of_the_whole()),
        }
    }
}

/// An item with where it was found.
#[derive(Debug, Serialize)]
pub struct Located {
    /// Left out where only the background is read.
    #[serde(skip_serializing_if = "Option::is_none")]
    layer: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    district: Option<String>,
    #[serde(flatten)]
    pub attributes: Attributes,
    type_name: Option<&'static str>,
    offset: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    class: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    level: Option<i8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    parcel: Option<String>,
}

impl Located {
    pub fn of(item: Item<'_>, frame: &Parcel<'_>, frame_ref: Option<&FrameRef<'_>>) -> Self {
        let (type_name, class) = match item {
            Item::Record(record) => (record.type_code().name(), frame.class_of(record)),
            Item::Road(road) => (road.road_type().name(), None),
            Item::Name(name) => (Some(name.topic().name()), None),
        };
        let [name, district] = match item {
            Item::Name(name) => [name.text().map(Into::into), None],
            _ => frame.names_of(item),
        };
        Self {
            layer: (frame.layers() != Layers::BACKGROUND).then(|| item.layer().to_string()),
            name,
            district,
            attributes: Attributes::of(item),
            type_name,
            offset: item.offset(),
            class: class.map(|class| class.0),
            level: frame_ref.map(|frame_ref| frame_ref.level.number.0),
            parcel: frame_ref.map(|frame_ref| frame_ref.parcel_id().to_string()),
        }
    }

    /// With other texts for its name and its district's.
    pub fn named(self, [name, district]: [Option<String>; 2]) -> Self {
        Self { name, district, ..self }
    }

    /// As in `list 9, road of type 3 (throughway), "MAIN ROAD", at byte 120`.
    pub fn in_words(&self, item: Item<'_>) -> String {
        let what = match item {
            Item::Record(record) => {
                format!(
                    "element {}, {} of type {}",
                    record.element(),
                    record.shape().name(),
                    record.type_code()
                )
            }
            Item::Road(road) => {
                format!("list {}, road of type {}", road.list(), road.road_type().0)
            }
            Item::Name(name) => format!("list {}, name of kind {}", name.list(), name.kind().0),
        };
        let meaning = self.type_name.map_or(String::new(), |name| format!(" ({name})"));
        let name = self.name.as_ref().map_or(String::new(), |name| format!(", \"{name}\""));
        format!("{what}{meaning}{name}, at byte {}", self.offset)
    }
}

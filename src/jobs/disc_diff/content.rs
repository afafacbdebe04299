//! Says what of an item is content, and what is only storage.
//!
//! Content has the keys of `inspect --json`. Byte offsets and link IDs are storage and are left out;
//! a name offset is replaced by the text that it leads to.

use std::hash::{Hash, Hasher};

use serde_json::{Map, Value};
use xxhash_rust::xxh3::Xxh3Default;

use crate::jobs::attributes::Attributes;
use crate::kiwi::{Item, Name, Parcel, Point};

/// The keys of a link, which count as keys of its road.
pub const LINK_KEYS: [&str; 4] = ["one_way", "planned", "tunnel", "bridge"];

/// An item, with the frame that holds it.
#[derive(Clone, Copy)]
pub struct FrameItem<'a> {
    pub item: Item<'a>,
    pub frame: &'a Parcel<'a>,
    /// The index of the frame among those of its parcel.
    pub frame_index: usize,
    /// The column and row of the frame within a divided parcel.
    pub part: Option<(u8, u8)>,
    /// Whether it is a name that only holds the text for other items. Those report a change of text.
    pub is_referred_to: bool,
}

/// Hashes of an item, by which its counterpart is found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Digest {
    /// Of its layer and its points. For a name without a point, the text stands in for those.
    pub geometry: u64,
    /// Of all its content besides.
    pub attributes: u64,
}

impl FrameItem<'_> {
    pub fn digest(self) -> Digest {
        let points = self.item.points();
        let text = points.is_empty().then(|| self.name());
        let mut attributes = Xxh3Default::new();
        // Attributes are plain numbers and texts, so serializing them cannot fail.
        attributes.update(&serde_json::to_vec(&self.attributes()).unwrap_or_default());
        (self.frame.names_of(self.item), self.class(), self.pens(), self.tags(), self.undecoded())
            .hash(&mut attributes);
        Digest { geometry: self.hash_with((points, text)), attributes: attributes.finish() }
    }

    /// A hash of what stays the same when the item moves: its layer, its type and its name.
    pub fn kind_hash(self) -> u64 {
        match self.item {
            Item::Record(record) => {
                self.hash_with((record.shape(), record.type_code(), self.name()))
            }
            Item::Road(road) => self.hash_with((road.road_type().0, self.name())),
            Item::Name(name) => {
                // The text of a name without a point is its geometry, so here it is what moves.
                self.hash_with((name.kind().0, name.type_code(), name.point().map(|_| self.name())))
            }
        }
    }

    /// Hashes `value` together with the item's layer and frame.
    pub fn hash_with(self, value: impl Hash) -> u64 {
        let mut hasher = Xxh3Default::new();
        (self.item.layer(), self.part, value).hash(&mut hasher);
        hasher.finish()
    }

    pub fn name(self) -> Option<String> {
        match self.item {
            Item::Name(name) => name.text().map(Into::into),
            _ => self.frame.names_of(self.item).into_iter().next()?,
        }
    }

    /// All of its content, by key. A key that has one value for all links of a road has just that value.
    pub fn content(self) -> Map<String, Value> {
        let Ok(Value::Object(mut content)) = serde_json::to_value(self.attributes()) else {
            return Map::new();
        };
        if let Some(Value::Array(links)) = content.shift_remove("links") {
            for key in LINK_KEYS {
                content.insert(
                    key.into(),
                    one_or_each(links.iter().map(|link| link[key].clone()).collect()),
                );
            }
        }
        let [name, district] = self.frame.names_of(self.item);
        let points: Vec<_> = self.item.points().into_iter().map(|Point { x, y }| [x, y]).collect();
        let further = [
            ("name", name.into()),
            ("district", district.into()),
            ("tags", self.tags().map(Vec::from).into()),
            ("undecoded", self.undecoded().into()),
            ("class", self.class().into()),
            ("pen_down", one_or_each(self.pens().into_iter().map(Value::from).collect())),
            (
                if matches!(self.item, Item::Name(_)) { "point" } else { "points" },
                points.into_iter().map(Value::from).collect(),
            ),
        ];
        content.extend(further.map(|(key, value): (_, Value)| (key.to_owned(), value)));
        content
    }

    /// The tags of a road's name and of its district's, which say what kind of name each part is.
    fn tags(self) -> Option<[String; 2]> {
        let names = self.item.name_offsets().map(|offset| self.frame.names.at(offset?));
        let tags = names.map(|name| name.map(Name::tags).unwrap_or_default());
        tags.iter().any(|tags| !tags.is_empty()).then_some(tags)
    }

    /// In hexadecimal.
    fn undecoded(self) -> Option<String> {
        let bytes = self.frame.undecoded_in(self.item);
        (!bytes.is_empty()).then(|| bytes.iter().map(|byte| format!("{byte:02x}")).collect())
    }

    fn attributes(self) -> Attributes {
        Attributes::of(self.item).without_storage()
    }

    fn class(self) -> Option<u16> {
        let Item::Record(record) = self.item else { return None };
        self.frame.class_of(record).map(|class| class.0)
    }

    /// For each edge of a record, whether it is stroked.
    fn pens(self) -> Vec<bool> {
        let Item::Record(record) = self.item else { return Vec::new() };
        record.vertices().skip(1).map(|vertex| vertex.pen_down).collect()
    }
}

fn one_or_each(mut values: Vec<Value>) -> Value {
    if values.windows(2).all(|pair| pair[0] == pair[1]) {
        values.pop().into()
    } else {
        values.into()
    }
}

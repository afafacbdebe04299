//! Says what of an item is content, and what is only storage.
//!
//! Content has the keys of `inspect --json`. Byte offsets and link IDs are storage and are left out;
//! a name offset is replaced by the text that it leads to.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Map, Value};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use crate::jobs::attributes::Attributes;
use crate::kiwi::{Item, Parcel, Point};

/// The keys of a link, which count as keys of its road.
pub const LINK_KEYS: [&str; 4] = ["one_way", "planned", "tunnel", "bridge"];

/// A longer name is told by its start and a checksum, since thousands of items may refer to it.
const MAX_NAME_LEN: usize = 200;

/// The text and the tags of each name that the items of a frame refer to, by its name offset.
pub struct Texts(FxHashMap<u32, [String; 2]>);

impl Texts {
    pub fn of(frame: &Parcel<'_>) -> Self {
        let offsets: FxHashSet<u32> =
            frame.items().flat_map(Item::name_offsets).flatten().collect();
        let texts = |offset| {
            let name = frame.names.at(offset)?;
            let text = name.text().filter(|_| !name.is_deleted()).unwrap_or_default();
            Some((offset, [shortened(&text), shortened(&name.tags())]))
        };
        Self(offsets.into_iter().filter_map(texts).collect())
    }
}

fn shortened(text: &str) -> String {
    match text.chars().nth(MAX_NAME_LEN) {
        Some(_) => format!("{text:.MAX_NAME_LEN$}… #{:016x}", xxh3_64(text.as_bytes())),
        None => text.to_owned(),
    }
}

/// An item, with the frame that holds it.
#[derive(Clone, Copy)]
pub struct FrameItem<'a> {
    pub item: Item<'a>,
    pub frame: &'a Parcel<'a>,
    pub texts: &'a Texts,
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
        (self.names(), self.class(), self.pens(), self.tags(), self.undecoded())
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
        self.names().into_iter().next()?
    }

    /// Its own name or text, and that of its district.
    pub fn names(self) -> [Option<String>; 2] {
        match self.item {
            Item::Name(name) => [name.text().map(|text| shortened(&text)), None],
            _ => self.referred(0).map(|text| Some(text).filter(|text| !text.is_empty())),
        }
    }

    /// The texts, by `part` 0, or the tags, by 1, of the two names that it refers to.
    fn referred(self, part: usize) -> [String; 2] {
        let texts = self.item.name_offsets().map(|offset| self.texts.0.get(&offset?));
        texts.map(|texts| texts.map(|texts| texts[part].clone()).unwrap_or_default())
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
        // The text of a name is among its attributes already.
        let is_a_name = matches!(self.item, Item::Name(_));
        let [name, district] = self.names().map(|text| text.filter(|_| !is_a_name));
        let points: Vec<_> = self.item.points().into_iter().map(|Point { x, y }| [x, y]).collect();
        let further = [
            ("name", name.into()),
            ("district", district.into()),
            ("tags", self.tags().map(Vec::from).into()),
            ("undecoded", self.undecoded().into()),
            ("class", self.class().into()),
            ("pen_down", one_or_each(self.pens().into_iter().map(Value::from).collect())),
            (
                if is_a_name { "point" } else { "points" },
                points.into_iter().map(Value::from).collect(),
            ),
        ];
        content.extend(further.map(|(key, value): (_, Value)| (key.to_owned(), value)));
        content
    }

    /// The tags of a road's name and of its district's, which say what kind of name each part is.
    fn tags(self) -> Option<[String; 2]> {
        let tags = self.referred(1);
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

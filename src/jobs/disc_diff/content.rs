//! Says what of an item is content, and what is only storage.
//!
//! Content has the keys of `inspect --json`. Byte offsets and link IDs are storage and are left out;
//! a name offset is replaced by the text that it leads to.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Map, Value};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::course::Course;
use crate::jobs::attributes::Attributes;
use crate::kiwi::disc::FrameRef;
use crate::kiwi::{Extent, Item, Layers, Parcel, Point};

/// A longer name is told by its start and a checksum, since thousands of items may refer to it.
const MAX_NAME_LEN: usize = 200;

/// One frame of a site.
pub struct SiteFrame<'a> {
    pub frame: &'a Parcel<'a>,
    pub frame_ref: Option<FrameRef<'a>>,
    /// Where its coordinates count from, in the units of the site.
    pub corner: Point,
    /// Its index among the frames of its side.
    pub index: usize,
    /// The text and the tags of each name that its items refer to, by its name offset.
    texts: FxHashMap<u32, [String; 2]>,
}

impl<'a> SiteFrame<'a> {
    pub fn new(
        frame: &'a Parcel<'a>,
        frame_ref: Option<FrameRef<'a>>,
        corner: Point,
        index: usize,
    ) -> Self {
        let offsets: FxHashSet<u32> =
            frame.items().flat_map(Item::name_offsets).flatten().collect();
        let texts = |offset| {
            let name = frame.names.at(offset)?;
            let text = name.text().filter(|_| !name.is_deleted()).unwrap_or_default();
            Some((offset, [shortened(&text), shortened(&name.tags())]))
        };
        Self {
            frame,
            frame_ref,
            corner,
            index,
            texts: offsets.into_iter().filter_map(texts).collect(),
        }
    }

    /// Unless the site `is_relaid`, an item has to stay in its part of a divided parcel.
    pub fn items(&self, layers: Layers, is_relaid: bool) -> impl Iterator<Item = FrameItem<'_>> {
        let compared = move || self.frame.items().filter(move |item| layers.contains(item.layer()));
        let referred: FxHashSet<u32> = compared().flat_map(Item::name_offsets).flatten().collect();
        let part =
            self.frame_ref.and_then(|frame_ref| frame_ref.parcel_id().part).filter(|_| !is_relaid);
        compared().map(move |item| {
            let is_referred_to = matches!(item, Item::Name(name)
                if name.can_be_attached() && !name.is_deleted() && referred.contains(&name.name_offset()));
            let (course, share) = (Course::of(item, self.corner), self.frame.share.shifted(self.corner));
            let own = FrameItem { item, home: self, course, share, is_referred_to, digest: Digest::default() };
            FrameItem { digest: own.digest(part), ..own }
        })
    }
}

fn shortened(text: &str) -> String {
    match text.chars().nth(MAX_NAME_LEN) {
        Some(_) => format!("{text:.MAX_NAME_LEN$}… #{:016x}", xxh3_64(text.as_bytes())),
        None => text.to_owned(),
    }
}

/// An item, with the frame that holds it.
pub struct FrameItem<'a> {
    pub item: Item<'a>,
    pub home: &'a SiteFrame<'a>,
    /// Both in the units of the site: its points, and what its frame covers.
    pub course: Course,
    pub share: Extent,
    /// Whether it is a name that only holds the text for other items. Those report a change of text.
    pub is_referred_to: bool,
    pub digest: Digest,
}

/// Hashes of an item, by which its counterpart is found. None depends on the start or the end from which
/// it is stored.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Digest {
    /// Of all its content.
    pub whole: u64,
    /// Of its points. For a name without a point, the text stands in for those.
    pub geometry: u64,
    /// Of its layer and its type.
    pub sort: u64,
    /// Of what stays the same when the item moves or is cut: its sort and its name.
    pub kind: u64,
    /// Of its decoded fields, but for those of its course.
    pub fields: u64,
    /// Of the distinct words among its bytes that are not decoded. Some of those come once for each node.
    pub vocabulary: u64,
}

impl FrameItem<'_> {
    fn digest(&self, part: Option<(u8, u8)>) -> Digest {
        fn hash(value: impl Hash) -> u64 {
            let mut hasher = Xxh3Default::new();
            value.hash(&mut hasher);
            hasher.finish()
        }
        let (course, name, place) =
            (self.course.canonical(), self.name(), (self.item.layer(), part));
        let sort = match self.item {
            Item::Record(record) => hash((place, record.shape(), record.type_code())),
            Item::Road(road) => hash((place, road.road_type())),
            Item::Name(own) => hash((place, own.kind(), own.type_code(), own.entry())),
        };
        // The text of a name without a point is its geometry, so there it is what moves.
        let (kind, text) = if course.points.is_empty() {
            (sort, Some(&name))
        } else {
            (hash((sort, &name)), None)
        };
        // Attributes are plain numbers and texts, so serializing them cannot fail.
        let attributes = serde_json::to_vec(&self.attributes()).unwrap_or_default();
        let fields = hash((place, attributes, self.names(), self.class(), self.tags()));
        let undecoded = self.home.frame.undecoded_in(self.item);
        let words: BTreeSet<&[u8]> =
            undecoded.chunks(2).map(|word| word.strip_suffix(&[0]).unwrap_or(word)).collect();
        Digest {
            whole: hash((fields, &course, &undecoded)),
            geometry: hash((place, &course.points, text)),
            sort,
            kind,
            fields,
            vocabulary: hash(words.into_iter().filter(|word| *word != [0]).collect::<Vec<_>>()),
        }
    }

    /// Whether the two could be pieces of one item.
    pub fn agrees_with(&self, other: &FrameItem<'_>) -> bool {
        let key = |own: &FrameItem<'_>| {
            (own.digest.fields, own.digest.vocabulary, own.course.altitudes.first().copied())
        };
        key(self) == key(other)
    }

    pub fn name(&self) -> Option<String> {
        self.names().into_iter().next()?
    }

    /// Its own name or text, and that of its district.
    pub fn names(&self) -> [Option<String>; 2] {
        match self.item {
            Item::Name(name) => [name.text().map(|text| shortened(&text)), None],
            _ => self.referred(0).map(|text| Some(text).filter(|text| !text.is_empty())),
        }
    }

    /// The texts, by `part` 0, or the tags, by 1, of the two names that it refers to.
    fn referred(&self, part: usize) -> [String; 2] {
        let texts = self.item.name_offsets().map(|offset| self.home.texts.get(&offset?));
        texts.map(|texts| texts.map(|texts| texts[part].clone()).unwrap_or_default())
    }

    /// All of its content but its course, by key.
    pub fn content(&self) -> Map<String, Value> {
        let Ok(Value::Object(mut content)) = serde_json::to_value(self.attributes()) else {
            return Map::new();
        };
        // The text of a name is among its attributes already.
        let [name, district] =
            self.names().map(|text| text.filter(|_| !matches!(self.item, Item::Name(_))));
        let undecoded = self.home.frame.undecoded_in(self.item);
        let hex: String = undecoded.iter().map(|byte| format!("{byte:02x}")).collect();
        let further = [
            ("name", name.into()),
            ("district", district.into()),
            ("tags", self.tags().map(Vec::from).into()),
            ("undecoded", Some(hex).filter(|hex| !hex.is_empty()).into()),
            ("class", self.class().into()),
        ];
        content.extend(further.map(|(key, value): (_, Value)| (key.to_owned(), value)));
        content
    }

    /// The tags of a road's name and of its district's, which say what kind of name each part is.
    fn tags(&self) -> Option<[String; 2]> {
        let tags = self.referred(1);
        tags.iter().any(|tags| !tags.is_empty()).then_some(tags)
    }

    fn attributes(&self) -> Attributes {
        Attributes::of(self.item).of_the_whole()
    }

    fn class(&self) -> Option<u16> {
        let Item::Record(record) = self.item else { return None };
        self.home.frame.class_of(record).map(|class| class.0)
    }
}

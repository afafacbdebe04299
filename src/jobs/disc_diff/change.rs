//! What has changed in a parcel.

use std::fmt;

use serde_json::value::RawValue;

use crate::base::geo::LonLat;
use crate::kiwi::{Layers, Point};
use crate::report::{Line, Row};
use crate::runtime::{counted, printable};

/// The row of a parcel has so many lines.
const MAX_LINES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verb {
    Removed,
    Added,
    Changed,
}

impl Verb {
    pub fn name(self) -> &'static str {
        match self {
            Self::Removed => "removed",
            Self::Added => "added",
            Self::Changed => "changed",
        }
    }
}

/// A parcel that differs between two discs. It displays as a heading and a list of its changes, and
/// serializes as the program prints it.
#[derive(Clone, Debug)]
pub struct ParcelChange {
    pub(crate) name: Option<String>,
    pub(crate) verb: Verb,
    pub(crate) place: Option<LonLat>,
    /// What can be said of the parcel as a whole, such as that it is now divided.
    pub(crate) remark: Option<String>,
    pub(crate) changes: Vec<ItemChange>,
    /// The parcel's outline as a GeoJSON feature, if that was asked for and there is a remark.
    pub(crate) feature: Option<Box<RawValue>>,
}

/// A record, road or name that was added, removed or changed. It displays as a sentence.
#[derive(Clone, Debug)]
pub struct ItemChange {
    pub(crate) verb: Verb,
    pub(crate) layer: Layers,
    /// All that is said of it, but for its place.
    pub(crate) sentence: String,
    pub(crate) name: Option<String>,
    /// A point on the item, in parcel units and on a disc in degrees.
    pub(crate) point: Option<Point>,
    pub(crate) place: Option<LonLat>,
    /// Each key that differs, with its old value and its new one as JSON text, which is compact.
    pub(crate) values: Vec<(String, [Box<RawValue>; 2])>,
    /// The points of the old item and of the new one.
    pub(crate) points: [Vec<Point>; 2],
    /// The item as a GeoJSON feature, if that was asked for.
    pub(crate) feature: Option<Box<RawValue>>,
}

impl ParcelChange {
    /// On a disc, its name, such as `level0/1822_2888`. In a folder, it starts with that of its file.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// `added`, `removed` or `changed`.
    pub fn status(&self) -> &'static str {
        self.verb.name()
    }

    /// On a disc, the longitude and latitude of its middle.
    pub fn position(&self) -> Option<[f64; 2]> {
        self.place.map(LonLat::to_array)
    }

    /// Its items that differ. There are none for a parcel that was added or removed, or that is divided
    /// or integrated in another way.
    pub fn changes(&self) -> &[ItemChange] {
        &self.changes
    }

    /// As in `level0/1822_2888 at 24.95312,60.17708`.
    pub(crate) fn title(&self) -> String {
        let name = self.name.as_deref().unwrap_or("the parcel");
        self.place.map_or(name.into(), |place| format!("{name} at {place}"))
    }

    /// The remark, and how many items differ.
    pub(crate) fn summary(&self) -> String {
        let count = (!self.changes.is_empty()).then(|| counted(self.changes.len(), "change"));
        self.remark.iter().cloned().chain(count).collect::<Vec<_>>().join("; ")
    }

    /// Its outline if all of it has changed, and its changed items, as GeoJSON features. There are none
    /// unless the job was asked for [`features`](crate::DiscDiff::features).
    pub fn features(&self) -> impl Iterator<Item = &RawValue> {
        let items = self.changes.iter().map(|change| &change.feature);
        [&self.feature].into_iter().chain(items).filter_map(Option::as_deref)
    }

    /// The changes that read the same but for their places, as the pieces of one street do.
    pub(crate) fn groups(&self) -> impl Iterator<Item = &[ItemChange]> {
        self.changes.chunk_by(|one, other| one.sentence == other.sentence)
    }

    pub(crate) fn to_row(&self) -> Row {
        let line =
            |group: &[ItemChange]| Line { text: group_in_words(group), items: group.len() as u64 };
        let mut row = Row::new(self.status(), true, self.title(), self.summary());
        row.lines = self.groups().take(MAX_LINES).map(line).collect();
        row.untold = self.groups().skip(MAX_LINES).map(|group| group.len() as u64).sum();
        row.rest_in_words =
            |more| (more > 0).then(|| format!("and {}", counted(more, "more change")));
        row
    }

    /// Roughly the memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        const A_POINT: usize = 64;
        const AN_ITEM: usize = 1024;
        let points = |change: &ItemChange| change.points[0].len() + change.points[1].len();
        self.changes.iter().map(|change| AN_ITEM + A_POINT * points(change)).sum()
    }
}

impl ItemChange {
    /// `added`, `removed` or `changed`.
    pub fn change(&self) -> &'static str {
        self.verb.name()
    }

    /// The layer that the item is in.
    pub fn layer(&self) -> Layers {
        self.layer
    }

    /// The item's name or text. For a changed item it is the old one, if there was one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// On a disc, the longitude and latitude of a point on the item.
    pub fn position(&self) -> Option<[f64; 2]> {
        self.place.map(LonLat::to_array)
    }

    /// The keys that differ in a changed item, such as `name`, `scales` or `one_way`. They are those of
    /// the program's `inspect --json`, `order` for a record that is drawn earlier or later, and `undecoded`
    /// for the bytes that bgrender steps over.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.values.iter().map(|(key, _)| key.as_str())
    }
}

/// The sentence of a group that is not empty, with the place of its first item.
fn group_in_words(group: &[ItemChange]) -> String {
    let first = &group[0];
    let place = match (first.place, first.point) {
        (Some(place), _) => Some(format!("at {place}")),
        (None, point) => point.map(|Point { x, y }| format!("at x {x}, y {y}")),
    };
    let sentence = &first.sentence;
    match (group.len(), place) {
        (1, None) => sentence.clone(),
        (1, Some(place)) => format!("{sentence}, {place}"),
        (count, None) => format!("{sentence}, {count} times"),
        (count, Some(place)) => format!("{sentence}, {count} times, first {place}"),
    }
}

impl fmt::Display for ItemChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(group_in_words(std::slice::from_ref(self))))
    }
}

impl fmt::Display for ParcelChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}", self.status(), self.title(), self.summary())?;
        self.groups().map(group_in_words).try_for_each(|line| write!(f, "\n  {}", printable(line)))
    }
}

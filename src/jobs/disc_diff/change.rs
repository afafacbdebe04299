//! What has changed in a parcel, for programs and in words.

use std::fmt;

use serde_json::Value;

use super::content::LINK_KEYS;
use crate::base::geo::LonLat;
use crate::kiwi::{Layers, Point, Shape};
use crate::runtime::{counted, printable};

/// In words, a longer value is only said to have changed.
const MAX_VALUE_LEN: usize = 60;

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

/// A parcel that differs between two discs. It displays as a heading and a list of its changes.
#[derive(Clone, Debug)]
pub struct ParcelChange {
    pub(crate) name: Option<String>,
    pub(crate) verb: Verb,
    pub(crate) place: Option<LonLat>,
    /// What can be said of the parcel as a whole, such as that it is now divided.
    pub(crate) remark: Option<String>,
    pub(crate) changes: Vec<ItemChange>,
    /// The parcel's outline as a GeoJSON feature, if that was asked for and there is a remark.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the program writes it out"))]
    pub(crate) feature: Option<Value>,
}

/// A record, road or name that was added, removed or changed. It displays as a sentence.
#[derive(Clone, Debug)]
pub struct ItemChange {
    pub(crate) verb: Verb,
    pub(crate) layer: Layers,
    /// What kind of item it is, as in `road (throughway)`.
    pub(crate) noun: String,
    pub(crate) name: Option<String>,
    /// A point on the item, in parcel units and on a disc in degrees.
    pub(crate) point: Option<Point>,
    pub(crate) place: Option<LonLat>,
    /// Each key that differs, with its old value and its new one.
    pub(crate) values: Vec<(String, [Value; 2])>,
    pub(crate) shape: Shape,
    /// The points of the old item and of the new one.
    pub(crate) points: [Vec<Point>; 2],
    /// The item as a GeoJSON feature, if that was asked for.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the program writes it out"))]
    pub(crate) feature: Option<Value>,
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

    /// A line for each of the first `most` groups of changes that read the same, and one that counts
    /// the rest.
    pub(crate) fn lines(&self, most: usize) -> Vec<String> {
        let listed: Vec<_> = self.changes.chunk_by(ItemChange::reads_as).take(most).collect();
        let more = self.changes.len() - listed.iter().map(|group| group.len()).sum::<usize>();
        let rest = (more > 0).then(|| format!("and {}", counted(more, "more change")));
        listed.into_iter().map(group_in_words).chain(rest).collect()
    }

    /// Roughly the memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        const VALUES_A_POINT: usize = 4;
        let points = |change: &ItemChange| change.points[0].len() + change.points[1].len() + 4;
        self.changes.iter().map(points).sum::<usize>() * VALUES_A_POINT * size_of::<Value>()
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

    /// Whether the two read the same but for their places, as the pieces of one street do.
    pub(crate) fn reads_as(&self, other: &Self) -> bool {
        self.sentence() == other.sentence()
    }

    /// All but the place, as in `changed road (walkway) "A": name from "A" to "B"`.
    pub(crate) fn sentence(&self) -> String {
        let name = self.name.as_ref().map_or(String::new(), |name| format!(" \"{name}\""));
        let values: Vec<String> =
            self.values.iter().map(|(key, values)| key_in_words(key, values)).collect();
        let colon = if values.is_empty() { "" } else { ": " };
        format!("{} {}{name}{colon}{}", self.verb.name(), self.noun, values.join("; "))
    }
}

/// The sentence of a group that is not empty, with the place of its first item.
pub fn group_in_words(group: &[ItemChange]) -> String {
    let first = &group[0];
    let place = match (first.place, first.point) {
        (Some(place), _) => Some(format!("at {place}")),
        (None, point) => point.map(|Point { x, y }| format!("at x {x}, y {y}")),
    };
    let sentence = first.sentence();
    match (group.len(), place) {
        (1, None) => sentence,
        (1, Some(place)) => format!("{sentence}, {place}"),
        (count, None) => format!("{sentence}, {count} times"),
        (count, Some(place)) => format!("{sentence}, {count} times, first {place}"),
    }
}

fn key_in_words(key: &str, values: &[Value; 2]) -> String {
    if let Some((first, differing, count)) =
        differing_links(values).filter(|_| LINK_KEYS.contains(&key))
    {
        return format!("{} on {differing} of its {count} links", key_in_words(key, &first));
    }
    let [old, new] = values.each_ref().map(|value| match value {
        Value::Null => "none".into(),
        Value::Array(list) if list.is_empty() => "none".into(),
        Value::Number(code) if key == "type_code" => format!("{:#x}", code.as_u64().unwrap_or(0)),
        value => value.to_string(),
    });
    match key {
        "order" => "its place in the drawing order".into(),
        "undecoded" => "its bytes that are not decoded".into(),
        "points" | "point" => format!("its {key}"),
        _ if old.len().max(new.len()) > MAX_VALUE_LEN => format!("its {key}"),
        _ => format!("{key} from {old} to {new}"),
    }
}

/// Where a key has a value for each link, and all links that differ have changed in one way: that
/// change, the number of those links, and the number of all.
fn differing_links(values: &[Value; 2]) -> Option<([Value; 2], usize, usize)> {
    let count = values.iter().find_map(Value::as_array)?.len();
    let [old, new] = values.each_ref().map(|value| match value {
        Value::Array(each) => each.clone(),
        one => vec![one.clone(); count],
    });
    let differing: Vec<_> = old.iter().zip(&new).filter(|(old, new)| old != new).collect();
    let first = *differing.first()?;
    (old.len() == new.len() && differing.iter().all(|&other| other == first))
        .then(|| ([first.0.clone(), first.1.clone()], differing.len(), count))
}

impl fmt::Display for ItemChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(group_in_words(std::slice::from_ref(self))))
    }
}

impl fmt::Display for ParcelChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}", self.status(), self.title(), self.summary())?;
        self.lines(usize::MAX).iter().try_for_each(|line| write!(f, "\n  {}", printable(line)))
    }
}

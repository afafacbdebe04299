//! What has changed in a parcel.

use std::collections::BTreeMap;
use std::fmt;

use serde_json::Value;
use serde_json::value::{RawValue, to_raw_value};

use super::causes::{Cause, Gravity, Noun, Tally};
use super::content::FrameItem;
use super::difference::Difference;
use super::sites::Site;
use super::{json, words};
use crate::base::geo::LonLat;
use crate::jobs::export::geojson::feature;
use crate::kiwi::{Layers, Point, Scale};
use crate::report::{Line, Row};
use crate::runtime::{counted, printable};

/// The row of a parcel has so many lines.
pub const MAX_LINES: usize = 100;
/// Where one cause would take more lines than this in a parcel, it takes one.
const MAX_LINES_A_CAUSE: usize = 30;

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

    pub fn gravity(self) -> Gravity {
        match self {
            Self::Removed => Gravity::Removed,
            Self::Added => Gravity::Added,
            Self::Changed => Gravity::Changed,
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
    /// What can be said of the parcel as a whole, such as that it has lost a part.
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
    pub(super) distance: Option<u32>,
    /// There is at least one, and the gravest comes first.
    pub(super) causes: Vec<Cause>,
    /// As in `OLD STREET to NEW STREET`, if it was renamed.
    renaming: Option<String>,
    /// If its one-way flags have changed: the old and the new one-way edges, each in the direction of its traffic.
    pub(super) flows: [Vec<[Point; 2]>; 2],
    /// A scale that shows it in only one of the versions.
    pub(super) telling_scale: Option<Scale>,
}

/// The changes that one line tells of.
pub struct Group<'a> {
    pub cause: &'a Cause,
    /// They read the same but for their places, as the pieces of one street do, unless the group `is_summed`.
    pub items: Vec<&'a ItemChange>,
    pub is_summed: bool,
}

impl ParcelChange {
    /// On a disc, its name, such as `level0/1822_2888`. In a folder, it starts with that of its file. Parcels
    /// that the two discs integrate in other ways are one, under the name of the first new one.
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

    /// Its items that differ. There are none for a parcel that was added or removed.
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

    /// What has happened to it as a whole.
    pub(super) fn own_cause(&self) -> Option<Cause> {
        let verb =
            if self.verb == Verb::Changed { "changed outside the items" } else { self.verb.name() };
        self.remark.as_ref().map(|_| Cause::new(self.verb.gravity(), Noun::Parcel, verb))
    }

    pub(super) fn gravity(&self) -> Gravity {
        let of_items = self.changes.iter().map(|change| change.causes[0].gravity);
        of_items
            .chain(self.own_cause().map(|cause| cause.gravity))
            .min()
            .unwrap_or(Gravity::Changed)
    }

    /// The gravest comes first.
    pub(super) fn groups(&self) -> Vec<Group<'_>> {
        let mut by_cause: BTreeMap<&Cause, Vec<&ItemChange>> = BTreeMap::new();
        self.changes
            .iter()
            .for_each(|change| by_cause.entry(&change.causes[0]).or_default().push(change));
        let mut groups = Vec::new();
        for (cause, items) in by_cause {
            let alike = items.chunk_by(|one, other| one.sentence == other.sentence);
            let most = if cause.gravity == Gravity::Nudged { 1 } else { MAX_LINES_A_CAUSE };
            if alike.clone().count() > most {
                groups.push(Group { cause, items, is_summed: true });
            } else {
                groups.extend(alike.map(|items| Group {
                    cause,
                    items: items.to_vec(),
                    is_summed: false,
                }));
            }
        }
        groups
    }

    pub(crate) fn to_row(&self) -> Row {
        let groups = self.groups();
        let line =
            |group: &Group<'_>| Line { text: group.to_string(), items: group.items.len() as u64 };
        let mut row = Row::new(self.status(), true, self.title(), self.summary());
        // The summary has one line for all that rounding has done.
        row.is_in_text = self.gravity() < Gravity::Nudged;
        row.lines = groups.iter().take(MAX_LINES).map(line).collect();
        row.untold = groups.iter().skip(MAX_LINES).map(|group| group.items.len() as u64).sum();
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
    /// Takes the old item, the new one, or both with their `difference`.
    pub(super) fn new(
        site: &Site<'_>,
        items: [Option<&FrameItem<'_>>; 2],
        difference: &Difference,
        makes_feature: bool,
    ) -> Option<Self> {
        let (verb, own) = match items {
            [Some(_), Some(new)] => (Verb::Changed, new),
            [None, new] => (Verb::Added, new?),
            [old, None] => (Verb::Removed, old?),
        };
        let (item, frame_ref, name) =
            (own.item, own.home.frame_ref, items.into_iter().find_map(|own| own?.name()));
        let level = site.first().and_then(|parcel| Some(parcel.on_disc.as_ref()?.0));
        let as_text = |(key, [old, new]): &(String, [Value; 2])| {
            Some((key.clone(), [to_raw_value(old).ok()?, to_raw_value(new).ok()?]))
        };
        let is_renamed = difference.of("name").or(difference.of("text")).is_some();
        let name_of =
            |own: Option<&FrameItem<'_>>| own.and_then(FrameItem::name).unwrap_or("none".into());
        let is_in_use = |scale: &Scale| {
            level.is_none_or(|level| level.scales.iter().any(|(own, _)| own == scale))
        };
        let point = item.place();
        let mut change = Self {
            verb,
            layer: item.layer(),
            sentence: words::sentence(verb, item, name.as_deref(), difference),
            causes: words::causes(verb, item, name.is_some(), difference, level),
            name,
            point: point
                .map(|Point { x, y }| Point { x: own.home.corner.x + x, y: own.home.corner.y + y }),
            place: frame_ref
                .map(|frame| point.map_or(frame.bounds().centre(), |point| frame.lon_lat(point))),
            values: difference.values.iter().filter_map(as_text).collect(),
            points: items.map(|own| own.map(|own| own.course.points.clone()).unwrap_or_default()),
            feature: None,
            distance: difference.distance,
            renaming: is_renamed.then(|| items.map(name_of).join(" to ")),
            flows: items.map(|own| {
                own.filter(|_| difference.of("one_way").is_some())
                    .into_iter()
                    .flat_map(|own| own.course.flows())
                    .collect()
            }),
            telling_scale: difference.of("scales").and_then(|values| {
                words::lost_and_gained(values).concat().into_iter().find(is_in_use)
            }),
        };
        if makes_feature {
            change.feature = json::item_feature(
                &change,
                feature(item, own.home.frame, frame_ref.as_ref()),
                own.names(),
            );
        }
        Some(change)
    }

    pub(super) fn is_only_a_move(&self) -> bool {
        self.causes[0].gravity >= Gravity::Moved
    }

    /// What a summary says of it.
    pub(super) fn example(&self, cause: &Cause) -> Option<&str> {
        self.renaming
            .as_deref()
            .filter(|_| cause.verb == words::RENAMED)
            .or(self.name())
            .filter(|text| !text.is_empty())
    }

    /// If its points have moved and still pair up, how far: the most units in x or in y.
    pub fn distance(&self) -> Option<u32> {
        self.distance
    }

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
fn group_in_words(group: &[&ItemChange]) -> String {
    let first = group[0];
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

impl fmt::Display for Group<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_summed {
            return f.write_str(&group_in_words(&self.items));
        }
        let mut tally = Tally::default();
        self.items.iter().for_each(|change| tally.add_item(self.cause, change));
        f.write_str(&tally.in_words(self.cause, None))
    }
}

impl fmt::Display for ItemChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(group_in_words(&[self])))
    }
}

impl fmt::Display for ParcelChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}", self.status(), self.title(), self.summary())?;
        self.groups().iter().try_for_each(|line| write!(f, "\n  {}", printable(line)))
    }
}

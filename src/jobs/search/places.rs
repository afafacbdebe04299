//! A name is stored for each road, parcel and level. This keeps one result for each place.

use std::collections::BTreeMap;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use rustc_hash::FxHashMap;

use super::hit::Hit;
use super::query::Fit;
use super::results::{SearchMatch, SearchResults};
use crate::base::geo::{Bounds, LonLat};
use crate::kiwi::Topic;

/// Keeps a search for one letter within its memory. As many again are kept of whole matches.
const MAX_RESULTS: usize = 50_000;
/// In the index, each name has a strip of this many degrees to itself, so one tree serves all names.
const STRIP_WIDTH: f64 = 2048.0;

/// A name in small letters with its topic, by the order in which it was first found.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct NameNumber(usize);

/// A place, by the order in which it was first found.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PlaceNumber(usize);

#[derive(Default)]
pub struct Places {
    names: FxHashMap<(String, Topic), NameNumber>,
    /// The first hit of each place, with the extent of them all.
    places: BTreeMap<PlaceNumber, (NameNumber, Hit)>,
    by_extent: RTree<GeomWithData<Rectangle<[f64; 2]>, PlaceNumber>>,
    found: usize,
    /// Whether places were left out, past the limit.
    is_cut: bool,
}

impl Places {
    pub(super) fn add(&mut self, hit: Hit) {
        let (key, count) = ((hit.name.to_lowercase(), hit.topic), self.places.len());
        let is_full =
            count >= MAX_RESULTS && hit.fit > Fit::WithDistrict || count >= 2 * MAX_RESULTS;
        let known = self.names.get(&key).copied();
        if let Some(name) = known
            && let Some(first) = self.first_like(name, &hit, None)
        {
            self.extend(name, first, hit);
        } else if is_full {
            self.is_cut = true;
        } else {
            let next_name = NameNumber(self.names.len());
            let name = *self.names.entry(key).or_insert(next_name);
            self.found += 1;
            self.insert(PlaceNumber(self.found), name, hit);
        }
    }

    fn extend(&mut self, name: NameNumber, number: PlaceNumber, hit: Hit) {
        let Some(mut place) = self.remove(number) else { return };
        join(&mut place, hit);
        // It may have closed the gap between two parts of one road or lake.
        while let Some(part) =
            self.first_like(name, &place, Some(number)).and_then(|next| self.remove(next))
        {
            join(&mut place, part);
        }
        self.insert(number, name, place);
    }

    /// The first place of that name which `hit` belongs to, among those found `after` a given one.
    fn first_like(
        &self,
        name: NameNumber,
        hit: &Hit,
        after: Option<PlaceNumber>,
    ) -> Option<PlaceNumber> {
        // Twice the gap is safe against the rounding of a far strip.
        let [least, greatest] = corners(name, hit.extent.grown(2.0 * max_gap(hit.topic)));
        let near =
            self.by_extent.locate_in_envelope_intersecting(&AABB::from_corners(least, greatest));
        let is_like = |number: &PlaceNumber| {
            Some(*number) > after
                && self
                    .places
                    .get(number)
                    .is_some_and(|(own, place)| *own == name && is_one_place(place, hit))
        };
        near.map(|entry| entry.data).filter(is_like).min()
    }

    fn insert(&mut self, number: PlaceNumber, name: NameNumber, place: Hit) {
        self.by_extent.insert(index_entry(number, name, &place));
        self.places.insert(number, (name, place));
    }

    fn remove(&mut self, number: PlaceNumber) -> Option<Hit> {
        let (name, place) = self.places.remove(&number)?;
        self.by_extent.remove(&index_entry(number, name, &place));
        Some(place)
    }

    pub fn into_results(self) -> SearchResults {
        // A guess is listed only for a name that has no known place.
        let mut is_placed = vec![false; self.names.len()];
        self.places.values().for_each(|(name, place)| is_placed[name.0] |= !place.is_guessed);
        let listed = self
            .places
            .into_values()
            .filter(|(name, place)| !(place.is_guessed && is_placed[name.0]));
        let mut places: Vec<Hit> = listed.map(|(_, place)| place).collect();
        places.sort_by(|a, b| {
            (a.fit, a.topic, &a.name, &a.district).cmp(&(b.fit, b.topic, &b.name, &b.district))
        });
        let rounded = |LonLat { lon, lat }| [lon, lat].map(|degrees| (degrees * 1e5).round() / 1e5);
        let found = |place: Hit| SearchMatch {
            name: place.name,
            kind: place.topic.name(),
            district: place.district,
            at: place.at.map(rounded),
            point: place.point,
            level: place.level,
            is_approximate: place.is_guessed,
        };
        SearchResults {
            matches: places.into_iter().map(found).collect(),
            is_complete: !self.is_cut,
            nearest: Vec::new(),
            omits_house_number: false,
        }
    }
}

fn corners(name: NameNumber, Bounds { west, south, east, north }: Bounds) -> [[f64; 2]; 2] {
    let strip = STRIP_WIDTH * name.0 as f64;
    [[strip + west, south], [strip + east, north]]
}

fn index_entry(
    number: PlaceNumber,
    name: NameNumber,
    place: &Hit,
) -> GeomWithData<Rectangle<[f64; 2]>, PlaceNumber> {
    let [least, greatest] = corners(name, place.extent);
    GeomWithData::new(Rectangle::from_corners(least, greatest), number)
}

/// In degrees. Two towns of one name lie far apart; two branches of a shop may not.
fn max_gap(topic: Topic) -> f64 {
    match topic {
        Topic::Place => 0.05,
        Topic::Route => 0.5,
        Topic::Road => 0.02,
        Topic::Area => 0.002,
        Topic::Facility => 0.0005,
    }
}

fn is_one_place(a: &Hit, b: &Hit) -> bool {
    let gap = max_gap(a.topic);
    let (own, other) = (a.extent, b.extent);
    let is_near = own.west <= other.east + gap
        && other.west <= own.east + gap
        && own.south <= other.north + gap
        && other.south <= own.north + gap;
    // Only a road states its district; the others have that of a road nearby.
    is_near
        && a.is_guessed == b.is_guessed
        && (a.topic != Topic::Road
            || a.district.as_ref().zip(b.district.as_ref()).is_none_or(|(a, b)| a == b))
}

fn join(place: &mut Hit, part: Hit) {
    place.fit = place.fit.min(part.fit);
    // A coarser level is too vague to say how far the place extends.
    if part.level == place.level {
        place.extent = place.extent.union(part.extent);
    }
    place.district = place.district.take().or(part.district);
}

//! A name is stored for each road, parcel and level. This keeps one result for each place.

use rustc_hash::FxHashMap;

use super::hit::Hit;
use super::query::Fit;
use crate::base::geo::LonLat;
use crate::kiwi::{Point, Topic};

/// Keeps a search for one letter within its memory. As many again are kept of whole matches.
const MAX_RESULTS: usize = 50_000;

/// What a search found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchResults {
    /// The best first, and among equals the more important kinds.
    pub matches: Vec<SearchMatch>,
    /// False if there were too many to list, or damage may hide some.
    pub is_complete: bool,
    /// If there is no match, the few names that come nearest.
    pub nearest: Vec<String>,
}

/// One place that has a matching name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchMatch {
    /// As the disc spells it.
    pub name: String,
    /// `place`, `route`, `road`, `area` or `facility`.
    pub kind: &'static str,
    /// A road's own district, or that of a road nearby.
    pub district: Option<String>,
    /// Longitude and latitude; `None` in a loose parcel.
    pub at: Option<[f64; 2]>,
    /// In the units of its parcel.
    pub point: Point,
    /// The level of the disc that it was found on.
    pub level: Option<i8>,
}

#[derive(Default)]
pub struct Places {
    /// The first hit of each place, with the extent of them all, by name and topic.
    places: FxHashMap<(String, Topic), Vec<Hit>>,
    count: usize,
    /// Whether places were left out, past the limit.
    is_cut: bool,
}

impl Places {
    pub(super) fn add(&mut self, hit: Hit) {
        let key = (hit.name.to_lowercase(), hit.topic);
        let is_full = self.count >= MAX_RESULTS && hit.fit > Fit::WithDistrict
            || self.count >= 2 * MAX_RESULTS;
        if is_full && !self.places.contains_key(&key) {
            self.is_cut = true;
            return;
        }
        let places = self.places.entry(key).or_insert_with(|| Vec::with_capacity(1));
        let Some(first) = places.iter().position(|place| is_one_place(place, &hit)) else {
            if is_full {
                self.is_cut = true;
            } else {
                self.count += 1;
                places.push(hit);
            }
            return;
        };
        join(&mut places[first], hit);
        // It may have closed the gap between two parts of one road or lake.
        while let Some(next) =
            (first + 1..places.len()).find(|&next| is_one_place(&places[first], &places[next]))
        {
            let part = places.remove(next);
            join(&mut places[first], part);
            self.count -= 1;
        }
    }

    pub fn into_results(self) -> SearchResults {
        // A guess is listed only for a name that has no known place.
        let without_guesses = |mut places: Vec<Hit>| {
            if places.iter().any(|place| !place.is_guessed) {
                places.retain(|place| !place.is_guessed);
            }
            places
        };
        let mut places: Vec<Hit> = self.places.into_values().flat_map(without_guesses).collect();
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
        };
        SearchResults {
            matches: places.into_iter().map(found).collect(),
            is_complete: !self.is_cut,
            nearest: Vec::new(),
        }
    }
}

fn is_one_place(a: &Hit, b: &Hit) -> bool {
    // In degrees. Two towns of one name lie far apart; two branches of a shop may not.
    let gap = match a.topic {
        Topic::Place => 0.05,
        Topic::Route => 0.5,
        Topic::Road => 0.02,
        Topic::Area => 0.002,
        Topic::Facility => 0.0005,
    };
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

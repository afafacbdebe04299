//! The matching names of one frame, each with a point and a district.

use std::cell::LazyCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fold::Folded;
use super::query::{Fit, Query};
use super::sieve::Candidate;
use crate::base::geo::{Bounds, LonLat};
use crate::kiwi::disc::FrameRef;
use crate::kiwi::{CELL_UNITS, Item, Parcel, Point, Topic};

/// A point takes the district of a road that is at most this many units away.
const DISTRICT_REACH: f64 = 1024.0;
/// How many of a frame's road points are considered for that.
const MAX_DISTRICT_POINTS: usize = 4096;
/// A point stays this many units inside its parcel, so that `--at` finds it after rounding.
const INSET: f64 = 3.0;
/// What a loose parcel's cell is taken to span, only to tell near from far.
const LOOSE_CELL_DEGREES: f64 = 1.0 / 32.0;

#[derive(Clone, Debug)]
pub struct Hit {
    pub name: String,
    pub fit: Fit,
    pub topic: Topic,
    pub district: Option<String>,
    /// In parcel units, and on a disc in degrees too.
    pub point: Point,
    pub at: Option<LonLat>,
    pub level: Option<i8>,
    /// Around what it names, widened by what a coarse level may be off by.
    pub extent: Bounds,
    /// Nothing refers to the name, so its point is only the middle of its frame.
    pub is_guessed: bool,
}

/// With `bounds`, only what has a point in them.
pub fn in_frame(
    frame: &Parcel<'_>,
    frame_ref: Option<FrameRef<'_>>,
    matches: &[Candidate<'_>],
    query: &Query,
    bounds: Option<Bounds>,
) -> Vec<Hit> {
    if matches.is_empty() {
        return Vec::new();
    }
    let (whole, place) = (frame.whole(), FramePlace { frame, frame_ref, query, bounds });
    let mut attached: FxHashMap<u32, Vec<&Candidate<'_>>> = FxHashMap::default();
    for found in
        matches.iter().filter(|found| found.record.point().is_none() && found.record.entry() == 2)
    {
        attached.entry(found.record.name_offset()).or_default().push(found);
    }
    let district_points = LazyCell::new(|| {
        let roads =
            whole.roads.iter().filter(|road| road.area_offset().is_some() && !road.is_deleted());
        let points = roads.flat_map(|road| road.points().map(move |point| (point, road)));
        points.take(MAX_DISTRICT_POINTS).collect::<Vec<_>>()
    });
    let district_at = |point: Point| {
        let distances = district_points.iter().map(|(other, road)| (point.distance(*other), road));
        let (_, road) =
            distances.filter(|near| near.0 <= DISTRICT_REACH).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let [_, district] = whole.names_of(Item::Road(road));
        district
    };

    let (mut hits, mut of_roads) = (Vec::new(), FxHashSet::default());
    for item in whole.live_items() {
        let named = item.name_offsets()[0].and_then(|offset| attached.get(&offset));
        for found in named.into_iter().flatten() {
            let district = |point| match (item, whole.names_of(item)) {
                (Item::Road(_), [_, district]) => district,
                _ => district_at(point),
            };
            hits.extend(place.hit(found, item.middle(), &item.points(), district));
            if found.record.topic() == Topic::Road {
                of_roads.insert(found.name.to_lowercase());
            }
        }
    }
    // A road's labels only repeat its name.
    let is_new = |found: &&Candidate<'_>| {
        !matches!(found.record.topic(), Topic::Road | Topic::Route)
            || !of_roads.contains(&found.name.to_lowercase())
    };
    for found in matches.iter().filter(is_new) {
        hits.extend(place.hit(found, None, found.record.point().as_slice(), district_at));
    }
    // A name that nothing refers to is on the disc all the same, somewhere in this frame.
    let referred: FxHashSet<u32> = whole.items().flat_map(Item::name_offsets).flatten().collect();
    for found in matches.iter().filter(|found| found.record.can_be_attached()) {
        if !referred.contains(&found.record.name_offset()) && !found.record.is_a_district() {
            let hit = place.hit(found, None, &[place.middle()], |_| None);
            hits.extend(hit.map(|hit| Hit { is_guessed: true, ..hit }));
        }
    }
    hits
}

struct FramePlace<'a> {
    frame: &'a Parcel<'a>,
    frame_ref: Option<FrameRef<'a>>,
    query: &'a Query,
    bounds: Option<Bounds>,
}

impl FramePlace<'_> {
    fn hit(
        &self,
        found: &Candidate<'_>,
        middle: Option<Point>,
        points: &[Point],
        district: impl Fn(Point) -> Option<String>,
    ) -> Option<Hit> {
        let at = |point: Point| self.frame_ref.map(|frame_ref| frame_ref.lon_lat(point));
        let is_wanted =
            |point: &Point| self.bounds.zip(at(*point)).is_none_or(|(bounds, at)| bounds.holds(at));
        let point = middle
            .into_iter()
            .chain(points.iter().copied())
            .map(|point| self.inset(point))
            .find(is_wanted)?;
        let district = district(point);
        if !found.left.is_empty()
            && !self.query.missing_from(&Folded::of(district.as_ref()?), found.left).is_empty()
        {
            return None;
        }
        Some(Hit {
            name: found.name.clone(),
            fit: found.fit,
            topic: found.record.topic(),
            district,
            point,
            at: at(point),
            level: self.frame_ref.map(|frame_ref| frame_ref.level.number()),
            extent: points.iter().map(|&point| self.around(point)).reduce(Bounds::union)?,
            is_guessed: false,
        })
    }

    fn middle(&self) -> Point {
        let share = self.frame.share;
        Point {
            x: share.west.midpoint(share.east) as i32,
            y: share.south.midpoint(share.north) as i32,
        }
    }

    fn inset(&self, Point { x, y }: Point) -> Point {
        let share = self.frame.share;
        let within =
            |at: i32, low: f64, high: f64| f64::from(at).max(low + INSET).min(high - INSET) as i32;
        Point { x: within(x, share.west, share.east), y: within(y, share.south, share.north) }
    }

    fn around(&self, point: Point) -> Bounds {
        const SLACK: f64 = 16.0;
        let loose = |units: f64| units / f64::from(CELL_UNITS) * LOOSE_CELL_DEGREES;
        let lon = |x: f64| self.frame_ref.map_or(loose(x), |frame_ref| frame_ref.lon(x));
        let lat = |y: f64| self.frame_ref.map_or(loose(y), |frame_ref| frame_ref.lat(y));
        let (x, y) = (f64::from(point.x), f64::from(point.y));
        Bounds {
            west: lon(x - SLACK),
            south: lat(y - SLACK),
            east: lon(x + SLACK),
            north: lat(y + SLACK),
        }
    }
}

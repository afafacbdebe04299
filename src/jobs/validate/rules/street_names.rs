//! Holds the names and labels of streets against the roads that refer to them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::jobs::validate::breach::{Cause, FrameCheck, Threshold};
use crate::kiwi::{Item, Layers, Name, Parcel, Point, Rule};

/// A label that is further from its street, in units, has lost it.
const MAX_DISTANCE: f64 = 100.0;
/// A label stands on each piece of its street that is nearer than this, such as both at a bend.
const ON_THE_STREET: f64 = 8.0;
const MAX_DEGREES_OFF: f64 = 15.0;

pub static UNUSED: Cause = Cause {
    rule: Rule::NameWithoutRoad,
    symptom: "street names belong to no road",
    diagnosis: "the roads, or their address records, are probably lost",
    threshold: Some(Threshold { percent: 50, least: 3 }),
};
static OFF: Cause = Cause {
    rule: Rule::LabelOffStreet,
    symptom: "labels lie over 100 units from their street",
    diagnosis: "their coordinates, or the name offsets of the roads, are probably wrong",
    threshold: Some(Threshold { percent: 30, least: 5 }),
};
static ACROSS: Cause = Cause {
    rule: Rule::LabelAcrossStreet,
    symptom: "labels on a street are turned over 15 degrees from it",
    diagnosis: "their angles should count clockwise from north, on the ground",
    threshold: Some(Threshold { percent: 30, least: 5 }),
};

type Segment = [Point; 2];

pub fn check(check: &mut FrameCheck<'_>) {
    if check.frame.layers().contains(Layers::ROADS) {
        check_references(check);
        check_labels(check);
    }
}

/// The names that are there for roads to refer to.
pub fn of<'f>(frame: &'f Parcel<'f>) -> impl Iterator<Item = &'f Name<'f>> {
    frame.names.all.iter().filter(|name| !name.is_deleted() && name.is_of_a_street())
}

fn check_references(check: &mut FrameCheck<'_>) {
    let offsets = check.frame.live_roads().flat_map(|road| Item::Road(road).name_offsets());
    let referred_to: FxHashSet<u32> = offsets.flatten().collect();
    for name in of(check.frame) {
        let complaint = (!referred_to.contains(&name.name_offset()))
            .then(|| format!("no road refers to \"{:.60}\"", name.text().unwrap_or_default()));
        check.judge(&UNUSED, Item::Name(name), complaint);
    }
}

fn check_labels(check: &mut FrameCheck<'_>) {
    let live = check.frame.names.all.iter().filter(|name| !name.is_deleted());
    let mut labels = live.filter_map(|name| Some((name, name.point()?, name.angle()?))).peekable();
    if labels.peek().is_none() {
        return;
    }
    let streets = Streets::of(check.frame);
    for (label, point, angle) in labels {
        let text = label.text().unwrap_or_default();
        let (mut distance, mut least_turn) = (f64::INFINITY, f64::INFINITY);
        for &segment in streets.named(&text) {
            let own = point.distance_to(segment);
            distance = distance.min(own);
            if own < ON_THE_STREET {
                let turn = (bearing(segment, check.frame.unit_shape()) - f64::from(angle))
                    .rem_euclid(180.0);
                least_turn = least_turn.min(turn).min(180.0 - turn);
            }
        }
        if distance.is_finite() {
            let complaint = (distance > MAX_DISTANCE).then(|| {
                format!("the label \"{text:.60}\" lies {distance:.0} units from its street")
            });
            check.judge(&OFF, Item::Name(label), complaint);
        }
        if least_turn.is_finite() {
            let complaint = (least_turn > MAX_DEGREES_OFF).then(|| {
                format!(
                    "the label \"{text:.60}\" is turned {least_turn:.0} degrees from its street"
                )
            });
            check.judge(&ACROSS, Item::Name(label), complaint);
        }
    }
}

/// The segments of a frame's roads, by name.
#[derive(Default)]
struct Streets {
    /// By the offset of the roads' name.
    segments: FxHashMap<Option<u32>, Vec<Segment>>,
    /// A road may have several names, and a name several records.
    offsets: FxHashMap<String, Vec<Option<u32>>>,
}

impl Streets {
    fn of(frame: &Parcel<'_>) -> Self {
        let mut streets = Self::default();
        for road in frame.live_roads() {
            let all = road.points().zip(road.points().skip(1)).filter(|(from, to)| from != to);
            streets.segments.entry(road.name_offset()).or_default().extend(all.map(Segment::from));
        }
        for &offset in streets.segments.keys() {
            let text = offset.and_then(|offset| frame.names.at(offset)?.text());
            for name in text.iter().flat_map(|text| text.split("; ")) {
                streets.offsets.entry(name.into()).or_default().push(offset);
            }
        }
        streets
    }

    /// Where no road has a name, as on coarse levels, a label may belong to any of them.
    fn named(&self, name: &str) -> impl Iterator<Item = &Segment> {
        let unknown: &[_] = if self.offsets.is_empty() { &[None] } else { &[] };
        let offsets = self.offsets.get(name).map_or(unknown, Vec::as_slice);
        offsets.iter().filter_map(|offset| self.segments.get(offset)).flatten()
    }
}

/// In degrees clockwise from north, on the ground.
fn bearing([from, to]: Segment, unit_shape: f64) -> f64 {
    libm::atan2(f64::from(to.x - from.x) * unit_shape, f64::from(to.y - from.y)).to_degrees()
}

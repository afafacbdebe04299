//! Holds each road against the water under it, and against the roads at its ends.

use rustc_hash::FxHashMap;

use crate::jobs::validate::breach::{Cause, FrameCheck, Threshold};
use crate::jobs::validate::survey::WaterMask;
use crate::kiwi::{Fault, Item, Layers, Point, Road, Rule};

/// An end that lies this many units from another road's node, or fewer, was meant to join it.
const NEAR_MISS: i32 = 4;

static FLOODED: Cause = Cause {
    rule: Rule::RoadUnderWater,
    symptom: "roads run under water, and are no ferry, bridge or tunnel",
    diagnosis: "a shore is probably missing or inside out",
    threshold: Some(Threshold { percent: 25, least: 10 }),
};
static MISSED_JUNCTIONS: Cause = Cause {
    rule: Rule::JunctionMissed,
    symptom: "road ends miss a node of another road by 4 units or less",
    diagnosis: "the encoder probably rounds each road's copy of a junction in its own way",
    threshold: Some(Threshold { percent: 15, least: 10 }),
};

pub fn check(check: &mut FrameCheck<'_>) {
    let roads: Vec<&Road<'_>> = check.frame.live_roads().collect();
    if !roads.is_empty() && check.frame.layers().contains(Layers::BACKGROUND) {
        check_water(check, &roads);
    }
    check_junctions(check, &roads);
}

fn check_water(check: &mut FrameCheck<'_>, roads: &[&Road<'_>]) {
    let water = WaterMask::of(std::slice::from_ref(check.frame));
    let is_dry = water.is_all_water() == Some(false);
    for &road in roads {
        let has_a_deck = || road.links().any(|link| link.is_bridge() || link.is_tunnel());
        if road.road_type().is_ferry() || has_a_deck() {
            continue;
        }
        let is_flooded = !is_dry && Item::Road(road).middle().is_some_and(|at| water.surrounds(at));
        let complaint = is_flooded.then(|| format!("{} runs under water", in_words(check, road)));
        check.judge(&FLOODED, Item::Road(road), complaint);
    }
}

fn check_junctions(check: &mut FrameCheck<'_>, roads: &[&Road<'_>]) {
    // The index of the one road that has a node at a point, or `None` where several meet.
    let mut owners: FxHashMap<Point, Option<usize>> = FxHashMap::default();
    for (index, road) in roads.iter().enumerate() {
        for node in road.links().flat_map(|link| link.ends()) {
            let owner = owners.entry(node).or_insert(Some(index));
            *owner = owner.filter(|&other| other == index);
        }
    }
    let steps =
        || (-NEAR_MISS..=NEAR_MISS).flat_map(|x| (-NEAR_MISS..=NEAR_MISS).map(move |y| (x, y)));
    for (index, road) in roads.iter().enumerate() {
        let is_anothers = |point| owners.get(&point).is_some_and(|&owner| owner != Some(index));
        let ends = road.ends().filter(|[first, last]| first != last).into_iter().flatten();
        for end in ends.filter(|&end| check.frame.share.sides_at(end).is_empty()) {
            let is_missed = !is_anothers(end)
                && steps().any(|(x, y)| is_anothers(Point { x: end.x + x, y: end.y + y }));
            let breach = is_missed.then(|| {
                let message = format!("{} ends just beside another road", in_words(check, road));
                check.breach(Fault::new(Rule::JunctionMissed, road.offset(), message), Some(end))
            });
            check.observations.judge(&MISSED_JUNCTIONS, breach);
        }
    }
}

/// `a road`, or `the road "MAIN STREET"`.
pub fn in_words(check: &FrameCheck<'_>, road: &Road<'_>) -> String {
    check.frame.road_name(road).map_or("a road".into(), |name| format!("the road \"{name:.60}\""))
}

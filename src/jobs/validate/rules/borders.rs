//! Roads across the border of a frame: each goes on in the neighbour, and keeps its direction.

use super::roads::in_words;
use crate::jobs::validate::breach::{Breach, Cause, FrameCheck, Threshold};
use crate::jobs::validate::survey::{Links, Neighbourhood, Rect, Rim};
use crate::kiwi::{Fault, Rule};

/// Two nodes count as one if they are up to one unit apart. The border of a third of a cell lies
/// between two units, and each side may round it its own way.
const MARGIN: f64 = 1.5;

static DEAD_ENDS: Cause = Cause {
    rule: Rule::RoadUnmatched,
    symptom: "roads that end on a border do not go on beyond it",
    diagnosis: "the neighbours have probably lost roads, or cut them in other places",
    threshold: None,
};
static OPPOSED: Cause = Cause {
    rule: Rule::OneWayUnmatched,
    symptom: "one-way roads run against their other half beyond a border",
    diagnosis: "the encoder probably reverses the points of a piece, but not its flags",
    threshold: None,
};
static ONE_WAY_LOST: Cause = Cause {
    rule: Rule::OneWayUnmatched,
    symptom: "one-way roads turn two-way on a border",
    diagnosis: "the encoder probably loses the flag where it cuts a link",
    threshold: Some(Threshold { percent: 30, least: 3 }),
};

pub fn check(check: &mut FrameCheck<'_>, rim: &Rim, neighbourhood: &Neighbourhood) {
    for node in &rim.nodes {
        // At a corner, a road may go on in any of three neighbours.
        let position = rim.position_of(node.point);
        let neighbours = neighbourhood.rims_in(Rect::around(position, MARGIN));
        let neighbours: Vec<&Rim> = neighbours.filter(|other| other.id != rim.id).collect();
        let Some(first) = neighbours.first() else { continue };
        let has_a_match = |other: &&&Rim| other.nodes_near(position).next().is_some();
        let breach = |check: &FrameCheck<'_>, rule, what: String| {
            let road = &check.frame.roads[node.road];
            let message = format!("{} {what}", in_words(check, road));
            check.breach(Fault::new(rule, road.offset(), message), Some(node.point))
        };
        let partner = neighbours.iter().filter(has_a_match).map(|other| other.id).min();
        // A junction that merely touches the border needs no road on the other side.
        if node.links.all == 1 {
            let what =
                || format!("ends on the border, but no road of {} has a node there", first.id);
            let dead_end = partner.is_none().then(|| breach(check, Rule::RoadUnmatched, what()));
            check.observations.judge(&DEAD_ENDS, dead_end);
        }
        // Both sides see the same links, so only one of them judges those.
        if let Some(partner) = partner.filter(|&partner| rim.id < partner) {
            let theirs = neighbours.iter().flat_map(|other| other.nodes_near(position));
            let links = theirs.map(|node| node.links).fold(node.links, Links::join);
            check_direction(check, links, |check, what| {
                breach(check, Rule::OneWayUnmatched, format!("{what} at the border with {partner}"))
            });
        }
    }
}

fn check_direction(
    check: &mut FrameCheck<'_>,
    Links { all, arriving, leaving }: Links,
    breach: impl Fn(&FrameCheck<'_>, &str) -> Breach,
) {
    if arriving + leaving == all {
        let conflict = match [arriving, leaving] {
            [_, 0] => Some("is one-way, and meets its other half head-on"),
            [0, _] => Some("is one-way, and starts back to back with its other half"),
            _ => None,
        };
        check.observations.judge(&OPPOSED, conflict.map(|what| breach(check, what)));
    }
    // Where more links meet, a street may well change.
    if all == 2 && arriving + leaving > 0 {
        let is_lost = arriving + leaving == 1;
        let lost = is_lost.then(|| breach(check, "changes between one-way and two-way"));
        check.observations.judge(&ONE_WAY_LOST, lost);
    }
}

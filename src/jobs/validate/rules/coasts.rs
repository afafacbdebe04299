//! Water across the border of a frame: at each scale, it lies on both sides or on neither.

use std::ops::Range;

use crate::jobs::validate::breach::FrameCheck;
use crate::jobs::validate::survey::{MAX_IGNORED_STRETCH, Neighbourhood, Rim, Side};
use crate::kiwi::{Fault, Rule, ScaleFlags};

/// A stretch of a border where a frame has water and its neighbour has none.
struct Mismatch {
    span: Range<f64>,
    scales: ScaleFlags,
    /// Where the area of water starts in its file.
    offset: u64,
}

/// The opposite case is found from the neighbour's side.
pub fn check(check: &mut FrameCheck<'_>, rim: &Rim, neighbourhood: &Neighbourhood) {
    for side in Side::ALL.into_iter().filter(|&side| rim.has_water_on(side)) {
        for neighbour in neighbourhood.rims_in(rim.extent.strip_beyond(side)) {
            let is_long =
                |found: &Mismatch| found.span.end - found.span.start > MAX_IGNORED_STRETCH;
            for Mismatch { span, scales, offset } in
                mismatches(rim, side, neighbour).into_iter().filter(is_long)
            {
                let mut message = format!(
                    "water reaches the border along {:.0} units, but {} has none there",
                    span.end - span.start,
                    neighbour.id
                );
                if neighbour
                    .shores(side.opposite(), span.clone())
                    .any(|(_, shore)| !shore.wet.is_empty())
                {
                    message += &format!(" at scale {scales}");
                }
                let point = rim.point_on(side, span.start.midpoint(span.end));
                let breach =
                    check.breach(Fault::new(Rule::CoastUnmatched, offset, message), Some(point));
                check.observations.breaches.push(breach);
            }
        }
    }
}

fn mismatches(rim: &Rim, side: Side, neighbour: &Rim) -> Vec<Mismatch> {
    let mut found: Vec<Mismatch> = Vec::new();
    for (own_span, own) in rim.shores(side, neighbour.extent.span(side)) {
        for (span, theirs) in neighbour.shores(side.opposite(), own_span) {
            let scales = own.wet.without(theirs.wet);
            match found.last_mut() {
                _ if scales.is_empty() => {}
                Some(last) if last.span.end == span.start => {
                    (last.span.end, last.scales) = (span.end, last.scales.union(scales));
                }
                _ => found.push(Mismatch { span, scales, offset: own.offset }),
            }
        }
    }
    found
}

//! The rules about a record that reads well but may not make sense.

use super::{Record, crossing, rings};
use crate::kiwi::fault::Log;
use crate::kiwi::{Extent, Rule, Shape};

pub fn check(record: &Record<'_>, extent: Extent, log: &mut Log) {
    if record.shape() == Shape::Area {
        check_ring(record, log);
    }
    if log.checks_all() {
        check_flags(record, log);
        check_geometry(record, extent, log);
    }
}

fn check_ring(record: &Record<'_>, log: &mut Log) {
    let mut points = record.vertices().map(|vertex| vertex.point);
    let Some(first) = points.next() else { return };
    let (last, area) = points
        .fold((first, 0), |(previous, area), point| (point, area + first.side_of(previous, point)));
    if last != first {
        let (dx, dy) = (last.x - first.x, last.y - first.y);
        let message =
            format_args!("the area's offsets sum to ({dx}, {dy}); a straight edge closes it");
        log.add(Rule::OpenRing, record.offset(), message);
    }
    if area < 0 {
        log.add(
            Rule::ClockwiseRing,
            record.offset(),
            "the area runs clockwise, not counter-clockwise",
        );
    }
}

fn check_flags(record: &Record<'_>, log: &mut Log) {
    log.scale_flags(record.offset() + 2, record.scales, "the record");
    match (record.pen_up_flag, record.first_marker_offset()) {
        (false, Some(offset)) => {
            log.add(Rule::PenMarker, offset, "an offset is (0, 0), but the pen-up flag is clear");
        }
        (true, None) => {
            log.add(
                Rule::PenFlag,
                record.offset() + 6,
                "the pen-up flag is set, but no offset is (0, 0)",
            );
        }
        _ => {}
    }
}

fn check_geometry(record: &Record<'_>, extent: Extent, log: &mut Log) {
    let offset = record.offset();
    let points = || record.vertices().map(|vertex| vertex.point);
    extent.check_holds(points(), offset, log);
    match record.shape() {
        Shape::Point => {}
        Shape::Line if points().zip(points().skip(1)).all(|(a, b)| a == b) => {
            log.add(Rule::Degenerate, offset, "the line has no length");
        }
        Shape::Line => {}
        Shape::Area => {
            let rings = crossing::simple_rings(record);
            if let Some(point) = crossing::find(&rings) {
                let message = format!("the area's sides cross near ({}, {})", point.x, point.y);
                log.add(Rule::SelfCrossing, offset, message);
            } else if rings.iter().all(|ring| rings::twice_area(ring) == 0) {
                log.add(Rule::Degenerate, offset, "the area encloses nothing");
            }
        }
    }
}

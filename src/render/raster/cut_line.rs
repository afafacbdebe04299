//! Finds points and parts of a polyline by their distance along it.

use std::ops::Range;

use super::plane::Vec2;

/// The distance of each point from the first, along the line.
pub fn distances(line: &[Vec2]) -> Vec<f64> {
    let mut walked = 0.0;
    let rest = line.windows(2).map(|edge| {
        walked += (edge[1] - edge[0]).length();
        walked
    });
    std::iter::once(0.0).chain(rest).collect()
}

/// The point at `distance` along the line. A distance past either end gives that end. The line must
/// not be empty.
pub fn point_at(line: &[Vec2], distances: &[f64], distance: f64) -> Vec2 {
    match distances.partition_point(|&own| own <= distance) {
        0 => line[0],
        next if next == line.len() => line[next - 1],
        next => {
            let share = (distance - distances[next - 1]) / (distances[next] - distances[next - 1]);
            line[next - 1].towards(line[next], share)
        }
    }
}

/// The part of the line between two distances along it.
pub fn between(line: &[Vec2], distances: &[f64], span: Range<f64>) -> Vec<Vec2> {
    let first = distances.partition_point(|&own| own <= span.start);
    let end = distances.partition_point(|&own| own < span.end).max(first);
    let [from, to] = [span.start, span.end].map(|distance| point_at(line, distances, distance));
    let mut part = [&[from], &line[first..end], &[to]].concat();
    part.dedup();
    part
}

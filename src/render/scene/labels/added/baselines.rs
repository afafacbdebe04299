//! Finds the places for a street's name: along the street, wherever that is long and straight
//! enough.

use std::f64::consts::PI;

use rustc_hash::FxHashMap;

use crate::kiwi::Point;
use crate::render::raster::{Vec2, cut_line};

/// Pieces that meet at a sharper angle than this are not one line, in radians.
const MAX_JOIN_ANGLE: f64 = PI / 3.0;
/// At most this many of the pieces that end at one point are considered for joining.
const MAX_BRANCHES: usize = 8;
/// A baseline has a point every this many ems, and ignores smaller wiggles.
const STEP: f64 = 2.0;
/// The sharpest turn from one step to the next, in radians. At a sharper one, letters collide.
const MAX_TURN: f64 = PI / 6.0;
/// The greatest angle between a step and the direction of the whole text, in radians.
const MAX_SWING: f64 = PI / 3.0;
/// The sine of the angle by which letters may lean past the vertical.
const MAX_OVERHANG: f64 = 0.3;
/// A straight step must be at least this share as long as the street between its ends.
const MIN_DIRECTNESS: f64 = 0.92;
/// The space that is kept free at each end of a street, in ems.
const END_MARGIN: f64 = 0.4;
/// For each label, this many places are tried, and at most `MAX_CHOICES` are offered to the placer.
const MAX_TRIALS: u32 = 17;
const MAX_CHOICES: usize = 5;

/// Joins pieces that meet end to end, whatever their order and direction. Where several meet, the
/// straightest pair goes first. `unit_shape` is a unit's width over its height.
pub fn join(pieces: &[Vec<Point>], unit_shape: f64) -> Vec<Vec<Point>> {
    // Piece n has the ends 2n and 2n + 1.
    let last_step = |end: usize| match (&pieces[end / 2][..], end % 2) {
        ([at, before, ..], 0) | ([.., before, at], 1) => Some((*before, *at)),
        _ => None,
    };
    let mut meetings: FxHashMap<Point, Vec<(usize, Vec2)>> = FxHashMap::default();
    let mut pairs = Vec::new();
    for end in 0..2 * pieces.len() {
        let Some((before, at)) = last_step(end) else { continue };
        let heading =
            Vec2 { x: f64::from(at.x - before.x) * unit_shape, y: f64::from(at.y - before.y) };
        let others = meetings.entry(at).or_default();
        pairs.extend(
            others.iter().map(|&(other, theirs)| (angle(heading, theirs * -1.0), other, end)),
        );
        if others.len() < MAX_BRANCHES {
            others.push((end, heading));
        }
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut partners = vec![None; 2 * pieces.len()];
    for (angle, a, b) in pairs {
        if angle <= MAX_JOIN_ANGLE && partners[a].is_none() && partners[b].is_none() {
            (partners[a], partners[b]) = (Some(b), Some(a));
        }
    }

    // Lines are walked from their loose ends. The pieces that are left then form rings, which may
    // start anywhere.
    let loose_ends = (0..partners.len()).filter(|&end| partners[end].is_none());
    let (mut lines, mut is_used) = (Vec::new(), vec![false; pieces.len()]);
    for start in loose_ends.chain(0..partners.len()) {
        let (mut line, mut next) = (Vec::new(), Some(start));
        while let Some(end) = next
            && !std::mem::replace(&mut is_used[end / 2], true)
        {
            line.pop();
            let first = line.len();
            line.extend(&pieces[end / 2]);
            if end % 2 == 1 {
                line[first..].reverse();
            }
            next = partners[end ^ 1];
        }
        if line.len() > 1 {
            lines.push(line);
        }
    }
    lines
}

/// The angle between two directions, from 0 to pi.
fn angle(a: Vec2, b: Vec2) -> f64 {
    libm::atan2(a.across().dot(b).abs(), a.dot(b))
}

/// One line of a street, in pixels.
pub struct Street {
    pub line: Vec<Vec2>,
    distances: Vec<f64>,
}

/// A stretch of a street that a text can lie on.
pub struct Baseline {
    /// Evenly spaced points, in the direction of reading.
    pub points: Vec<Vec2>,
    pub middle: Vec2,
    /// The rank among the places for one label, with 0 for the best.
    pub choice: u8,
}

impl Street {
    pub fn new(line: Vec<Vec2>) -> Self {
        Self { distances: cut_line::distances(&line), line }
    }

    pub fn length(&self) -> f64 {
        self.distances.last().copied().unwrap_or(0.0)
    }

    /// Returns places for a text that is `width` pixels wide, with an em of `em` pixels. Labels
    /// stand about `spacing` apart, and each gets a few alternatives that `is_allowed` accepts.
    pub fn baselines(
        &self,
        width: f64,
        em: f64,
        spacing: f64,
        mut is_allowed: impl FnMut(&[Vec2]) -> bool,
    ) -> Vec<Baseline> {
        let needed = width + 2.0 * END_MARGIN * em;
        if self.length() < needed {
            return Vec::new();
        }
        let labels = (self.length() / spacing.max(needed)).floor().max(1.0);
        let share = self.length() / labels;
        let room = (share - needed) / 2.0;
        // The first trials lie far apart, since near ones would collide with the same things.
        let stride = room / f64::from(MAX_TRIALS / 2);
        let offsets = || {
            (0..MAX_TRIALS).map(|trial| {
                const STRIDES: [f64; 9] = [0.0, 4.0, 8.0, 2.0, 6.0, 1.0, 3.0, 5.0, 7.0];
                STRIDES[trial.div_ceil(2) as usize]
                    * stride
                    * if trial % 2 == 0 { 1.0 } else { -1.0 }
            })
        };
        let mut baselines = Vec::new();
        for label in 0..labels as u32 {
            let middles = offsets().map(|offset| (f64::from(label) + 0.5) * share + offset);
            let fitting = middles.filter_map(|middle| {
                let points = self.points_around(middle, width, em)?;
                is_allowed(&points).then(|| (points, self.at(middle)))
            });
            let choices = fitting.take(MAX_CHOICES).zip(0..);
            baselines.extend(choices.map(|((points, middle), choice)| Baseline {
                points,
                middle,
                choice,
            }));
        }
        baselines
    }

    fn at(&self, distance: f64) -> Vec2 {
        cut_line::point_at(&self.line, &self.distances, distance)
    }

    /// The baseline of a text around the distance `middle`, or `None` if the street bends too
    /// sharply there.
    fn points_around(&self, middle: f64, width: f64, em: f64) -> Option<Vec<Vec2>> {
        let steps = (width / (STEP * em)).ceil().max(1.0);
        let step = width / steps;
        let point = |number: u32| self.at(middle - width / 2.0 + f64::from(number) * step);
        let mut points: Vec<Vec2> = (0..=steps as u32).map(point).collect();
        let whole = *points.last()? - points[0];
        let headings = || points.windows(2).map(|edge| edge[1] - edge[0]);
        let [least_turn, least_swing] = [MAX_TURN, MAX_SWING].map(libm::cos);
        let cosine = |a: Vec2, b: Vec2| a.dot(b) / (a.length() * b.length());
        let is_gentle =
            headings().all(|heading| {
                heading.length() >= MIN_DIRECTNESS * step && cosine(heading, whole) >= least_swing
            }) && headings().zip(headings().skip(1)).all(|(a, b)| cosine(a, b) >= least_turn);
        // Text reads from left to right, and from the bottom up where it is vertical.
        if (whole.x, -whole.y) < (0.0, 0.0) {
            points.reverse();
        }
        let is_upright =
            points.windows(2).all(|edge| edge[1].x - edge[0].x >= -MAX_OVERHANG * step);
        (is_gentle && is_upright).then_some(points)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(points: &[(i32, i32)]) -> Vec<Point> {
        points.iter().map(|&(x, y)| Point { x, y }).collect()
    }

    #[test]
    fn pieces_join_in_any_order_and_direction_and_a_branch_stays_apart() {
        let pieces =
            [[(20, 0), (10, 0)], [(10, 0), (19, 9)], [(20, 0), (30, 1)], [(0, 0), (10, 0)]];
        assert_eq!(
            join(&pieces.map(|piece| line(&piece)), 1.0),
            [line(&[(10, 0), (19, 9)]), line(&[(30, 1), (20, 0), (10, 0), (0, 0)])]
        );
    }

    #[test]
    fn a_ring_is_walked_once() {
        let ring = line(&[(5, 0), (10, 0), (10, 10), (0, 10), (0, 0), (5, 0)]);
        assert_eq!(join(std::slice::from_ref(&ring), 1.0), [ring]);
    }
}

//! Lines that are stroked one after another would blend twice where they meet end to end. This
//! remembers the ends, so that a later line adds only what the earlier ones left uncovered.

use rustc_hash::FxHashMap;

use crate::render::raster::plane::{Polylines, Vec2};

/// Ends this many pixels apart count as meeting.
const NEAR: f64 = 0.5;
/// At most this many edges are kept of each end, and this many ends are looked at in each pixel.
const MAX_EDGES: usize = 8;
const MAX_ENDS: usize = 8;

#[derive(Debug, Default)]
pub struct LineEnds {
    /// For each pixel, the index of the last end that lies in it.
    by_pixel: FxHashMap<[i64; 2], usize>,
    ends: Vec<End>,
    edges: Vec<[Vec2; 2]>,
    /// Lines of one source do not count as meeting. It is the caller's to set for each line.
    pub owner: usize,
}

#[derive(Debug)]
struct End {
    point: Vec2,
    owner: usize,
    edges: std::ops::Range<usize>,
    /// The index of the previous end in the same pixel.
    earlier: Option<usize>,
}

/// Where a line meets earlier ones, and their edges there.
#[derive(Debug)]
pub struct Meeting {
    pub point: Vec2,
    edges: Vec<[Vec2; 2]>,
}

impl LineEnds {
    /// Finds what `lines` meet, then files their own ends with the edges within `reach` of them.
    pub fn meet(&mut self, lines: &Polylines, reach: f64) -> Vec<Meeting> {
        let open = || lines.iter().filter(|(_, is_closed)| !is_closed).map(|(line, _)| line);
        let meetings = open()
            .flat_map(|line| [line[0], line[line.len() - 1]])
            .filter_map(|end| self.meeting(end))
            .collect();
        for line in open() {
            self.file(line.iter().copied(), reach);
            self.file(line.iter().rev().copied(), reach);
        }
        meetings
    }

    fn meeting(&self, point: Vec2) -> Option<Meeting> {
        let [left, top] = pixel(point - Vec2 { x: NEAR, y: NEAR });
        let lasts = [[left, top], [left + 1, top], [left, top + 1], [left + 1, top + 1]]
            .into_iter()
            .filter_map(|pixel| self.by_pixel.get(&pixel));
        let filed = lasts.flat_map(|&last| {
            std::iter::successors(Some(&self.ends[last]), |end| self.ends.get(end.earlier?))
                .take(MAX_ENDS)
        });
        let near =
            filed.filter(|end| end.owner != self.owner && (end.point - point).length() <= NEAR);
        let edges: Vec<_> = near.flat_map(|end| &self.edges[end.edges.clone()]).copied().collect();
        (!edges.is_empty()).then_some(Meeting { point, edges })
    }

    fn file(&mut self, mut from_the_end: impl Iterator<Item = Vec2>, reach: f64) {
        let Some(point) = from_the_end.next() else { return };
        let (start, mut last) = (self.edges.len(), point);
        for next in from_the_end.take(MAX_EDGES) {
            self.edges.push([std::mem::replace(&mut last, next), next]);
            if (next - point).length() > 2.0 * reach {
                break;
            }
        }
        let earlier = self.by_pixel.insert(pixel(point), self.ends.len());
        self.ends.push(End { point, owner: self.owner, edges: start..self.edges.len(), earlier });
    }
}

impl Meeting {
    /// From `point` to the nearest of the earlier lines.
    pub fn distance(&self, point: Vec2) -> f64 {
        let distance = |&[from, to]: &[Vec2; 2]| {
            let way = to - from;
            let share = ((point - from).dot(way) / way.dot(way).max(1e-12)).clamp(0.0, 1.0);
            (point - from - way * share).length()
        };
        self.edges.iter().map(distance).fold(f64::MAX, f64::min)
    }
}

fn pixel(point: Vec2) -> [i64; 2] {
    [point.x.floor() as i64, point.y.floor() as i64]
}

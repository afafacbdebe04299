//! Keeps lines from leaving a blot where they meet end to end.
//!
//! Lines that are stroked one after another would blend their anti-aliased caps twice. So the ends
//! of earlier lines are remembered in a hash map by pixel, and a later line adds only the coverage
//! that they lack.

use rustc_hash::FxHashMap;

use crate::render::raster::plane::{Polylines, Vec2};

/// Ends this many pixels apart count as meeting.
const NEAR: f64 = 0.5;
/// At most this many edges are kept of each end, and this many ends are looked at in each pixel.
const MAX_EDGES: usize = 8;
const MAX_ENDS: usize = 8;

/// Which earlier lines a line leaves their ink to, where their ends meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum YieldsTo {
    EveryLine,
    /// Only those that came from another source, such as a neighbouring parcel.
    OtherSources,
}

#[derive(Debug)]
pub struct LineEnds {
    yields_to: YieldsTo,
    /// For each pixel, the index of the last end that lies in it.
    by_pixel: FxHashMap<[i64; 2], usize>,
    ends: Vec<End>,
    edges: Vec<[Vec2; 2]>,
}

#[derive(Debug)]
struct End {
    point: Vec2,
    source: usize,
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
    pub fn new(yields_to: YieldsTo) -> Self {
        Self { yields_to, by_pixel: FxHashMap::default(), ends: Vec::new(), edges: Vec::new() }
    }

    /// Returns where `lines` meet earlier ones. Then remembers their own ends, with the edges that
    /// lie within `reach` of those.
    pub fn meet(&mut self, lines: &Polylines, source: usize, reach: f64) -> Vec<Meeting> {
        let open = || lines.iter().filter(|(_, is_closed)| !is_closed).map(|(line, _)| line);
        let meetings = open()
            .flat_map(|line| [line[0], line[line.len() - 1]])
            .filter_map(|end| self.meeting(end, source))
            .collect();
        for line in open() {
            self.file(line.iter().copied(), source, reach);
            self.file(line.iter().rev().copied(), source, reach);
        }
        meetings
    }

    fn meeting(&self, point: Vec2, source: usize) -> Option<Meeting> {
        let [left, top] = pixel(point - Vec2 { x: NEAR, y: NEAR });
        let lasts = [[left, top], [left + 1, top], [left, top + 1], [left + 1, top + 1]]
            .into_iter()
            .filter_map(|pixel| self.by_pixel.get(&pixel));
        let filed = lasts.flat_map(|&last| {
            std::iter::successors(Some(&self.ends[last]), |end| self.ends.get(end.earlier?))
                .take(MAX_ENDS)
        });
        let near = filed
            .filter(|end| self.yields_to == YieldsTo::EveryLine || end.source != source)
            .filter(|end| (end.point - point).length() <= NEAR);
        let edges: Vec<_> = near.flat_map(|end| &self.edges[end.edges.clone()]).copied().collect();
        (!edges.is_empty()).then_some(Meeting { point, edges })
    }

    fn file(&mut self, mut from_the_end: impl Iterator<Item = Vec2>, source: usize, reach: f64) {
        let Some(point) = from_the_end.next() else { return };
        let (start, mut last) = (self.edges.len(), point);
        for next in from_the_end.take(MAX_EDGES) {
            self.edges.push([std::mem::replace(&mut last, next), next]);
            if (next - point).length() > 2.0 * reach {
                break;
            }
        }
        let earlier = self.by_pixel.insert(pixel(point), self.ends.len());
        self.ends.push(End { point, source, edges: start..self.edges.len(), earlier });
    }
}

impl Meeting {
    /// The distance from `point` to the nearest of the earlier lines.
    pub fn distance(&self, point: Vec2) -> f64 {
        let distance = |&segment| point.offset_from(segment).length();
        self.edges.iter().map(distance).fold(f64::MAX, f64::min)
    }
}

fn pixel(point: Vec2) -> [i64; 2] {
    [point.x.floor() as i64, point.y.floor() as i64]
}

//! Cuts geometry at 180 degrees, which GeoJSON may not cross. The cut is made in parcel units.

use std::cmp::Ordering;

use crate::kiwi::disc::FrameRef;
use crate::kiwi::rings::{self, Ring};
use crate::kiwi::{Point, Vertex};

/// The part of a record on one side of the antimeridian.
#[derive(Clone, Copy, Debug)]
pub struct Half {
    /// The x of the antimeridian, and how this half's x compares to it; `None` if nothing is cut.
    cut: Option<(i32, Ordering)>,
    /// The degrees to take from its longitudes.
    lon_shift: f64,
}

impl Half {
    pub const WHOLE: Self = Self { cut: None, lon_shift: 0.0 };

    pub fn of(walk: &[Vertex], frame_ref: &FrameRef<'_>) -> Vec<Self> {
        let xs = || walk.iter().map(|vertex| vertex.point.x);
        let (least, most) = (xs().min().unwrap_or(0), xs().max().unwrap_or(0));
        let lon_shift = ((frame_ref.lon(least.into()) + 180.0) / 360.0).floor() * 360.0;
        let degrees_per_unit = (frame_ref.lon(4096.0) - frame_ref.lon(0.0)) / 4096.0;
        let cut = ((lon_shift + 180.0 - frame_ref.lon(0.0)) / degrees_per_unit).round() as i32;
        if most <= cut {
            return vec![Self { cut: None, lon_shift }];
        }
        vec![
            Self { cut: Some((cut, Ordering::Less)), lon_shift },
            Self { cut: Some((cut, Ordering::Greater)), lon_shift: lon_shift + 360.0 },
        ]
    }

    pub fn lon(&self, point: Point, frame_ref: &FrameRef<'_>) -> f64 {
        match self.cut {
            Some((cut, side)) if point.x == cut => {
                if side == Ordering::Less {
                    180.0
                } else {
                    -180.0
                }
            }
            _ => (frame_ref.lon(point.x.into()) - self.lon_shift).clamp(-180.0, 180.0),
        }
    }

    fn holds(&self, vertex: &Vertex) -> bool {
        self.cut.is_none_or(|(cut, side)| vertex.point.x.cmp(&cut) == side)
    }

    /// The stretches of `line` in this half, each carried on to the cut where it crosses.
    pub fn chains(&self, line: &[Vertex]) -> Vec<Vec<Vertex>> {
        let Some((cut, _)) = self.cut else { return vec![line.to_vec()] };
        let mut chains = Vec::new();
        let mut chain: Vec<Vertex> =
            line.first().filter(|first| self.holds(first)).into_iter().copied().collect();
        for edge in line.windows(2) {
            let (from, to) = (edge[0], edge[1]);
            if self.holds(&from) != self.holds(&to) {
                let (a, b) = (from.point, to.point);
                let y = f64::from(a.y)
                    + f64::from(b.y - a.y) * f64::from(cut - a.x) / f64::from(b.x - a.x);
                chain.push(Vertex { point: Point { x: cut, y: y.round() as i32 }, ..to });
            }
            if self.holds(&to) {
                chain.push(to);
            } else if !chain.is_empty() {
                chains.push(std::mem::take(&mut chain));
            }
        }
        chains.extend((!chain.is_empty()).then_some(chain));
        chains
    }

    /// The rings of an area, cut to this half and closed again along the cut.
    pub fn rings(&self, all: Vec<Ring>) -> Vec<Ring> {
        let (mut whole, mut chains) = (Vec::new(), Vec::new());
        for ring in all {
            match ring.iter().position(|vertex| !self.holds(vertex)) {
                None => whole.push(ring),
                Some(outside) => {
                    chains.extend(self.chains(&[&ring[outside..], &ring[1..=outside]].concat()))
                }
            }
        }
        // Along the cut, the area lies between the nth place where a chain ends and the nth
        // where one starts.
        let y_of = |vertex: Option<&Vertex>| vertex.map(|vertex| vertex.point.y);
        chains.sort_by_key(|chain| y_of(chain.last()));
        let mut next: Vec<usize> = (0..chains.len()).collect();
        next.sort_by_key(|&index| y_of(chains[index].first()));
        for mut index in 0..chains.len() {
            let mut ring = Ring::new();
            while !chains[index].is_empty() {
                ring.append(&mut chains[index]);
                index = next[index];
            }
            ring.extend(ring.first().copied());
            ring.dedup_by_key(|vertex| vertex.point);
            whole.extend((rings::twice_area(&ring) != 0).then_some(ring));
        }
        whole
    }
}

//! The rim of a frame: what of its roads and its water lies on its border.
//!
//! Neighbours may be integrated or divided, so all positions here are in the units of the whole
//! level: 4096 to a cell, from the south-west corner of the grid.

use std::cmp::Ordering;
use std::ops::{Range, RangeInclusive};

use crate::kiwi::disc::{FrameRef, KeptFrameRef, Level};
use crate::kiwi::{CELL_UNITS, Parcel, Point, Record, Shape, Sides, rings};

/// Open water, seas and lakes, rivers, canals and ponds.
const WATER: RangeInclusive<u16> = 0x120..=0x124;

/// x and y in the level's units.
pub type Position = [f64; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    West,
    South,
    East,
    North,
}

impl Side {
    pub const ALL: [Self; 4] = [Self::West, Self::South, Self::East, Self::North];

    pub fn opposite(self) -> Self {
        Self::ALL[(self as usize + 2) % 4]
    }

    /// The index of the coordinate that is constant on this side.
    pub fn across(self) -> usize {
        self as usize % 2
    }

    /// The index of the coordinate that runs along this side.
    pub fn along(self) -> usize {
        1 - self.across()
    }

    fn flag(self) -> Sides {
        [Sides::WEST, Sides::SOUTH, Sides::EAST, Sides::NORTH][self as usize]
    }
}

pub struct RoadEnd {
    pub position: Position,
    /// Where the road starts in its file.
    pub offset: u64,
}

/// A stretch of one side that an area of water reaches.
pub struct Shore {
    pub side: Side,
    pub span: Range<f64>,
    /// Where the area starts in its file.
    pub offset: u64,
}

pub struct Rim<'d> {
    pub frame_ref: KeptFrameRef<'d>,
    /// The position of each side, in the order of [`Side::ALL`].
    edges: [f64; 4],
    /// Where a road ends on the border, and no other road of this frame goes on from it.
    pub road_ends: Vec<RoadEnd>,
    /// The ends of its links that lie on the border, so a node is here once for each of its links.
    pub nodes: Vec<Position>,
    pub shores: Vec<Shore>,
}

impl<'d> Rim<'d> {
    pub fn of(frame: &Parcel<'_>, level: &'d Level, frame_ref: FrameRef<'_>) -> Self {
        let corner = [frame_ref.cells.columns.start, frame_ref.cells.rows.start]
            .map(|cells| f64::from(cells) * f64::from(CELL_UNITS));
        let position = |Point { x, y }| [corner[0] + f64::from(x), corner[1] + f64::from(y)];
        let share = frame.share;
        let is_on_border = |point: &Point| !share.sides_at(*point).is_empty();
        let mut rim = Self {
            frame_ref: KeptFrameRef::new(level, frame_ref),
            edges: [
                corner[0] + share.west,
                corner[1] + share.south,
                corner[0] + share.east,
                corner[1] + share.north,
            ],
            road_ends: Vec::new(),
            nodes: Vec::new(),
            shores: Vec::new(),
        };
        for road in frame.roads.iter().filter(|road| !road.is_deleted()) {
            let nodes = || road.links().flat_map(|link| link.ends());
            rim.nodes.extend(nodes().filter(is_on_border).map(position));
            for end in nodes().next().into_iter().chain(nodes().last()).filter(is_on_border) {
                rim.road_ends.push(RoadEnd { position: position(end), offset: road.offset() });
            }
        }
        rim.nodes.sort_by(x_then_y);
        // A junction that merely touches the border needs no road on the other side.
        rim.road_ends.retain(|end| {
            let first = rim.nodes.partition_point(|node| x_then_y(node, &end.position).is_lt());
            rim.nodes.get(first + 1) != Some(&end.position)
        });
        let mut outline = Vec::new();
        for record in frame.records().iter().filter(|record| is_water(record)) {
            rings::trace_area(record, &mut outline);
            for (from, to) in rings::edges(&outline) {
                let shared = share.sides_at(from).shared_with(share.sides_at(to));
                for side in Side::ALL.into_iter().filter(|side| shared.has(side.flag())) {
                    let [from, to] = [from, to].map(|point| position(point)[side.along()]);
                    let span = from.min(to)..from.max(to);
                    rim.shores.push(Shore { side, span, offset: record.offset() });
                }
            }
        }
        rim.shores.sort_by(|a, b| a.span.start.total_cmp(&b.span.start));
        rim
    }

    pub fn edge(&self, side: Side) -> f64 {
        self.edges[side as usize]
    }

    /// From where to where one of its sides runs.
    pub fn span(&self, side: Side) -> Range<f64> {
        self.edges[side.along()]..self.edges[side.along() + 2]
    }

    /// Whether `position` lies in the frame, or less than `margin` outside it.
    pub fn reaches(&self, [x, y]: Position, margin: f64) -> bool {
        let [west, south, east, north] = self.edges;
        x > west - margin && x < east + margin && y > south - margin && y < north + margin
    }

    /// Whether one of its roads has a node less than `margin` from `position`, in both x and y.
    pub fn has_node_at(&self, [x, y]: Position, margin: f64) -> bool {
        let first = self.nodes.partition_point(|node| node[0] <= x - margin);
        let mut near = self.nodes[first..].iter().take_while(|node| node[0] < x + margin);
        near.any(|node| (node[1] - y).abs() < margin)
    }

    /// The water along one side, from west to east or from south to north.
    pub fn shores_on(&self, side: Side) -> impl Iterator<Item = &Shore> {
        self.shores.iter().filter(move |shore| shore.side == side)
    }
}

fn x_then_y(a: &Position, b: &Position) -> Ordering {
    a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]))
}

fn is_water(record: &Record<'_>) -> bool {
    record.shape() == Shape::Area && !record.is_deleted() && WATER.contains(&record.type_code().0)
}

//! Anything that a parcel holds, for the jobs that treat all layers alike.

use super::background::crossing::is_inside;
use super::{Layers, Name, Point, Record, Road, ScaleFlags, Shape, rings};

#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    Record(&'a Record<'a>),
    Road(&'a Road<'a>),
    Name(&'a Name<'a>),
}

impl Item<'_> {
    pub fn layer(self) -> Layers {
        match self {
            Self::Record(_) => Layers::BACKGROUND,
            Self::Road(_) => Layers::ROADS,
            Self::Name(_) => Layers::NAMES,
        }
    }

    pub fn offset(self) -> u64 {
        match self {
            Self::Record(record) => record.offset(),
            Self::Road(road) => road.offset(),
            Self::Name(name) => name.offset(),
        }
    }

    /// How many bytes it takes in its frame.
    pub fn stored_len(self) -> u32 {
        match self {
            Self::Record(record) => record.len,
            Self::Road(road) => road.len,
            Self::Name(name) => name.len,
        }
    }

    pub fn is_deleted(self) -> bool {
        match self {
            Self::Record(record) => record.is_deleted(),
            Self::Road(road) => road.is_deleted(),
            Self::Name(name) => name.is_deleted(),
        }
    }

    pub fn scales(self) -> ScaleFlags {
        match self {
            Self::Record(record) => record.scales,
            Self::Road(road) => road.scales(),
            Self::Name(name) => name.scales(),
        }
    }

    /// The offsets in the name frame of its own name and of its district's.
    pub fn name_offsets(self) -> [Option<u32>; 2] {
        match self {
            Self::Record(record) => [record.name_offset(), None],
            Self::Road(road) => [road.name_offset(), road.area_offset()],
            Self::Name(_) => [None; 2],
        }
    }

    pub fn shape(self) -> Shape {
        match self {
            Self::Record(record) => record.shape(),
            Self::Road(_) => Shape::Line,
            Self::Name(_) => Shape::Point,
        }
    }

    pub fn points(self) -> Vec<Point> {
        match self {
            Self::Record(record) => record.vertices().map(|vertex| vertex.point).collect(),
            Self::Road(road) => road.points().collect(),
            Self::Name(name) => name.point().into_iter().collect(),
        }
    }

    /// A point on the item, at which a click in the viewer finds it. A name without a point has none.
    pub fn place(self) -> Option<Point> {
        let middle = self.middle()?;
        let (Self::Record(record), Shape::Area) = (self, self.shape()) else { return Some(middle) };
        let mut outline = Vec::new();
        rings::trace_area(record, &mut outline);
        // The middle of a bay lies on land. Its westernmost point does not depend on where its ring starts.
        let westernmost = outline.iter().map(|vertex| vertex.point).min();
        if is_inside(middle, &outline) { Some(middle) } else { westernmost }
    }

    /// Halfway along a line; for an area, the middle of the box around it.
    pub fn middle(self) -> Option<Point> {
        let points = self.points();
        if self.shape() != Shape::Line {
            let middle = |of: fn(&Point) -> i32| {
                Some(points.iter().map(of).min()?.midpoint(points.iter().map(of).max()?))
            };
            return Some(Point { x: middle(|point| point.x)?, y: middle(|point| point.y)? });
        }
        let mut left = points.windows(2).map(|edge| edge[0].distance(edge[1])).sum::<f64>() / 2.0;
        for &[from, to] in points.array_windows() {
            let length = from.distance(to);
            if left < length {
                let between = |from: i32, to: i32| {
                    from + (f64::from(to - from) * left / length).round() as i32
                };
                return Some(Point { x: between(from.x, to.x), y: between(from.y, to.y) });
            }
            left -= length;
        }
        points.last().copied()
    }
}

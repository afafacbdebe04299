//! An item as `inspect` lists it.

use serde::Serialize;

use crate::jobs::attributes::Attributes;
use crate::kiwi::{Item, Record};

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum Geometry {
    Record(RecordGeometry),
    Road { points: Vec<[i32; 2]> },
    Name { point: [i32; 2] },
}

/// An item with its geometry as it is stored.
#[derive(Debug, Serialize)]
pub struct Decoded {
    #[serde(flatten)]
    attributes: Attributes,
    #[serde(flatten)]
    geometry: Option<Geometry>,
}

impl Decoded {
    pub fn of(item: Item<'_>) -> Self {
        let geometry = match item {
            Item::Name(name) => {
                name.point().map(|point| Geometry::Name { point: [point.x, point.y] })
            }
            Item::Record(record) => Some(Geometry::Record(RecordGeometry::of(record))),
            Item::Road(road) => Some(Geometry::Road {
                points: road.points().map(|point| [point.x, point.y]).collect(),
            }),
        };
        Self { attributes: Attributes::of(item), geometry }
    }
}

#[derive(Debug, Serialize)]
struct RecordGeometry {
    points: Vec<[i32; 2]>,
    /// One for each edge.
    pen_down: Vec<bool>,
}

impl RecordGeometry {
    fn of(record: &Record<'_>) -> Self {
        Self {
            points: record.vertices().map(|vertex| [vertex.point.x, vertex.point.y]).collect(),
            pen_down: record.vertices().skip(1).map(|vertex| vertex.pen_down).collect(),
        }
    }
}

//! One item as an RFC 7946 feature.

use serde::Serialize;

use super::meridian::Half;
use crate::base::geo::Bounds;
use crate::jobs::attributes::{Attributes, Located};
use crate::kiwi::background::crossing::{simple_rings, winding_around};
use crate::kiwi::disc::FrameRef;
use crate::kiwi::rings::{Ring, twice_area};
use crate::kiwi::{Item, Parcel, Point, Shape, Vertex};

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum Position {
    Units([i32; 2]),
    Degrees([f64; 2]),
}

type Line = Vec<Position>;

#[derive(Debug, Serialize)]
#[serde(tag = "type", content = "coordinates")]
enum Geometry {
    Point(Position),
    MultiPoint(Vec<Position>),
    LineString(Line),
    MultiLineString(Vec<Line>),
    Polygon(Vec<Line>),
    MultiPolygon(Vec<Vec<Line>>),
}

#[derive(Debug, Serialize)]
#[serde(tag = "type")]
pub struct Feature<Properties = Located> {
    /// `None` if nothing of the record has length or area.
    geometry: Option<Geometry>,
    properties: Properties,
}

impl<Properties> Feature<Properties> {
    /// It covers `bounds`, and is cut in two where they cross the antimeridian.
    pub fn outline(bounds: Bounds, properties: Properties) -> Self {
        let [west, south, east, north] = bounds.wrapped();
        let polygon = |west: f64, east: f64| {
            let ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
            vec![ring.map(Position::Degrees).into()]
        };
        let geometry = match west < east {
            true => Geometry::Polygon(polygon(west, east)),
            false => Geometry::MultiPolygon(vec![polygon(west, 180.0), polygon(-180.0, east)]),
        };
        Self { geometry: Some(geometry), properties }
    }

    /// Takes longitudes and latitudes.
    pub fn points(places: impl Iterator<Item = [f64; 2]>, properties: Properties) -> Self {
        let positions = places.map(Position::Degrees).collect();
        Self { geometry: one_or_many(positions, Geometry::Point, Geometry::MultiPoint), properties }
    }

    pub fn with_properties<Other>(
        self,
        extend: impl FnOnce(Properties) -> Other,
    ) -> Feature<Other> {
        Feature { geometry: self.geometry, properties: extend(self.properties) }
    }
}

/// In degrees if `frame_ref` says where the frame lies, else in parcel units.
pub fn feature(item: Item<'_>, frame: &Parcel<'_>, frame_ref: Option<&FrameRef<'_>>) -> Feature {
    let (mut properties, mut line_points) = (Located::of(item, frame, frame_ref), Vec::new());
    let geometry = geometry(item, frame_ref, &mut line_points);
    if let Attributes::Road(road) = &mut properties.attributes {
        let indexes = indexes_in(&line_points, &item.points());
        road.nodes = road.nodes.iter().filter_map(|&node| indexes.get(node).copied()).collect();
        road.add_shared_flags();
    }
    Feature { geometry, properties }
}

/// For each of the `stored` points, its index in `written`. That has no repeats, and across 180 degrees it has
/// further points, and the parts in another order.
fn indexes_in(written: &[Point], stored: &[Point]) -> Vec<usize> {
    let mut last = 0;
    let index_of = |point: &Point| {
        last = (last..written.len()).chain(0..last).find(|&index| written[index] == *point)?;
        Some(last)
    };
    stored.iter().map_while(index_of).collect()
}

/// Adds the points of its lines to `line_points`, as they are written.
fn geometry(
    item: Item<'_>,
    frame_ref: Option<&FrameRef<'_>>,
    line_points: &mut Vec<Point>,
) -> Option<Geometry> {
    let drawn = |point| Vertex { point, pen_down: true };
    let mut walk: Vec<Vertex> = match item {
        Item::Record(record) => record.vertices().collect(),
        _ => item.points().into_iter().map(drawn).collect(),
    };
    let halves = frame_ref.map_or(vec![Half::WHOLE], |frame_ref| Half::of(&walk, frame_ref));
    let position = |point: Point, half: &Half| match frame_ref {
        None => Position::Units([point.x, point.y]),
        Some(frame_ref) => {
            let degrees =
                [half.lon(point, frame_ref), frame_ref.lat(point.y.into()).clamp(-90.0, 90.0)];
            Position::Degrees(degrees.map(|degrees| (degrees * 1e9).round() / 1e9))
        }
    };
    let line = |vertices: &[Vertex], half: &Half| {
        vertices.iter().map(|vertex| position(vertex.point, half)).collect::<Line>()
    };

    match (item.shape(), item) {
        (Shape::Point, _) => Some(Geometry::Point(position(walk.first()?.point, halves.first()?))),
        (Shape::Area, Item::Record(record)) => {
            let mut polygons = Vec::new();
            for half in &halves {
                for rings in nested(half.rings(simple_rings(record))) {
                    polygons.push(rings.iter().map(|ring| line(ring, half)).collect());
                }
            }
            one_or_many(polygons, Geometry::Polygon, Geometry::MultiPolygon)
        }
        _ => {
            walk.dedup_by_key(|vertex| vertex.point);
            let mut lines = Vec::new();
            for chain in walk.chunk_by(|_, end| end.pen_down).filter(|chain| chain.len() > 1) {
                for half in &halves {
                    for part in half.chains(chain) {
                        line_points.extend(part.iter().map(|vertex| vertex.point));
                        lines.push(line(&part, half));
                    }
                }
            }
            one_or_many(lines, Geometry::LineString, Geometry::MultiLineString)
        }
    }
}

/// Each outer ring, counter-clockwise, followed by its holes, clockwise.
fn nested(rings: Vec<Ring>) -> Vec<Vec<Ring>> {
    let (mut outers, holes): (Vec<Ring>, Vec<Ring>) =
        rings.into_iter().partition(|ring| twice_area(ring) >= 0);
    // Smallest first, so that a hole goes to the innermost ring around it.
    outers.sort_by_cached_key(|ring| twice_area(ring));
    let mut polygons: Vec<Vec<Ring>> = outers.into_iter().map(|outer| vec![outer]).collect();
    for mut hole in holes {
        match polygons.iter_mut().find(|polygon| winding_around(&hole, &polygon[0]) != 0) {
            Some(polygon) => polygon.push(hole),
            None => {
                // A clockwise lobe outside every ring is filled all the same.
                hole.reverse();
                polygons.push(vec![hole]);
            }
        }
    }
    polygons
}

fn one_or_many<T>(
    mut parts: Vec<T>,
    one: fn(T) -> Geometry,
    many: fn(Vec<T>) -> Geometry,
) -> Option<Geometry> {
    if parts.len() > 1 { Some(many(parts)) } else { parts.pop().map(one) }
}

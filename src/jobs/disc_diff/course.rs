//! The points of an item, with all that belongs to single points and edges. That has to turn with them
//! when the same ground is stored from another start or end.

use serde_json::{Value, json};

use crate::kiwi::{Item, Link, OneWay, Point, Shape};

/// The keys of a link, which count as keys of its road.
pub const LINK_KEYS: [&str; 4] = ["one_way", "planned", "tunnel", "bridge"];
/// A ring may come to one place several times. So many of those starts are tried.
const MAX_STARTS: usize = 8;

/// The way from one point to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    pub pen_down: bool,
    pub one_way: OneWay,
    /// Whether it is planned, a tunnel and a bridge.
    flags: [bool; 3],
}

impl Edge {
    fn of_link(link: Link<'_>) -> Self {
        let flags = [link.is_planned(), link.is_tunnel(), link.is_bridge()];
        Self { pen_down: true, one_way: link.one_way(), flags }
    }

    /// The same, seen from its other end.
    pub fn turned(self) -> Self {
        let one_way = match self.one_way {
            OneWay::Forward => OneWay::Backward,
            OneWay::Backward => OneWay::Forward,
            other => other,
        };
        Self { one_way, ..self }
    }

    pub fn with_pen(self, pen_down: bool) -> Self {
        Self { pen_down, ..self }
    }

    /// In the order of [`LINK_KEYS`].
    pub fn link_values(self) -> [Value; 4] {
        let [planned, tunnel, bridge] = self.flags.map(Value::from);
        [self.one_way.name().into(), planned, tunnel, bridge]
    }
}

/// The order of the fields makes the points decide first which of two is the lesser.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Course {
    /// Without repeats.
    pub points: Vec<Point>,
    pub edges: Vec<Edge>,
    /// For each point of a road, whether it is a node.
    pub nodes: Vec<bool>,
    /// For each point of a record that has heights.
    pub altitudes: Vec<i16>,
    is_area: bool,
}

impl Course {
    /// `corner` is where the item's frame lies.
    pub fn of(item: Item<'_>, corner: Point) -> Self {
        let (edges, nodes, altitudes) = Default::default();
        let mut course = Self {
            points: Vec::new(),
            edges,
            nodes,
            altitudes,
            is_area: item.shape() == Shape::Area,
        };
        match item {
            Item::Record(record) => {
                let mut altitudes = record.altitudes();
                for vertex in record.vertices() {
                    let edge =
                        Edge { pen_down: vertex.pen_down, one_way: OneWay::No, flags: [false; 3] };
                    course.go_to(vertex.point, edge, altitudes.next());
                }
            }
            Item::Road(road) => {
                course.points.extend(road.points().next());
                course.nodes.resize(course.points.len(), true);
                for link in road.links().filter(Link::has_length) {
                    link.points().for_each(|point| course.go_to(point, Edge::of_link(link), None));
                    course.nodes.resize(course.points.len() - 1, false);
                    course.nodes.push(true);
                }
            }
            Item::Name(name) => course.points.extend(name.point()),
        }
        course
            .points
            .iter_mut()
            .for_each(|point| *point = Point { x: corner.x + point.x, y: corner.y + point.y });
        course
    }

    fn go_to(&mut self, point: Point, edge: Edge, altitude: Option<i16>) {
        if (self.points.last(), self.altitudes.last()) != (Some(&point), altitude.as_ref()) {
            self.edges.extend((!self.points.is_empty()).then_some(edge));
            self.points.push(point);
            self.altitudes.extend(altitude);
        }
    }

    /// The one form that all ways of storing it share.
    pub fn canonical(&self) -> Self {
        let least = self.points.iter().min();
        let starts = (0..self.edges.len()).filter(|&start| self.points.get(start) == least);
        self.forms(starts).min().unwrap_or_else(|| self.clone())
    }

    /// Its form that lies nearest to `other`. If both have as many points, also how far those lie apart.
    pub fn aligned_with(&self, other: &Self) -> (Self, Option<u32>) {
        let is_comparable = self.points.len() == other.points.len();
        let mut starts: Vec<usize> =
            (0..self.edges.len()).filter(|_| is_comparable && self.is_ring()).collect();
        starts.sort_by_key(|&start| self.points[start].units_from(other.points[0]));
        let misfit = |form: &Self| {
            let apart = |(own, theirs): (&Point, &Point)| own.units_from(*theirs);
            let ends =
                [<[_]>::first, <[_]>::last].map(|end| end(&form.points).zip(end(&other.points)));
            let distance = match is_comparable {
                true => form.points.iter().zip(&other.points).map(apart).max().unwrap_or(0),
                false => ends.into_iter().flatten().map(apart).sum(),
            };
            (
                distance,
                form.edges != other.edges,
                form.nodes != other.nodes,
                form.altitudes != other.altitudes,
            )
        };
        let best = self
            .forms(starts.into_iter().take(MAX_STARTS))
            .min_by_key(misfit)
            .unwrap_or_else(|| self.clone());
        let distance = is_comparable.then(|| misfit(&best).0);
        (best, distance)
    }

    /// A ring from each of these `starts`, or a line from both ends. A ring's direction is its content,
    /// since a car may not fill one that runs clockwise.
    fn forms(&self, starts: impl Iterator<Item = usize>) -> impl Iterator<Item = Self> {
        let rotations = starts.filter(|_| self.is_ring()).map(|start| self.starting_at(start));
        let as_stored = (!self.is_ring()).then(|| self.clone());
        rotations.chain(as_stored).chain((!self.is_area).then(|| self.reversed()))
    }

    fn is_ring(&self) -> bool {
        let is_closed = self.points.first() == self.points.last()
            && self.altitudes.first() == self.altitudes.last();
        self.is_area && is_closed && !self.edges.is_empty()
    }

    fn starting_at(&self, start: usize) -> Self {
        fn closed<T: Copy>(all: &[T], start: usize) -> Vec<T> {
            if all.is_empty() { Vec::new() } else { [&all[start..], &all[1..=start]].concat() }
        }
        Self {
            points: closed(&self.points, start),
            edges: [&self.edges[start..], &self.edges[..start]].concat(),
            nodes: Vec::new(),
            altitudes: closed(&self.altitudes, start),
            is_area: true,
        }
    }

    fn reversed(&self) -> Self {
        Self {
            points: self.points.iter().rev().copied().collect(),
            edges: self.edges.iter().rev().map(|edge| edge.turned()).collect(),
            nodes: self.nodes.iter().rev().copied().collect(),
            altitudes: self.altitudes.iter().rev().copied().collect(),
            is_area: false,
        }
    }

    /// The least x and y, and the greatest.
    pub fn bounds(&self) -> [i32; 4] {
        let (xs, ys) =
            (self.points.iter().map(|point| point.x), self.points.iter().map(|point| point.y));
        [xs.clone().min(), ys.clone().min(), xs.max(), ys.max()].map(Option::unwrap_or_default)
    }

    /// Each one-way edge, from where its traffic comes to where it goes.
    pub fn flows(&self) -> impl Iterator<Item = [Point; 2]> {
        self.points.array_windows().zip(&self.edges).filter_map(|(&[from, to], edge)| {
            match edge.one_way {
                OneWay::Forward => Some([from, to]),
                OneWay::Backward => Some([to, from]),
                _ => None,
            }
        })
    }

    /// All but its points, under the keys of `inspect --json`. A key that has one value for all links or
    /// edges has just that value.
    pub fn values(&self) -> Vec<(&'static str, Value)> {
        let nodes: Vec<usize> = (0..self.nodes.len()).filter(|&index| self.nodes[index]).collect();
        let links: Vec<_> =
            nodes.iter().filter_map(|&node| Some(self.edges.get(node)?.link_values())).collect();
        let runs = self.altitudes.chunk_by(|one, next| one == next);
        let heights: Value =
            runs.map(|run| json!({ "points": run.len(), "metres": run[0] })).collect();
        let of_links = LINK_KEYS.into_iter().enumerate().map(|(index, key)| {
            (key, one_or_each(links.iter().map(|link| link[index].clone()).collect()))
        });
        let pens = self.edges.iter().map(|edge| edge.pen_down.into()).collect();
        let first = [("heights", heights), ("nodes", nodes.into())];
        first.into_iter().chain(of_links).chain([("pen_down", one_or_each(pens))]).collect()
    }
}

fn one_or_each(mut values: Vec<Value>) -> Value {
    if values.windows(2).all(|pair| pair[0] == pair[1]) {
        values.pop().into()
    } else {
        values.into()
    }
}

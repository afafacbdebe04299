//! Projects a record into the paths that fill it and the paths that stroke it.

use std::ops::Range;

use super::projection::Projection;
use crate::kiwi::{Record, Shape, Sides, Vertex, rings};
use crate::render::raster::{Rect, Untangled, Vec2, untangle};
use crate::style::Look;

/// What a path is used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Fill,
    Stroke,
    /// A ring that is filled and outlined all the way round.
    FillAndStroke,
    /// A ring of an area that crosses itself, redrawn so that it does not.
    Redrawn,
    PenUp,
    Symbol,
}

impl Role {
    pub fn fills(self) -> bool {
        matches!(self, Self::Fill | Self::FillAndStroke)
    }

    pub fn is_stroked(self) -> bool {
        matches!(self, Self::Stroke | Self::FillAndStroke)
    }

    pub fn is_pen_up(self) -> bool {
        self == Self::PenUp
    }
}

#[derive(Clone, Debug)]
pub struct Polyline {
    pub points: Range<u32>,
    pub bounds: Rect,
    pub role: Role,
}

/// Whether an area's outline crosses itself, so that it winds around some place twice or the wrong way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Topology {
    #[default]
    Simple,
    /// It crosses itself, and is filled as it is stored. A redrawn outline is at hand.
    SelfIntersecting,
    /// It crosses itself, and is filled by its redrawn outline.
    Redrawn,
    /// It crosses itself too often to be redrawn.
    TooTangled,
}

/// What tracing a record found out.
#[derive(Clone, Copy, Debug, Default)]
pub struct TracedShape {
    /// Whether an edge inside the parcel has no outline, which would hide a seam.
    pub has_bare_edge: bool,
    pub topology: Topology,
    /// Whether it is an area without an outline that has the shape of a figure of eight.
    pub is_figure_of_eight: bool,
    /// Whether it is a line that ends on the parcel's border.
    pub is_cut: bool,
}

#[derive(Debug, Default)]
pub struct Geometry {
    pub points: Vec<Vec2>,
    pub paths: Vec<Polyline>,
}

impl Geometry {
    pub fn points_of(&self, path: &Polyline) -> &[Vec2] {
        &self.points[path.points.start as usize..path.points.end as usize]
    }

    /// The rings among `paths` that fill.
    pub fn rings_of(&self, paths: Range<u32>) -> Vec<&[Vec2]> {
        let paths = &self.paths[paths.start as usize..paths.end as usize];
        paths.iter().filter(|path| path.role.fills()).map(|path| self.points_of(path)).collect()
    }

    fn add(&mut self, role: Role, points: impl Iterator<Item = Vec2>) {
        let start = self.points.len();
        self.points.extend(points);
        let bounds = Rect::around(&self.points[start..]);
        self.paths.push(Polyline { points: start as u32..self.points.len() as u32, bounds, role });
    }
}

pub struct Tracer<'a> {
    pub projection: &'a Projection,
    /// The pixels that the frame's areas fill.
    pub pixel_rect: Rect,
    pub out: Geometry,
    walk: Vec<Vertex>,
}

impl<'a> Tracer<'a> {
    pub fn new(projection: &'a Projection) -> Self {
        Self {
            projection,
            pixel_rect: projection.rect.snapped(),
            out: Geometry::default(),
            walk: Vec::new(),
        }
    }

    pub fn record(&mut self, record: &Record<'_>, look: &Look) -> TracedShape {
        let mut walk = std::mem::take(&mut self.walk);
        let mut traced = TracedShape::default();
        match record.shape() {
            Shape::Point => self.add(Role::Symbol, record.vertices().take(1)),
            Shape::Line => {
                rings::trace(record, &mut walk);
                let is_on_border =
                    |end: &Vertex| !self.projection.share.sides_at(end.point).is_empty();
                traced.is_cut = walk.first().into_iter().chain(walk.last()).any(is_on_border);
                self.chains(Role::Stroke, &walk, |_, end| end.pen_down);
            }
            Shape::Area => {
                let first_path = self.out.paths.len();
                rings::trace_area(record, &mut walk);
                if record.pen_up_flag {
                    for ring in rings::without_bridges(&walk) {
                        self.ring(&ring, look, &mut traced);
                    }
                } else {
                    self.ring(&walk, look, &mut traced);
                }
                if look.fill.is_some() {
                    traced.topology = self.untangle_from(first_path);
                }
            }
        }
        if look.pen_up.is_some() && record.pen_up_flag {
            self.chains(Role::PenUp, &walk, |_, end| !end.pen_down);
        }
        self.walk = walk;
        traced
    }

    /// Tests whether the filled paths from index `first` on intersect themselves. If so, it adds
    /// redrawn paths that do not.
    fn untangle_from(&mut self, first: usize) -> Topology {
        let untangled = match &self.out.paths[first..] {
            [only] if only.role.fills() => untangle(&[self.out.points_of(only)]),
            _ => untangle(&self.out.rings_of(first as u32..self.out.paths.len() as u32)),
        };
        let rings = match untangled {
            Untangled::Already => return Topology::Simple,
            Untangled::TooTangled => return Topology::TooTangled,
            Untangled::Redrawn(rings) => rings,
        };
        rings.iter().for_each(|(ring, _)| self.out.add(Role::Redrawn, ring.iter().copied()));
        Topology::SelfIntersecting
    }

    fn ring(&mut self, ring: &[Vertex], look: &Look, traced: &mut TracedShape) {
        let share = self.projection.share;
        let border =
            |a: &Vertex, b: &Vertex| share.sides_at(a.point).shared_with(share.sides_at(b.point));
        let is_cut = ring.windows(2).any(|edge| !border(&edge[0], &edge[1]).is_empty());
        let is_bare = ring.iter().skip(1).any(|vertex| !vertex.pen_down);
        traced.has_bare_edge |= is_bare;
        traced.is_figure_of_eight |= look.outline().is_none() && rings::is_twisted(ring);
        if ring.len() < 2 {
            return;
        }
        if !is_cut && !is_bare {
            return self.add(Role::FillAndStroke, ring.iter().copied());
        }
        if look.fill.is_some() {
            self.cut_ring(ring, border);
        }
        if look.outline().is_some() {
            let is_outlined = |a: &Vertex, b: &Vertex| b.pen_down && border(a, b).is_empty();
            // The outline starts at a gap, so that the ring's own first point gets a join and not
            // two caps.
            let gap =
                ring.windows(2).position(|edge| !is_outlined(&edge[0], &edge[1])).unwrap_or(0);
            let turned: Vec<Vertex> = ring[gap..].iter().chain(&ring[1..=gap]).copied().collect();
            self.chains(Role::Stroke, &turned, is_outlined);
        }
    }

    /// Adds a ring whose edges along the parcel's border are moved out to the edge of the pixel
    /// rectangle. The fills of neighbouring parcels then meet between two pixels, and leave no
    /// seam.
    fn cut_ring(&mut self, ring: &[Vertex], border: impl Fn(&Vertex, &Vertex) -> Sides) {
        let (pixel_rect, projection) = (self.pixel_rect, self.projection);
        let carried = |Vec2 { x, y }: Vec2, sides: Sides| Vec2 {
            x: if sides.has(Sides::WEST) {
                x.min(pixel_rect.left)
            } else if sides.has(Sides::EAST) {
                x.max(pixel_rect.right)
            } else {
                x
            },
            y: if sides.has(Sides::NORTH) {
                y.min(pixel_rect.top)
            } else if sides.has(Sides::SOUTH) {
                y.max(pixel_rect.bottom)
            } else {
                y
            },
        };
        let mut points = Vec::with_capacity(ring.len() + 8);
        let mut before = border(&ring[ring.len() - 2], &ring[0]);
        for edge in ring.windows(2) {
            let (point, after) = (projection.project(edge[0].point), border(&edge[0], &edge[1]));
            if before == after {
                points.push(carried(point, after));
            } else {
                points.extend(
                    [before, before.union(after), after].map(|sides| carried(point, sides)),
                );
            }
            before = after;
        }
        points.extend_from_within(..1);
        points.dedup();
        self.out.add(Role::Fill, points.into_iter());
    }

    /// Adds each run of edges that `is_drawn` accepts.
    fn chains(&mut self, role: Role, walk: &[Vertex], is_drawn: impl Fn(&Vertex, &Vertex) -> bool) {
        for chain in walk.chunk_by(is_drawn).filter(|chain| chain.len() > 1) {
            self.add(role, chain.iter().copied());
        }
    }

    fn add(&mut self, role: Role, vertices: impl Iterator<Item = Vertex>) {
        let projection = self.projection;
        self.out.add(role, vertices.map(|vertex| projection.project(vertex.point)));
    }
}

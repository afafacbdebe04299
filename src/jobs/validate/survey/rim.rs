//! The rim of a frame: what of its roads and its water lies on its border.

use std::ops::Range;

use super::plane::{Position, Rect, Side};
use super::water::ground_of;
use crate::kiwi::disc::{FrameRef, ParcelId};
use crate::kiwi::{Extent, Ground, Layers, OneWay, Parcel, Point, ScaleFlags, rings};

/// A difference in water along this many units or fewer is taken for the rounding of a coast.
pub const MAX_IGNORED_STRETCH: f64 = 32.0;

/// How many links meet at a node, and how many of those are one-way towards it or away from it.
#[derive(Clone, Copy)]
pub struct Links {
    pub all: u32,
    pub arriving: u32,
    pub leaving: u32,
}

impl Links {
    pub fn join(self, other: Self) -> Self {
        Self {
            all: self.all + other.all,
            arriving: self.arriving + other.arriving,
            leaving: self.leaving + other.leaving,
        }
    }
}

/// A point of the border where links end.
pub struct Node {
    pub point: Point,
    pub links: Links,
    /// The index of the first of the frame's roads that has it.
    pub road: usize,
    pub is_ferry: bool,
}

/// A stretch of one side, which goes on until the next starts.
#[derive(Clone, Copy)]
pub struct Shore {
    start: f64,
    /// The scales at which it is water.
    pub wet: ScaleFlags,
    /// Where the last area that made it water starts in its file.
    pub offset: u64,
}

pub struct Rim {
    pub id: ParcelId,
    pub extent: Rect,
    /// By x, and then by y.
    pub nodes: Vec<Node>,
    /// Where the frame's own coordinates count from.
    corner: Position,
    share: Extent,
    /// In the order of [`Side::ALL`]. There are none if the background was not read.
    shores: [Vec<Shore>; 4],
}

impl Rim {
    pub fn of(frame: &Parcel<'_>, frame_ref: FrameRef<'_>) -> Self {
        let (Rect([x, y, ..]), share) = (Rect::of_cells(frame_ref.cells), frame.share);
        let mut rim = Self {
            id: frame_ref.parcel_id(),
            extent: Rect([x + share.west, y + share.south, x + share.east, y + share.north]),
            nodes: border_nodes(frame),
            corner: [x, y],
            share,
            shores: Default::default(),
        };
        if frame.layers().contains(Layers::BACKGROUND) {
            rim.paint_shores(frame, frame_ref.level.scale_flags().unwrap_or(ScaleFlags::ALL));
        }
        rim
    }

    /// Paints each area that runs along a side, in drawing order, so that an island covers its sea.
    fn paint_shores(&mut self, frame: &Parcel<'_>, level_scales: ScaleFlags) {
        let under_parcels = frame.grounds().under_parcels;
        let wet = if under_parcels == Ground::Sea { level_scales } else { ScaleFlags::default() };
        let offset = frame.header.as_ref().map_or(0, |header| header.offset);
        self.shores =
            Side::ALL.map(|side| vec![Shore { start: self.extent.span(side).start, wet, offset }]);
        let mut outline = Vec::new();
        for record in frame.records() {
            let Some(ground) = ground_of(record, under_parcels) else { continue };
            // An area that no scale shows has been reported, and is taken as it was meant.
            let scales =
                Some(record.scales.shared_with(level_scales)).filter(|own| !own.is_empty());
            let scales = scales.unwrap_or(level_scales);
            rings::trace_area(record, &mut outline);
            for (from, to) in rings::edges(&outline) {
                let shared = self.share.sides_at(from).shared_with(self.share.sides_at(to));
                for side in Side::ALL.into_iter().filter(|side| shared.has(side.flag())) {
                    let [from, to] = [from, to].map(|point| self.position_of(point)[side.along()]);
                    for shore in self.cut_out(side, from.min(to)..from.max(to)) {
                        *shore = match ground {
                            Ground::Sea => Shore {
                                wet: shore.wet.union(scales),
                                offset: record.offset(),
                                ..*shore
                            },
                            Ground::Land => Shore { wet: shore.wet.without(scales), ..*shore },
                        };
                    }
                }
            }
        }
    }

    /// Cuts the shores of a side at both ends of `span`, and returns those between.
    fn cut_out(&mut self, side: Side, span: Range<f64>) -> &mut [Shore] {
        let (whole, shores) = (self.extent.span(side), &mut self.shores[side as usize]);
        let [first, end] = [span.start, span.end].map(|at| {
            let start = at.clamp(whole.start, whole.end);
            let index = shores.partition_point(|shore| shore.start < start);
            if start < whole.end && shores.get(index).is_none_or(|shore| shore.start > start) {
                shores.insert(index, Shore { start, ..shores[index - 1] });
            }
            index
        });
        &mut shores[first..end]
    }

    /// Whether neither a road nor water reaches its border.
    pub fn is_bare(&self) -> bool {
        self.nodes.is_empty() && !Side::ALL.into_iter().any(|side| self.has_water_on(side))
    }

    pub fn has_water_on(&self, side: Side) -> bool {
        self.shores[side as usize].iter().any(|shore| !shore.wet.is_empty())
    }

    /// The shores of a side that overlap `span`, each with the part of it that does.
    pub fn shores(
        &self,
        side: Side,
        span: Range<f64>,
    ) -> impl Iterator<Item = (Range<f64>, Shore)> {
        let all = &self.shores[side as usize];
        let rest = &all[all.partition_point(|shore| shore.start <= span.start).saturating_sub(1)..];
        let ends = rest.iter().skip(1).map(|next| next.start).chain([self.extent.span(side).end]);
        let cut = move |(&shore, end): (&Shore, f64)| {
            (shore.start.max(span.start)..end.min(span.end), shore)
        };
        rest.iter().zip(ends).map(cut).take_while(|(part, _)| !part.is_empty())
    }

    pub fn nodes_on(&self, side: Side) -> impl Iterator<Item = &Node> {
        self.nodes.iter().filter(move |node| self.share.sides_at(node.point).has(side.flag()))
    }

    /// Those that are up to one unit from `position`, in both x and y.
    pub fn nodes_near(&self, position: Position) -> impl Iterator<Item = &Node> {
        let [x, y] = [0, 1].map(|axis| (position[axis] - self.corner[axis]) as i64);
        let rank = move |x, y| {
            self.nodes.partition_point(|node| (node.point.x.into(), node.point.y.into()) < (x, y))
        };
        (x - 1..=x + 1).flat_map(move |x| &self.nodes[rank(x, y - 1)..rank(x, y + 2)])
    }

    pub fn position_of(&self, Point { x, y }: Point) -> Position {
        [self.corner[0] + f64::from(x), self.corner[1] + f64::from(y)]
    }

    /// The frame's own point that is nearest to a place `along` one of its sides.
    pub fn point_on(&self, side: Side, along: f64) -> Point {
        let mut position = [self.extent.edge(side); 2];
        position[side.along()] = along;
        let [x, y] = [0, 1].map(|axis| (position[axis] - self.corner[axis]).round() as i32);
        Point { x, y }
    }

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> usize {
        let shores: usize = self.shores.iter().map(Vec::capacity).sum();
        size_of::<Self>() + self.nodes.capacity() * size_of::<Node>() + shores * size_of::<Shore>()
    }
}

fn border_nodes(frame: &Parcel<'_>) -> Vec<Node> {
    let mut nodes = Vec::new();
    for (index, road) in frame.roads.iter().enumerate().filter(|(_, road)| !road.is_deleted()) {
        // One encoder repeats the node on a border. A link without length leads nowhere.
        for link in road.links().filter(|link| link.has_length()) {
            for (point, arrival) in link.ends().into_iter().zip([OneWay::Backward, OneWay::Forward])
            {
                if frame.share.sides_at(point).is_empty() {
                    continue;
                }
                let is_one_way = matches!(link.one_way(), OneWay::Forward | OneWay::Backward);
                let arriving = u32::from(link.one_way() == arrival);
                let links = Links { all: 1, arriving, leaving: u32::from(is_one_way) - arriving };
                nodes.push(Node {
                    point,
                    links,
                    road: index,
                    is_ferry: road.road_type().is_ferry(),
                });
            }
        }
    }
    nodes.sort_by_key(|node| (node.point.x, node.point.y));
    nodes.dedup_by(|next, kept| {
        if next.point == kept.point {
            kept.links = kept.links.join(next.links);
        }
        next.point == kept.point
    });
    nodes
}

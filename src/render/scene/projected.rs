//! A frame's records and roads, styled and projected once for every window that shows them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::FramePart;
use super::projection::Projection;
use super::roads::{RoadGroup, Roads};
use super::trace::{Geometry, Polyline, Topology, TracedShape, Tracer};
use crate::kiwi::{Record, Shape};
use crate::render::raster::{Rect, adjoin};
use crate::style::{Color, Look};

/// If the boxes of more areas than this meet that of an area, it is assumed to adjoin one of them.
const MAX_NEIGHBOURS: usize = 128;

/// A record with the number of its rule, and its look.
pub struct StyledRecord<'r> {
    pub record: &'r Record<'r>,
    pub rule: usize,
    pub look: Look,
    /// If this is false, the record is not projected, and only keeps its place in the order.
    pub is_needed: bool,
}

/// A record that has been projected.
#[derive(Debug)]
pub struct Feature {
    paths: Range<u32>,
    /// The bounding box of its geometry, without the width of its ink.
    pub bounds: Rect,
    /// Whether a neighbour of the same fill could show a seam against it.
    pub can_seam: bool,
    pub topology: Topology,
    is_figure_of_eight: bool,
    pub is_cut: bool,
}

/// When a group is drawn among the groups of all frames.
///
/// Neighbouring frames must be painted in step, or one's areas would cover the ends of the other's
/// lines. So groups sort by element, then areas before lines before symbols, then by rule. Where a
/// frame's own order goes against that, a counter moves on, and so that order is always kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Order {
    pub element: u8,
    /// Counts up where the frame goes back to an earlier shape, such as areas after lines.
    shape_round: u32,
    /// An index into `SHAPES`.
    shape: usize,
    /// Counts up where the frame goes back to an earlier rule, or repeats one.
    rule_round: u32,
    rule: usize,
}

impl Order {
    const SHAPES: [Shape; 3] = [Shape::Area, Shape::Line, Shape::Point];

    fn after(last: Option<Self>, shared: &SharedLook) -> Self {
        let shape = Self::SHAPES.iter().position(|&shape| shape == shared.shape).unwrap_or(0);
        let first = Self {
            element: shared.element,
            shape_round: 0,
            shape,
            rule_round: 0,
            rule: shared.rule,
        };
        match last {
            Some(last) if last.element == first.element && last.shape == shape => Self {
                shape_round: last.shape_round,
                rule_round: last.rule_round + u32::from(first.rule <= last.rule),
                ..first
            },
            Some(last) if last.element == first.element => {
                Self { shape_round: last.shape_round + u32::from(shape < last.shape), ..first }
            }
            _ => first,
        }
    }

    pub fn shape(self) -> Shape {
        Self::SHAPES[self.shape]
    }
}

/// Consecutive records of one element, shape and look.
#[derive(Debug)]
pub struct FeatureGroup {
    pub order: Order,
    pub look: Look,
    pub bounds: Rect,
    features: Range<u32>,
    /// The next group that fills areas with the same opaque colour.
    pub next_of_color: Option<usize>,
    pub is_first_of_color: bool,
}

impl FeatureGroup {
    /// The bounding box of its ink.
    pub fn ink(&self) -> Rect {
        self.bounds.grown(self.look.reach(self.order.shape()))
    }
}

#[derive(Debug)]
pub struct ProjectedFrame {
    /// Where the frame lies on the plane.
    pub rect: Rect,
    /// The whole pixels that its ground and its areas fill.
    pub pixel_rect: Rect,
    pub geometry: Geometry,
    features: Vec<Feature>,
    pub groups: Vec<FeatureGroup>,
    pub roads: Roads,
}

impl ProjectedFrame {
    pub fn new<'r>(
        records: impl Iterator<Item = StyledRecord<'r>>,
        roads: Roads,
        projection: &Projection,
    ) -> Self {
        let mut tracer = Tracer::new(projection);
        let (mut features, mut groups) = (Vec::new(), Vec::new());
        let mut alike: Option<(SharedLook, usize)> = None;
        for StyledRecord { record, rule, look, is_needed } in records {
            let (element, shape) = (record.element(), record.shape());
            if let Some((shared, start)) = alike.take_if(|(shared, _)| {
                (shared.element, shared.shape, &shared.look) != (element, shape, &look)
            }) {
                add_groups(&shared, start, &mut features, &tracer.out, &mut groups);
            }
            alike.get_or_insert((SharedLook { element, shape, rule, look }, features.len()));

            let first_path = tracer.out.paths.len();
            let traced =
                if is_needed { tracer.record(record, &look) } else { TracedShape::default() };
            let paths = &tracer.out.paths[first_path..];

            features.push(Feature {
                paths: first_path as u32..tracer.out.paths.len() as u32,
                bounds: paths.iter().map(|path| path.bounds).fold(Rect::NOWHERE, Rect::union),
                topology: traced.topology,
                is_figure_of_eight: traced.is_figure_of_eight,
                is_cut: traced.is_cut,
                can_seam: traced.has_bare_edge
                    || look.outline().is_none_or(|pen| !pen.dashes().is_empty()),
            });
        }
        if let Some((shared, start)) = alike {
            add_groups(&shared, start, &mut features, &tracer.out, &mut groups);
        }
        link_colors(&mut groups);
        Self {
            rect: projection.rect,
            pixel_rect: tracer.pixel_rect,
            geometry: tracer.out,
            features,
            groups,
            roads,
        }
    }

    /// The features of `group` whose geometry may lie in `rect`.
    pub fn features_in(
        &self,
        group: &FeatureGroup,
        rect: Rect,
    ) -> impl Iterator<Item = &Feature> + Clone + use<'_> {
        let features = &self.features[group.features.start as usize..group.features.end as usize];
        features.iter().filter(move |feature| feature.bounds.meets(rect))
    }

    pub fn paths_of(&self, feature: &Feature) -> &[Polyline] {
        &self.geometry.paths[feature.paths.start as usize..feature.paths.end as usize]
    }

    pub fn group_at(&self, order: Order) -> Option<&FeatureGroup> {
        self.groups.get(self.groups.binary_search_by_key(&order, |group| group.order).ok()?)
    }

    /// The parts that have something to paint.
    pub fn parts(&self) -> Vec<FramePart> {
        let elements = self.groups.iter().map(|group| FramePart::Element(group.order.element));
        let lists = self.roads.groups.iter().map(|group| FramePart::RoadList(group.rank.list));
        let mut parts = Vec::from_iter(elements.chain(lists));
        parts.dedup();
        parts.shrink_to_fit();
        parts
    }

    /// The bounding box of all its ink.
    pub fn ink(&self) -> Rect {
        let roads = self.roads.groups.iter().map(RoadGroup::ink);
        self.groups.iter().map(FeatureGroup::ink).chain(roads).fold(Rect::NOWHERE, Rect::union)
    }

    pub fn bytes(&self) -> usize {
        fn held<T>(items: &Vec<T>) -> usize {
            items.capacity() * size_of::<T>()
        }
        size_of::<Self>()
            + held(&self.geometry.points)
            + held(&self.geometry.paths)
            + held(&self.features)
            + held(&self.groups)
            + self.roads.bytes()
    }
}

/// What consecutive records must share to be one group.
struct SharedLook {
    element: u8,
    shape: Shape,
    rule: usize,
    look: Look,
}

/// Groups the features from `start` on, which share their look. The areas of a group are filled as
/// one path, so an area that must be filled alone cuts the group in three.
fn add_groups(
    shared: &SharedLook,
    start: usize,
    features: &mut [Feature],
    geometry: &Geometry,
    groups: &mut Vec<FeatureGroup>,
) {
    let mut cuts = Vec::new();
    for index in start..features.len() {
        let adjoins = || adjoins_another(&features[start..], index - start, geometry);
        if must_be_filled_alone(&features[index], adjoins) {
            cuts.extend([index, index + 1]);
        } else if must_be_redrawn(&features[index], adjoins) {
            features[index].topology = Topology::Redrawn;
        }
    }
    let mut from = start;
    for to in cuts.into_iter().chain([features.len()]) {
        if to > from {
            groups.push(FeatureGroup {
                order: Order::after(groups.last().map(|group| group.order), shared),
                look: shared.look,
                bounds: features[from..to]
                    .iter()
                    .map(|feature| feature.bounds)
                    .fold(Rect::NOWHERE, Rect::union),
                features: from as u32..to as u32,
                next_of_color: None,
                is_first_of_color: false,
            });
        }
        from = to;
    }
}

/// One lobe of a figure of eight winds the wrong way. Filled in one path with an area that overlaps
/// it, the two would cancel and leave a hole:
///
/// ```text
///   |\    /|
///   |+1><-1|--+     The right lobe and the square add up to a winding number of 0.
///   |/    \|+1|
///        +----+
/// ```
///
/// The redrawn outline winds once everywhere. It rounds the edges anew, so it is used only where an
/// area adjoins.
fn must_be_redrawn(feature: &Feature, adjoins_another: impl FnOnce() -> bool) -> bool {
    feature.topology == Topology::SelfIntersecting && adjoins_another()
}

/// An area that is too tangled to redraw could cancel any neighbour. A figure of eight that has no
/// neighbour gains nothing from a shared path, which would only round its edges differently.
fn must_be_filled_alone(feature: &Feature, adjoins_another: impl FnOnce() -> bool) -> bool {
    feature.topology == Topology::TooTangled || (feature.is_figure_of_eight && !adjoins_another())
}

/// Whether the area at `index` touches or overlaps another of `features`.
fn adjoins_another(features: &[Feature], index: usize, geometry: &Geometry) -> bool {
    let own = &features[index];
    let rings = geometry.rings_of(own.paths.clone());
    let others = features[..index].iter().chain(&features[index + 1..]);
    let mut near = others.filter(|other| other.bounds.grown(1e-3).meets(own.bounds));
    let adjoins = |other: &Feature| adjoin(&rings, &geometry.rings_of(other.paths.clone()));
    near.by_ref().take(MAX_NEIGHBOURS).any(adjoins) || near.next().is_some()
}

/// Chains the groups that fill areas with the same opaque colour, so that the painter can seal the
/// edges between them.
fn link_colors(groups: &mut [FeatureGroup]) {
    let mut last_of: FxHashMap<Color, usize> = FxHashMap::default();
    for index in 0..groups.len() {
        let group = &groups[index];
        let Some(color) =
            group.look.fill.filter(|fill| group.order.shape() == Shape::Area && fill.is_opaque())
        else {
            continue;
        };
        match last_of.insert(color, index) {
            Some(last) => groups[last].next_of_color = Some(index),
            None => groups[index].is_first_of_color = true,
        }
    }
}

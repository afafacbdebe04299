//! A frame's records and roads, styled and projected once for every window that shows them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::projection::Projection;
use super::roads::Roads;
use super::trace::{Geometry, Polyline, SelfIntersection, Tracer};
use crate::kiwi::{Record, Shape};
use crate::render::raster::{Rect, adjoin};
use crate::style::{Color, Look};

/// An area with more others near it than this is taken to adjoin one of them.
const MAX_NEIGHBOURS: usize = 128;

/// A step of painting that ends, for all frames, before the next begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Element(u8),
    /// Of one road list.
    Casings(u8),
    Strokes(u8),
}

impl Stage {
    pub fn list(self) -> Option<u8> {
        match self {
            Self::Element(_) => None,
            Self::Casings(list) | Self::Strokes(list) => Some(list),
        }
    }
}

/// One record.
#[derive(Debug)]
pub struct Feature {
    paths: Range<u32>,
    /// Around its geometry, not its ink.
    pub bounds: Rect,
    /// Whether a neighbour of the same fill could show a seam against it.
    pub can_seam: bool,
    pub self_intersection: SelfIntersection,
    is_twisted: bool,
    pub is_cut: bool,
}

/// When a group is drawn among the groups of all frames. It rises along each frame, which keeps the
/// frame's own order, and within an element puts one frame's lines over the next one's areas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Order {
    pub element: u8,
    /// How often the shape has gone back from lines or points.
    round: u32,
    shape: u8,
    /// How often the style's rule has gone back, within the shape.
    pass: u32,
    rule: usize,
}

impl Order {
    fn then(self, element: u8, shape: Shape, rule: usize) -> Self {
        let shape = match shape {
            Shape::Area => 0,
            Shape::Line => 1,
            Shape::Point => 2,
        };
        if element != self.element {
            Self { element, round: 0, shape, pass: 0, rule }
        } else if shape != self.shape {
            Self { round: self.round + u32::from(shape < self.shape), shape, pass: 0, rule, ..self }
        } else {
            Self { pass: self.pass + u32::from(rule <= self.rule), rule, ..self }
        }
    }
}

/// Consecutive records of one element, shape and look.
#[derive(Debug)]
pub struct FeatureGroup {
    pub order: Order,
    pub shape: Shape,
    pub look: Look,
    pub bounds: Rect,
    features: Range<u32>,
    /// The next group that fills areas with the same opaque colour.
    pub next_of_color: Option<usize>,
    pub is_first_of_color: bool,
}

#[derive(Debug)]
pub struct ProjectedFrame {
    /// Where the frame lies.
    pub rect: Rect,
    /// The whole pixels that its ground and its areas fill.
    pub pixel_rect: Rect,
    pub geometry: Geometry,
    features: Vec<Feature>,
    pub groups: Vec<FeatureGroup>,
    pub roads: Roads,
}

impl ProjectedFrame {
    /// Takes each record with the number of its rule, and its look.
    pub fn new<'r>(
        records: impl Iterator<Item = (&'r Record<'r>, usize, Look)>,
        roads: Roads,
        projection: &Projection,
    ) -> Self {
        let mut tracer = Tracer::new(projection);
        let (mut features, mut groups) = (Vec::new(), Vec::new());
        let mut alike: Option<(SharedLook, usize)> = None;
        for (record, rule, look) in records {
            let (element, shape) = (record.element(), record.shape());
            if let Some((shared, start)) = alike.take_if(|(shared, _)| {
                (shared.element, shared.shape, &shared.look) != (element, shape, &look)
            }) {
                add_groups(&shared, start, &mut features, &tracer.out, &mut groups);
            }
            alike.get_or_insert((SharedLook { element, shape, rule, look }, features.len()));

            let first_path = tracer.out.paths.len();
            let traced = tracer.record(record, &look);
            let paths = &tracer.out.paths[first_path..];

            features.push(Feature {
                paths: first_path as u32..tracer.out.paths.len() as u32,
                bounds: paths.iter().map(|path| path.bounds).fold(Rect::NOWHERE, Rect::union),
                self_intersection: traced.self_intersection,
                is_twisted: traced.is_twisted,
                is_cut: traced.is_cut,
                can_seam: traced.has_bare_edge
                    || look.stroke.is_none_or(|pen| !pen.dashes().is_empty()),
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

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty() && self.roads.groups.is_empty()
    }

    /// The stages at which it has something to draw, some more than once.
    pub fn stages(&self) -> impl Iterator<Item = Stage> {
        let lists = self.roads.groups.iter().map(|group| group.rank.0);
        let elements = self.groups.iter().map(|group| Stage::Element(group.order.element));
        elements.chain(lists.flat_map(|list| [Stage::Casings(list), Stage::Strokes(list)]))
    }

    /// Around all of its ink.
    #[cfg(feature = "cli")]
    pub fn ink(&self) -> Rect {
        let groups =
            self.groups.iter().map(|group| group.bounds.grown(group.look.reach(group.shape)));
        let roads = self.roads.groups.iter().map(|group| group.bounds.grown(group.look.reach()));
        groups.chain(roads).fold(Rect::NOWHERE, Rect::union)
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

/// Makes one group of the features from `start` on, but for those that are filled alone.
///
/// Redrawing an area, or filling a figure of eight along with others, rounds its edges anew. Users
/// keep goldens, so either is done only where the area adjoins another and the old way is wrong.
fn add_groups(
    shared: &SharedLook,
    start: usize,
    features: &mut [Feature],
    geometry: &Geometry,
    groups: &mut Vec<FeatureGroup>,
) {
    let mut cuts = Vec::new();
    for index in start..features.len() {
        let own = &features[index];
        if own.self_intersection == SelfIntersection::None && !own.is_twisted {
            continue;
        }
        let rings = geometry.rings_of(own.paths.clone());
        let mut near = (start..features.len()).filter(|&other| {
            other != index && features[other].bounds.grown(1e-3).meets(own.bounds)
        });
        let is_neighbour =
            |other: usize| adjoin(&rings, &geometry.rings_of(features[other].paths.clone()));
        let adjoins = own.self_intersection != SelfIntersection::TooMany
            && (near.by_ref().take(MAX_NEIGHBOURS).any(is_neighbour) || near.next().is_some());
        match own.self_intersection {
            SelfIntersection::Some if adjoins => {
                features[index].self_intersection = SelfIntersection::Redrawn
            }
            self_intersection
                if !adjoins
                    && (own.is_twisted || self_intersection == SelfIntersection::TooMany) =>
            {
                cuts.extend([index, index + 1])
            }
            _ => {}
        }
    }
    let mut from = start;
    for to in cuts.into_iter().chain([features.len()]) {
        if to > from {
            let before = groups
                .last()
                .map_or(Order { element: u8::MAX, ..Order::default() }, |group| group.order);
            groups.push(FeatureGroup {
                order: before.then(shared.element, shared.shape, shared.rule),
                shape: shared.shape,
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

fn link_colors(groups: &mut [FeatureGroup]) {
    let mut last_of: FxHashMap<Color, usize> = FxHashMap::default();
    for index in 0..groups.len() {
        let group = &groups[index];
        let Some(color) =
            group.look.fill.filter(|fill| group.shape == Shape::Area && fill.is_opaque())
        else {
            continue;
        };
        match last_of.insert(color, index) {
            Some(last) => groups[last].next_of_color = Some(index),
            None => groups[index].is_first_of_color = true,
        }
    }
}

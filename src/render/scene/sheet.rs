//! A frame's records and roads, styled and projected once for every window that shows them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::projection::Placement;
use super::roads::Roads;
use super::trace::{Path, Paths, Tracer};
use crate::kiwi::{Record, Shape};
use crate::render::raster::Rect;
use crate::style::{Color, Look};

/// A step of painting that ends, for all sheets, before the next begins.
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
}

/// When a run is drawn among the runs of all sheets. It rises along each sheet, which keeps the
/// frame's own order, and within an element puts one sheet's lines over the next one's areas.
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
pub struct Run {
    pub order: Order,
    pub shape: Shape,
    pub look: Look,
    pub bounds: Rect,
    features: Range<u32>,
    /// The next run that fills areas with the same opaque colour.
    pub next_of_color: Option<usize>,
    pub is_first_of_color: bool,
}

#[derive(Debug)]
pub struct Sheet {
    /// Where the frame lies.
    pub rect: Rect,
    /// The whole pixels that its ground and its areas fill.
    pub patch: Rect,
    pub geometry: Paths,
    features: Vec<Feature>,
    pub runs: Vec<Run>,
    pub roads: Roads,
}

impl Sheet {
    /// Takes each record with the number of its rule, and its look.
    pub fn new<'r>(
        records: impl Iterator<Item = (&'r Record<'r>, usize, Look)>,
        roads: Roads,
        placement: &Placement,
    ) -> Self {
        let mut tracer = Tracer::new(placement);
        let (mut features, mut runs) = (Vec::new(), Vec::<Run>::new());
        let mut after_twisted = false;
        for (record, rule, look) in records {
            let first_path = tracer.out.paths.len();
            let traits = tracer.record(record, &look);
            let bounds = tracer.out.paths[first_path..]
                .iter()
                .map(|path| path.bounds)
                .fold(Rect::NOWHERE, Rect::union);
            let index = features.len() as u32;
            features.push(Feature {
                paths: first_path as u32..tracer.out.paths.len() as u32,
                bounds,
                can_seam: traits.has_bare_edge
                    || look.stroke.is_none_or(|pen| !pen.dashes().is_empty()),
            });

            let (element, shape) = (record.element(), record.shape());
            let stands_alone =
                traits.is_twisted | std::mem::replace(&mut after_twisted, traits.is_twisted);
            match runs.last_mut() {
                Some(run)
                    if !stands_alone
                        && (run.order.element, run.shape, &run.look) == (element, shape, &look) =>
                {
                    run.features.end += 1;
                    run.bounds = run.bounds.union(bounds);
                }
                last => {
                    let before = last
                        .map_or(Order { element: u8::MAX, ..Order::default() }, |run| run.order);
                    let (order, features) = (before.then(element, shape, rule), index..index + 1);
                    runs.push(Run {
                        order,
                        shape,
                        look,
                        bounds,
                        features,
                        next_of_color: None,
                        is_first_of_color: false,
                    });
                }
            }
        }
        link_colors(&mut runs);
        Self {
            rect: placement.rect,
            patch: tracer.patch,
            geometry: tracer.out,
            features,
            runs,
            roads,
        }
    }

    /// The features of `run` whose geometry may lie in `rect`.
    pub fn features_in(
        &self,
        run: &Run,
        rect: Rect,
    ) -> impl Iterator<Item = &Feature> + Clone + use<'_> {
        let features = &self.features[run.features.start as usize..run.features.end as usize];
        features.iter().filter(move |feature| feature.bounds.meets(rect))
    }

    pub fn paths_of(&self, feature: &Feature) -> &[Path] {
        &self.geometry.paths[feature.paths.start as usize..feature.paths.end as usize]
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty() && self.roads.bundles.is_empty()
    }

    /// The stages at which it has something to draw, some more than once.
    pub fn stages(&self) -> impl Iterator<Item = Stage> {
        let lists = self.roads.bundles.iter().map(|bundle| bundle.rank.0);
        let elements = self.runs.iter().map(|run| Stage::Element(run.order.element));
        elements.chain(lists.flat_map(|list| [Stage::Casings(list), Stage::Strokes(list)]))
    }

    /// Around all of its ink.
    pub fn ink(&self) -> Rect {
        let runs = self.runs.iter().map(|run| run.bounds.grown(run.look.reach(run.shape)));
        let roads =
            self.roads.bundles.iter().map(|bundle| bundle.bounds.grown(bundle.look.reach()));
        runs.chain(roads).fold(Rect::NOWHERE, Rect::union)
    }

    pub fn bytes(&self) -> usize {
        fn held<T>(items: &Vec<T>) -> usize {
            items.capacity() * size_of::<T>()
        }
        size_of::<Self>()
            + held(&self.geometry.points)
            + held(&self.geometry.paths)
            + held(&self.features)
            + held(&self.runs)
            + self.roads.bytes()
    }
}

fn link_colors(runs: &mut [Run]) {
    let mut last_of: FxHashMap<Color, usize> = FxHashMap::default();
    for index in 0..runs.len() {
        let run = &runs[index];
        let Some(color) = run.look.fill.filter(|fill| run.shape == Shape::Area && fill.is_opaque())
        else {
            continue;
        };
        match last_of.insert(color, index) {
            Some(last) => runs[last].next_of_color = Some(index),
            None => runs[index].is_first_of_color = true,
        }
    }
}

//! Finds the items under given pixels, by drawing each one alone.

use std::ops::ControlFlow;

use super::raster::{Canvas, Vec2, Window};
use super::scene::{Label, ProjectedFrame, Projection, Roads, StyledRecord, paint};
use super::{ParcelView, SceneBuilder};
use crate::kiwi::{Item, Parcel, Shape};
use crate::picture::Drawn;
use crate::style::{Color, Look, Pen, RoadLook, StyleContext, Symbol};

/// A search ends once it has drawn this many pixels.
const MAX_PIXELS: usize = 1 << 30;

pub struct PickedItem<'a> {
    pub frame: &'a Parcel<'a>,
    pub item: Item<'a>,
    /// False if the delete flag, the scale flags, a filter or the style hide it.
    pub is_drawn: bool,
    /// A name may have several labels, and anything else has one piece.
    pub ink: Vec<&'a Ink>,
}

/// How much of each pixel of a window an item covers, from 0 to 255.
pub struct Ink {
    window: Window,
    coverage: Vec<u8>,
}

impl Ink {
    /// The x, the y and the coverage of each pixel that has any.
    pub fn pixels(&self) -> impl Iterator<Item = (i64, i64, u8)> {
        let covered =
            pixels_of(self.window).zip(&self.coverage).filter(|(_, coverage)| **coverage > 0);
        covered.map(|((x, y), &coverage)| (x, y, coverage))
    }

    fn meets(&self, is_marked: impl Fn(i64, i64) -> bool) -> bool {
        self.pixels().any(|(x, y, _)| is_marked(x, y))
    }
}

fn pixels_of(Window { left, top, width, height }: Window) -> impl Iterator<Item = (i64, i64)> {
    (top..top + i64::from(height))
        .flat_map(move |y| (left..left + i64::from(width)).map(move |x| (x, y)))
}

/// Visits the items under the pixels of `window` that `is_marked`, topmost first. It breaks off at the
/// limit of work.
pub fn pick_in_parcel(
    view: &ParcelView<'_>,
    scenes: &SceneBuilder,
    whole: Window,
    window: Window,
    is_marked: impl Fn(i64, i64) -> bool,
    mut visit: impl FnMut(PickedItem<'_>),
) -> ControlFlow<()> {
    let mut labels = Labels::default();
    view.visit_labels(scenes, whole, window, |label, is_shown| {
        labels.note(label, is_shown, window, &is_marked)
    });
    view.frames.iter().try_for_each(|frame| {
        let (context, projection) =
            (view.context(scenes, whole), Projection::filling(frame, whole));
        Picker { scenes, context, window, projection, labels: &labels }
            .run(frame, &is_marked, &mut visit)
    })
}

pub struct PickedLabel {
    pub anchor: Vec2,
    /// Where its name lies in the file.
    offset: u64,
    is_shown: bool,
    ink: Ink,
}

/// The labels that cover a marked pixel.
#[derive(Default)]
pub struct Labels(pub Vec<PickedLabel>);

impl Labels {
    /// Adds `label` if it covers a marked pixel of `window`.
    pub fn note(
        &mut self,
        label: &Label,
        is_shown: bool,
        window: Window,
        is_marked: impl Fn(i64, i64) -> bool,
    ) {
        let Some(window) = window.cropped(label.bounds) else { return };
        let coverage = |(x, y)| {
            let mut footprints = label.footprints_from(Vec2 { x: 0.5, y: 0.5 });
            u8::MAX
                * u8::from(
                    footprints.any(|footprint| footprint.holds(Vec2 { x: x as f64, y: y as f64 })),
                )
        };
        let ink = Ink { window, coverage: pixels_of(window).map(coverage).collect() };
        if ink.meets(is_marked) {
            self.0.push(PickedLabel { anchor: label.anchor, offset: label.offset, is_shown, ink });
        }
    }
}

/// Looks for the items of one frame that have ink on the marked pixels of a window.
pub struct Picker<'a> {
    pub scenes: &'a SceneBuilder,
    pub context: StyleContext,
    pub window: Window,
    pub projection: Projection,
    pub labels: &'a Labels,
}

impl Picker<'_> {
    pub fn run(
        &self,
        frame: &Parcel<'_>,
        is_marked: impl Fn(i64, i64) -> bool,
        mut visit: impl FnMut(PickedItem<'_>),
    ) -> ControlFlow<()> {
        let mut canvas = Canvas::default();
        let mut pixels = 0;
        for item in frame.items().rev() {
            let Some(projected) = self.silhouette(frame, item) else {
                self.by_its_labels(frame, item).into_iter().for_each(&mut visit);
                continue;
            };
            let Some(window) = self.window.cropped(projected.ink()) else { continue };
            pixels += window.area();
            if pixels > MAX_PIXELS {
                return ControlFlow::Break(());
            }
            canvas.begin(window, Color::CLEAR, true);
            paint(&mut canvas, &[projected.into()], &|_| false);
            let Ok(picture) = canvas.finish().map(Drawn::to_picture) else { continue };
            let ink =
                Ink { window, coverage: picture.pixels.iter().map(|pixel| pixel[3]).collect() };
            if ink.meets(&is_marked) {
                let is_drawn = self.scenes.draws(frame, item, self.context);
                visit(PickedItem { frame, item, is_drawn, ink: vec![&ink] });
            }
        }
        ControlFlow::Continue(())
    }

    /// A name, if one of its labels was picked. It is drawn if any of those is shown.
    fn by_its_labels<'p>(
        &'p self,
        frame: &'p Parcel<'p>,
        item: Item<'p>,
    ) -> Option<PickedItem<'p>> {
        let own = self.labels.0.iter().filter(|label| {
            label.offset == item.offset() && self.projection.rect.grown(1.0).holds(label.anchor)
        });
        let is_drawn = own.clone().map(|label| label.is_shown).max()?;
        let ink = own.filter(|label| label.is_shown == is_drawn).map(|label| &label.ink).collect();
        Some(PickedItem { frame, item, is_drawn, ink })
    }

    /// Projects the item alone, in black. An item that the style hides gets a thin look, so that it
    /// can be found too. A name gives `None`, since it is found by its label.
    fn silhouette(&self, parcel: &Parcel<'_>, item: Item<'_>) -> Option<ProjectedFrame> {
        let (scenes, projection) = (self.scenes, &self.projection);
        let ratio = scenes.settings.options.pixel_ratio;
        match item {
            Item::Name(_) => None,
            Item::Record(record) => {
                let look = scenes.look(parcel, record, self.context).map(|(_, look)| look);
                let look = silhouette(record.shape(), look, ratio);
                Some(ProjectedFrame::new(
                    std::iter::once(StyledRecord { record, rule: 0, look, is_needed: true }),
                    Roads::default(),
                    projection,
                ))
            }
            Item::Road(road) => {
                let pens = scenes
                    .road_looks(road, self.context)
                    .filter_map(|look| look.casing.or(look.stroke));
                let pen = Pen::solid(Color::BLACK, pens.map(|pen| pen.width).fold(ratio, f64::max));
                let look = RoadLook { casing: None, stroke: Some(pen), arrows: None };
                let roads = Roads::new(
                    std::slice::from_ref(road),
                    None,
                    |_, _| Some(0),
                    |_| Some(look),
                    projection,
                );
                Some(ProjectedFrame::new(std::iter::empty(), roads, projection))
            }
        }
    }
}

/// A black look that covers all that `look` draws, with no gaps between dashes. A hidden record has
/// no look, and gets a thin one.
fn silhouette(shape: Shape, look: Option<Look>, pixel_ratio: f64) -> Look {
    let slim = Look {
        stroke: Some(Pen::solid(Color::BLACK, pixel_ratio)),
        fill: Some(Color::BLACK),
        symbol: Symbol::Circle,
        size: 6.0 * pixel_ratio,
        ..Look::default()
    };
    let look = look.unwrap_or(slim);
    let solid = |pen: Pen| pen.redrawn(Color::BLACK, pen.width).undashed();
    Look {
        fill: (look.fill.is_some() && shape != Shape::Line).then_some(Color::BLACK),
        casing: None,
        stroke: look.outline().copied().map(solid),
        pen_up: look.pen_up.map(solid),
        ..look
    }
}

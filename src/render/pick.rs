//! Finds the items under given pixels, by drawing each one alone.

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
}

/// Visits the items under the pixels of `window` that `is_marked`, topmost first.
pub fn pick_in_parcel(
    view: &ParcelView<'_>,
    scenes: &SceneBuilder,
    whole: Window,
    window: Window,
    is_marked: impl Fn(i64, i64) -> bool,
    mut visit: impl FnMut(PickedItem<'_>),
) {
    let mut labels = Labels::default();
    view.visit_labels(scenes, whole, window, |label, is_shown| {
        labels.note(label, is_shown, window, &is_marked)
    });
    for frame in view.frames {
        let (context, projection) =
            (view.context(scenes, whole), Projection::filling(frame, whole));
        Picker { scenes, context, window, projection, labels: &labels }
            .run(frame, &is_marked, &mut visit);
    }
}

/// The labels that cover a marked pixel: the anchor, the name's offset, and whether it is shown.
#[derive(Default)]
pub struct Labels(pub Vec<(Vec2, u64, bool)>);

impl Labels {
    pub fn note(
        &mut self,
        label: &Label,
        is_shown: bool,
        window: Window,
        is_marked: impl Fn(i64, i64) -> bool,
    ) {
        let Some(Window { left, top, width, height }) = window.cropped(label.bounds) else {
            return;
        };
        let covers = |point| {
            label.footprints_from(Vec2 { x: 0.5, y: 0.5 }).any(|footprint| footprint.holds(point))
        };
        let mut pixels = (top..top + i64::from(height))
            .flat_map(|y| (left..left + i64::from(width)).map(move |x| (x, y)));
        if pixels.any(|(x, y)| is_marked(x, y) && covers(Vec2 { x: x as f64, y: y as f64 })) {
            self.0.push((label.anchor, label.offset, is_shown));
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
        parcel: &Parcel<'_>,
        is_marked: impl Fn(i64, i64) -> bool,
        mut visit: impl FnMut(PickedItem<'_>),
    ) {
        let mut canvas = Canvas::default();
        let mut pixels = 0;
        for item in parcel.items().rev() {
            let Some(projected) = self.silhouette(parcel, item) else {
                let is_own = |(anchor, offset, _): &&(Vec2, u64, bool)| {
                    *offset == item.offset() && self.projection.rect.grown(1.0).holds(*anchor)
                };
                if let Some(&(.., is_drawn)) =
                    self.labels.0.iter().filter(is_own).max_by_key(|(.., is_shown)| *is_shown)
                {
                    visit(PickedItem { frame: parcel, item, is_drawn });
                }
                continue;
            };
            let Some(window) = self.window.cropped(projected.ink()) else { continue };
            canvas.begin(window, Color::CLEAR, true);
            paint(&mut canvas, &[projected.into()]);
            let picture = canvas.finish().map(Drawn::to_picture);
            let is_under = picture.iter().flat_map(|picture| picture.rows()).zip(window.top..).any(
                |(row, y)| {
                    row.iter().zip(window.left..).any(|(pixel, x)| pixel[3] > 0 && is_marked(x, y))
                },
            );
            if is_under {
                visit(PickedItem {
                    frame: parcel,
                    item,
                    is_drawn: self.scenes.draws(parcel, item, self.context),
                });
            }
            pixels += window.area();
            if pixels > MAX_PIXELS {
                break;
            }
        }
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
        stroke: Some(Pen::solid(Color::BLACK, 1.0)),
        symbol: Symbol::Circle,
        size: 6.0,
        ..Look::default()
    };
    let look = look.unwrap_or(Look { fill: Some(Color::BLACK), ..slim.scaled(pixel_ratio) });
    let solid = |pen: Pen| pen.redrawn(Color::BLACK, pen.width).undashed();
    Look {
        fill: (look.fill.is_some() && shape != Shape::Line).then_some(Color::BLACK),
        stroke: look.stroke.map(solid),
        pen_up: look.pen_up.map(solid),
        ..look
    }
}

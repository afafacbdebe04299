//! Draws one parcel, stretched over a whole picture.

use std::cell::LazyCell;
use std::sync::Arc;

use super::raster::{Budget, Canvas, PaintTarget, Vec2, Window};
use super::scene::{
    FrameLabels, Label, LabelBucket, Placer, ProjectedFrame, Projection, ShownLabels, paint,
};
use super::{RenderError, RenderOptions, SceneBuilder, Visibility};
use crate::kiwi::disc::LocatedFault;
use crate::kiwi::{Grounds, Parcel, Scale};
use crate::picture::{Drawn, Picture};
use crate::style::{Style, StyleContext};

/// The finest level of a pressed disc has this many cells around the globe.
const CELLS_ROUND_THE_GLOBE: f64 = 11_520.0;

/// Draws a parcel's whole extent onto a picture, north up. One from a disc lies on that disc's land or sea.
///
/// # Errors
/// If the options are out of range, a layer that they name is damaged, or the picture is past the limits of size or work.
pub fn render(
    parcel: &Parcel<'_>,
    style: &Style,
    options: &RenderOptions,
) -> Result<Picture, RenderError> {
    let scenes = SceneBuilder::new(style, options)?;
    let relayered = (options.layers != parcel.layers()).then(|| parcel.with_layers(options.layers));
    let relayered = relayered.transpose().map_err(LocatedFault::from)?;
    let parcel = relayered.as_ref().unwrap_or(parcel);
    let view = ParcelView {
        frames: std::slice::from_ref(parcel),
        scale: options.scale.unwrap_or_default(),
        grounds: parcel.grounds(),
    };
    let mut canvas = Canvas::default();
    Ok(view.draw(&scenes, &mut canvas)?.to_picture())
}

/// A parcel to draw. It has one frame, or one for each part if it is divided.
pub struct ParcelView<'a> {
    pub frames: &'a [Parcel<'a>],
    pub scale: Scale,
    pub grounds: Grounds,
}

impl ParcelView<'_> {
    /// A loose parcel has no zoom, but a style's lengths can depend on one. This takes the zoom at
    /// which a parcel of a pressed disc's finest level would have the window's width.
    pub fn context(&self, scenes: &SceneBuilder, window: Window) -> StyleContext {
        let columns = self.frames.first().map_or(1, |frame| frame.cells.columns);
        let tiles_across = f64::from(window.width) / f64::from(scenes.settings.tile_size());
        let zoom = libm::log2(tiles_across / f64::from(columns) * CELLS_ROUND_THE_GLOBE);
        StyleContext { scale: self.scale, zoom, is_map: false }
    }

    pub fn draw<'c>(
        &self,
        scenes: &SceneBuilder,
        canvas: &'c mut Canvas,
    ) -> Result<Drawn<'c>, RenderError> {
        let whole = scenes.settings.window()?;
        self.draw_part(scenes, whole, whole, canvas)
    }

    /// Draws `part` of the picture in which the parcel fills `whole`.
    pub fn draw_part<'c>(
        &self,
        scenes: &SceneBuilder,
        whole: Window,
        part: Window,
        canvas: &'c mut Canvas,
    ) -> Result<Drawn<'c>, RenderError> {
        let context = self.context(scenes, whole);
        let projected =
            |frame| scenes.projected(frame, context, &Projection::filling(frame, whole), None);
        let frames: Vec<Arc<ProjectedFrame>> =
            self.frames.iter().map(projected).map(Arc::new).collect();
        canvas.begin(
            part,
            scenes.ground(self.grounds.outside_parcels),
            scenes.settings.options.antialias,
        );
        for projected in &frames {
            canvas.set_ground(projected.pixel_rect, scenes.ground(self.grounds.under_parcels));
        }
        let labels = self.labels(scenes, whole);
        let near = part.grown(scenes.arrow_reach());
        let shown = LazyCell::new(|| ShownLabels::new(|visit| place(&labels, scenes, near, visit)));
        paint(canvas, &frames, &|arrow| shown.cover(arrow));
        if !Budget::for_window(whole).spend(labels.iter().map(|labels| labels.work as f64).sum()) {
            canvas.give_up();
        }
        if !canvas.is_done() {
            place(&labels, scenes, part, |label, is_shown| {
                if is_shown {
                    scenes.labeller.paint(canvas, label);
                }
            });
        }
        canvas.finish()
    }

    /// Whether the picture shows anything, and if not, why.
    pub fn visibility(&self, scenes: &SceneBuilder) -> Visibility {
        let Ok(window) = scenes.settings.window() else { return Visibility::Bare };
        let context = self.context(scenes, window);
        let of_frame =
            |frame| scenes.visibility(frame, context, &Projection::filling(frame, window));
        self.frames.iter().map(of_frame).fold(Visibility::Bare, Visibility::join)
    }

    /// Visits each label that would reach into `part` of the picture, with whether it is shown.
    pub(super) fn visit_labels(
        &self,
        scenes: &SceneBuilder,
        whole: Window,
        part: Window,
        visit: impl FnMut(&Label, bool),
    ) {
        place(&self.labels(scenes, whole), scenes, part, visit);
    }

    fn labels(&self, scenes: &SceneBuilder, whole: Window) -> Vec<FrameLabels> {
        let context = self.context(scenes, whole);
        self.frames
            .iter()
            .map(|frame| scenes.labels(frame, context, &Projection::filling(frame, whole)))
            .collect()
    }
}

/// Decides which of the frames' labels are shown, and visits those that reach into `part`.
fn place(
    frames: &[FrameLabels],
    scenes: &SceneBuilder,
    part: Window,
    visit: impl FnMut(&Label, bool),
) {
    let load = |_, rect| {
        let candidates = frames.iter().flat_map(|frame| frame.anchored_in(rect));
        Arc::new(LabelBucket::new(&scenes.labeller, |offer| candidates.for_each(offer)))
    };
    Placer::new(&scenes.labeller, Vec2::default(), &load).visit(part.rect(), visit);
}

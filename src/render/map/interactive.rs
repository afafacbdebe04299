//! What only the viewer needs: the same disc in another style, and the items under a click.

use std::sync::Arc;

use super::level::LevelInView;
use super::{LevelOfDetail, MapRenderer, MapView, Notice};
use crate::base::geo;
use crate::kiwi::Checks;
use crate::kiwi::disc::FrameRef;
use crate::render::pick::{Labels, PickedItem, Picker};
use crate::render::raster::{Rect, Vec2, Window};
use crate::render::scene::Mercator;
use crate::render::{RenderError, RenderOptions, SceneBuilder, Settings};
use crate::style::Style;

impl MapRenderer {
    /// A renderer of the same disc and fonts in another style. The two share their caches, so a
    /// further style takes no further memory.
    pub fn restyled(&self, style: &Style, options: &RenderOptions) -> Result<Self, RenderError> {
        Ok(Self {
            disc: Arc::clone(&self.disc),
            scenes: SceneBuilder::sharing(
                Arc::clone(&self.scenes.labeller.glyphs),
                style,
                options,
            )?,
            frames: Arc::clone(&self.frames),
            labels: Arc::clone(&self.labels),
            buckets: Arc::clone(&self.buckets),
            ..*self
        })
    }

    /// Gives `notify` the notices that drawing the view's own level would, without drawing it.
    pub fn examine(&self, view: &MapView<'_>, notify: &mut dyn FnMut(Notice<'_>)) {
        LevelInView::gather(self, *view, notify);
    }

    /// Visits the items in the view's window, topmost first within each frame.
    pub fn pick(&self, view: &MapView<'_>, mut visit: impl FnMut(&FrameRef<'_>, PickedItem<'_>)) {
        let (scenes, window, mut labels) = (&self.scenes, view.window, Labels::default());
        self.visit_labels(view, |label, is_shown| {
            if is_shown {
                labels.note(label, is_shown, window, |_, _| true);
            }
        });
        let anchors = labels.0.iter().map(|label| Rect::around(&[label.anchor]).grown(1.0));
        let near = anchors.fold(window.rect().grown(2.0 * scenes.reach), Rect::union);
        let middle = window.origin()
            + Vec2 { x: f64::from(window.width), y: f64::from(window.height) } * 0.5;
        for view in self.with_fallback_levels(view) {
            let mut is_covered = false;
            self.for_each_frame_in(near, &view, |frame| {
                let Ok(frame) = frame else { return };
                let frame_ref = frame.frame_ref;
                let (bytes, projection) = (frame_ref.read(), view.projection(frame));
                is_covered |= projection.rect.snapped().holds(middle);
                let picker =
                    Picker { scenes, context: view.context(), window, projection, labels: &labels };
                // The few pixels of a click are far from the limit of work.
                let _ = picker.run(
                    &frame_ref.parse(&bytes, scenes.settings.options.layers, Checks::ForDrawing),
                    |_, _| true,
                    |picked| visit(&frame_ref, picked),
                );
            });
            if is_covered {
                break;
            }
        }
    }
}

impl<'d> MapView<'d> {
    /// A view of the pixels within `radius` of a place, as the tiles of `zoom` show them.
    pub fn around(
        place: geo::LonLat,
        zoom: u8,
        radius: u32,
        detail: LevelOfDetail<'d>,
        settings: &Settings,
    ) -> Self {
        let mercator = Mercator::of_zoom(zoom, settings.tile_size());
        let corner = |middle: f64| middle.floor() as i64 - i64::from(radius);
        let side = 2 * radius + 1;
        Self {
            detail,
            mercator,
            zoom: zoom.into(),
            is_stopped: &|| false,
            window: Window::at(
                corner(mercator.x(place.lon)),
                corner(mercator.y(place.lat)),
                side,
                side,
            ),
        }
    }
}

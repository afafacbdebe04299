//! Draws a window of a disc: the ground, the parcels of each level that shows, and then the labels.

use std::cell::LazyCell;

use super::level::LevelInView;
use super::{MapRenderer, MapView, Notice};
use crate::kiwi::disc::DiscParcel;
use crate::picture::{Drawn, Rgba};
use crate::render::raster::{ColorProbe, PaintTarget};
use crate::render::scene::{IsUnderLabel, ShownLabels};
use crate::render::{Canvas, RenderError};
use crate::style::Color;

/// A window is sparse if it has at most so many parcels, of at most so many bytes each.
const MAX_SPARSE_PARCELS: usize = 32;
const MAX_SPARSE_LEN: usize = 4096;

impl MapRenderer {
    /// Draws the view's window. Damage is reported to `notify`, and the rest is drawn.
    pub fn draw<'c>(
        &self,
        view: &MapView<'_>,
        canvas: &'c mut Canvas,
        notify: &mut dyn FnMut(Notice<'_>),
    ) -> Result<Drawn<'c>, RenderError> {
        canvas.begin(view.window, self.outer_ground(), self.settings().options.antialias);
        let near = MapView { window: view.window.grown(self.scenes.arrow_reach()), ..*view };
        let shown = LazyCell::new(|| ShownLabels::new(|visit| self.visit_labels(&near, visit)));
        self.paint_levels(view, canvas, &|arrow| shown.cover(arrow), notify);
        // Most windows have no label at all, and seeing that is quicker than filling the buckets
        // around them.
        if !canvas.is_done() && self.may_have_labels(view) {
            self.visit_labels(view, |label, is_shown| {
                if is_shown {
                    self.scenes.labeller.paint(canvas, label);
                }
            });
        }
        canvas.finish()
    }

    /// The one colour of the whole window, if the geometry alone shows that it has only one. The
    /// time that this takes follows the number of frames, not of pixels.
    pub fn only_color(
        &self,
        view: &MapView<'_>,
        notify: &mut dyn FnMut(Notice<'_>),
    ) -> Option<Rgba> {
        let mut probe = ColorProbe::new(view.window, self.outer_ground());
        self.paint_levels(view, &mut probe, &|_| false, notify);
        let color = probe.only_color()?;
        (!self.may_have_labels(view)).then_some(color)
    }

    /// Whether the window's frames are so few and so small that asking about it costs little.
    pub fn is_sparse(&self, view: &MapView<'_>) -> bool {
        let level = view.detail.level;
        let mut parcels =
            self.disc.parcels_within(level, Some(view.mercator.bounds(view.window.rect())));
        let is_small = |parcel: DiscParcel| {
            parcel.frame_refs(level).map(|frame_ref| frame_ref.len()).sum::<usize>()
                <= MAX_SPARSE_LEN
        };
        parcels.by_ref().take(MAX_SPARSE_PARCELS).all(|parcel| parcel.is_ok_and(is_small))
            && parcels.next().is_none()
    }

    pub(super) fn outer_ground(&self) -> Color {
        self.scenes.ground(self.disc.volume().grounds.outside_parcels)
    }

    fn paint_levels(
        &self,
        view: &MapView<'_>,
        target: &mut dyn PaintTarget,
        is_under_label: &IsUnderLabel<'_>,
        notify: &mut dyn FnMut(Notice<'_>),
    ) {
        let mut levels = Vec::new();
        for view in self.with_fallback_levels(view) {
            let level = LevelInView::gather(self, view, notify);
            let fills_window = level.fills_window();
            levels.push(level);
            if fills_window {
                break;
            }
        }
        // The coarsest level is painted first. The ground of a finer one replaces whole pixels, so
        // it cuts the coarser one off without a seam.
        for level in levels.into_iter().rev() {
            level.paint(target, is_under_label);
        }
    }
}

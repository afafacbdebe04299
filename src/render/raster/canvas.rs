//! Draws shapes on one window, and chooses the rasterizer for each. The choice depends on the shape
//! and its pen. A canvas keeps its buffers from one picture to the next.

use fearless_simd::{Level, dispatch};
use tiny_skia::{FillRule, Mask, Paint, Path, PathBuilder, PixmapMut, Transform};

use super::brush::Brush;
use super::budget::Budget;
use super::clip::ClippedRings;
use super::glyph_mask::{self, PlacedGlyph};
use super::plane::{Polylines, Rect, Vec2, Window};
use super::quick::{self, Quick};
use super::stroke::MAX_POINTS;
use super::surface::Surface;
use super::target::{PaintTarget, Stroking};
use super::untangle::{Untangled, untangle};
use crate::base::threads::Threads;
use crate::picture::{Drawn, Picture};
use crate::render::{RenderError, RenderErrorKind};
use crate::style::{Color, Pen};

/// A fill of more rings goes to tiny-skia, since untangling compares them pair by pair.
const MAX_UNTANGLED_RINGS: usize = 2048;

#[derive(Debug, Default)]
pub struct Canvas {
    pub window: Window,
    pub(super) antialias: bool,
    surface: Surface,
    budget: Budget,
    pub(super) builder: PathBuilder,
    /// A buffer in which the coverage of overlapping glyphs is combined before it is blended.
    union: Vec<u8>,
    pub(super) quick: Quick,
}

impl Canvas {
    /// `threads` fill its buffers. It still draws on one.
    pub fn new(threads: Threads) -> Self {
        let mut canvas = Self::default();
        canvas.surface.threads = threads;
        canvas.quick.set_threads(threads);
        canvas
    }

    pub fn begin(&mut self, window: Window, ground: Color, antialias: bool) {
        self.window = window;
        self.antialias = antialias;
        self.surface.begin(window, ground);
        self.budget = Budget::for_window(window);
    }

    pub fn finish(&mut self) -> Result<Drawn<'_>, RenderError> {
        if self.budget.is_spent() {
            return Err(RenderErrorKind::Limit.because(
                "the picture is past the limit of drawing work: its lines and areas cover it \
                 hundreds of times over; try a smaller size, thinner lines or a filter",
            ));
        }
        Ok(self.surface.finish())
    }

    /// Returns the pixels that [`finish`](Self::finish) gave, without copying them.
    pub fn into_picture(self) -> Picture {
        self.surface.into_picture()
    }

    fn can_fill_quickly(&self, rings: &Polylines, color: Color) -> bool {
        self.may_be_quick(color) && quick::narrow_box(rings, self.window).is_some()
    }

    fn can_stroke_quickly(&self, pen: &Pen, widest: f64) -> bool {
        self.may_be_quick(pen.color) && pen.width <= widest && quick::suits_thin(pen)
    }

    /// Fills the rings with a scanline rasterizer, which takes any number of overlaps.
    fn scan(&mut self, rings: &Polylines, color: Color) {
        if let Some(path) = self.path(rings, 0.0, self.window) {
            self.fill_path(&path, color);
            self.builder = path.clear();
        }
    }

    /// Fills the union of `glyphs`.
    pub fn fill_glyphs(&mut self, glyphs: &[PlacedGlyph<'_>], color: Color) {
        let area: usize = glyphs.iter().map(|glyph| glyph.place().area()).sum();
        if !glyphs.is_empty() && self.budget.spend(area as f64) {
            let places = glyphs.iter().map(|glyph| glyph.place().rect());
            let brush = self.surface.brush(color, || places.fold(Rect::NOWHERE, Rect::union));
            dispatch!(Level::new(), simd => glyph_mask::blend(simd, glyphs, brush, &mut self.union));
        }
    }

    fn may_be_quick(&self, color: Color) -> bool {
        self.antialias && color.is_opaque() && !self.quick.is_off
    }

    /// Runs `draw`, which uses a fast rasterizer, if the budget allows it.
    fn quickly(
        &mut self,
        lines: &Polylines,
        (width, color): (f64, Color),
        draw: impl FnOnce(&mut Quick, Brush),
    ) {
        if self.budget.spend_on_length(lines, width) {
            let bounds = || Rect::around(&lines.points).grown(width / 2.0);
            draw(&mut self.quick, self.surface.brush(color, bounds));
        }
    }

    /// Converts `lines` to a path relative to `window`. Returns `None` if they are empty, or the
    /// budget does not allow drawing them `width` wide.
    pub(super) fn path(&mut self, lines: &Polylines, width: f64, window: Window) -> Option<Path> {
        if lines.is_empty() || !self.budget.spend_on_scan(lines, width) {
            return None;
        }
        let mut builder = std::mem::take(&mut self.builder);
        for (points, closed) in lines.iter() {
            let points = points[..points.len() - usize::from(closed)].iter();
            for (index, point) in points.map(|&point| point - window.origin()).enumerate() {
                let add = if index == 0 { PathBuilder::move_to } else { PathBuilder::line_to };
                add(&mut builder, point.x as f32, point.y as f32);
            }
            if closed {
                builder.close();
            }
        }
        builder.finish()
    }

    pub(super) fn fill_path(&mut self, path: &Path, color: Color) {
        let (bounds, origin) = (path.bounds(), self.window.origin());
        let corners = [(bounds.left(), bounds.top()), (bounds.right(), bounds.bottom())]
            .map(|(x, y)| origin + Vec2 { x: x.into(), y: y.into() });
        let may_be_quick = self.may_be_quick(color);
        let mut brush = self.surface.brush(color, || Rect::around(&corners));
        if may_be_quick && self.quick.try_fill_path(path, &mut brush).is_some() {
            return;
        }
        let Color([red, green, blue, alpha]) = color;
        let mut paint = Paint { anti_alias: self.antialias, ..Paint::default() };
        paint.set_color_rgba8(red, green, blue, alpha);
        let Brush { window: Window { width, height, .. }, pixels, .. } = brush;
        if let Some(mut pixmap) = PixmapMut::from_bytes(pixels.as_flattened_mut(), width, height) {
            pixmap.fill_path(path, &paint, FillRule::Winding, Transform::identity(), None);
        }
    }
}

impl PaintTarget for Canvas {
    fn window(&self) -> Window {
        self.window
    }

    fn is_done(&self) -> bool {
        self.budget.is_spent()
    }

    fn allow_for(&mut self, stored_points: usize) {
        self.budget.earn(stored_points);
    }

    fn give_up(&mut self) {
        self.budget.exhaust();
    }

    fn set_ground(&mut self, rect: Rect, color: Color) {
        if let Some(part) = self.window.cropped(rect) {
            self.surface.set(part, color);
        }
    }

    fn fill(&mut self, clipped: &mut ClippedRings, color: Color) {
        if clipped.is_empty() || (color.is_opaque() && self.surface.is_blank(color)) {
            return;
        }
        clipped.restore_enclosing_rings();
        if color.is_opaque() {
            for band in clipped.take_full_bands().into_iter().flatten() {
                if self.budget.spend(band.width() * band.height() / 4.0) {
                    self.set_ground(band, color);
                }
            }
        }
        if !clipped.may_overlap || !self.can_fill_quickly(&clipped.rings, color) {
            return self.fill_rings(&clipped.rings, color);
        }
        let rings: Vec<&[Vec2]> = clipped.rings.iter().map(|(ring, _)| ring).collect();
        if rings.len() > MAX_UNTANGLED_RINGS {
            return self.scan(&clipped.rings, color);
        }
        match untangle(&rings) {
            Untangled::Already => self.fill_rings(&clipped.rings, color),
            Untangled::Redrawn(rings) => self.fill_rings(&rings, color),
            Untangled::TooTangled => self.scan(&clipped.rings, color),
        }
    }

    fn fill_interior(&mut self, clipped: &mut ClippedRings, color: Color) {
        if !self.antialias {
            return;
        }
        clipped.restore_enclosing_rings();
        let Some(part) = self.window.cropped(Rect::around(&clipped.rings.points)) else { return };
        let Some(path) = self.path(&clipped.rings, 0.0, part) else { return };
        let Some(mut mask) = Mask::new(part.width, part.height) else { return };
        mask.fill_path(&path, FillRule::Winding, true, Transform::identity());
        let coverages = mask.data().chunks(part.width as usize);
        let pixels = self.surface.brush(color, || part.rect()).pixels;
        for (row, coverages) in self.window.rows_of(part).zip(coverages) {
            for (pixel, &coverage) in pixels[row].iter_mut().zip(coverages) {
                if coverage == u8::MAX {
                    *pixel = color.0;
                }
            }
        }
        self.builder = path.clear();
    }

    fn fill_rings(&mut self, rings: &Polylines, color: Color) {
        if self.can_fill_quickly(rings, color) {
            self.quickly(rings, (0.0, color), |quick, brush| quick.fill(rings, brush));
        } else {
            self.scan(rings, color);
        }
    }

    fn stroke(&mut self, lines: &Polylines, pen: &Pen, how: Stroking) {
        // Dashing stops at a limit of points. The picture is then refused, since it would lack
        // dashes.
        if lines.points.len() > MAX_POINTS && !pen.dashes().is_empty() {
            self.budget.exhaust();
        }
        if lines.is_empty() || self.is_done() {
            return;
        }
        // Only a thin line reaches the fast rasterizer below. Any other is filled as an outline.
        let ends = match how {
            Stroking::InTurn { ends, source } => Some((ends, source)),
            Stroking::Alone if self.can_stroke_quickly(pen, quick::THIN_LINE) => None,
            Stroking::Network(_) if self.can_stroke_quickly(pen, quick::THIN_NETWORK) => None,
            Stroking::Alone => return self.fill_outline(lines, &[], pen),
            Stroking::Network(joints) => return self.fill_outline(lines, joints, pen),
        };
        self.quickly(lines, (pen.width, pen.color), |quick, brush| {
            let meetings = ends.map_or_else(Vec::new, |(ends, source)| {
                ends.meet(lines, source, pen.reach() + 0.5)
            });
            quick.stroke(lines, &meetings, pen.width, brush)
        });
    }

    fn can_stroke_in_turn(&self, pen: &Pen) -> bool {
        self.can_stroke_quickly(pen, quick::THIN_LINE)
    }
}

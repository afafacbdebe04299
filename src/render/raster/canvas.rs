//! Fills in one window. A canvas is reused from picture to picture.

use tiny_skia::{FillRule, Mask, Paint, Path, PathBuilder, PixmapMut, Transform};

use super::budget::Budget;
use super::clip::ClippedRings;
use super::glyph_mask::{self, PlacedGlyph};
use super::plane::{Polylines, Rect, Vec2, Window};
use super::quick::Quick;
use super::surface::Surface;
use super::untangle::{Untangled, untangle};
use crate::picture::{Drawn, Rgba};
use crate::render::RenderError;
use crate::style::Color;

/// Untangling compares rings pair by pair.
const MAX_UNTANGLED_RINGS: usize = 2048;

#[derive(Debug)]
pub struct Canvas {
    pub window: Window,
    pub(super) antialias: bool,
    surface: Surface,
    pub budget: Budget,
    pub(super) builder: PathBuilder,
    /// Where stamps are joined before they are blended.
    union: Vec<u8>,
    /// `None` leaves everything to tiny-skia.
    pub(super) quick: Option<Quick>,
}

impl Default for Canvas {
    fn default() -> Self {
        Self {
            window: Window::at(0, 0, 1, 1),
            antialias: true,
            surface: Surface::default(),
            budget: Budget::default(),
            builder: PathBuilder::new(),
            union: Vec::new(),
            quick: Some(Quick::default()),
        }
    }
}

impl Canvas {
    pub fn begin(&mut self, window: Window, ground: Color, antialias: bool) {
        self.window = window;
        self.antialias = antialias;
        self.surface.is_spoiled = None;
        self.surface.begin(window, ground);
        self.budget = Budget::for_window(window);
    }

    /// From now until the next picture, nothing is drawn and no pixel is held. The canvas only
    /// finds out whether the window would be one colour, so the window may be of any size.
    #[cfg(feature = "cli")]
    pub fn only_ask(&mut self) {
        self.surface.is_spoiled = Some(false);
    }

    #[cfg(feature = "cli")]
    pub fn only_color(&self) -> Option<Rgba> {
        self.surface.only_color().filter(|_| !self.budget.is_spent())
    }

    /// A canvas that only asks has its answer here, and spares the painters the rest.
    fn may_draw(&mut self) -> bool {
        !self.surface.refuses_pixels() || self.budget.spend(f64::INFINITY)
    }

    pub fn finish(&mut self) -> Result<Drawn<'_>, RenderError> {
        if self.budget.is_spent() {
            return Err(RenderError(
                "the picture is past the limit of drawing work: its lines and areas cover it \
                 hundreds of times over; try a smaller size, thinner lines or a filter"
                    .into(),
            ));
        }
        Ok(self.surface.finish())
    }

    /// Replaces the whole pixels of `pixel_rect`, without blending.
    pub fn set_ground(&mut self, pixel_rect: Rect, color: Color) {
        if let Some(part) = self.window.cropped(pixel_rect) {
            self.surface.set(part, color);
        }
    }

    pub fn fill(&mut self, clipped: &mut ClippedRings, color: Color) {
        if clipped.is_empty() || color.is_opaque() && self.surface.is_all(color) {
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
        match (rings.len() <= MAX_UNTANGLED_RINGS).then(|| untangle(&rings)) {
            Some(Untangled::Already) => self.fill_rings(&clipped.rings, color),
            Some(Untangled::Redrawn(rings)) => self.fill_rings(&rings, color),
            Some(Untangled::TooTangled) | None => self.scan(&clipped.rings, color),
        }
    }

    /// For rings that do not overlap.
    pub fn fill_rings(&mut self, rings: &Polylines, color: Color) {
        if self.can_fill_quickly(rings, color) {
            let window = self.window;
            return self
                .quickly(rings, 0.0, |quick, pixels| quick.fill(rings, color, window, pixels));
        }
        self.scan(rings, color);
    }

    fn can_fill_quickly(&self, rings: &Polylines, color: Color) -> bool {
        self.may_be_quick() && Quick::can_fill(rings, color, self.window)
    }

    fn scan(&mut self, rings: &Polylines, color: Color) {
        if let Some(path) = self.path(rings, 0.0, self.window) {
            self.fill_path(&path, color);
            self.builder = path.clear();
        }
    }

    /// Fills only the pixels that `clipped` covers entirely.
    pub fn fill_interior(&mut self, clipped: &mut ClippedRings, color: Color) {
        clipped.restore_enclosing_rings();
        let Some(part) =
            self.window.cropped(Rect::around(&clipped.rings.points)).filter(|_| self.antialias)
        else {
            return;
        };
        let (Some(path), Some(mut mask)) =
            (self.path(&clipped.rings, 0.0, part), Mask::new(part.width, part.height))
        else {
            return;
        };
        mask.fill_path(&path, FillRule::Winding, true, Transform::identity());
        for (row, coverage) in
            self.surface.rows_of(part).zip(mask.data().chunks(part.width as usize))
        {
            row.iter_mut()
                .zip(coverage)
                .filter(|(_, coverage)| **coverage == 255)
                .for_each(|(pixel, _)| *pixel = color.0);
        }
        self.builder = path.clear();
    }

    /// Fills the union of `glyphs`.
    pub fn fill_glyphs(&mut self, glyphs: &[PlacedGlyph<'_>], color: Color) {
        let area: usize = glyphs.iter().map(|glyph| glyph.place().area()).sum();
        if !glyphs.is_empty() && self.may_draw() && self.budget.spend(area as f64) {
            glyph_mask::blend(glyphs, color.0, self.window, self.surface.pixels(), &mut self.union);
        }
    }

    pub(super) fn may_be_quick(&self) -> bool {
        self.antialias && self.quick.is_some()
    }

    pub(super) fn quickly(
        &mut self,
        lines: &Polylines,
        width: f64,
        draw: impl FnOnce(&mut Quick, &mut [Rgba]),
    ) {
        if self.may_draw()
            && let Some(quick) = &mut self.quick
            && self.budget.spend_on_length(lines, width)
        {
            draw(quick, self.surface.pixels());
        }
    }

    /// `lines` relative to `window`, if the budget allows drawing them `width` wide.
    pub(super) fn path(&mut self, lines: &Polylines, width: f64, window: Window) -> Option<Path> {
        if lines.is_empty() || !self.may_draw() || !self.budget.spend_on_scan(lines, width) {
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
        if let Some(quick) = self.quick.as_mut().filter(|_| self.antialias)
            && quick.fill_path(path, color, self.window, self.surface.pixels()).is_some()
        {
            return;
        }
        let Color([red, green, blue, alpha]) = color;
        let mut paint = Paint { anti_alias: self.antialias, ..Paint::default() };
        paint.set_color_rgba8(red, green, blue, alpha);
        let Window { width, height, .. } = self.window;
        if let Some(mut pixmap) =
            PixmapMut::from_bytes(self.surface.pixels().as_flattened_mut(), width, height)
        {
            pixmap.fill_path(path, &paint, FillRule::Winding, Transform::identity(), None);
        }
    }
}

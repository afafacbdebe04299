//! Fills and strokes in one window: the only calls to tiny-skia. A canvas is reused from picture
//! to picture.

use tiny_skia::{
    FillRule, LineCap, LineJoin, Mask, Paint, Path, PathBuilder, PixmapMut, Stroke, Transform,
};

use super::budget::Budget;
use super::clip::Region;
use super::plane::{Polylines, Rect, Vec2, Window};
use super::quick::{self, Quick};
use super::stencil::{self, Stamp};
use super::stroke::MAX_POINTS;
use super::surface::Surface;
use crate::picture::{Drawn, Rgba};
use crate::render::RenderError;
use crate::style::{Cap, Color, Join, Pen};

#[derive(Debug)]
pub struct Canvas {
    pub window: Window,
    antialias: bool,
    surface: Surface,
    pub budget: Budget,
    builder: PathBuilder,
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
            // The benchmark builds once without them, to measure their gain.
            quick: option_env!("BGRENDER_WITHOUT_QUICK").is_none().then(Quick::default),
        }
    }
}

impl Canvas {
    pub fn begin(&mut self, window: Window, ground: Color, antialias: bool) {
        self.window = window;
        self.antialias = antialias;
        self.surface.begin(window, ground);
        self.budget = Budget::for_window(window);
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

    /// Replaces the whole pixels of `patch`, without blending.
    pub fn set_ground(&mut self, patch: Rect, color: Color) {
        if let Some(part) = self.window.cropped(patch) {
            self.surface.set(part, color);
        }
    }

    pub fn fill(&mut self, region: &mut Region, color: Color) {
        if region.is_empty() || color.is_opaque() && self.surface.is_all(color) {
            return;
        }
        region.restore_enclosing_rings();
        if color.is_opaque() {
            for band in region.take_full_bands().into_iter().flatten() {
                if self.budget.spend(band.width() * band.height() / 4.0) {
                    self.set_ground(band, color);
                }
            }
        }
        self.fill_rings(&region.rings, color);
    }

    pub fn fill_rings(&mut self, rings: &Polylines, color: Color) {
        if self.may_be_quick() && Quick::can_fill(rings, color, self.window) {
            let window = self.window;
            return self
                .quickly(rings, 0.0, |quick, pixels| quick.fill(rings, color, window, pixels));
        }
        if let Some(path) = self.path(rings, 0.0, self.window) {
            self.fill_path(&path, color);
            self.builder = path.clear();
        }
    }

    /// Fills only the pixels that `region` covers entirely.
    pub fn fill_interior(&mut self, region: &mut Region, color: Color) {
        region.restore_enclosing_rings();
        let Some(part) =
            self.window.cropped(Rect::around(&region.rings.points)).filter(|_| self.antialias)
        else {
            return;
        };
        let (Some(path), Some(mut mask)) =
            (self.path(&region.rings, 0.0, part), Mask::new(part.width, part.height))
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

    pub fn stroke(&mut self, lines: &Polylines, pen: &Pen) {
        self.stroke_with(lines, &[], pen, quick::THIN_LINE);
    }

    /// Strokes many lines that meet, with a round dot at each of `joints`, as one shape.
    pub fn stroke_network(&mut self, lines: &Polylines, joints: &[Vec2], pen: &Pen) {
        self.stroke_with(lines, joints, pen, quick::THIN_NETWORK);
    }

    /// `thin` is the widest stroke for the special path.
    fn stroke_with(&mut self, lines: &Polylines, joints: &[Vec2], pen: &Pen, thin: f64) {
        if lines.points.len() > MAX_POINTS {
            self.budget.spend(f64::INFINITY);
        }
        if lines.is_empty() {
            return;
        }
        if self.may_be_quick() && pen.width <= thin && Quick::can_stroke(pen, self.window) {
            let window = self.window;
            return self.quickly(lines, pen.width, |quick, pixels| {
                quick.stroke(lines, pen, window, pixels)
            });
        }
        let stroke = Stroke {
            // Without anti-aliasing, a line under a pixel wide would break up.
            width: if self.antialias { pen.width } else { pen.width.max(1.0) } as f32,
            miter_limit: Pen::MITER_LIMIT as f32,
            line_cap: match pen.cap {
                Cap::Round => LineCap::Round,
                Cap::Butt => LineCap::Butt,
                Cap::Square => LineCap::Square,
            },
            line_join: match pen.join {
                Join::Round => LineJoin::Round,
                Join::Miter => LineJoin::Miter,
                Join::Bevel => LineJoin::Bevel,
            },
            dash: None,
        };
        let Some(path) = self.path(lines, pen.width, self.window) else { return };
        // Filling the outline avoids tiny-skia's hairlines, which shift at the canvas's edge.
        if let Some(outline) =
            path.stroke(&stroke, 1.0).and_then(|outline| self.with_dots(outline, joints, &stroke))
        {
            self.fill_path(&outline, pen.color);
        }
        self.builder = path.clear();
    }

    /// Fills the union of `stamps`.
    pub fn stamp(&mut self, stamps: &[Stamp<'_>], color: Color) {
        let area: usize = stamps.iter().map(|stamp| stamp.place().area()).sum();
        if !stamps.is_empty() && self.budget.spend(area as f64) {
            stencil::blend(stamps, color.0, self.window, self.surface.pixels(), &mut self.union);
        }
    }

    fn with_dots(&self, outline: Path, centres: &[Vec2], stroke: &Stroke) -> Option<Path> {
        if centres.is_empty() {
            return Some(outline);
        }
        // The stroker makes them, so that they wind as the outline does.
        let mut dots = PathBuilder::new();
        for Vec2 { x, y } in centres.iter().map(|&centre| centre - self.window.origin()) {
            dots.move_to(x as f32, y as f32);
            dots.line_to(x as f32 + 0.01, y as f32);
        }
        let mut both = PathBuilder::new();
        both.push_path(&outline);
        both.push_path(
            &dots.finish()?.stroke(&Stroke { line_cap: LineCap::Round, ..stroke.clone() }, 1.0)?,
        );
        both.finish()
    }

    fn may_be_quick(&self) -> bool {
        self.antialias && self.quick.is_some()
    }

    fn quickly(
        &mut self,
        lines: &Polylines,
        width: f64,
        draw: impl FnOnce(&mut Quick, &mut [Rgba]),
    ) {
        if let Some(quick) = &mut self.quick
            && self.budget.spend_on_length(lines, width)
        {
            draw(quick, self.surface.pixels());
        }
    }

    /// `lines` relative to `window`, if the budget allows drawing them `width` wide.
    fn path(&mut self, lines: &Polylines, width: f64, window: Window) -> Option<Path> {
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

    fn fill_path(&mut self, path: &Path, Color([red, green, blue, alpha]): Color) {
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

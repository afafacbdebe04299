//! The pixels of one window, and the only calls to tiny-skia. A canvas is reused from picture to
//! picture, and touches no pixel for as long as the picture is one colour.

use tiny_skia::{
    FillRule, LineCap, LineJoin, Mask, Paint, PathBuilder, PixmapMut, Stroke, Transform,
};

use super::budget::Budget;
use super::clip::Region;
use super::options::RenderError;
use super::plane::{Polylines, Rect, Window};
use super::thin::{self, ThinStroker};
use crate::picture::{Drawn, Picture, Rgba};
use crate::style::{Cap, Color, Join, Pen};

#[derive(Debug)]
pub struct Canvas {
    pub(super) window: Window,
    antialias: bool,
    /// Premultiplied until the picture is finished.
    picture: Picture,
    /// The colour of every pixel, while `picture` has not been drawn on.
    plain: Option<Color>,
    is_opaque: bool,
    pub(super) budget: Budget,
    builder: PathBuilder,
    thin: ThinStroker,
    pub(super) allows_thin: bool,
}

impl Default for Canvas {
    fn default() -> Self {
        Self {
            window: Window::at(0, 0, 1, 1),
            antialias: true,
            picture: Picture::filled(1, 1, Color::CLEAR.0),
            plain: None,
            is_opaque: false,
            budget: Budget::default(),
            builder: PathBuilder::new(),
            thin: ThinStroker::default(),
            allows_thin: true,
        }
    }
}

impl Canvas {
    pub(super) fn begin(&mut self, window: Window, ground: Color, antialias: bool) {
        self.window = window;
        self.antialias = antialias;
        self.plain = Some(ground);
        self.is_opaque = ground.is_opaque();
        self.budget = Budget::for_window(window);
    }

    pub(super) fn finish(&mut self) -> Result<Drawn<'_>, RenderError> {
        if self.budget.is_spent() {
            return Err(RenderError(
                "the picture is past the limit of drawing work: its lines and areas cover it \
                 hundreds of times over; try a smaller size, thinner lines or a filter"
                    .into(),
            ));
        }
        let Window { width, height, .. } = self.window;
        if let Some(color) = self.plain {
            return Ok(Drawn::Plain { width, height, color: demultiplied(premultiplied(color)) });
        }
        if !self.is_opaque {
            for pixel in self.picture.pixels.iter_mut().filter(|pixel| pixel[3] != 255) {
                *pixel = demultiplied(*pixel);
            }
        }
        Ok(Drawn::Pixels(&self.picture))
    }

    /// Replaces the whole pixels of `patch`, without blending.
    pub(super) fn set_ground(&mut self, patch: Rect, color: Color) {
        let Some(part) = self.window.cropped(patch) else { return };
        self.is_opaque &= color.is_opaque();
        if part == self.window || self.plain == Some(color) {
            self.plain = Some(color);
            return;
        }
        let color = premultiplied(color);
        self.rows_of(part).for_each(|row| row.fill(color));
    }

    pub(super) fn fill(&mut self, region: &mut Region, color: Color) {
        if region.rings.is_empty() && region.winding == 0
            || color.is_opaque() && self.plain == Some(color)
        {
            return;
        }
        if region.rings.is_empty() && color.is_opaque() {
            if self.budget.spend(region.rect.width() * region.rect.height() / 4.0) {
                self.set_ground(region.rect, color);
            }
            return;
        }
        region.restore_enclosing_rings();
        self.fill_rings(&region.rings, color);
    }

    pub(super) fn fill_rings(&mut self, rings: &Polylines, color: Color) {
        if let Some(path) = self.path(rings, 0.0, self.window) {
            self.fill_path(&path, color);
            self.builder = path.clear();
        }
    }

    /// Fills only the pixels that `region` covers entirely.
    pub(super) fn fill_interior(&mut self, region: &mut Region, color: Color) {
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
        for (row, coverage) in self.rows_of(part).zip(mask.data().chunks(part.width as usize)) {
            row.iter_mut()
                .zip(coverage)
                .filter(|(_, coverage)| **coverage == 255)
                .for_each(|(pixel, _)| *pixel = color.0);
        }
        self.builder = path.clear();
    }

    pub(super) fn stroke(&mut self, lines: &Polylines, pen: &Pen) {
        if lines.is_empty() {
            return;
        }
        if self.allows_thin && self.antialias && thin::can_draw(pen, self.window) {
            if self.budget.spend_on(lines, pen.width) {
                self.realise();
                self.thin.stroke(lines, pen, self.window, &mut self.picture.pixels);
            }
            return;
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
        // Filling the outline avoids tiny-skia's hairlines, which shift where they leave the canvas.
        if let Some(outline) = path.stroke(&stroke, 1.0) {
            self.fill_path(&outline, pen.color);
        }
        self.builder = path.clear();
    }

    /// `lines` relative to `window`, if the budget allows drawing them `width` wide.
    fn path(&mut self, lines: &Polylines, width: f64, window: Window) -> Option<tiny_skia::Path> {
        if lines.is_empty() || !self.budget.spend_on(lines, width) {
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

    fn fill_path(&mut self, path: &tiny_skia::Path, Color([red, green, blue, alpha]): Color) {
        self.realise();
        let mut paint = Paint { anti_alias: self.antialias, ..Paint::default() };
        paint.set_color_rgba8(red, green, blue, alpha);
        let Picture { width, height, pixels } = &mut self.picture;
        if let Some(mut pixmap) = PixmapMut::from_bytes(pixels.as_flattened_mut(), *width, *height)
        {
            pixmap.fill_path(path, &paint, FillRule::Winding, Transform::identity(), None);
        }
    }

    fn rows_of(&mut self, part: Window) -> impl Iterator<Item = &mut [Rgba]> {
        self.realise();
        let (left, top) =
            ((part.left - self.window.left) as usize, (part.top - self.window.top) as usize);
        let rows = self.picture.pixels.chunks_exact_mut(self.window.width as usize);
        rows.skip(top)
            .take(part.height as usize)
            .map(move |row| &mut row[left..][..part.width as usize])
    }

    fn realise(&mut self) {
        if let Some(color) = self.plain.take() {
            let Window { width, height, .. } = self.window;
            (self.picture.width, self.picture.height) = (width, height);
            self.picture.pixels.clear();
            self.picture.pixels.resize(width as usize * height as usize, premultiplied(color));
        }
    }
}

fn premultiplied(Color([red, green, blue, alpha]): Color) -> Rgba {
    let color = tiny_skia::ColorU8::from_rgba(red, green, blue, alpha).premultiply();
    [color.red(), color.green(), color.blue(), alpha]
}

fn demultiplied([red, green, blue, alpha]: Rgba) -> Rgba {
    if alpha == 0 {
        return Color::CLEAR.0;
    }
    let channel = |value: u8| {
        ((u32::from(value) * 255 + u32::from(alpha) / 2) / u32::from(alpha)).min(255) as u8
    };
    [channel(red), channel(green), channel(blue), alpha]
}

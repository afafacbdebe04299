//! Strokes a line by filling its outline. This takes any pen, and so serves where the fast
//! rasterizer of thin round lines cannot.

use tiny_skia::{FillRule, LineCap, LineJoin, Mask, Path, PathBuilder, Stroke, Transform};

use super::plane::{Polylines, Rect, Vec2};
use super::{Canvas, spine};
use crate::style::{Cap, Color, Join, Pen};

/// tiny-skia samples this many pixels apart, so it can miss a narrower line altogether.
const SAMPLE_SPACING: f64 = 0.25;

impl Canvas {
    /// Strokes `lines`, and adds a round dot at each of `joints`.
    pub(super) fn fill_outline(&mut self, lines: &Polylines, joints: &[Vec2], pen: &Pen) {
        let (width, color) = self.drawable(pen);
        let Some(path) = self.path(lines, pen.width, self.window) else { return };
        // Filling the outline avoids tiny-skia's hairlines, which shift at the canvas's edge.
        let stroke = stroke_of(pen, width);
        if let Some(outline) =
            path.stroke(&stroke, 1.0).and_then(|outline| self.with_dots(outline, joints, &stroke))
        {
            self.fill_path(&outline, color);
            if !self.antialias {
                self.close_gaps(lines, &outline, pen, color);
            }
        }
        self.builder = path.clear();
    }

    /// The width and the colour to draw with. A line so thin that it would break up is widened: to
    /// one pixel without anti-aliasing, and else to a whole number of samples, in a paler colour.
    fn drawable(&self, pen: &Pen) -> (f64, Color) {
        if !self.antialias || pen.width >= 2.0 * SAMPLE_SPACING {
            return (if self.antialias { pen.width } else { pen.width.max(1.0) }, pen.color);
        }
        let width = (pen.width / SAMPLE_SPACING).ceil() * SAMPLE_SPACING;
        let Color([red, green, blue, alpha]) = pen.color;
        (width, Color([red, green, blue, (f64::from(alpha) * pen.width / width).round() as u8]))
    }

    fn with_dots(&self, outline: Path, centres: &[Vec2], stroke: &Stroke) -> Option<Path> {
        if centres.is_empty() {
            return Some(outline);
        }
        // The dots are made by the stroker too, so that they wind the same way as the outline and
        // do not cancel it.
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

    /// Adds the pixels that a line without anti-aliasing has lost to rounding.
    fn close_gaps(
        &mut self,
        lines: &Polylines,
        outline: &Path,
        pen: &Pen,
        color: Color,
    ) -> Option<()> {
        let part = self.window.cropped(Rect::around(&lines.points).grown(2.0))?;
        let corner = part.origin() - self.window.origin();
        let mut mask = Mask::new(part.width, part.height)?;
        mask.fill_path(
            outline,
            FillRule::Winding,
            false,
            Transform::from_translate(-corner.x as f32, -corner.y as f32),
        );
        let mut pixels = PathBuilder::new();
        for [x, y] in spine::close_gaps(lines, pen, part, mask.data_mut()) {
            pixels.push_rect(tiny_skia::Rect::from_xywh(
                corner.x as f32 + x as f32,
                corner.y as f32 + y as f32,
                1.0,
                1.0,
            )?);
        }
        self.fill_path(&pixels.finish()?, color);
        Some(())
    }
}

fn stroke_of(pen: &Pen, width: f64) -> Stroke {
    Stroke {
        width: width as f32,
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
    }
}

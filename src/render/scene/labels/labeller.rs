//! Shapes the text of labels, and paints the labels that are shown.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use super::GlyphCache;
use super::label::{Label, LabelText, Priority, Wording, shield_half, symbol_size};
use crate::render::raster::{Canvas, PaintTarget, PlacedGlyph, Polylines, Stroking, Vec2, symbol};
use crate::style::{NameLook, Pen, Style};
use crate::text::{Font, Glyph};

/// Text is cut to this many ems, and to this many pixels before the pixel ratio.
const MAX_EMS: f64 = 32.0;
const MAX_WIDTH: f64 = 768.0;
/// The radius of a shield's corners, in ems.
const SHIELD_CORNER: f64 = 0.25;

/// Makes and paints the labels of one style at one pixel ratio.
pub struct Labeller {
    pub glyphs: Arc<GlyphCache>,
    /// Those that the style names.
    fonts: Vec<Font>,
    pub pixel_ratio: f64,
    /// How far any label can lie from its anchor.
    pub reach: f64,
    /// The largest `repeat` of the style.
    pub repeat: f64,
    /// The lowest code of a character that no font has, or `u32::MAX`. Unlike the first such
    /// character, it does not depend on the order in which threads paint.
    pub lowest_missing: AtomicU32,
}

impl Labeller {
    /// `style` has been scaled by the pixel ratio.
    pub fn new(glyphs: Arc<GlyphCache>, style: &Style, pixel_ratio: f64) -> Self {
        let looks = style.largest_name_looks();
        let (reach, repeat) = looks.fold((0.0_f64, 0.0_f64), |(reach, repeat), look| {
            (reach.max(Label::reach(&look, max_width(&look, pixel_ratio))), repeat.max(look.repeat))
        });

        Self {
            glyphs,
            fonts: style.fonts.clone(),
            pixel_ratio,
            reach,
            repeat,
            lowest_missing: u32::MAX.into(),
        }
    }

    /// Shapes the text. The result is horizontal and lies at the origin.
    pub(super) fn set(&self, wording: &Wording, look: &NameLook, priority: Priority) -> LabelText {
        let max_ems = (max_width(look, self.pixel_ratio) / look.size) as f32;
        let font = look.font.and_then(|number| self.fonts.get(usize::from(number.0)));
        let cased = look.case.map(|case| case.of(&wording.text));
        let text = cased.as_ref().unwrap_or(&wording.text);
        LabelText {
            offset: wording.offset,
            priority,
            point: Vec2::default(),
            degrees: 0,
            line: self.glyphs.typesetter.line(text, wording.language, font, max_ems),
            text_hash: xxhash_rust::xxh3::xxh3_64(wording.text.as_bytes()),
        }
    }

    /// Paints the symbol and the shield, then the halos of all letters, and then the letters.
    pub fn paint(&self, canvas: &mut Canvas, label: &Label) {
        let (look, view) = (&label.look, canvas.window.rect());
        let (axis, middle) = (label.axis, label.text_middle());
        let mut outline = Polylines::default();
        if let Some((shape, color)) = look.symbol {
            symbol::add(shape, label.anchor, symbol_size(look), &mut outline);
            if let Some((halo, width)) = look.halo {
                canvas.stroke(&outline, &Pen::solid(halo, 2.0 * width), Stroking::Alone);
            }
            canvas.fill_rings(&outline, color);
        }
        if let Some(color) = look.shield
            && !label.line.glyphs.is_empty()
        {
            let corners = rounded_box(shield_half(&label.line, look), SHIELD_CORNER * look.size);
            outline.clear();
            outline.points.extend(
                corners.map(|corner| {
                    label.anchor + middle + axis * corner.x + axis.across() * corner.y
                }),
            );
            outline.end_line(true);
            canvas.fill_rings(&outline, color);
        }
        if let Some(letter) = label.line.missing {
            self.lowest_missing.fetch_min(letter.into(), Ordering::Relaxed);
        }

        let near = view.grown(5.0 * look.size + look.halo.map_or(0.0, |(_, width)| width));
        let mask_of = |glyph: &Glyph| {
            let (origin, degrees) = label.place_of(glyph);
            if near.beyond(label.anchor + origin) != 0 {
                return None;
            }
            let (mask, [x, y]) = self.glyphs.mask(glyph, look, degrees, origin)?;
            Some((mask, [label.anchor.x as i64 + x, label.anchor.y as i64 + y]))
        };
        let masks: Vec<_> = label.line.glyphs.iter().filter_map(mask_of).collect();
        if let Some((color, _)) = look.halo {
            let halos =
                masks.iter().filter_map(|(mask, at)| Some(PlacedGlyph(mask.halo.as_ref()?, *at)));
            canvas.fill_glyphs(&halos.collect::<Vec<_>>(), color);
        }
        let letters = masks.iter().map(|(mask, at)| PlacedGlyph(&mask.ink, *at));
        canvas.fill_glyphs(&letters.collect::<Vec<_>>(), look.color);
    }
}

fn max_width(look: &NameLook, pixel_ratio: f64) -> f64 {
    (MAX_EMS * look.size).min(MAX_WIDTH * pixel_ratio)
}

/// A closed ring in the shape of a rounded rectangle around (0, 0).
fn rounded_box(half: Vec2, radius: f64) -> impl Iterator<Item = Vec2> {
    const STEPS: u32 = 3;
    let corners = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)].into_iter().zip(0..);
    let ring = corners.flat_map(move |((x, y), quarter): ((f64, f64), u32)| {
        (0..=STEPS).map(move |step| {
            let (sin, cos) =
                libm::sincos(FRAC_PI_2 * (f64::from(quarter) + f64::from(step) / f64::from(STEPS)));
            Vec2 {
                x: x * (half.x - radius) + cos * radius,
                y: y * (half.y - radius) + sin * radius,
            }
        })
    });
    ring.clone().chain(ring.take(1))
}

//! Makes a frame's labels, and paints those that are shown.

use std::f64::consts::FRAC_PI_2;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use tiny_skia::Transform;

use super::label::{Label, LabelText, shield_half, symbol_size};
use crate::cache::{Cache, Weigh};
use crate::kiwi::{Name, NameKind, Parcel, Point};
use crate::render::raster::{
    Canvas, GlyphMask, PaintTarget, PlacedGlyph, Polylines, Rect, Vec2, symbol,
};
use crate::render::scene::Projection;
use crate::style::{NameLook, Pen};
use crate::text::{Font, Glyph, Typesetter};

const GLYPH_MASK_CACHE_BYTES: u64 = 12 << 20;
/// Text is cut to this many ems, and to this many pixels before the pixel ratio.
const MAX_EMS: f64 = 32.0;
const MAX_WIDTH: f64 = 768.0;
/// A letter is positioned to this fraction of a pixel.
const SUBPIXELS: f64 = 4.0;
/// The radius of a shield's corners, in ems.
const SHIELD_CORNER: f64 = 0.25;

/// A glyph; the bits of its size and of its halo's width; its angle; its place within a pixel.
type GlyphMaskKey = ((usize, u32), [u64; 2], i16, [u8; 2]);

impl Weigh for Option<Arc<GlyphMask>> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, |glyph_mask| glyph_mask.bytes())
    }
}

/// The fonts of one style at one pixel ratio, with what has been shaped and rasterized in them.
pub struct Labeller {
    typesetter: Typesetter,
    glyph_masks: Cache<GlyphMaskKey, Option<Arc<GlyphMask>>>,
    pub pixel_ratio: f64,
    /// How far any label can lie from its anchor.
    pub reach: f64,
    /// The largest `repeat` of the style.
    pub repeat: f64,
    /// The first character that was drawn as a box, since no font has it.
    pub missing: OnceLock<char>,
}

impl Labeller {
    /// `looks` are the largest that the style has.
    pub fn new(fonts: &[Font], looks: impl Iterator<Item = NameLook>, pixel_ratio: f64) -> Self {
        let (reach, repeat) = looks.fold((0.0_f64, 0.0_f64), |(reach, repeat), look| {
            (reach.max(Label::reach(&look, max_width(&look, pixel_ratio))), repeat.max(look.repeat))
        });
        let (typesetter, glyph_masks) =
            (Typesetter::new(fonts), Cache::new(GLYPH_MASK_CACHE_BYTES));
        Self { typesetter, glyph_masks, pixel_ratio, reach, repeat, missing: OnceLock::new() }
    }

    /// A label for each name that `look_of` gives a look.
    pub fn labels(
        &self,
        parcel: &Parcel<'_>,
        look_of: impl Fn(&Name<'_>) -> Option<NameLook>,
        projection: &Projection,
    ) -> Vec<Label> {
        let middles = OnceLock::new();
        let label = |(name, index): (&Name<'_>, u32)| {
            let look = look_of(name)?;
            let is_attached = name.kind() == NameKind::ATTACHED && name.entry() == 2;
            let point = match name.point() {
                None if is_attached => {
                    *middles.get_or_init(|| named_middles(parcel)).get(&name.name_offset())?
                }
                point => point?,
            };
            let (Vec2 { x, y }, Rect { left, top, right, bottom }) =
                (projection.project(point), projection.rect);
            let text = name.text().unwrap_or_default();
            let label_text = LabelText {
                offset: name.offset(),
                index,
                topic: name.topic(),
                // Kept on its parcel, or a window that left the parcel out would differ.
                point: Vec2 { x: x.max(left).min(right), y: y.max(top).min(bottom) },
                degrees: name.angle().map_or(0, |angle| projection.slope_of(angle)),
                line: self
                    .typesetter
                    .line(&text, (max_width(&look, self.pixel_ratio) / look.size) as f32),
                text_hash: xxhash_rust::xxh3::xxh3_64(text.as_bytes()),
            };
            Label::new(label_text, look)
        };
        parcel.names.distinct().zip(0..).filter_map(label).collect()
    }

    /// The symbol and the shield, then the halo of every letter, then the letters.
    pub fn paint(&self, canvas: &mut Canvas, label: &Label) {
        let (look, view) = (&label.look, canvas.window.rect());
        let axis = label.footprint_from(label.anchor).axis;
        let middle = axis.across() * -label.text_rise;
        let mut outline = Polylines::default();
        if let Some((shape, color)) = look.symbol {
            symbol::add(shape, label.anchor, symbol_size(look), &mut outline);
            if let Some((halo, width)) = look.halo {
                canvas.stroke(&outline, &Pen::solid(halo, 2.0 * width));
            }
            canvas.fill_rings(&outline, color);
        }
        if let Some(color) = look.shield.filter(|_| !label.line.glyphs.is_empty()) {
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
            self.missing.get_or_init(|| letter);
        }

        let near = view.grown(5.0 * look.size + look.halo.map_or(0.0, |(_, width)| width));
        let glyph_mask = |glyph: &Glyph| {
            let mut origin =
                middle + (axis * glyph.x.into() + axis.across() * glyph.y.into()) * look.size;
            if label.degrees == 0 {
                origin.y = origin.y.round();
            }
            (near.beyond(label.anchor + origin) == 0)
                .then(|| self.glyph_mask(glyph, label, axis, origin))?
        };
        let glyph_masks: Vec<_> = label.line.glyphs.iter().filter_map(glyph_mask).collect();
        if let Some((color, _)) = look.halo {
            let halos = glyph_masks
                .iter()
                .filter_map(|(glyph_mask, at)| Some(PlacedGlyph(glyph_mask.halo.as_ref()?, *at)));
            canvas.fill_glyphs(&halos.collect::<Vec<_>>(), color);
        }
        let letters = glyph_masks.iter().map(|(glyph_mask, at)| PlacedGlyph(&glyph_mask.ink, *at));
        canvas.fill_glyphs(&letters.collect::<Vec<_>>(), look.color);
    }

    /// The glyph at `origin` from the label's anchor, and the pixel to stamp it at.
    fn glyph_mask(
        &self,
        glyph: &Glyph,
        label: &Label,
        axis: Vec2,
        origin: Vec2,
    ) -> Option<(Arc<GlyphMask>, [i64; 2])> {
        let steps = [origin.x, origin.y].map(|pixels| (pixels * SUBPIXELS).round() as i64);
        let within = steps.map(|steps| steps.rem_euclid(SUBPIXELS as i64) as u8);
        let [x, y] = steps.map(|steps| steps.div_euclid(SUBPIXELS as i64));
        let (size, halo) = (label.look.size, label.look.halo.map(|(_, width)| width));
        let key = (glyph.id, [size, halo.unwrap_or(0.0)].map(f64::to_bits), label.degrees, within);
        let glyph_mask = self.glyph_masks.get_or_make(&key, || {
            let [cos, sin] = [axis.x, axis.y].map(|part| (part * size) as f32);
            let [right, down] = within.map(|steps| f32::from(steps) / SUBPIXELS as f32);
            GlyphMask::new(
                &glyph.outline,
                Transform::from_row(cos, sin, -sin, cos, right, down),
                halo,
            )
            .map(Arc::new)
        });
        Some((glyph_mask?, [label.anchor.x as i64 + x, label.anchor.y as i64 + y]))
    }
}

impl std::fmt::Debug for Labeller {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Lettering").finish_non_exhaustive()
    }
}

fn max_width(look: &NameLook, pixel_ratio: f64) -> f64 {
    (MAX_EMS * look.size).min(MAX_WIDTH * pixel_ratio)
}

/// By name offset, the middle of the first shape that refers to it, in whichever layer.
fn named_middles(parcel: &Parcel<'_>) -> FxHashMap<u32, Point> {
    let whole = parcel.whole();
    let named =
        whole.live_items().filter_map(|item| Some((item.name_offsets()[0]?, item.middle()?)));
    // The last entry of a key stays.
    named.collect::<Vec<_>>().into_iter().rev().collect()
}

/// A closed ring around (0, 0).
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

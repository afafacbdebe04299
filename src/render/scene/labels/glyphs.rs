//! Caches shaped text and rasterized glyphs. Neither depends on a style, so all styles with the
//! same fonts can share one cache.

use std::sync::Arc;

use tiny_skia::Transform;

use crate::base::cache::{Cache, Weigh};
use crate::render::raster::{GlyphMask, Vec2};
use crate::style::NameLook;
use crate::text::{Font, Glyph, GlyphId, Typesetter};

const MASK_CACHE_BYTES: u64 = 12 << 20;
/// A glyph is positioned to this fraction of a pixel.
const SUBPIXELS: i64 = 4;

#[derive(Clone, PartialEq, Eq, Hash)]
struct MaskKey {
    glyph: GlyphId,
    size_bits: u64,
    halo_width_bits: Option<u64>,
    degrees: i16,
    /// The glyph's offset to the right of and below a pixel's corner.
    subpixels: [u8; 2],
}

impl Weigh for Option<Arc<GlyphMask>> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, |mask| mask.bytes())
    }
}

pub struct GlyphCache {
    pub typesetter: Typesetter,
    masks: Cache<MaskKey, Option<Arc<GlyphMask>>>,
}

impl GlyphCache {
    pub fn new(fonts: &[Font]) -> Self {
        Self { typesetter: Typesetter::new(fonts), masks: Cache::new(MASK_CACHE_BYTES) }
    }

    /// Returns the mask of a glyph that is turned by `degrees` and has its origin at `origin`, and
    /// the pixel at which to stamp that mask.
    pub fn mask(
        &self,
        glyph: &Glyph,
        look: &NameLook,
        degrees: i16,
        origin: Vec2,
    ) -> Option<(Arc<GlyphMask>, [i64; 2])> {
        let steps = [origin.x, origin.y].map(|pixels| (pixels * SUBPIXELS as f64).round() as i64);
        let subpixels = steps.map(|steps| steps.rem_euclid(SUBPIXELS) as u8);
        let halo_width = look.halo.map(|(_, width)| width);
        let key = MaskKey {
            glyph: glyph.id,
            size_bits: look.size.to_bits(),
            halo_width_bits: halo_width.map(f64::to_bits),
            degrees,
            subpixels,
        };
        let mask = self.masks.get_or_make(&key, || {
            let axis = Vec2::at_degrees(degrees);
            let [cos, sin] = [axis.x, axis.y].map(|part| (part * look.size) as f32);
            let [right, down] = subpixels.map(|steps| f32::from(steps) / SUBPIXELS as f32);
            let transform = Transform::from_row(cos, sin, -sin, cos, right, down);
            GlyphMask::new(&glyph.outline, transform, halo_width).map(Arc::new)
        });
        Some((mask?, steps.map(|steps| steps.div_euclid(SUBPIXELS))))
    }
}
